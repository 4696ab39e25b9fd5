"""The figures behind the accountant's worksheets."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum

from common.dates import Month
from common.money import ZERO, half_up, total
from customers.models import Company
from invoicing.books.charts import chart_now
from invoicing.books.histories import load_histories
from invoicing.books.replay import FOR_EVER
from invoicing.models import Adjustment, Entry, Invoice, InvoiceLine, Snapshot
from invoicing.models.ledger import REVENUE_ACCOUNTS
from invoicing.rules.history import History
from invoicing.rules.lines import charge_of
from invoicing.rules.replaying import books_on
from reports.postings import postings

ByJurisdiction = dict[str, Decimal]
SERVICE_KINDS = ("usage", "recurring", "nonrecurring")
COUNTED = ("minute", "query")


def revenue_by_account(entries: QuerySet[Entry], purpose: str) -> dict[tuple[str, str], ByJurisdiction]:
    """Revenue and uncollectible amounts, by the chart's account and the element."""
    chart, wanted = chart_now(purpose), (*REVENUE_ACCOUNTS, "bad_debt")
    found: dict[tuple[str, str], ByJurisdiction] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for posting in postings(entries.exclude(kind__in=["payment", "return", "refund", "deposit", "opening"])):
        for part, amount in posting.parts.items():
            if part.code in wanted:
                found[chart.account_for(*part, posting.customer.market), part.element][part.jurisdiction] -= amount
    return {key: amounts for key, amounts in sorted(found.items()) if any(amounts.values())}


def _issued(company: Company | None) -> QuerySet[Invoice]:
    invoices = Invoice.objects.filter(status="issued")
    return invoices.filter(account__company=company) if company else invoices


def minutes_by_carrier(
    first: Month, last: Month, company: Company | None
) -> dict[tuple[int | None, str, str], Decimal]:
    """By carrier, jurisdiction and direction, for calls of these periods, whichever invoice billed them."""
    found: dict[tuple[int | None, str, str], Decimal] = defaultdict(Decimal)
    snapshots = Snapshot.objects.filter(invoice__in=_issued(company).filter(period__gte=first))
    for carrier, rows in snapshots.values_list("face__customer__carrier", "face__minutes").iterator():
        for period, _office, direction, jurisdiction, minutes in rows:
            if first <= period <= last:
                found[carrier, jurisdiction, direction] += Decimal(minutes)
    return found


class Demand(NamedTuple):
    jurisdiction: str
    direction: str
    element: str
    unit: str


@dataclass
class Billed:
    quantity: Decimal = ZERO
    amount: Decimal = ZERO
    quantity_paid: Decimal = ZERO
    amount_paid: Decimal = ZERO


def tariff_year(year: int) -> tuple[date, date]:
    return date(year, 7, 1), date(year + 1, 6, 30)


def _shares_paid(history: History) -> Iterator[tuple[int, Fraction]]:
    """For each invoice, the part of its charges for service that is neither open, credited nor written off."""
    credits = [one for one in history.adjustments if one.amount < 0]
    # A credit that names another invoice reaches this one only as money that was overpaid there.
    unnamed = {one.key for one in credits if not one.invoice}
    for debt in books_on(history, FOR_EVER).debts:
        if not (bill := debt.bill):
            continue
        parts = [part for one in credits if one.invoice == bill.id for part in one.parts]
        lines = [line for line in history.lines if line.corrects_id == bill.id and line.applied]
        corrected = total(part.difference for part in parts if part.kind in (*SERVICE_KINDS, "tax"))
        corrected += total(line.amount for line in lines if line.kind in (*SERVICE_KINDS, "tax"))
        forgiven = total(funds.amount for funds in debt.paid if funds.key in unnamed)
        forgiven -= total(part.difference for part in parts if not part.kind)
        if (standing := bill.services + corrected) > 0:
            yield bill.id, Fraction(max(standing - debt.services - forgiven, ZERO)) / Fraction(standing)


def _charges(lines: QuerySet[InvoiceLine]) -> Iterator[tuple[int, Demand, Decimal, Decimal]]:
    """Each invoice's demand and amount. A correction counts with the invoice and the charge that it corrects."""
    fields = ("corrects", "invoice", "jurisdiction", "direction", "element", "unit")
    units: dict[tuple[int, str], str] = {}
    sums = lines.order_by().values_list(*fields).annotate(Sum("quantity"), Sum("amount"))
    for corrects, invoice, *about, quantity, amount in sums:
        demand = Demand(*about)
        units[invoice, demand.element] = demand.unit
        counted = quantity if demand.unit in COUNTED and quantity and not corrects else ZERO
        yield corrects or invoice, demand, counted, amount
    for one in Adjustment.objects.filter(status="posted", invoice__in=lines.values("invoice")).defer("lines"):
        if not (one.invoice_id and one.changes):
            continue
        in_year = set(map(charge_of, lines.filter(invoice=one.invoice_id)))
        on_invoice = set(map(charge_of, InvoiceLine.objects.filter(invoice=one.invoice_id)))
        for part in one.parts:
            if part.kind in SERVICE_KINDS and part.charge not in on_invoice - in_year:
                unit = units.get((one.invoice_id, part.element), "")
                demand = Demand(part.jurisdiction, part.direction, part.element, unit)
                yield one.invoice_id, demand, ZERO, part.difference


def billed_and_collected(year: int, company: Company | None) -> dict[Demand, Billed]:
    """Access service given in the year from July 1, and the part of it that has been paid so far."""
    first, last = tariff_year(year)
    invoices = _issued(company).filter(period__gte=Month.of(first).plus(-2)).exclude(account__tariff__kind="retail")
    undated = Q(first_day=None, invoice__period__range=(Month.of(first), Month.of(last)))
    in_year = Q(first_day__range=(first, last)) | undated
    lines = InvoiceLine.objects.filter(in_year, invoice__in=invoices, kind__in=SERVICE_KINDS)
    histories = load_histories(list(invoices.order_by().values_list("account", flat=True).distinct()), whole=False)
    shares = {invoice: share for history in histories.values() for invoice, share in _shares_paid(history)}
    found: dict[Demand, Billed] = defaultdict(Billed)
    for invoice, demand, quantity, amount in _charges(lines):
        row, share = found[demand], shares.get(invoice, Fraction(1))
        row.quantity += quantity
        row.amount += amount
        row.quantity_paid += half_up(Fraction(quantity) * share)
        row.amount_paid += half_up(Fraction(amount) * share)
    return dict(sorted(found.items()))
