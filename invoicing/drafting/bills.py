"""Working out one account's bill. This only reads, so it runs outside any transaction."""

import hashlib
import json
from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder

from common.dates import Month
from common.errors import Missing
from common.money import ZERO, total
from customers.models import Account, Company
from invoicing.books.balances import change_to
from invoicing.books.replay import billed_by_key, earlier_lines, issued, open_books
from invoicing.models import Hold, Invoice, Snapshot
from invoicing.models.ledger import CASH_KINDS
from invoicing.rules.facilities import one_off_lines, rate_circuits
from invoicing.rules.facts import Facts
from invoicing.rules.finance import interest_lines, late_lines
from invoicing.rules.lines import KINDS, Rated
from invoicing.rules.outages import outage_lines
from invoicing.rules.receivables import Books
from invoicing.rules.taxes import tax_lines
from invoicing.services import account_lines, rating
from invoicing.services.stored_lines import StoredLines, stored_form
from invoicing.services.survey import survey
from tariffs.library import load_library, terms_on
from usage.directory import billable, tallies_of
from usage.models import Batch


@dataclass
class Draft:
    invoice: Invoice
    snapshot: Snapshot
    lines: StoredLines


def as_json(value: Any) -> Any:
    return json.loads(json.dumps(value, cls=DjangoJSONEncoder))


def summarise(rated: Rated) -> dict[str, dict[str, Decimal]]:
    found: dict[str, dict[str, Decimal]] = {part: defaultdict(Decimal) for part in ("minutes", "usage", "other")}
    for *_, jurisdiction, minutes in rated.minutes:
        found["minutes"][jurisdiction] += minutes
    for line in rated.lines:
        if line.kind == "usage":
            found["usage"][line.jurisdiction] += line.amount
            if line.unit == "minute" and "calls" in line.detail:
                found["minutes"][line.jurisdiction] += line.quantity or 0
        else:
            found["other"][line.kind] += line.amount
    return found


def _payments(account: Account, bill_date: date) -> tuple[list[dict[str, Any]], list[int]]:
    """The payments, returns and refunds that no earlier bill shows."""
    if not (cash := account.entries.filter(kind__in=CASH_KINDS, date__lte=bill_date).order_by("date", "pk")):
        return [], []
    lists = Snapshot.objects.filter(invoice__in=issued(account)).values_list("basis__entries", flat=True)
    shown = {pk for some in lists for pk in some}
    entries = [entry for entry in cash if entry.pk not in shown]
    rows: dict[tuple[str, str, date], dict[str, Any]] = {}
    for entry in entries:  # a slip that was put right before any bill showed it is not printed
        row = rows.setdefault((entry.source, entry.kind, entry.date), {"date": entry.date, "memo": entry.memo})
        row["amount"] = row.get("amount", ZERO) - change_to(entry)
    return [row for row in rows.values() if row["amount"]], [entry.pk for entry in entries]


def _face(company: Company, account: Account, facts: Facts, rated: Rated, books: Books) -> dict[str, Any]:
    library = facts.pricer.library
    terms = terms_on(account.tariff, books.as_of)
    sources = {line.source.split(",")[0] for line in rated.lines}
    holds = Hold.objects.filter(invoice__account=account, opened__lte=books.as_of).exclude(decided__lte=books.as_of)
    return {
        "company": {name: getattr(company, name) for name in ("name", "ocn", "address", "remit_to", "phone", "email")},
        "customer": {
            "name": account.name,
            "ban": account.ban,
            "address": account.address,
            "carrier": account.carrier_id,
            "acna": account.carrier.acna if account.carrier else "",
            "cics": " ".join(account.cics.values_list("code", flat=True)),
        },
        "retail": facts.pricer.book.kind == "retail",
        "tariffs": {
            book.slug: book.name for pricer in (facts.pricer, facts.interstate) if pricer for book in [pricer.book]
        },
        "example": any(library[slug].example for slug in sources if slug in library.books),
        "offices": sorted({line.office for line in rated.lines if line.office}),
        "minutes": rated.minutes,
        "factors": list(rated.factors),
        "disputed": [[h.label, h.invoice.number, h.amount] for h in holds.select_related("invoice").order_by("pk")],
        "commission": terms.commission,
        "sections": {
            name: getattr(terms, f"{name}_section") for name in ("minutes", "jurisdiction", "dispute", "retail")
        },
        "dispute_window": {
            "days": terms.dispute_days,
            "months": terms.dispute_months,
            "from": terms.get_dispute_from_display().lower(),
        },
    }


