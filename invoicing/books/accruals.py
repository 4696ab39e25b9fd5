"""What a month earned and has not billed, and what it billed and has not earned."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from common.dates import Month
from common.money import half_up
from customers.models import Account
from invoicing.drafting.waiting import price_waiting
from invoicing.models import InvoiceLine


class Accrued(NamedTuple):
    account: int
    code: str  # unbilled, or advance_billing
    element: str
    jurisdiction: str


@dataclass(frozen=True)
class Span:
    """An amount that is earned evenly from its first day to its last."""

    account: int
    element: str
    jurisdiction: str
    first: date
    last: date
    amount: Decimal

    def earned_by(self, day: date) -> Decimal:
        days = (self.last - self.first).days + 1
        passed = min(max((day - self.first).days + 1, 0), days)
        return half_up(Fraction(self.amount) * passed / days)


@dataclass
class Accruals:
    amounts: dict[Accrued, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    unpriced: list[str] = field(default_factory=list)  # what is missing, for calls that could not be priced

    def add(self, code: str, span: Span, amount: Decimal) -> None:
        self.amounts[Accrued(span.account, code, span.element, span.jurisdiction)] += amount


def _spans(lines: QuerySet[InvoiceLine]) -> Iterator[Span]:
    own = lines.filter(invoice__status="issued").order_by()
    fields = ("invoice__account", "element", "jurisdiction", "first_day", "last_day", "invoice__period")
    for account, element, jurisdiction, first, last, period, amount in own.values_list(*fields).annotate(Sum("amount")):
        yield Span(account, element, jurisdiction, first or period.first, last or first or period.last, amount)


def _billed_later(month: Month) -> Iterable[Span]:
    begun = Q(first_day__lte=month.last) | Q(first_day=None, invoice__period__lte=month)
    return _spans(InvoiceLine.objects.filter(begun, kind="usage", invoice__bill_date__gt=month.last))


def _billed_ahead(month: Month) -> Iterable[Span]:
    lines = InvoiceLine.objects.exclude(kind="usage").filter(kind="recurring", last_day__gt=month.last)
    return _spans(lines.filter(invoice__bill_date__lte=month.last))


def accruals_at(month: Month) -> Accruals:
    """As of the month's last day, for a month that is open."""
    found = Accruals()
    if not Account.objects.filter(billing_starts__lte=month).exists():  # the month has only the old system's items
        return found
    for span in _billed_later(month):
        found.add("unbilled", span, span.earned_by(month.last))
    for span in _billed_ahead(month):
        found.add("advance_billing", span, span.amount - span.earned_by(month.last))
    for account, rated in price_waiting(month):
        for line in rated.lines:
            found.amounts[Accrued(account.pk, "unbilled", line.element, line.jurisdiction)] += line.amount
        found.unpriced += [f"BAN {account.ban}: {words}" for words in rated.missing[:1]]
    return found
