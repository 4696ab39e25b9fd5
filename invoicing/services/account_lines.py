"""The lines that come of an account's books rather than of its service."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from common.dates import Month, add_months
from common.money import ZERO, dollars, plain
from customers.models import Account
from invoicing.books.legs import POSTED, adjustment_parts
from invoicing.books.replay import earlier_lines
from invoicing.models import Deposit, InvoiceLine, ServiceCredit
from invoicing.rules.finance import difference
from invoicing.rules.interest import deposit_interest, last_anniversary
from invoicing.rules.lines import Line
from invoicing.rules.outages import Outage
from invoicing.rules.receivables import Books
from invoicing.services.rating import plain_line
from tariffs import library
from tariffs.rules.book import Book

Billed = Mapping[str, Decimal]


def _line_from_json(values: Mapping[str, Any]) -> Line:
    fields: dict[str, Any] = {name: InvoiceLine._meta.get_field(name) for name in values}
    return Line(**{name: fields[name].to_python(value) for name, value in values.items()})


def recurring_billed(account: Account, before: Month | None = None) -> list[Line]:
    """The monthly lines billed so far, or by the bills before a period, as last re-rated."""
    rows = earlier_lines(account).filter(kind="recurring", **({"invoice__period__lt": before} if before else {}))
    by_invoice: dict[int | None, list[Line]] = defaultdict(list)
    for row in rows.order_by("invoice__period", "position"):
        by_invoice[row.invoice_id].append(plain_line(row))
    for rerating in account.adjustments.filter(kind="rerating", status="posted").order_by("pk"):
        if rerating.invoice_id in by_invoice:
            by_invoice[rerating.invoice_id] = [_line_from_json(e["line"]) for e in rerating.lines if e["line"]]
    return [line for lines in by_invoice.values() for line in lines]


def outages_of(account: Account) -> list[Outage]:
    credits = ServiceCredit.objects.filter(service__account=account).select_related("service")
    return [
        library.plain(Outage, c, reference=f"{c.service.reference}, {c.label}"[:200], share=Fraction(c.share))
        for c in credits
    ]


def returned_check_lines(account: Account, book: Book, bill_date: date, billed: Billed) -> Iterator[Line]:
    owed = {}
    for payment in account.payments.filter(returned__lte=bill_date, fee_waived=False).order_by("pk"):
        terms = book.terms(payment.returned or bill_date).payment
        fee = max(terms.returned_check_fee, (payment.bank_fee or ZERO) if terms.bank_fee_if_more else ZERO)
        name = "The bank's fee" if fee > terms.returned_check_fee else "Returned-check fee"
        words = f"{name}: payment {payment.reference} of {dollars(payment.amount)}, returned on {payment.returned}"
        owed[f"return:{payment.pk}"] = (words, fee, terms.returned_check_section)
    undone = {key: ("Returned-check fee taken back", ZERO, "") for key in billed if key.startswith("return:")}
    for key, (words, fee, section) in (undone | owed).items():
        yield from difference(Line("returned_check", "returned_check", words, fee, key=key, section=section), billed)


def adjustment_lines(account: Account, bill_date: date, billed: Billed) -> Iterator[Line]:
    posted = account.adjustments.filter(status="posted", date__lte=bill_date).select_related("invoice")
    for one in posted.order_by("date", "pk").defer("lines"):
        kind, credit = "dispute_credit" if one.kind == "dispute" else "adjustment", one.amount < 0
        for words, amount, section, code in adjustment_parts(one) if one.key not in billed else []:
            yield Line(
                kind,
                kind if one.kind == "dispute" else one.kind,
                words,
                amount,
                key=one.key,
                first_day=one.date,
                last_day=one.date,
                reference=one.invoice.number if one.invoice else "",
                section=section,
                ledger=POSTED if credit else code,
                applied=credit,
            )


def _paid_promptly(account: Account, books: Books, since: date) -> bool:
    debts = [debt for debt in books.debts if debt.bill and debt.bill.due_date >= since]
    late = any(s.last >= since for debt in books.debts for s in books.late_stretches(debt))
    bounced = account.payments.filter(returned__range=(since, books.as_of), fee_waived=False)
    return bool(debts) and not late and not bounced.exists()


def _why_returned(deposit: Deposit, period: Month, books: Books, months: int, *, has_charges: bool) -> str:
    account, order = deposit.account, deposit.order
    if account.billing_ends and period >= account.billing_ends:
        return "with the final bill"
    if deposit.released and deposit.released <= books.as_of:
        return "at the company's choice"
    if order:
        return f"as {order} has ended" if order.completed and order.completed <= period.last else ""
    if deposit.kind == "advance":
        return "on the first bill" if has_charges else ""
    since = add_months(books.as_of, -months)
    earned = deposit.received <= since and _paid_promptly(account, books, since)
    return f"after {months} months of prompt payment" if earned else ""


def deposit_lines(
    account: Account, period: Month, books: Books, billed: Billed, *, has_charges: bool
) -> Iterator[Line]:
    """A deposit's interest is credited each year, and the rest of it when the deposit comes back."""
    for deposit in account.deposits.filter(received__lte=books.as_of).select_related("order").order_by("pk"):
        if deposit.key in billed:
            continue
        terms = library.terms_on(account.tariff, books.as_of)
        shared: dict[str, Any] = {"reference": str(deposit), "section": terms.deposit_section}
        if why := _why_returned(deposit, period, books, terms.deposit_return_months, has_charges=has_charges):
            words = f"{deposit} credited {why}"
            yield Line("adjustment", deposit.kind, words, -deposit.amount, key=deposit.key, ledger="deposits", **shared)
        if deposit.kind == "deposit":
            days = ((books.as_of if why else last_anniversary(deposit.received, books.as_of)) - deposit.received).days
            percent = terms.deposit_interest_percent
            interest = deposit_interest(deposit.amount, days, percent, terms.deposit_interest_days)
            words = f"Interest on the deposit: {dollars(deposit.amount)} × {plain(percent)}% × {days}/365"
            line = Line(
                "interest_credit", "deposit_interest", words, ZERO - interest, key=f"{deposit.key}:interest", **shared
            )
            yield from difference(line, billed)
