"""What invoicing tells the apps below it, when they ask."""

from django.apps import AppConfig


class InvoicingConfig(AppConfig):
    name = "invoicing"

    def ready(self) -> None:
        from invoicing import receivers  # noqa: F401
