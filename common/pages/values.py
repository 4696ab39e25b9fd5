"""How a model's fields are named and shown, in lists and on detail pages alike."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache
from html import escape
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.template.defaultfilters import linebreaksbr
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from common.codes import Named, named_code
from common.dates import Month
from common.fields import ScaledField
from common.sheets import Link

TONES = {
    "green": "issued done loaded published paid sent in_service active accepted filed credited restored posted "
    "matched closed",
    "red": "held failed late overdue rejected suspended returned unmatched expired no_records",
    "yellow": "draft open received under_review queued running waiting requested quoted awaiting_approval filed_late "
    "part_paid_or_credited reopened",
    "blue": "confirmed decided disputed",
}
STATUS_FIELDS = {"status", "job"}


class Status(str):
    """A state, shown as a colored badge."""

    __slots__ = ()

    @property
    def exported_as(self) -> str:
        return "Cancelled" if self == "Canceled" else str(self)  # as release 0.1.0 spelled it

    @property
    def tone(self) -> str:
        key = self.lower().replace(" ", "_")
        return next((tone for tone, states in TONES.items() if key in states.split()), "grey")


def fields_along(model: Any, path: str) -> list[Any]:
    """The model fields along a path such as account__tariff__name, as far as it names fields."""
    found = []
    for name in path.split("__"):
        try:
            found.append(model._meta.get_field(name))
        except (FieldDoesNotExist, AttributeError):
            break
        model = found[-1].related_model
    return found


@cache
def field_at(model: Any, path: str) -> Any:
    fields = fields_along(model, path)
    return fields[-1] if len(fields) == len(path.split("__")) else None


def label_of(model: Any, path: str) -> str:
    field = field_at(model, path)
    return str(capfirst(getattr(field, "verbose_name", None) or path.split("__")[-1].replace("_", " ")))


def value_of(record: Any, path: str) -> Any:
    """The value at a path such as account__name, ready for a page or an export. A blank is None."""
    *steps, name = path.split("__")
    for step in steps:
        record = getattr(record, step, None)
    model: Any = type(record)
    value, field = getattr(record, name, None), field_at(model, name)
    if value is None or value == "":
        return None
    if isinstance(value, models.Manager):
        return ", ".join(map(str, value.all()))
    if getattr(field, "choices", None):
        value = getattr(record, f"get_{name}_display")()
    if name in getattr(record, "plain_numbers", ()):
        return str(value)
    if name == "element" and isinstance(value, str):
        return named_code(value)
    if name in STATUS_FIELDS:
        return Status(capfirst(str(value).replace("_", " ")))
    return Decimal(field.text(value)) if isinstance(field, ScaledField) else value


def _anchor(url: str, label: str) -> str:
    """A short label, such as an invoice's number, is not broken at its hyphen."""
    short = ' class="short"' if len(label) < 18 else ""
    return SafeString(f'<a{short} href="{escape(url)}">{escape(label)}</a>')


def html(value: Any) -> str:
    """Any value as a page shows it. Text is escaped."""
    if type(value) is Decimal:  # the commonest by far
        return f"{value:,f}"
    if isinstance(value, Link):
        return _anchor(value.url, str(value.label))
    if hasattr(value, "get_absolute_url"):
        return _anchor(value.get_absolute_url(), str(value))
    if isinstance(value, Named):
        return SafeString(escape(value.label))
    if isinstance(value, Month):
        return format_html("<time>{}</time>", value)
    if isinstance(value, Status):
        return format_html('<span class="state state-{}">{}</span>', value.tone, str(value))
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        value = timezone.localtime(value) if value.tzinfo else value
        return format_html("<time>{}</time>", f"{value:%Y-%m-%d %H:%M}")
    if isinstance(value, date):
        return format_html("<time>{}</time>", value.isoformat())
    if isinstance(value, int):
        return f"{value:,}"
    return "" if value is None else linebreaksbr(str(value), autoescape=True)