def _check_ready(company: Company, bill_date: date, previous: Invoice | None) -> None:
    if company._state.adding:
        raise Missing("the company that bills is not entered. Enter it under Set-up > Company.")
    if previous and bill_date < previous.bill_date:
        raise Missing(f"its bill date is before that of {previous}. Give a bill date from {previous.bill_date} on.")


def work_out(account: Account, period: Month, bill_date: date, library: Any = None) -> Draft | None:
    """The bill as it stands now, or None if there is nothing to bill. Raises Missing to hold it."""
    company, previous = Company.current(), issued(account).order_by("period").last()
    _check_ready(company, bill_date, previous)
    last_batch = Batch.objects.order_by("pk").values_list("pk", flat=True).last()
    sums, rated, starts = rating.Sums(account, last_batch), Rated(), Month(account.billing_starts)
    facts = rating.facts_for(account, period, bill_date, library or load_library(), sums)
    terms = facts.pricer.book.terms(bill_date).payment
    billed, books = billed_by_key(earlier_lines(account)), open_books(account, bill_date, for_billing=True)

    unbilled = tallies_of(account).filter(invoice_number="", month__lte=period, part__batch__lte=last_batch or 0)
    tallies, has = billable(account, unbilled), survey(account)
    rating.rate_usage(facts, sums, tallies, rated)
    recurring = account_lines.recurring_billed(account) if has.services else []
    circuits = rating.circuits_of(account) if has.services else []
    rate_circuits(facts, rated, circuits, starts, recurring, constructive=account.constructive)
    days = (starts.first, period.last)
    charges = rating.one_offs(account.charges.filter(invoice_number="", date__range=days)) if has.charges else []
    for charge in charges:
        rated.add(one_off_lines(facts, rated, charge))
    rated.require_complete()

    has_charges = bool(rated.lines)
    recurring += [line for line in rated.lines if line.kind == "recurring"]
    if has.services:
        rated.lines += outage_lines(account_lines.outages_of(account), recurring, billed, period)
    rated.lines += late_lines(books, billed)
    if has.payments or billed:  # a fee is taken back if its payment has moved to another account
        rated.lines += account_lines.returned_check_lines(account, facts.pricer.book, bill_date, billed)
    if has.adjustments:
        rated.lines += account_lines.adjustment_lines(account, bill_date, billed)
    rated.lines += interest_lines(books, billed)
    if has.deposits:
        rated.lines += account_lines.deposit_lines(account, period, books, billed, has_charges=has_charges)
    if levies := rating.levies_for(account, period):
        in_service = account.services.filter(starts__lte=period.last).exclude(ends__lt=period.first).exclude(number="")
        rated.lines += list(tax_lines(levies, rated.lines, in_service.values("number").distinct().count()))
    lines = sorted(rated.lines, key=lambda line: KINDS.index(line.kind))

    payments, entries = _payments(account, bill_date)
    invoice = Invoice(account=account, period=period, bill_date=bill_date, due_date=terms.due_date(bill_date))
    invoice.previous_balance = previous.balance_due if previous else ZERO
    invoice.payments = total(payment["amount"] for payment in payments)
    invoice.total = total(line.amount for line in lines)
    invoice.balance_due = invoice.previous_balance - invoice.payments + invoice.total
    if not lines and not invoice.balance_due:
        return None
    invoice.late = total(line.amount for line in lines if line.kind == "late_charge")
    invoice.services = total(line.amount for line in lines if not line.applied) - invoice.late
    invoice.terms, invoice.summary = as_json(asdict(terms)), as_json(summarise(rated))
    basis: dict[str, Any] = {
        "previous": previous.pk if previous else None,
        "tallies": [tally.pk for tally in tallies],
        "charges": [charge.id for charge in charges],
        "entries": entries,
        "factors_used": sorted(filter(None, rated.factors.values())),
    }
    face = as_json(_face(company, account, facts, rated, books) | {"payments": payments})
    stored = stored_form(lines, Snapshot(face=face).printed)
    printed = (invoice.bill_date, invoice.due_date, invoice.balance_due, invoice.terms, face, basis, rated.workings)
    invoice.fingerprint = hashlib.sha256(json.dumps((printed, stored.rows), default=str).encode()).hexdigest()
    # Kept for re-rating, and outside the fingerprint because they move without changing this bill.
    basis |= {
        "last_batch": last_batch,
        "factors": [asdict(f) for f in facts.factors],
        "levies": [asdict(x) for x in levies],
    }
    return Draft(invoice, Snapshot(face=face, basis=as_json(basis), workings=rated.workings), stored)
