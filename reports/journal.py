"""The journal for the general ledger, as rows and as IIF."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import msgspec
from django.db.models import Max, Min, QuerySet

from common.dates import Month
from common.sheets import defuse
from invoicing.books.balances import balances
from invoicing.books.charts import chart_now
from invoicing.models import Closing, Entry
from invoicing.rules.charts import Chart
from reports.postings import Customer, postings

# QuickBooks' type for each ledger account. The rest are income.
IIF_TYPES = {
    "receivable": "AR",
    "cash": "OCASSET",
    "unbilled": "OCASSET",
    "deposits": "OCLIAB",
    "prepaid": "OCLIAB",
    "taxes": "OCLIAB",
    "advance_billing": "OCLIAB",
    "opening": "EQUITY",
    "interest": "EXP",
    "bad_debt": "EXP",
}
LONGEST_CUSTOMER = 41


@dataclass(frozen=True)
class JournalEntry:
    entry: Entry
    customer: Customer
    amounts: dict[str, Decimal]  # by the general ledger's account, debits positive
    codes: dict[str, str]  # the product's own account behind each

    @property
    def memo(self) -> str:
        entry = self.entry
        return entry.memo if entry.booked == entry.date else f"{entry.memo} (dated {entry.date})"


def _charts(entries: QuerySet[Entry]) -> dict[Month, Chart]:
    """For each month of the entries. A closed month keeps the chart that it was closed with."""
    days = entries.aggregate(first=Min("booked"), last=Max("booked"))
    months = Month.of(days["first"]).through(Month.of(days["last"])) if days["first"] else []
    charts = dict.fromkeys(months, chart_now())
    for month, kept in Closing.objects.filter(status="closed", month__in=months).values_list("month", "chart"):
        charts[Month(month)] = msgspec.convert(kept, Chart)
    return charts


def journal(entries: QuerySet[Entry]) -> Iterator[JournalEntry]:
    """Each posting under the general ledger's names."""
    charts, now = _charts(entries), chart_now()
    for posting in postings(entries, split=any(chart.rules for chart in charts.values())):
        chart = charts.get(Month.of(posting.entry.booked), now)
        sums: dict[str, Decimal] = defaultdict(Decimal)
        codes: dict[str, str] = {}
        for part, amount in posting.parts.items():
            name = chart.account_for(*part, posting.customer.market)
            sums[name] += amount
            codes.setdefault(name, part.code)
        if amounts := {name: amount for name, amount in sums.items() if amount}:
            yield JournalEntry(posting.entry, posting.customer, amounts, codes)


def net_postings(entries: QuerySet[Entry]) -> dict[str, Decimal]:
    """By the general ledger's account, with debits positive."""
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for month, chart in _charts(entries).items():
        of_month = entries.filter(booked__range=(month.first, month.last))
        if chart.rules:
            amounts = [pair for one in journal(of_month) for pair in one.amounts.items()]
        else:  # the database can add these up
            amounts = [(chart.names[code], amount) for code, amount in balances(of_month).items()]
        for name, amount in amounts:
            sums[name] += amount
    return {name: sums[name] for name in sorted(sums) if sums[name]}


def journal_rows(entries: QuerySet[Entry]) -> Iterator[list[Any]]:
    """The journal as a table, headings first."""
    yield ["journal", "date", "account", "debit", "credit", "ban", "name", "memo"]
    for one in journal(entries):
        for name, amount in one.amounts.items():
            sides = [amount, None] if amount > 0 else [None, -amount]
            yield [one.entry.journal, one.entry.booked, name, *sides, one.customer.ban, one.customer.name, one.memo]


def _cell(text: str) -> str:
    return defuse(" ".join(text.replace('"', "'").split()))


def _customer_cell(customer: Customer) -> str:
    """A colon would make it a job of another customer."""
    return _cell(customer.name.replace(":", "-"))[:LONGEST_CUSTOMER].rstrip()


def _lists(entries: list[JournalEntry]) -> Iterator[str]:
    """The accounts and customers that the postings use, which QuickBooks adds if it lacks them."""
    types: dict[str, str] = {}
    for one in entries:
        for name in one.amounts:
            types.setdefault(_cell(name), IIF_TYPES.get(one.codes[name], "INC"))
    if types:
        yield "!ACCNT\tNAME\tACCNTTYPE"
        yield from (f"ACCNT\t{name}\t{types[name]}" for name in sorted(types))
    if customers := {_customer_cell(one.customer) for one in entries} - {""}:
        yield "!CUST\tNAME"
        yield from (f"CUST\t{name}" for name in sorted(customers))


def journal_iif(entries: QuerySet[Entry]) -> str:
    """The journal as a file that QuickBooks Desktop imports."""
    found = list(journal(entries))
    columns = "TRNSTYPE\tDATE\tACCNT\tNAME\tAMOUNT\tDOCNUM\tMEMO"
    lines = [*_lists(found), f"!TRNS\t{columns}", f"!SPL\t{columns}", "!ENDTRNS"]
    for one in found:
        day, customer = f"{one.entry.booked:%m/%d/%Y}", _customer_cell(one.customer)
        for position, (name, amount) in enumerate(one.amounts.items()):
            cells = ["GENERAL JOURNAL", day, _cell(name), customer, f"{amount:f}", str(one.entry.journal)]
            lines.append("\t".join(["SPL" if position else "TRNS", *cells, _cell(one.memo)]))
        lines.append("ENDTRNS")
    return "".join(f"{line}\r\n" for line in lines)
