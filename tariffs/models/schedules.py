"""The tables inside a tariff's terms."""

from calendar import monthrange
from collections.abc import Sequence
from decimal import Decimal
from operator import attrgetter

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models

from common.fields import NOT_NEGATIVE, PERCENT, POSITIVE, ScaledField, choices
from common.models import Record
from common.money import plain
from tariffs.models.rates import PERIODS
from tariffs.models.tariff import Tariff
from tariffs.models.terms import Terms

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
MONTHS = "January February March April May June July August September October November December"
LEAP_YEAR = 2024


class CreditStep(Record):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="credit_steps")
    from_minutes = models.PositiveIntegerField(
        help_text="The step applies to outages of this many minutes or more, up to the next step."
    )
    exclusive = models.BooleanField("only over", default=False, help_text="Exactly that length is not enough.")
    days = ScaledField(
        default=Decimal(0), validators=NOT_NEGATIVE, help_text="Enter the days credited. 30 days is a month."
    )
    days_per_full_day = ScaledField(
        default=Decimal(0),
        validators=NOT_NEGATIVE,
        help_text="This many more days are credited for each full 24 hours.",
    )
    counted_after_hours = models.PositiveIntegerField(
        default=0, help_text="Those are counted from this many hours into the outage."
    )
    days_per_block = ScaledField(
        default=Decimal(0),
        validators=NOT_NEGATIVE,
        help_text="This much more is credited for each block begun in the remaining hours, up to a day.",
    )
    block_hours = models.PositiveIntegerField(
        default=3, validators=[MinValueValidator(1)], help_text="Enter the length of a block in hours."
    )
    by_the_hour = models.CharField(
        max_length=10,
        blank=True,
        choices=choices(
            exact="Exact hours / 720",
            nearest="Hours / 720; a part counts if over half",
            half_hours="Half hours / 1440; a part counts if over half",
        ),
        help_text="Credit by the hour instead of by days.",
    )
    multiplier = ScaledField(default=Decimal(1), validators=POSITIVE, help_text="Enter 2 to double the step's credit.")

    class Meta:
        ordering = ["from_minutes", "exclusive"]
        verbose_name = "step of the interruption schedule"
        verbose_name_plural = "interruption schedule"

    def __str__(self) -> str:
        parts = []
        if self.by_the_hour:
            parts.append(self.get_by_the_hour_display().lower())
        if self.days:
            parts.append(f"{plain(self.days)} days")
        if self.days_per_full_day:
            parts.append(f"{plain(self.days_per_full_day)} a full day after {self.counted_after_hours} hours")
        if self.days_per_block:
            parts.append(f"{plain(self.days_per_block)} for each {self.block_hours} hours begun")
        credit = " + ".join(parts) or "no credit"
        if self.multiplier != 1:
            credit = f"{plain(self.multiplier)} × ({credit})"
        return f"{'Over' if self.exclusive else 'From'} {self.from_minutes} minutes: {credit}"

    def clean(self) -> None:
        by_days = self.days_per_full_day or self.days_per_block
        if self.by_the_hour and (self.days or by_days):
            raise ValidationError({"by_the_hour": "A step credits by the hour or by days, not both."})
        if self.counted_after_hours and not by_days:
            raise ValidationError({"counted_after_hours": "The step has no full days or blocks to count."})


class TermDiscount(Record):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="term_discounts")
    months = models.PositiveIntegerField(
        "term of at least (months)", validators=[MinValueValidator(1)], help_text="The service names its term."
    )
    percent = ScaledField(
        "discount (%)",
        validators=PERCENT,
        help_text="This comes off the monthly rates of special access until the term ends.",
    )

    class Meta:
        ordering = ["months"]
        verbose_name = "term discount"

    def __str__(self) -> str:
        return f"{self.months} months or more: {plain(self.percent)}% off"


