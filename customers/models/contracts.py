"""Contracts and promotions, and their prices."""

from datetime import date
from decimal import Decimal

from auditlog.registry import auditlog
from django.core.exceptions import ValidationError
from django.db import models

from common.codes import in_words
from common.fields import NOT_NEGATIVE, PERCENT, MoneyField, RateField, ScaledField, choices
from common.models import Record
from customers.models.accounts import Account
from customers.models.services import Service
from tariffs.models import Tariff
from tariffs.models.rates import CODE


class Contract(Record):
    """Prices that override the tariff: for one account, or as a promotion for all of a tariff's."""

    unaudited = ["before_suspension"]

    reference = models.CharField(max_length=60, help_text="Enter the case number under which it was filed.")
    kind = models.CharField(max_length=9, choices=choices("contract", "promotion"), default="contract")
    account = models.ForeignKey(Account, models.PROTECT, "contracts", null=True, blank=True)
    tariff = models.ForeignKey(
        Tariff,
        models.PROTECT,
        "+",
        null=True,
        blank=True,
        help_text="Choose a tariff only for a promotion that is open to all of its accounts.",
    )
    services = models.ManyToManyField(
        Service,
        related_name="contracts",
        blank=True,
        help_text="If you select none, it covers the services whose elements it prices, or all services if it "
        "prices none.",
    )
    starts = models.DateField()
    ends = models.DateField(help_text="Enter the last day of the term.")
    termination_percent = ScaledField(
        default=Decimal(0), validators=PERCENT, help_text="Ending early costs this percent of the monthly charges left."
    )
    termination_fee = MoneyField(
        default=Decimal(0), validators=NOT_NEGATIVE, help_text="Ending early also costs this flat amount."
    )
    terminated = models.DateField(null=True, blank=True)
    # The day of the account's suspension, each service's end date then, and how far each was called in since.
    before_suspension = models.JSONField(default=dict, blank=True, editable=False)

    class Meta:
        ordering = ["-starts", "-pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.reference}"

    def clean(self) -> None:
        if self.starts and self.ends and self.ends < self.starts:
            raise ValidationError({"ends": "The term ends before it starts."})
        if bool(self.account_id) == bool(self.tariff_id) or (self.kind == "contract" and self.tariff_id):
            raise ValidationError({"account": "Choose an account, or for a promotion either an account or a tariff."})

    @property
    def last_day(self) -> date:
        return self.terminated or self.ends

    @property
    def under(self) -> Tariff:
        """The tariff whose prices it replaces, as of its first day."""
        tariff = self.account.on(self.starts).tariff if self.account else self.tariff
        assert tariff
        return tariff


auditlog.register(Contract, exclude_fields=["id", *Contract.unaudited], m2m_fields={"services"})


class ContractPrice(Record):
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="prices")
    element = models.CharField(
        max_length=60, blank=True, validators=CODE, help_text="Leave it blank to discount every element."
    )
    starts = models.DateField(null=True, blank=True, help_text="Leave it blank to apply it from the start of the term.")
    rate = RateField(null=True, blank=True, validators=NOT_NEGATIVE, help_text="This rate replaces the tariff's.")
    discount = ScaledField(
        null=True, blank=True, validators=PERCENT, help_text="Or enter a percent off the tariff's rate."
    )

    class Meta:
        ordering = ["element", "starts"]

    def __str__(self) -> str:
        return f"Price for {in_words(self.element) or 'every element'}"

    def get_absolute_url(self) -> str:
        return self.contract.get_absolute_url()

    def clean(self) -> None:
        if (self.rate is None) == (self.discount is None):
            raise ValidationError({"rate": "Enter either a rate or a discount."})
        if self.rate is not None and not self.element:
            raise ValidationError({"element": "Choose the element that this rate is for."})
        if self.starts and not self.contract.starts <= self.starts <= self.contract.ends:
            raise ValidationError({"starts": "This day is outside the contract's term."})
        if self.contract.prices.filter(element=self.element, starts=self.starts).exclude(pk=self.pk).exists():
            raise ValidationError({"element": "The contract already prices this element from that day."})
