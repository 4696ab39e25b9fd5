"""What the usage app sets up when it starts."""

from typing import TYPE_CHECKING, Any

from django.apps import AppConfig
from django.db.models.signals import pre_save

from common.errors import Refused

if TYPE_CHECKING:
    from customers.models import Company


def keep_time_zone(instance: "Company", **kwargs: Any) -> None:
    """Each stored call has its local day already, and duplicates are looked for within that day."""
    from usage.models import Batch

    if instance.time_zone != instance.current().time_zone and Batch.objects.exclude(status="withdrawn").exists():
        raise Refused("Calls are already loaded in the current time zone. Withdraw their files first.", "time_zone")


class UsageConfig(AppConfig):
    name = "usage"

    def ready(self) -> None:
        pre_save.connect(keep_time_zone, "customers.Company")