class OrderInterval(Record):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="order_intervals")
    up_to_trunks = models.PositiveIntegerField(null=True, blank=True, help_text="Leave it blank for any number.")
    days = models.PositiveIntegerField(
        validators=[MinValueValidator(1)], help_text="These are counted from the application date."
    )

    class Meta:
        ordering = ["days"]
        verbose_name = "standard order interval"

    def __str__(self) -> str:
        how_many = f"Up to {self.up_to_trunks}" if self.up_to_trunks else "Any number of"
        return f"{how_many} trunks: {self.days} days"


class RatePeriod(Record):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="rate_periods")
    period = models.CharField(
        max_length=7, choices=PERIODS, help_text="Hours that no row covers take the night and weekend rate."
    )
    weekdays = models.CharField(
        max_length=7,
        choices={"01234": "Monday to Friday", "012346": "Sunday to Friday", "0123456": "Every day"}
        | {str(number): name for number, name in enumerate(WEEKDAYS)},
        help_text="Choose the days on which it applies.",
    )
    starts = models.TimeField(help_text="Enter a local time, such as 08:00.")
    ends = models.TimeField(help_text="It runs up to this time, but does not include it. 00:00 is the end of the day.")

    class Meta:
        ordering = ["period", "starts"]

    def __str__(self) -> str:
        return f"{self.get_period_display()}: {self.get_weekdays_display()}, {self.starts:%H:%M} to {self.ends:%H:%M}"

    def clean(self) -> None:
        if not (self.starts and self.ends):
            return
        ends_at_midnight = (self.ends.hour, self.ends.minute) == (0, 0)
        if self.ends <= self.starts and not ends_at_midnight:
            raise ValidationError({"ends": "A period that crosses midnight needs a row for each side."})


class Holiday(Record):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="holidays")
    name = models.CharField(max_length=40, help_text="Enter its name, such as Labor Day.")
    month = models.PositiveSmallIntegerField(choices=list(enumerate(MONTHS.split(), 1)), help_text="Choose its month.")
    day = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="For a fixed date, enter the day of the month."
    )
    week = models.SmallIntegerField(
        null=True,
        blank=True,
        choices={1: "First", 2: "Second", 3: "Third", 4: "Fourth", -1: "Last"},
        help_text="Otherwise, choose the week of the month.",
    )
    weekday = models.PositiveSmallIntegerField(
        null=True, blank=True, choices=list(enumerate(WEEKDAYS)), help_text="Choose the day of that week."
    )

    class Meta:
        ordering = ["month", "day"]
        verbose_name = "rate holiday"

    def __str__(self) -> str:
        when = self.day or f"{self.get_week_display()} {self.get_weekday_display()} of"
        return f"{self.name}: {when} {self.get_month_display()}"

    def clean(self) -> None:
        given = {name for name in ("day", "week", "weekday") if getattr(self, name) is not None}
        if given not in ({"day"}, {"week", "weekday"}):
            raise ValidationError("Enter either a day of the month, or a week and a weekday.")
        if self.day is not None and self.month in range(1, 13):
            _, last_day = monthrange(LEAP_YEAR, self.month)
            if not 1 <= self.day <= last_day:
                raise ValidationError({"day": f"Enter a day from 1 to {last_day} for {self.get_month_display()}."})


def schedule_fault(name: str, rows: Sequence[Record], tariff: Tariff) -> str:
    """Why one of a set of terms' tables, as a whole, could not take effect."""
    if not rows:
        return ""
    if name == "term_discounts" and not tariff.elements.filter(special_access=True).exists():
        return "Term discounts are for special access, and the tariff has no such element."
    if name in SCHEDULE_KEYS and len({SCHEDULE_KEYS[name](row) for row in rows}) < len(rows):
        return "Two rows have the same limit, so only one of them could apply."
    return ""


SCHEDULE_KEYS = {
    "credit_steps": attrgetter("from_minutes", "exclusive"),
    "term_discounts": attrgetter("months"),
    "order_intervals": attrgetter("up_to_trunks"),
}
SCHEDULES: dict[str, type[Record]] = {
    "credit_steps": CreditStep,
    "term_discounts": TermDiscount,
    "order_intervals": OrderInterval,
    "rate_periods": RatePeriod,
    "holidays": Holiday,
}
