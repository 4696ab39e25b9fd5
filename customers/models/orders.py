"""Access service requests, their facilities and their steps."""

from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models

from common.codes import in_words, named_code
from common.fields import NOT_NEGATIVE, PERCENT, MoneyField, RateField, choices
from common.models import Record, author_field
from customers.models.accounts import Account
from customers.models.network import Office
from tariffs.models import Element
from tariffs.models.rates import CODE

STATUSES = choices("received", "confirmed", "in_service", "cancelled")
CHANGES = choices(
    administrative="Change: only administrative",
    feature="Change: a feature",
    new_service="Change: service type, traffic type, interface, or a transfer",
    same_building="Move: in the same building",
    other_building="Move: to another building",
)


def unit_of(account: Account, code: str, day: date | None = None) -> str | None:
    """What the element is charged per, under the account's tariff of that day, or with None its latest."""
    tariff = (account.on(day) if day else account).tariff_id
    return Element.objects.filter(tariff=tariff, code=code).values_list("unit", flat=True).first()


def optional_date(verbose_name: str | None = None, help_text: str = "") -> "models.DateField[date | None, date | None]":
    return models.DateField(verbose_name, null=True, blank=True, help_text=help_text)


def piu_field(verbose_name: str) -> "models.PositiveSmallIntegerField[int | None, int | None]":
    return models.PositiveSmallIntegerField(verbose_name, null=True, blank=True, validators=PERCENT)


class Order(Record):
    """An access service request."""

    number = models.CharField(max_length=12, unique=True, editable=False)
    account = models.ForeignKey(Account, models.PROTECT, related_name="orders")
    pon = models.CharField("carrier's order number", max_length=30)
    kind = models.CharField(
        max_length=10, choices=choices("install", "change", "move", "disconnect"), default="install"
    )
    status = models.CharField(max_length=10, choices=STATUSES, default="received")
    received = models.DateField(help_text="This is the application date.")
    requested = optional_date(
        "date wanted", "Leave it blank for the standard interval, or for the end of a disconnect's notice."
    )
    offered = optional_date("date offered", "If there is no standard interval, enter the date that you offered.")
    contacts = models.TextField(
        help_text="List the names and phone numbers for negotiation, design, installation and billing."
    )
    premises = models.TextField(blank=True, help_text="Enter the address of the customer's premises.")
    feature_group = models.CharField(max_length=1, choices=choices(D="D", B="B"), default="D")
    trunks = models.PositiveIntegerField(default=0)
    bhmc = models.PositiveIntegerField(
        "BHMC", default=0, help_text="Enter busy-hour minutes of capacity if the order is not in trunks."
    )
    direction = models.CharField(
        max_length=11, choices=choices("originating", "terminating", two_way="Two-way"), default="two_way"
    )
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True, verbose_name="office or tandem")
    wire_center = models.ForeignKey(
        Office, models.PROTECT, "+", null=True, blank=True, help_text="Mileage is measured to this office."
    )
    ss7 = models.TextField(
        "SS7 details",
        blank=True,
        help_text="List the point codes, trunk circuit codes and links. Leave it blank if the order has no SS7.",
    )
    toll_free = models.BooleanField("sets up toll-free service", default=False)
    originating_piu = piu_field("originating PIU")
    terminating_piu = piu_field("terminating PIU")
    facility_piu = piu_field("facility PIU")
    service = models.ForeignKey(
        "Service",
        models.PROTECT,
        "later_orders",
        null=True,
        blank=True,
        help_text="Choose the service to change, move or disconnect.",
    )
    quantity = models.PositiveIntegerField(
        "quantity affected",
        null=True,
        blank=True,
        validators=[MinValueValidator(1)],
        help_text="Enter a number to take only part of the service's quantity, or leave it blank for all of it.",
    )
    change = models.CharField(
        "what changes",
        max_length=16,
        blank=True,
        choices=CHANGES,
    )
    construction = MoneyField(
        "special construction",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="Enter the amount quoted, if any.",
    )
    construction_accepted = optional_date("quote accepted")

    interval = models.CharField(max_length=10, blank=True, choices=choices("standard", "negotiated", "advance"))
    standard_days = models.PositiveIntegerField(null=True, blank=True)
    standard_date = optional_date()
    confirmed = optional_date()
    first_date = optional_date("first due date")
    due = optional_date()
    ready = optional_date(help_text="This is the day on which the carrier was told that service is available.")
    completed = optional_date()
    advance = MoneyField("advance payment", null=True, blank=True)
    advance_due = optional_date()
    advance_paid = optional_date()
    replaces = models.ForeignKey("self", models.PROTECT, "+", null=True, blank=True, verbose_name="follows from")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.number

    def get_status_display(self) -> str:  # type: ignore[no-redef]
        done = self.status == "in_service" and self.kind == "disconnect"
        return "Done" if done else dict(STATUSES)[self.status]

    def clean(self) -> None:
        changes = {"change": ("administrative", "feature", "new_service"), "move": ("same_building", "other_building")}
        problems = {}
        if self.kind == "install":
            if not (self.trunks or self.bhmc):
                problems["trunks"] = "Enter the trunks or the BHMC."
            if not self.office_id:
                problems["office"] = "Choose the end office or tandem."
        elif not self.service or self.service.account_id != self.account_id:
            problems["service"] = "Choose a service of this account."
        if self.quantity and not self.service:
            problems["quantity"] = "This is only for an order about a service in place."
        if self.kind in ("install", "move") and not self.premises:
            problems["premises"] = "Enter the customer's premises."
        if self.change not in changes.get(self.kind, ("",)):
            problems["change"] = f"This choice does not fit an order to {self.kind}."
        if self.bhmc and self.feature_group == "B":
            problems["bhmc"] = "Feature Group B is ordered in trunks."
        twins = Order.objects.filter(account=self.account_id, pon=self.pon, service=self.service_id, replaces=None)
        twin = twins.exclude(pk=self.pk).exclude(status="cancelled").first()
        if twin and not self.replaces_id:
            problems["pon"] = f"This order was already entered, as {twin}."
        if problems:
            raise ValidationError(problems)

    @property
    def priced_on(self) -> date:
        """The day whose prices and facts it takes."""
        if self.status == "in_service" and self.completed:
            return self.completed
        return self.due or self.received

    def part(self, day: date) -> int:
        """How many of its service's quantity it takes: as stated, else as many as it lists, else all."""
        assert self.service
        if self.quantity:
            return self.quantity
        service = self.service.on(day)
        same = self.items.filter(element=service.element) if self.pk and self.kind != "change" else []
        listed = sum(item.quantity for item in same)
        return min(listed, service.quantity) if listed else service.quantity

    @property
    def reissued(self) -> bool:
        """Whether it takes the place of an order that was canceled for moving too far."""
        old = self.replaces
        return bool(old and old.status == "cancelled" and old.completed == self.received)

    @property
    def installs(self) -> bool:
        """Whether it starts new services, each with a new minimum period (3.1.1.4(B))."""
        return self.kind == "install" or self.change in ("new_service", "other_building")


