"""The kinds of field that terms are made of. Each takes its label, worded as a tariff would, and its help."""

from collections.abc import Sequence
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import BaseValidator, MaxValueValidator
from django.db import models

from common.fields import NOT_NEGATIVE, PERCENT, MoneyField, ScaledField, choices

SOURCES = {
    "filed": "The carrier's filed PIU",
    "filed_originating": "Its filed originating PIU",
    "measured": "The office's measured percent",
    "history": "Its calls of the three months before",
    "default": "The default PIU",
}
AT_MOST_9999 = (MaxValueValidator(9999),)


def validate_chain(chain: str) -> None:
    if unknown := [source for source in chain.split() if source not in SOURCES]:
        raise ValidationError(f"{unknown[0]!r} is not one of {', '.join(SOURCES)}.")


def chain(label: str, help_text: str, default: str) -> models.CharField:
    text = f"{help_text} The first source that has a figure is used; with none, the bill is held."
    return models.CharField(
        label, max_length=80, blank=True, default=default, validators=[validate_chain], help_text=text
    )


def number(
    label: str, help_text: str, default: int | None = None, validators: Sequence[BaseValidator] = AT_MOST_9999
) -> models.PositiveIntegerField:
    """It may be left blank unless it has a default."""
    optional = default is None
    return models.PositiveIntegerField(
        label, default=default, null=optional, blank=optional, validators=list(validators), help_text=help_text
    )


def flag(label: str, help_text: str, *, default: bool = False) -> models.BooleanField:
    return models.BooleanField(label, default=default, help_text=help_text)


def option(label: str, help_text: str, **options: str) -> models.CharField:
    """The first option is the default."""
    default = next(iter(options))
    return models.CharField(label, max_length=20, choices=choices(**options), default=default, help_text=help_text)


def percent(label: str, help_text: str) -> ScaledField:
    return ScaledField(label, default=Decimal(0), validators=PERCENT, help_text=help_text)


def fee(label: str, help_text: str) -> MoneyField:
    return MoneyField(label, default=Decimal(0), validators=NOT_NEGATIVE, help_text=help_text)


def section(subject: str) -> models.CharField:
    help_text = "Enter its number in the tariff, such as 2.4.1. Bills and notices cite it."
    return models.CharField(f"section on {subject}", max_length=30, blank=True, help_text=help_text)
