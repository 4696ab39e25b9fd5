"""The ledger, what the general ledger calls its accounts, and the sums kept beside it."""

from django.core.validators import RegexValidator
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
    "nonrecurring": "Nonrecurring Charges",
    "fees": "Late Charges and Fees",
    "expired_cards": "Expired Prepaid Cards",
    "allowances": "Credits and Adjustments",
    "interest": "Interest Expense",
    "bad_debt": "Bad Debt",
    "opening": "Opening Balances",
    "unbilled": "Unbilled Revenue",
    "advance_billing": "Advance Billing",
}
REVENUE_ACCOUNTS = ("usage", "recurring", "nonrecurring", "fees", "expired_cards", "allowances")
JURISDICTIONS = choices("intrastate", "interstate", "local", voip="VoIP")
CASH_KINDS = ("payment", "return", "refund")


class Entry(models.Model):
    """One amount, debited to one ledger account and credited to another, so no entry can be one-sided."""

    journal = models.PositiveBigIntegerField(db_index=True, help_text="Shared by the entries of one posting.")
    date = models.DateField(db_index=True)
    booked = models.DateField(db_index=True, help_text="Its date, or the first open day if that month was closed.")
    kind = models.CharField(
        max_length=12,
        choices=choices(
            "invoice", "cancellation", *CASH_KINDS, "adjustment", "deposit", "prepaid", "opening", "accrual"
        ),
    )
    account = models.ForeignKey(Account, models.PROTECT, "entries", null=True)
    debit = models.CharField(max_length=20, choices=LEDGER_ACCOUNTS)
    credit = models.CharField(max_length=20, choices=LEDGER_ACCOUNTS)
    amount = MoneyField()
    memo = models.CharField(max_length=300)
    source = models.CharField(max_length=40, db_index=True)  # such as payment:12
    posted = models.DateTimeField(default=timezone.now)
    # Only on an accrual. An invoice or a credit has these on its own lines.
    element = models.CharField(max_length=60, blank=True, db_default="")
    jurisdiction = models.CharField(max_length=10, blank=True, choices=JURISDICTIONS, db_default="")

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
        if self.kind == "opening":  # the item may have been removed
            return url_for("opening_item_list", account=self.account_id)
        return url_for(name, pk)


class LedgerName(Record):
    """What the general ledger calls one of the product's accounts, in journal exports."""

    code = models.CharField("account", max_length=20, unique=True, choices=LEDGER_ACCOUNTS)
    name = models.CharField("name in your general ledger", max_length=100)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.get_code_display()


class LedgerMapping(Record):
    """Sends part of a ledger account to an account of its own, in the journal or on a worksheet."""

    chart = models.CharField(
        "used for",
        max_length=8,
        choices=choices(journal="Journal", part32="Part 32 worksheet", form499="Form 499-A worksheet"),
        default="journal",
    )
    code = models.CharField("ledger account", max_length=20, choices=LEDGER_ACCOUNTS)
    element = models.CharField(
        max_length=60,
        blank=True,
        validators=[RegexValidator(r"^[a-z0-9_]+\*?\Z", "Use the element's code, such as local_switching.")],
        help_text="Enter an element's code, or the start of several with an asterisk, such as transport_*. "
        "Leave it blank for all.",
    )
    jurisdiction = models.CharField(
        max_length=10, blank=True, choices=JURISDICTIONS, help_text="Leave it blank for all."
    )
    market = models.CharField(
        "kind of account",
        max_length=6,
        blank=True,
        choices=choices("access", "retail"),
        help_text="Leave it blank for both.",
    )
    name = models.CharField(
        "goes to", max_length=100, help_text="Enter the account or line, such as 5082 Switched Access."
    )

    class Meta:
        ordering = ["chart", "code", "market", "element", "jurisdiction"]
        constraints = [
            models.UniqueConstraint(
                fields=["chart", "code", "element", "jurisdiction", "market"],
                name="one_mapping",
                violation_error_message="There is already a mapping with these conditions.",
            )
        ]

    def __str__(self) -> str:
        return f"Mapping of {self.get_code_display()} to {self.name}"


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
    month = MonthField()  # where reports show it: its period, or the first open month if that was closed
    company = models.PositiveBigIntegerField(default=1)  # the id
    dimension = models.CharField(max_length=12)  # kind, element, jurisdiction, carrier, or office for minutes
    label = models.CharField(max_length=80)
    amount = MoneyField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["dimension", "period", "label", "month", "company"], name="one_month_total")
        ]

    def __str__(self) -> str:
        return f"{self.period} {self.label}"
