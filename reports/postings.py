"""The ledger's postings, each split by element and jurisdiction."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby, islice
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from common.dates import Month
from customers.models import Company
from customers.models.company import FIRST
from invoicing.books.charts import market_of
from invoicing.books.legs import LEDGER_OF_KIND, POSTED
from invoicing.models import Adjustment, ClosedAccount, Entry, InvoiceLine

AT_ONCE = 500


class Part(NamedTuple):
    code: str
    element: str = ""
    jurisdiction: str = ""


class Customer(NamedTuple):
    ban: str = ""
    name: str = ""
    market: str = "retail"  # prepaid cards have no account


Parts = dict[Part, Decimal]


@dataclass(frozen=True)
class Posting:
    entry: Entry  # its first, for the journal number, dates and memo
    customer: Customer
    parts: Parts  # debits are positive


def of_company(entries: QuerySet[Entry], company: Company | None) -> QuerySet[Entry]:
    """Prepaid cards, which have no account, are the first company's."""
    if company is None:
        return entries
    own = Q(account__company=company)
    return entries.filter(own | Q(account=None) if company.pk == FIRST else own)


def booked_in(first: Month, last: Month, company: Company | None = None) -> QuerySet[Entry]:
    return of_company(Entry.objects.filter(booked__range=(first.first, last.last)), company)


def _ids(entries: Sequence[Entry], model: str) -> list[int]:
    sources = (entry.source.partition(":") for entry in entries)
    return [int(pk) for name, _, pk in sources if name == model]


def _charged(entries: Sequence[Entry]) -> dict[str, Parts]:
    """What each invoice and credit charged, by its source."""
    found: dict[str, Parts] = defaultdict(lambda: defaultdict(Decimal))
    lines = InvoiceLine.objects.filter(invoice__in=_ids(entries, "invoice")).exclude(ledger=POSTED)
    sums = lines.order_by().values_list("invoice", "ledger", "kind", "element", "jurisdiction").annotate(Sum("amount"))
    for invoice, ledger, kind, element, jurisdiction, amount in sums:
        found[f"invoice:{invoice}"][Part(ledger or LEDGER_OF_KIND.get(kind, kind), element, jurisdiction)] += amount
    for credit in Adjustment.objects.filter(pk__in=_ids(entries, "adjustment")).defer("lines"):
        for part in credit.parts:
            found[credit.key][Part(part.ledger, part.element, part.jurisdiction)] += part.difference
    return found


def _parts(entries: Sequence[Entry], charged: Parts) -> Parts:
    """The entries' own amounts. They are split as the charges are only if the two agree, so they always add up."""
    parts: Parts = defaultdict(Decimal)
    for entry in entries:
        parts[Part(entry.debit, entry.element, entry.jurisdiction)] += entry.amount
        parts[Part(entry.credit, entry.element, entry.jurisdiction)] -= entry.amount
    by_code: dict[str, Decimal] = defaultdict(Decimal)
    for part, amount in charged.items():
        by_code[part.code] += amount
    for sign in (-1, 1):  # as charged, or reversed
        if charged and all(parts.get(Part(code), 0) == sign * amount for code, amount in by_code.items()):
            split = {part: amount for part, amount in parts.items() if part.code not in by_code}
            split |= {part: sign * charged[part] for part in sorted(charged)}
            order = [*(part.code for part in parts), *sorted(by_code)]
            return {part: split[part] for part in sorted(split, key=lambda part: order.index(part.code))}
    return parts


class _Customers:
    """A closed month keeps the names that its accounts then had."""

    def __init__(self) -> None:
        self.closed: dict[Month, dict[int, Customer]] = {}

    def of(self, entry: Entry) -> Customer:
        if not entry.account:
            return Customer()
        month = Month.of(entry.booked)
        if month not in self.closed:
            rows = ClosedAccount.objects.filter(closing__month=month).values_list("account", "ban", "name", "market")
            self.closed[month] = {pk: Customer(ban, name, market) for pk, ban, name, market in rows}
        now = Customer(entry.account.ban, entry.account.name, market_of(entry.account.tariff.kind))
        return self.closed[month].get(entry.account.pk, now)


def postings(entries: QuerySet[Entry], *, split: bool = True) -> Iterator[Posting]:
    """In the order of their journal numbers. Without `split`, no invoice's lines are read."""
    own = [field.name for field in Entry._meta.concrete_fields]
    rows = entries.select_related("account__tariff").only(
        *own, "account__ban", "account__name", "account__tariff__kind"
    )
    journals = (list(some) for _, some in groupby(rows.order_by("journal", "pk"), lambda entry: entry.journal))
    customers = _Customers()
    while batch := list(islice(journals, AT_ONCE)):
        charged = _charged([some[0] for some in batch] if split else [])
        for some in batch:
            yield Posting(some[0], customers.of(some[0]), _parts(some, charged[some[0].source]))
