"""Calculating bills. This only reads, so it runs outside any transaction."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import msgspec

from common.dates import Month
from common.errors import Gap, Missing
from common.money import ZERO, total
from common.stored import as_json
from customers.models import Account
from invoicing.books.limits import oldest_days
from invoicing.drafting.accounts import AccountFacts, Installation, load_accounts, load_installation
from invoicing.drafting.holds import explained
from invoicing.drafting.items import CashEntry
from invoicing.drafting.lines import BillLines
from invoicing.drafting.restating import replaced_by_invoice
from invoicing.drafting.stored_lines import StoredLines, stored_form
from invoicing.drafting.usage import Calls
from invoicing.models import Invoice, Snapshot
from invoicing.rules.history import charged_by_kind
from invoicing.rules.lines import Line, Rated
from invoicing.rules.snapshot import ClaimTerms, Customer, Inputs, PaymentShown, Printed
from invoicing.rules.standing import given_back
from tariffs.library import plain
from tariffs.rules.book import Library
from usage.records import CallSet

SECTIONS = ("minutes", "jurisdiction", "dispute", "retail")


@dataclass
class Draft:
    """A calculated bill, not yet saved."""

    invoice: Invoice
    snapshot: Snapshot
    lines: StoredLines
    inputs: Inputs
    calls: Sequence[CallSet]
    adjustments: int  # how many of the account's were posted when it was calculated


def summarize(rated: Rated) -> dict[str, dict[str, Decimal]]:
    """An invoice's `summary`: minutes and usage charges by jurisdiction, and other charges by kind."""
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
    return {**found, "charged": charged_by_kind(rated.lines)}


def _payments_shown(entries: Sequence[CashEntry]) -> list[PaymentShown]:
    """A mistake that was corrected before any bill showed it is not printed."""
    alike = defaultdict(list)
    for entry in entries:
        alike[entry.source, entry.kind, entry.date].append(entry)
    shown = (PaymentShown(some[0].date, some[0].memo, total(one.amount for one in some)) for some in alike.values())
    return [payment for payment in shown if payment.amount]


def _customer(bill: BillLines) -> Customer:
    account = bill.account.account
    codes = (code for code, starts, ends in bill.account.codes if starts <= bill.last_day and ends >= bill.first_day)
    acna = account.carrier.acna if account.carrier else ""
    return Customer(
        account.name, account.ban, account.address, account.carrier_id, acna, " ".join(dict.fromkeys(codes))
    )


def _in_dispute(bill: BillLines) -> list[tuple[str, str, Decimal]]:
    if not bill.account.history.claims:
        return []
    history, day = bill.history(), bill.bill_date
    back = given_back(history, day)
    claims = (claim for claim in history.claims if claim.opened <= day < (claim.decided or date.max))
    left = ((claim, claim.amount - back[claim.key]) for claim in claims)
    return [(claim.label, history.by_id[claim.invoice].number, amount) for claim, amount in left if amount]


def _past_due(bill: BillLines, invoice: Invoice) -> Decimal:
    if min(invoice.previous_balance - invoice.payments, invoice.balance_due) <= 0:
        return ZERO
    books = bill.books()
    overdue = [(debt.bill.id, debt.open) for debt in books.debts if debt.bill and debt.bill.due_date < bill.bill_date]
    return min(total(max(unpaid - books.in_dispute(pk), ZERO) for pk, unpaid in overdue), invoice.balance_due)


def _printed(bill: BillLines, invoice: Invoice, payments: list[PaymentShown]) -> Printed:
    shared, rated = bill.account.installation, bill.rated
    plan = bill.facts.plan(bill.first_day)
    terms = bill.account.stored_terms(bill.period, bill.bill_date)
    books = shared.library.books
    used = [pricer.book.slug for pricer in (plan.pricer, plan.interstate) if pricer]
    used += sorted({line.tariff for line in rated.lines if line.tariff in books})
    sources = {line.source.split(",")[0] for line in rated.lines}
    is_a_month = (bill.first_day, bill.last_day) == (bill.period.first, bill.period.last)
    return Printed(
        company=shared.letterheads[bill.account.account.company_id],
        customer=_customer(bill),
        retail=plan.pricer.book.kind == "retail",
        tariffs={slug: books[slug].name for slug in used},
        example=any(books[slug].example for slug in sources if slug in books),
        minutes=rated.minutes,
        factors=list(rated.factors),
        payments=payments,
        disputed=_in_dispute(bill),
        commission=terms.commission,
        sections={name: getattr(terms, f"{name}_section") for name in SECTIONS},
        dispute_window={
            "days": terms.dispute_days,
            "months": terms.dispute_months,
            "from": terms.dispute_from.replace("_", " "),
        },
        sheets={slug: books[slug].name for slug in sorted(sources) if slug in books},
        days=None if is_a_month else (bill.first_day, bill.last_day),
        past_due=_past_due(bill, invoice),
        zero_rates=shared.prints_zero_rates,
    )


