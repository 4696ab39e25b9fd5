"""Triggers by which the database itself refuses to rewrite history.

Each app lists its own as GUARDS in a `guards` module. They are dropped before `migrate` and installed
after it, because a SQLite migration that rebuilds a table would lose them.
"""

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from django.conf import settings
from django.db import connection, models, transaction


@dataclass(frozen=True)
class Guard:
    model: type[models.Model]
    operation: str  # INSERT, UPDATE or DELETE
    message: str
    when: str = "1 = 1"

    @property
    def name(self) -> str:
        return f"guard_{self.model._meta.db_table}_{self.operation.lower()}"


def append_only(model: type[models.Model], message: str) -> list[Guard]:
    return [Guard(model, "UPDATE", message), Guard(model, "DELETE", message)]


def not_replaced(model: type[models.Model], message: str, final: str = "1 = 1") -> Guard:
    """SQLite's INSERT OR REPLACE would delete the old row without firing its triggers."""
    exists = f"EXISTS (SELECT 1 FROM {model._meta.db_table} WHERE id = NEW.id AND {final})"
    return Guard(model, "INSERT", message, exists)


def final(model: type[models.Model], message: str) -> list[Guard]:
    return [*append_only(model, message), not_replaced(model, message)]


def any_changed(model: type[models.Model], *, but: tuple[str, ...]) -> str:
    differs = "IS NOT" if connection.vendor == "sqlite" else "IS DISTINCT FROM"
    columns = [field.column for field in model._meta.concrete_fields if field.name not in but]
    return "(" + " OR ".join(f'OLD."{column}" {differs} NEW."{column}"' for column in columns) + ")"


def all_guards() -> list[Guard]:
    modules = [f"{app}.guards" for app in settings.OWN_APPS if app != "common"]
    return [guard for module in modules if find_spec(module) for guard in import_module(module).GUARDS]


def installed_guards() -> set[str]:
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        else:
            cursor.execute("SELECT tgname FROM pg_trigger WHERE tgenabled = 'O'")
        return {name for (name,) in cursor.fetchall() if name.startswith("guard_")}


def drop_guards(**kwargs: Any) -> None:
    with connection.cursor() as cursor:
        for name in installed_guards():
            if connection.vendor == "sqlite":
                cursor.execute(f"DROP TRIGGER {name}")
            else:
                cursor.execute(f"DROP FUNCTION IF EXISTS {name} CASCADE")


def _statements(guard: Guard) -> list[str]:
    table, name = guard.model._meta.db_table, guard.name
    if connection.vendor == "sqlite":
        return [
            f"CREATE TRIGGER {name} BEFORE {guard.operation} ON {table} WHEN {guard.when} "
            f"BEGIN SELECT RAISE(ABORT, '{guard.message}'); END"
        ]
    refuse = f"RAISE integrity_constraint_violation USING MESSAGE = '{guard.message}'"
    statements = [
        f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF TG_OP = 'TRUNCATE' THEN {refuse}; END IF; IF {guard.when} THEN {refuse}; END IF; "
        f"RETURN {'OLD' if guard.operation == 'DELETE' else 'NEW'}; END $$",
        f"CREATE TRIGGER {name} BEFORE {guard.operation} ON {table} FOR EACH ROW EXECUTE FUNCTION {name}()",
    ]
    if guard.operation == "DELETE":
        statements.append(f"CREATE TRIGGER {name}_all BEFORE TRUNCATE ON {table} EXECUTE FUNCTION {name}()")
    return statements


def install_guards() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        drop_guards()
        for guard in all_guards():
            for statement in _statements(guard):
                cursor.execute(statement)
