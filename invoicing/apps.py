"""The invoicing app, which connects its signal receivers when Django starts."""

from django.apps import AppConfig


class InvoicingConfig(AppConfig):
    name = "invoicing"

    def ready(self) -> None:
        from invoicing import receivers  # noqa: F401
