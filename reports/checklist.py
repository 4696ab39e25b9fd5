"""The checklist for closing a month: what must tie, and what is still to do."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, QuerySet, Sum

from common.dates import Month
from common.money import ZERO, count, dollars, total
from common.pages.base import link
from common.sheets import Link
from customers.models import Account, Company
from invoicing.banking.twins import differing_lines
from invoicing.books.balances import balances
from invoicing.books.legs import LEDGER_OF_KIND, POSTED
from invoicing.models import Adjustment, BankLine, Closing, Entry, Invoice, InvoiceLine, MonthTotal
from invoicing.models.ledger import REVENUE_ACCOUNTS
from reports.aging import Aging
from reports.postings import booked_in, of_company


@dataclass(frozen=True)
class Tie:
    """One figure, reached in two ways."""

    what: str
    first: Decimal
    against: str
    second: Decimal

    @property
    def difference(self) -> Decimal:
        return self.first - self.second

    def __str__(self) -> str:
        return f"{self.what}: {dollars(self.first)}. {self.against}: {dollars(self.second)}."


def _revenue(entries: QuerySet[Entry]) -> Decimal:
    posted = balances(entries)
    return ZERO - total(posted[code] for code in REVENUE_ACCOUNTS)


def _sources(entries: QuerySet[Entry], model: str) -> set[int]:
    sources = entries.filter(source__startswith=f"{model}:").values_list("source", flat=True)
    return {int(source.partition(":")[2]) for source in sources}


def _on_invoices(entries: QuerySet[Entry]) -> Decimal:
    """The revenue on the lines of the invoices that these entries post."""
    lines = InvoiceLine.objects.filter(invoice__in=_sources(entries, "invoice")).exclude(ledger=POSTED).order_by()
    sums = lines.values_list("ledger", "kind").annotate(Sum("amount"))
    return total(amount for code, kind, amount in sums if (code or LEDGER_OF_KIND.get(kind, kind)) in REVENUE_ACCOUNTS)


def _on_credits(entries: QuerySet[Entry]) -> Decimal:
    credits = Adjustment.objects.filter(pk__in=_sources(entries, "adjustment")).defer("lines")
    return total(part.difference for one in credits for part in one.parts if part.ledger in REVENUE_ACCOUNTS)


def revenue_steps(month: Month, company: Company | None = None) -> list[tuple[str, Decimal]]:
    """The month's revenue, built up from the invoices and credits themselves."""
    entries = booked_in(month, month, company)
    cancelled = entries.filter(kind="cancellation")
    accruals = entries.filter(kind="accrual")
    return [
        ("Charges on invoices posted in the month, less taxes", _on_invoices(entries.filter(kind="invoice"))),
        ("Credits posted in the month", _on_credits(entries.filter(kind="adjustment"))),
        ("Cancellations", ZERO - _on_invoices(cancelled) - _on_credits(cancelled)),
        ("Prepaid cards", _revenue(entries.filter(kind="prepaid"))),
        ("Last month's accruals, reversed", _revenue(accruals.filter(date__lt=month.last))),
        ("Accruals at the month's end (zero until the month is closed)", _revenue(accruals.filter(date=month.last))),
    ]


def _reported_and_billed(month: Month, company: Company | None) -> tuple[Decimal, Decimal]:
    reported = MonthTotal.objects.filter(period=month, dimension="kind")
    lines = InvoiceLine.objects.filter(invoice__period=month, invoice__status="issued").exclude(ledger="deposits")
    if company:
        reported, lines = reported.filter(company=company.pk), lines.filter(invoice__account__company=company)
    return reported.aggregate(sum=Sum("amount"))["sum"] or ZERO, lines.aggregate(sum=Sum("amount"))["sum"] or ZERO


def ties(month: Month, company: Company | None = None) -> list[Tie]:
    """The figures that must agree before the month is closed."""
    receivable = balances(of_company(Entry.objects.filter(booked__lte=month.last), company))["receivable"]
    aged = total(Aging(month.last, company).totals()[:-1])
    documented = total(amount for _, amount in revenue_steps(month, company))
    reported, billed = _reported_and_billed(month, company)
    return [
        Tie("Receivables in the ledger", receivable, "Aging at the month's end", aged),
        Tie(
            "Revenue in the journal",
            _revenue(booked_in(month, month, company)),
            "Invoices, credits, prepaid cards and accruals",
            documented,
        ),
        Tie("The revenue report for the period", reported, "The period's invoice lines", billed),
    ]


def problems_of(closing: Closing) -> Iterator[str]:
    """What a person must look into after a month is closed."""
    month = Month(closing.month)
    for words in closing.unpriced.splitlines():
        yield f"The accrual of {month.label} leaves out calls that could not be priced. {words}"
    for tie in ties(month):
        if tie.difference:
            yield f"{month.label} does not tie. {tie} Run verify to find the cause."


def still_to_do(month: Month) -> Iterator[Link]:
    """What would be posted in a later month if this one were closed now."""
    if lines := BankLine.objects.filter(status="unmatched", date__lte=month.last).count():
        yield link(f"{count(lines, 'bank line')} to match", "bankline_list", status="unmatched", date_to=month.last)
    of_month = BankLine.objects.filter(date__range=(month.first, month.last))
    if lines := differing_lines(of_month).count():
        words = f"{count(lines, 'bank line')} whose payments have another amount"
        yield link(words, "bankline_list", only="payments_differ")
    if credits := Adjustment.objects.filter(status="awaiting_approval", date__lte=month.last).count():
        yield link(f"{count(credits, 'credit')} to approve", "adjustment_list", status="awaiting_approval")
    if drafts := Invoice.objects.filter(status="draft", period__lte=month).count():
        yield link(f"{count(drafts, 'draft')} to issue", "invoice_list", status="draft")
    billing = Account.objects.filter(Q(billing_ends="") | Q(billing_ends__gte=month), billing_starts__lte=month)
    if billing.exists() and not Invoice.objects.filter(status__in=["draft", "issued"], period__gte=month).exists():
        yield link(f"{month.label} is not billed yet", "billrun_add", period=month)
