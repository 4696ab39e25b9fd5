"""Connects this app's receivers."""

from django.apps import AppConfig


class DisputesConfig(AppConfig):
    name = "disputes"

    def ready(self) -> None:
        from disputes import receivers, short_payments  # noqa: F401
