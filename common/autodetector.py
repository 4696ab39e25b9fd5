"""Finding the changes to models that need a migration."""

from typing import Any

from django.db.migrations.autodetector import MigrationAutodetector
from django.db.models import Field

WORDING = ("help_text", "verbose_name", "choices", "validators")


class IgnoringWording(MigrationAutodetector):
    """Wording and checks are not in the database, and each step of a migration slows every new installation."""

    def deep_deconstruct(self, obj: Any) -> Any:
        found = super().deep_deconstruct(obj)
        if not isinstance(obj, Field):
            return found
        path, args, options = found
        return path, args, {name: value for name, value in options.items() if name not in WORDING}
