"""Services that are charged by the month, and nonrecurring charges."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from common.codes import named_code
from common.dated import Dated, Earlier
from common.fields import NOT_NEGATIVE, PERCENT, MoneyField, RateField, ScaledField, choices
from common.models import Record
from common.saving import changed_fields
from customers.models.accounts import Account
from customers.models.network import Office
from customers.models.orders import Order, unit_of
from tariffs.models.rates import CODE

QUANTITY = [MinValueValidator(1), MaxValueValidator(10**9)]
ALREADY_BILLED = "This charge was billed on {invoice}. Correct it with an adjustment."


def own_price_covers_field() -> "models.CharField[str, str]":
    return models.CharField(
        "ICB price applies to",
        max_length=10,
        blank=True,
        choices=choices(whole="Both the intrastate and the interstate share", intrastate="Only the intrastate share"),
        help_text="If you leave it blank, an ICB price also applies to the interstate share when the account has an "
        "interstate tariff or the PIU is 100.",
    )


class Service(Dated):
    """A circuit, port or number that is charged by the month."""

    dated_fields = ("element", "quantity", "monthly_rate", "billing_percent")
    picked_by = "reference"

    reference = models.CharField(
        "ID", max_length=60, unique=True, help_text="Enter the circuit ID, or any name of your own."
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="services")
    element = models.CharField(max_length=60, validators=CODE, help_text="This is the rate element that is billed.")
    quantity = models.PositiveIntegerField(default=1, validators=QUANTITY)
    office = models.ForeignKey(
        Office, models.PROTECT, "+", null=True, blank=True, help_text="The office gives the mileage and the territory."
    )
    wire_center = models.ForeignKey(
        Office, models.PROTECT, "+", null=True, blank=True, help_text="Mileage is measured to this office."
    )
    number = models.CharField(
        max_length=10,
        blank=True,
        db_index=True,
        validators=[RegexValidator(r"^[2-9][0-9]{9}\Z", "Enter the ten digits.")],
        help_text="For a retail service, enter the telephone number that calls are billed to.",
    )
    monthly_rate = RateField(
        "ICB monthly rate",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Only for an individual case basis (ICB) price, enter the rate for each unit, mileage included.",
    )
    own_price_covers = own_price_covers_field()
    term_months = models.PositiveIntegerField(
        null=True,
        blank=True,
        help_text="For special access, enter the term ordered. It earns the tariff's term discount.",
    )
    billing_percent = ScaledField(
        null=True,
        blank=True,
        validators=PERCENT,
        help_text="Enter your share of the miles of a jointly provided circuit. Leave it blank for 100.",
    )
    starts = models.DateField()
    ends = models.DateField(
        null=True, blank=True, help_text="Enter the last day, or leave it blank if there is no end."
    )
    billed_through = models.DateField(
        "already billed through",
        null=True,
        blank=True,
        help_text="If your old system billed it in advance, enter the last day that it billed.",
    )
    order = models.ForeignKey(Order, models.PROTECT, "services", null=True, blank=True)

    class Meta:
        ordering = ["reference"]

    def __str__(self) -> str:
        return self.reference

    def check_own_values(self, unit: str | None) -> None:
        """All that can be checked without other services. `unit` is that of its element, if the tariff has it."""
        if self.ends and self.ends < self.starts:
            raise ValidationError({"ends": "The service ends before it starts."})
        if self.monthly_rate is None and unit not in (None, "month", "month_mile"):
            raise ValidationError({"element": f"{named_code(self.element).label} is not charged by the month."})

    def clean(self) -> None:
        if not (self.account_id and self.starts):
            return
        if changed_fields(self, "account_id"):
            raise ValidationError({"account": "A service cannot change accounts. End it, and start a new one."})
        self.check_own_values(unit_of(self.account, self.element))
        others = Service.objects.filter(number=self.number).exclude(account=self.account).exclude(number="")
        others = others.exclude(ends__lt=self.starts)
        if self.ends:
            others = others.filter(starts__lte=self.ends)
        if other := others.first():
            raise ValidationError({"number": f"{other.account.ban} has this number on some of the same days."})


class EarlierService(Earlier):
    record = models.ForeignKey(Service, models.CASCADE, related_name="earlier")
    element = models.CharField(max_length=60)
    quantity = models.PositiveIntegerField()
    monthly_rate = RateField(null=True)
    billing_percent = ScaledField(null=True)


class Charge(Record):
    """A nonrecurring charge."""

    reference = models.CharField(
        "ID", max_length=60, unique=True, blank=True, help_text="It is assigned automatically if you leave it blank."
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="charges")
    date = models.DateField()
    element = models.CharField(max_length=60, validators=CODE, help_text="This is the rate element that is billed.")
    quantity = models.PositiveIntegerField(default=1, validators=QUANTITY)
    amount = MoneyField(
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Leave it blank for the tariff's rate. For an ICB price, enter the amount for the whole quantity.",
    )
    own_price_covers = own_price_covers_field()
    office = models.ForeignKey(
        Office,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        help_text="A mirrored rate is taken from this office's territory.",
    )
    description = models.CharField(max_length=200, blank=True, help_text="This is printed on the invoice.")
    split = models.BooleanField(
        "split by PIU",
        default=True,
        help_text="The charge is split between interstate and intrastate, unless the tariff says that it is not.",
    )
    order = models.ForeignKey(Order, models.PROTECT, "charges", null=True, blank=True)
    invoice_number = models.CharField("billed on", max_length=20, blank=True)

    class Meta:
        ordering = ["-date", "-pk"]
        verbose_name = "nonrecurring charge"

    def __str__(self) -> str:
        return f"Charge {self.reference}"

    def clean(self) -> None:
        if self.invoice_number and changed_fields(self, "account_id", "date", "element", "quantity", "amount", "split"):
            raise ValidationError(ALREADY_BILLED.format(invoice=self.invoice_number))
        if self.account_id and self.amount is None and unit_of(self.account, self.element) not in (None, "each"):
            raise ValidationError({"element": f"{named_code(self.element).label} is not a nonrecurring charge."})
