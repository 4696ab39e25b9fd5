"""Model fields for exact numbers and months, and the form fields that go with them."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from common.dates import Month
from common.errors import Refused
from common.money import plain, rate_text
from common.reading import cells

NOT_NEGATIVE = [MinValueValidator(0, "This cannot be negative.")]
POSITIVE = [MinValueValidator(Decimal("0.01"), "This must be more than zero.")]
PERCENT = [MinValueValidator(0), MaxValueValidator(100)]


def plausible_year(day: date) -> None:
    """A date picker takes the year 0026 or 20266 as readily as 2026."""
    if day.year not in cells.YEARS:
        raise ValidationError(f"The year {day.year} looks like a typing mistake.")


class NumberInput(forms.DecimalField):
    """Takes a number as people write it, such as $1,234.50."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs["widget"] = forms.TextInput(attrs={"inputmode": "decimal", "size": 12})
        super().__init__(**kwargs)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, Decimal):
            return value
        return f"{value:.2f}" if self.decimal_places == 2 else plain(value)

    def to_python(self, value: Any) -> Any:
        if value in self.empty_values:
            return None
        try:
            return cells.number(str(value).strip(), places=self.decimal_places or 0)
        except Refused as refusal:
            raise ValidationError(refusal.messages) from None


class MonthInput(forms.CharField):
    def __init__(self, **kwargs: Any) -> None:
        kwargs.pop("max_length", None)
        kwargs["widget"] = forms.TextInput(attrs={"type": "month", "placeholder": "YYYY-MM"})
        super().__init__(**kwargs)

    def to_python(self, value: Any) -> Any:
        try:
            return cells.month(value.strip()) if value else self.empty_value
        except Refused as refusal:
            raise ValidationError(refusal.messages) from None


class ScaledField(models.DecimalField):
    """A Decimal stored as a whole number of its last place, since SQLite would keep a float."""

    places = 4

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "max_digits": 17, "decimal_places": self.places})

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["max_digits"], kwargs["decimal_places"]
        return name, path, args, kwargs

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Decimal | None:
        return None if value is None else Decimal(value).scaleb(-self.places)

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None or hasattr(value, "as_sql"):
            return value
        if isinstance(value, float):
            raise TypeError(f"{self.name} takes a Decimal, never a float")
        scaled = Decimal(value).scaleb(self.places)
        if scaled != int(scaled):
            raise ValueError(f"{self.name} holds {self.places} decimals, so not {value}")
        return int(scaled)

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        return self.get_db_prep_value(value, connection)

    def formfield(self, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": NumberInput, **kwargs})

    def text(self, value: Decimal) -> str:
        return plain(value)


class MoneyField(ScaledField):
    places = 2

    def text(self, value: Decimal) -> str:
        return f"{value:.2f}"


class RateField(ScaledField):
    places = 8

    def text(self, value: Decimal) -> str:
        return rate_text(value)


class MonthField(models.CharField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{**kwargs, "max_length": 7})

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return Month(value) if value else value

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return str(value) if isinstance(value, Month) else value

    def clean(self, value: Any, model_instance: Any) -> Any:
        try:
            return Month(super().clean(value, model_instance))
        except ValueError as error:
            raise ValidationError(str(error)) from None

    def formfield(self, **kwargs: Any) -> Any:
        return super().formfield(**{"form_class": MonthInput, **kwargs})


def choices(*values: str, **labeled: str) -> list[tuple[str, str]]:
    """Choices whose label is the value in words, unless one is given."""
    words = (value.replace("_", " ").replace("cancelled", "canceled").capitalize() for value in values)
    return [*zip(values, words, strict=True), *labeled.items()]