def _inputs(bill: BillLines, entries: Sequence[CashEntry]) -> Inputs:
    issued = bill.account.history.issued
    return Inputs(
        previous=issued[-1].id if issued else None,
        charges=[charge.id for charge in bill.charges],
        entries=[entry.id for entry in entries],
        factors_used=sorted(filter(None, bill.rated.factors.values())),
        calls=sum(one.calls for one in bill.calls.waiting[bill.pk]),
        last_batch=bill.calls.last_batch,
        factors=list(bill.facts.factors),
        levies=bill.levies,
        measured=bill.facts.measurements.taken,
        estimates=bill.estimates,
        claim_terms=plain(ClaimTerms, bill.account.stored_terms(bill.period, bill.bill_date)),
    )


def _invoice(bill: BillLines, lines: Sequence[Line], previous_balance: Decimal, paid: Decimal) -> Invoice:
    invoice = Invoice(account=bill.account.account, period=bill.period, bill_date=bill.bill_date)
    invoice.due_date = bill.terms.due_date(bill.bill_date)
    invoice.previous_balance, invoice.payments = previous_balance, paid
    invoice.total = total(line.amount for line in lines)
    invoice.balance_due = previous_balance - paid + invoice.total
    invoice.late = total(line.amount for line in lines if line.kind == "late_charge" and not line.applied)
    invoice.services = total(line.amount for line in lines if not line.applied) - invoice.late
    invoice.terms = as_json(bill.terms)
    invoice.summary = as_json(summarize(bill.rated))
    return invoice


def _fingerprint(draft: Draft) -> str:
    """Of all that a reviewer saw. What is only kept for re-rating may move without changing the bill."""
    invoice, snapshot, inputs = draft.invoice, draft.snapshot, draft.inputs
    head = (invoice.bill_date, invoice.due_date, invoice.balance_due, invoice.terms)
    claimed = (inputs.previous, inputs.charges, inputs.entries, inputs.calls, inputs.factors_used)
    seen = (head, claimed, snapshot.face, snapshot.workings, draft.lines.rows)
    return hashlib.sha256(msgspec.json.encode(seen, enc_hook=str)).hexdigest()


def _check_ready(account: AccountFacts, period: Month, bill_date: date) -> None:
    history = account.history
    if account.account.company_id not in account.installation.letterheads:
        raise Missing(Gap("Your company is not entered yet. Enter it under Setup > Company.", "company"))
    last = history.issued[-1] if history.issued else None
    if last and bill_date < last.bill_date:
        raise Missing(f"Its bill date is before that of {last.number}. Give a bill date from {last.bill_date} on.")
    adjusted = {one.invoice for one in history.adjustments}
    for old in history.cancelled:
        if old.id in adjusted and old.period < period and history.current(old.id) is None:
            words = f"{old.number} was canceled with credits on it. Bill {old.period} again before this period."
            raise Missing(Gap(words, "bill", period=old.period))


class Drafter:
    """The bills of some accounts for one period. Their facts are read when it is made, in a fixed number of queries."""

    def __init__(self, period: Month, bill_dates: Mapping[int, date], installation: Installation | None = None) -> None:
        self.period, self.bill_dates = period, bill_dates
        self.accounts = load_accounts(bill_dates, installation)
        self.oldest = oldest_days({pk: one.back_billing(period, bill_dates[pk]) for pk, one in self.accounts.items()})
        last_days = {pk: one.cycle.last(period) for pk, one in self.accounts.items()}
        self.calls = Calls(self.accounts, last_days, self.oldest)
        self.replaced = replaced_by_invoice(self.accounts)
        latest = [one.history.issued[-1].id for one in self.accounts.values() if one.history.issued]
        self.balances = dict(Invoice.objects.filter(pk__in=latest).values_list("account", "balance_due"))
        self.warnings: dict[int, list[str]] = defaultdict(list)

    def previous_balance(self, account: AccountFacts) -> Decimal:
        """The first bill carries the earlier system's open invoices forward."""
        opening = total(bill.services + bill.late for bill in account.history.bills if bill.opening)
        return self.balances.get(account.account.pk, opening)

    def draft(self, pk: int) -> Draft | None:
        """The bill as it stood, or None if there is nothing to bill. Raises Missing to hold it."""
        account, bill_date = self.accounts[pk], self.bill_dates[pk]
        _check_ready(account, self.period, bill_date)
        bill = BillLines(account, self.calls, self.period, bill_date, self.oldest.get(pk, date.min))
        self.warnings[pk] = bill.rated.warnings
        try:
            lines = bill.calculate(self.replaced)
        except Missing as missing:
            raise explained(missing, account, self.period, bill_date) from None
        entries = [entry for entry in account.cash if entry.date <= bill_date]
        payments = _payments_shown(entries)
        invoice = _invoice(bill, lines, self.previous_balance(account), total(one.amount for one in payments))
        if not lines and not invoice.balance_due:
            return None
        printed = _printed(bill, invoice, payments)
        inputs = _inputs(bill, entries)
        snapshot = Snapshot(face=as_json(printed), basis=as_json(inputs), workings=bill.rated.workings)
        posted = len(account.history.adjustments)
        draft = Draft(invoice, snapshot, stored_form(lines, printed), inputs, self.calls.waiting[pk], posted)
        invoice.fingerprint = _fingerprint(draft)
        return draft


def work_out(account: Account, period: Month, bill_date: date, library: Library | None = None) -> Draft | None:
    """One account's bill as it stands now, or None if there is nothing to bill. Raises Missing to hold it."""
    return Drafter(period, {account.pk: bill_date}, load_installation(library)).draft(account.pk)
