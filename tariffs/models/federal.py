"""The dated federal limits that rates and traffic are checked against."""

from django.db import models

from common.fields import NOT_NEGATIVE, RateField, choices
from common.models import Record
from common.pages.base import url_for


class FederalLimit(Record):
    check_name = models.CharField(
        "check",
        max_length=30,
        choices=choices(
            terminating_parity="Terminating intrastate no higher than interstate",
            terminating_end_office="Terminating end office, per minute",
            toll_free_query="Toll-free query",
            toll_free_transport="Toll-free tandem and transport, per minute",
            toll_free_end_office="Toll-free originating end office, per minute",
            stimulation="Interstate terminating to originating ratio",
            stimulation_shared="Terminating to originating ratio, with revenue sharing",
            stimulation_rate_of_return="Terminating to originating ratio over three months (rate-of-return ILEC)",
        ),
        help_text="Choose what is compared.",
    )
    effective = models.DateField(help_text="The limit applies from this day until a later one replaces it.")
    limit = RateField(
        null=True, blank=True, validators=NOT_NEGATIVE, help_text="Enter dollars, or 6 for a ratio of 6:1."
    )
    minutes = models.PositiveIntegerField(
        null=True, blank=True, help_text="A ratio counts only from this many terminating minutes a month."
    )
    incumbent = models.CharField(
        max_length=14,
        blank=True,
        choices=choices("price_cap", "rate_of_return"),
        help_text="Choose one if the limit applies only where the competing incumbent is of that kind.",
    )
    citation = models.CharField(max_length=100, help_text="This is shown with the warning.")

    class Meta:
        ordering = ["check_name", "effective"]

    def __str__(self) -> str:
        return f"{self.get_check_name_display()} from {self.effective}"

    def get_absolute_url(self) -> str:
        return url_for("admin:tariffs_federallimit_change", self)
