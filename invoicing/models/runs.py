"""Billing settings, and the runs that draft and issue a period's bills."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from common.fields import NOT_NEGATIVE, MoneyField, MonthField, choices
from common.models import Job, Record, author_field
from customers.models import Account
from invoicing.models.invoices import Invoice, json_field


class BillingSettings(Record):
    """The installation's one row of settings."""

    draft_day = models.PositiveSmallIntegerField(
        "day to draft bills automatically",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
        help_text="Last month's bills are drafted automatically on this day, or on an account's bill day if that is "
        "later. Leave it blank to start each run yourself.",
    )
    auto_issue = models.BooleanField(
        "issue automatic drafts without a review",
        default=False,
        help_text="A bill that is held still waits for a person.",
    )
    auto_mail = models.BooleanField("email invoices when they are issued", default=False)
    second_person = models.BooleanField(
        "a second person must issue bills",
        default=False,
        help_text="The person who drafted a bill cannot issue it, and it cannot be issued automatically.",
    )
    print_zero_rates = models.BooleanField(
        "print usage at a zero rate", default=False, help_text="The CSV file always has those lines."
    )
    credit_limit = MoneyField(
        "approval limit",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="A larger credit must be approved by a manager who did not enter it.",
    )
    swing_percent = models.PositiveIntegerField(
        "flag a change of (%)",
        default=25,
        help_text="The review flags a bill that differs from the account's average by at least this percent.",
    )
    swing_amount = MoneyField(
        "flag a change of ($)",
        default=Decimal(10),
        validators=NOT_NEGATIVE,
        help_text="To be flagged, a bill must also differ by at least this many dollars.",
    )
    keep_calls_months = models.PositiveIntegerField(
        "months to keep call records",
        null=True,
        blank=True,
        validators=[MinValueValidator(4)],
        help_text="Older ones are deleted, unless they are unbilled or in dispute. Leave it blank to keep all. "
        "Some tariffs allow disputes for 18 months.",
    )
    scheduled_through = MonthField(blank=True)  # the last period drafted for a bill day of 1
    scheduled_cycles = json_field()  # and for each other bill day

    class Meta:
        verbose_name_plural = "billing settings"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_set_of_settings")]

    def __str__(self) -> str:
        return "Billing settings"

    @classmethod
    def current(cls) -> "BillingSettings":
        return cls.objects.first() or cls(pk=1)

    def clean(self) -> None:
        if self.auto_issue and self.second_person:
            raise ValidationError(
                {"auto_issue": "Bills cannot be issued automatically if a second person must issue them."}
            )


class BillRun(Record):
    """A period's work. There is one for each period, however often it is started."""

    period = MonthField(unique=True)
    started = models.DateTimeField(default=timezone.now)
    started_by = author_field("started by")
    report_due = models.BooleanField(default=False)  # a scheduled run whose problems are yet to be emailed
    unaudited = ["report_due"]

    class Meta:
        ordering = ["-period"]

    def __str__(self) -> str:
        return f"Bill run for {self.period.label}"  # type: ignore[attr-defined]

    @property
    def busy(self) -> bool:
        return self.items.filter(job__in=["queued", "running"]).exists()


class RunItem(Job):
    """The job of drafting or issuing one account's bill in a run, and its outcome."""

    task = "invoicing.bill_account"

    run = models.ForeignKey(BillRun, models.CASCADE, related_name="items")
    account = models.ForeignKey(Account, models.CASCADE, related_name="+")
    bill_date = models.DateField()
    wanted = models.CharField(max_length=7, choices=choices("draft", "issue", both="Draft and issue"))
    pdf = models.BooleanField(default=True)
    outcome = models.CharField(
        max_length=10, blank=True, choices=choices("draft", "changed", "held", "issued", empty="Nothing to bill")
    )
    message = models.TextField(blank=True)
    gaps = json_field(list)  # what a held bill lacks: each is a Gap's `lacks` and `about`
    warnings = models.TextField(blank=True)  # one to a line; they hold nothing
    invoice = models.ForeignKey(Invoice, models.SET_NULL, "+", null=True)
    usual = MoneyField(null=True, help_text="The average of the account's last three bills.")
    change = MoneyField(null=True)
    moved_by = models.CharField(max_length=200, blank=True)
    flagged = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "account"], name="one_item_per_account")]
        indexes = [models.Index(fields=["job", "outcome"])]

    def __str__(self) -> str:
        return f"The {self.run.period} bill of {self.account.ban}"

    @property
    def status(self) -> str:
        return self.get_outcome_display() if self.job == "done" else self.job
