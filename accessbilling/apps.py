"""What is done around each migration."""

from typing import Any

from django.apps import AppConfig
from django.core.management import call_command
from django.db.models.signals import post_migrate, pre_migrate


def finish_installation(**kwargs: Any) -> None:
    """What migrations cannot carry: triggers, the cache table and the roles."""
    from accessbilling.roles import install_roles
    from common.commands import database_is_current
    from common.guards import install_guards

    if database_is_current():
        install_guards()
        call_command("createcachetable", verbosity=0)
        install_roles()


class AccessBillingConfig(AppConfig):
    name = "accessbilling"

    def ready(self) -> None:
        from common.guards import drop_guards

        pre_migrate.connect(drop_guards, self)
        post_migrate.connect(finish_installation, self)
