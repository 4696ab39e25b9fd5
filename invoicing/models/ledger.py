from django.db import models
from django.utils import timezone

from common.fields import MoneyField, MonthField, choices
from common.models import Record
from common.pages.base import url_for
from customers.models import Account
from invoicing.models.invoices import Invoice

LEDGER_ACCOUNTS = {
    "receivable": "Accounts Receivable",
    "cash": "Undeposited Funds",
    "deposits": "Customer Deposits",
    "prepaid": "Unused Prepaid Cards",
    "taxes": "Taxes Payable",
    "usage": "Usage Revenue",
    "recurring": "Monthly Charges",
    "nonrecurring": "One-off Charges",
    "fees": "Late Charges and Fees",
    "expired_cards": "Expired Prepaid Cards",
    "allowances": "Credits and Adjustments",
    "interest": "Interest Expense",
    "bad_debt": "Bad Debt",
}
CASH_KINDS = ("payment", "return", "refund")


class Entry(models.Model):
    """One amount, debited to one ledger account and credited to another, so no entry can be one-sided."""

    journal = models.PositiveBigIntegerField(db_index=True, help_text="Shared by the entries of one posting.")
    date = models.DateField(db_index=True)
    kind = models.CharField(
        max_length=12, choices=choices("invoice", "cancellation", *CASH_KINDS, "adjustment", "deposit", "prepaid")
    )
    account = models.ForeignKey(Account, models.PROTECT, "entries", null=True)
    debit = models.CharField(max_length=20, choices=LEDGER_ACCOUNTS)
    credit = models.CharField(max_length=20, choices=LEDGER_ACCOUNTS)
    amount = MoneyField()
    memo = models.CharField(max_length=300)
    source = models.CharField(max_length=40, db_index=True)  # such as payment:12
    posted = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(amount__gt=0) & ~models.Q(debit=models.F("credit")), name="entry_has_two_sides"
            )
        ]

    def __str__(self) -> str:
        return self.memo

    def get_absolute_url(self) -> str:
        name, _, pk = self.source.partition(":")
        return url_for(name, pk)


class LedgerName(Record):
    """What the general ledger calls one of the product's accounts, in journal exports."""

    code = models.CharField("account", max_length=20, unique=True, choices=LEDGER_ACCOUNTS)
    name = models.CharField("name in your general ledger", max_length=100)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_code_display()


class OpenItem(models.Model):
    """What is open on an invoice now, or with no invoice an account's credit. Rebuilt at every posting."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="open_items")
    invoice = models.ForeignKey(Invoice, models.CASCADE, "+", null=True)
    due_date = models.DateField(null=True, db_index=True)
    open = MoneyField()
    disputed = MoneyField(help_text="The part of what is open that is in dispute.")

    class Meta:
        ordering = ["due_date"]

    def __str__(self) -> str:
        return f"{self.open} open"


class MonthTotal(models.Model):
    """Sums over the issued invoices, kept up at each issue and cancellation so that reports stay quick."""

    period = MonthField()
    dimension = models.CharField(max_length=12)  # kind, element, jurisdiction, carrier, or office for minutes
    label = models.CharField(max_length=80)
    amount = MoneyField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["dimension", "period", "label"], name="one_total")]

    def __str__(self) -> str:
        return f"{self.period} {self.label}"
