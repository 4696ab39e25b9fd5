"""Reading accounts' books into plain records, with the same few queries for any number of accounts."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, fields, replace
from decimal import Decimal

import msgspec
from django.db.models import Q, QuerySet

from common.money import total
from customers.facts import terms_of
from customers.models import Account
from invoicing.models import Adjustment, Hold, Invoice, InvoiceLine, Payment, Refund, Snapshot
from invoicing.rules.billed_days import billed_days
from invoicing.rules.history import CHARGED, Claim, History, Paid, Posted
from invoicing.rules.lines import Line
from invoicing.rules.receivables import Bill
from invoicing.rules.taxes import Levy
from tariffs.rules.terms import PaymentTerms

LINE_COLUMNS = [field.name for field in fields(Line)]
# The only lines beside corrections that change what is open.
MOVES_MONEY = Q(key__startswith="interest:") | Q(key__startswith="counted:") | Q(ledger="deposits")


def plain_lines(rows: QuerySet[InvoiceLine]) -> list[Line]:
    """Stored lines as the rules take them, in the order in which they were billed."""
    return [Line(*row) for row in rows.order_by("invoice_id", "position").values_list(*LINE_COLUMNS)]


def _opening(bill: Bill, account: Account) -> Bill:
    return replace(bill, period="", opening=True, late_from=account.billing_days()[0])


def _bills(accounts: Collection[int]) -> Iterator[tuple[int, str, Bill]]:
    """Each with its account and status. An opening item takes the terms of its account's first day."""
    rows = Invoice.objects.filter(account__in=accounts).exclude(status="draft").order_by("period", "pk")
    columns = ("account", "status", "terms", "period", "pk", "number", "bill_date", "due_date", "services", "late")
    found, taken_over = list(rows.values_list(*columns)), {}
    if ids := {account for account, status, *_ in found if status == "opening"}:
        taken_over = Account.objects.prefetch_related("earlier").in_bulk(ids)
    for account, status, terms, period, *figures in found:
        terms = terms or asdict(terms_of(taken_over[account], taken_over[account].billing_days()[0]).payment)
        bill = Bill(*figures, PaymentTerms.from_stored(terms), period)  # type: ignore[call-arg]
        yield account, status, _opening(bill, taken_over[account]) if status == "opening" else bill


def _lines(accounts: Collection[int], *, whole: bool) -> dict[int | None, list[Line]]:
    """By invoice."""
    invoices = Invoice.objects.filter(account__in=accounts)
    rows = InvoiceLine.objects.filter(invoice__in=invoices.filter(status="issued"))
    beside_usage = rows.exclude(kind="usage")
    if not whole:
        beside_usage = beside_usage.filter(MOVES_MONEY | Q(corrects__isnull=False))
    usage_credits = InvoiceLine.objects.filter(corrects__in=invoices, kind="usage")
    # Asked for issued invoices, SQLite would start from all of those, and read every line that they have.
    usage_credits = usage_credits.exclude(invoice__status__in=["draft", "cancelled"])
    found = defaultdict(list)
    for line in (*plain_lines(usage_credits), *plain_lines(beside_usage)):
        found[line.invoice_id].append(line)
    return found


def _payments(accounts: Collection[int]) -> dict[int, list[Paid]]:
    found = defaultdict(list)
    payments = Payment.objects.filter(account__in=accounts).order_by("received", "pk")
    columns = ("account", "pk", "received", "amount", "invoice", "returned")
    for account, pk, received, paid, invoice, returned in payments.values_list(*columns):
        found[account].append(Paid(f"payment:{pk}", received, paid, invoice, returned))
    refunds = Refund.objects.filter(account__in=accounts).order_by("pk")
    for account, day, amount in refunds.values_list("account", "date", "amount"):
        found[account].append(Paid("", day, -amount))
    return found


def _adjustments(accounts: Collection[int], *, whole: bool) -> dict[int, list[Posted]]:
    found = defaultdict(list)
    rows = Adjustment.objects.filter(account__in=accounts, status="posted").order_by("pk").defer("moves")
    for one in rows if whole else rows.defer("lines"):
        monthly = [msgspec.convert(entry["line"], Line) for entry in one.lines if entry["line"]] if whole else []
        about = (one.key, one.kind, one.get_kind_display(), one.date, one.amount, one.invoice_id, one.reason)
        found[one.account_id].append(Posted(*about, one.parts, one.billing_error, one.unrelated, monthly))
    return found


def _claims(accounts: Collection[int]) -> dict[int, list[Claim]]:
    found = defaultdict(list)
    rows = Hold.objects.filter(invoice__account__in=accounts).order_by("pk")
    for account, *facts in rows.values_list("invoice__account", *(field.name for field in fields(Claim))):
        found[account].append(Claim(*facts))
    return found


def _levies(accounts: Collection[int]) -> dict[int, list[Levy]]:
    taxed = InvoiceLine.objects.filter(invoice__account__in=accounts).exclude(kind="usage").filter(kind="tax")
    rows = Snapshot.objects.filter(invoice__in=taxed.values("invoice")).values_list("invoice", "basis__levies")
    return {invoice: msgspec.convert(levies, list[Levy]) for invoice, levies in rows}


def _charged(accounts: Collection[int]) -> dict[int, Mapping[str, Decimal]]:
    found: dict[int, Mapping[str, Decimal]] = {}
    rows = Invoice.objects.filter(account__in=accounts, status__in=["issued", "cancelled"])
    for pk, summary in rows.values_list("pk", "summary"):
        as_released = {"usage": total(map(Decimal, summary["usage"].values())), **summary["other"]}
        by_kind = summary.get("charged", as_released)
        found[pk] = {kind: Decimal(by_kind.get(kind, 0)) for kind in CHARGED}
    return found


def load_histories(accounts: Collection[int], *, whole: bool = True) -> dict[int, History]:
    """Unless `whole`, it has only what decides the amounts open, which is far less for an old account."""
    bills: dict[int, list[Bill]] = defaultdict(list)
    cancelled: dict[int, list[Bill]] = defaultdict(list)
    for account, status, bill in _bills(accounts):
        (cancelled if status == "cancelled" else bills)[account].append(bill)
    billed = list({*bills, *cancelled})
    lines = _lines(billed, whole=whole)
    claims = _claims(billed)
    payments = _payments(accounts)
    adjustments = _adjustments(accounts, whole=whole)
    levies = _levies(billed) if whole else {}
    charged = _charged(list(cancelled))
    found = {}
    for account in accounts:
        ordered = sorted(bills[account], key=lambda bill: bill.period)
        own = [line for bill in ordered for line in lines[bill.id]]
        if whole:
            billed_days(own)  # which names the charges that an earlier release's credits undid
        books = (payments[account], adjustments[account], claims[account])
        found[account] = History(ordered, cancelled[account], own, *books, levies, charged)
    return found


def history_of(account: Account | int, *, whole: bool = True) -> History:
    pk = account if isinstance(account, int) else account.pk
    return load_histories([pk], whole=whole)[pk]