class OrderItem(Record):
    order = models.ForeignKey(Order, models.CASCADE, related_name="items")
    element = models.CharField(max_length=60)
    quantity = models.PositiveIntegerField(default=1, validators=[MinValueValidator(1)])
    circuit = models.CharField("circuit ID", max_length=60, blank=True)
    monthly_rate = RateField(
        "ICB monthly rate",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="For an individual case basis (ICB) price, enter the monthly rate for each.",
    )
    installation = MoneyField(
        "ICB installation",
        null=True,
        blank=True,
        validators=NOT_NEGATIVE,
        help_text="For an ICB price, enter the installation charge for all of them together.",
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = "facility"
        verbose_name_plural = "facilities"

    def __str__(self) -> str:
        return f"{self.quantity} × {in_words(self.element)}"

    def get_absolute_url(self) -> str:
        return self.order.get_absolute_url()

    def clean(self) -> None:
        if not self.element:
            return
        for validator in CODE:
            validator(self.element)
        account, code = self.order.account, self.element
        unit = unit_of(account, code, self.order.priced_on)
        if self.monthly_rate is not None or unit in ("month", "each"):
            return
        if unit:
            raise ValidationError(
                {"element": f"{named_code(code).label} is neither a facility nor a nonrecurring charge."}
            )
        contracted = account.contracts.filter(prices__element=code, prices__rate__isnull=False).exists()
        if self.installation is None and not contracted:
            tariff = account.on(self.order.priced_on).tariff
            raise ValidationError({"element": f"{tariff} has no element {in_words(code)}. Enter its ICB price."})

    @property
    def one_off(self) -> bool:
        """Work or a feature that is charged once, and starts no service."""
        unit = unit_of(self.order.account, self.element, self.order.priced_on)
        return self.monthly_rate is None and (unit == "each" or (unit is None and self.installation is not None))


class OrderStep(models.Model):
    order = models.ForeignKey(Order, models.CASCADE, related_name="steps")
    day = models.DateField()
    what = models.CharField(max_length=400)
    author = author_field()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.what
