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
from customers.models import Account, Company
from invoicing.books.charts import chart_now
from invoicing.books.replay import open_books
from invoicing.models import Adjustment, Entry, Invoice, InvoiceLine, Snapshot
from invoicing.models.ledger import REVENUE_ACCOUNTS
from reports.postings import postings

ByJurisdiction = dict[str, Decimal]
SERVICE_KINDS = ("usage", "recurring", "nonrecurring")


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


def _shares_paid(account: Account) -> dict[int, Fraction]:
    """For each invoice, the part of its charges for service that is neither open, credited nor written off."""
    credits = {one.key: one for one in account.adjustments.filter(status="posted", amount__lt=0).defer("lines")}
    shares = {}
    for debt in open_books(account).debts:
        if not debt.bill or debt.bill.services <= 0:
            continue
        # A credit that names another invoice reaches this one only as money that was overpaid there.
        unnamed = total(one.amount for one in debt.paid if one.key in credits and not credits[one.key].invoice_id)
        own = [part for one in credits.values() if one.invoice_id == debt.bill.id for part in one.parts]
        corrected = total(part.difference for part in own if part.kind in (*SERVICE_KINDS, "tax"))
        forgiven = unnamed - total(part.difference for part in own if not part.kind)
        standing = debt.bill.services + corrected
        shares[debt.bill.id] = Fraction(max(standing - debt.services - forgiven, ZERO)) / Fraction(standing or 1)
    return shares


def _charges(lines: QuerySet[InvoiceLine]) -> Iterator[tuple[int, Demand, Decimal, Decimal]]:
    """Each invoice's demand and amount. A correction changes the amount of the charge that it names."""
    fields = ("invoice", "jurisdiction", "direction", "element", "unit")
    sums = lines.order_by().values_list(*fields).annotate(Sum("quantity"), Sum("amount"))
    for invoice, jurisdiction, direction, element, unit, quantity, amount in sums:
        counted = quantity if unit in ("minute", "query") else ZERO
        yield invoice, Demand(jurisdiction, direction, element, unit), counted or ZERO, amount
    corrections = Adjustment.objects.filter(status="posted", invoice__in=lines.values("invoice")).defer("lines")
    for one in corrections.select_related("invoice"):
        named = {
            (line.element, line.jurisdiction, line.office, line.key): line for line in lines.filter(invoice=one.invoice)
        }
        for part in one.parts:
            alike = [line for key, line in named.items() if key[:3] == (part.element, part.jurisdiction, part.office)]
            line = next((line for line in alike if line.key == part.charge), alike[0] if alike else None)
            if line and part.kind in SERVICE_KINDS:
                yield (
                    line.invoice_id,
                    Demand(line.jurisdiction, line.direction, line.element, line.unit),
                    ZERO,
                    part.difference,
                )


def billed_and_collected(year: int, company: Company | None) -> dict[Demand, Billed]:
    """Access service given in the year from July 1, and the part of it that has been paid so far."""
    first, last = tariff_year(year)
    invoices = _issued(company).filter(period__gte=Month.of(first).plus(-2)).exclude(account__tariff__kind="retail")
    in_year = Q(first_day__range=(first, last)) | Q(
        first_day=None, invoice__period__range=(Month.of(first), Month.of(last))
    )
    lines = InvoiceLine.objects.filter(in_year, invoice__in=invoices, kind__in=SERVICE_KINDS, corrects=None)
    shares: dict[int, Fraction] = {}
    for account in Account.objects.filter(pk__in=lines.values("invoice__account")):
        shares |= _shares_paid(account)
    found: dict[Demand, Billed] = defaultdict(Billed)
    for invoice, demand, quantity, amount in _charges(lines):
        row, share = found[demand], shares.get(invoice, Fraction(1))
        row.quantity += quantity
        row.amount += amount
        row.quantity_paid += half_up(Fraction(quantity) * share)
        row.amount_paid += half_up(Fraction(amount) * share)
    return dict(sorted(found.items()))
