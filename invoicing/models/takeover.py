"""What the old system billed for a parallel month."""

from django.db import models

from common.fields import MoneyField, MonthField
from common.models import Record
from customers.models import Account
from invoicing.models.ledger import JURISDICTIONS


class OldCharge(Record):
    """An old invoice's new charges for one element, or with no element all the rest. It is only compared."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="old_charges")
    period = MonthField()
    element = models.CharField(max_length=60, blank=True)
    jurisdiction = models.CharField(max_length=10, blank=True, choices=JURISDICTIONS)
    amount = MoneyField()

    class Meta:
        ordering = ["-period", "account__ban", "element", "jurisdiction"]
        verbose_name = "old system's charge"
        permissions = [("enter_opening_items", "Can take over open invoices and deposits from another system")]
        constraints = [
            models.UniqueConstraint(fields=["account", "period", "element", "jurisdiction"], name="one_old_charge")
        ]

    def __str__(self) -> str:
        return f"{self.element or 'Total'} of {self.period} in the old system"
