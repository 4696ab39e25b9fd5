"""The filters and tags that every template has."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from django import forms, template
from django.contrib.auth.models import User
from django.utils.safestring import mark_safe

from common import dates, money
from common.pages.base import allowed_links, may_open
from common.pages.values import html
from common.sheets import Link, Sheet

register = template.Library()
register.filter("show", html)
register.filter("dollars", money.dollars)
register.filter("us_date", dates.us_date)
register.filter("us_dates", dates.with_us_dates, is_safe=True)


@register.filter
def cents(amount: Decimal) -> str:
    return f"{amount:,.2f}"


@register.filter
def beside(first: Iterable[Any], second: Iterable[Any]) -> list[tuple[Any, Any]]:
    return list(zip(first, second, strict=True))


@register.filter
def open_to(links: Sequence[Link], user: User) -> list[Link]:
    return allowed_links(user, links or [])


@register.filter
def unlinked(value: Any) -> str:
    return html(str(value) if isinstance(value, Link) or hasattr(value, "get_absolute_url") else value)


@register.filter
def show_to(value: Any, user: User) -> str:
    """Like `show`, but a link that the user may not follow is only its text, or nothing if it is an action."""
    if isinstance(value, Link) and not may_open(user, value.url):
        return "" if value.tone == "action" else unlinked(value)
    return html(value)


@register.simple_tag
def sheet_row(sheet: Sheet, row: Sequence[Any], user: User) -> str:
    starts = ('<td class="num">' if number else "<td>" for number in sheet.numeric)
    cells = (f"{start}{show_to(value, user)}</td>" for start, value in zip(starts, row, strict=True))
    return mark_safe(f"<tr>{''.join(cells)}</tr>")  # show_to escapes


@register.filter
def needs_any(form: forms.BaseForm) -> bool:
    return any(field.field.required for field in form.visible_fields())


@register.filter
def field_class(field: forms.BoundField) -> str:
    widget = field.field.widget
    kinds = {
        "field": True,
        "field-needed": field.field.required,
        "field-box": isinstance(widget, forms.CheckboxInput),
        "field-wide": isinstance(widget, forms.Textarea | forms.RadioSelect | forms.SelectMultiple),
    }
    return " ".join(name for name, applies in kinds.items() if applies)
