"""Loading bank and remittance files, and matching their lines."""

import hashlib
import re
import uuid
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal
from itertools import groupby
from pathlib import Path

import msgspec
from django.db import transaction
from django.db.models import Q, QuerySet

from common.errors import Refused
from common.money import count, dollars, total
from common.rehearsal import all_or_nothing
from common.saving import lock, update
from customers.models import Account
from customers.models.company import today
from invoicing.banking.allocating import Uncertain, allocate
from invoicing.banking.files import BankFile, read_bank_file
from invoicing.banking.items import BankItem, Effect
from invoicing.banking.naming import Named, named_by
from invoicing.banking.repeats import stored_twins
from invoicing.banking.twins import FAR, deposits_like, live_payments, twins_of
from invoicing.models import BankLine, Invoice, Payment, Receipt
from invoicing.services import ledger, reconciling
from invoicing.services.posting import record_payment, record_receipt, withdraw
from invoicing.services.reconciling import leave_waiting, may_be, tie

OUTCOMES = ("matched", "unmatched", "seen before", "not receipts")
NOT_RECEIPTS = (Effect.DEBIT, Effect.UNCLEAR_DEBIT, Effect.NO_MONEY)
MONEY_OUT = (Effect.REVERSAL, Effect.UNCLEAR_DEBIT, Effect.DEBIT)
TAKING_BACK = re.compile(r"\b(RETURN|RETD|RTN|REVERS|CHARGE ?BACK|NSF\b|RECALL|ADJ|CORRECT)", re.IGNORECASE)
RETURNED_WITHIN = timedelta(days=90)
MOST_OFFERED = 60


@dataclass
class Loaded:
    """What became of one file's lines."""

    name: str
    counts: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(OUTCOMES, 0)))
    warnings: list[str] = field(default_factory=list)
    waiting: list[BankLine] = field(default_factory=list)

    @property
    def summary(self) -> str:
        return f"{self.name}: " + ", ".join(f"{number} {what}" for what, number in self.counts.items())


def _line_for(item: BankItem, file: BankFile, group: str) -> BankLine:
    return BankLine(
        digest=hashlib.sha256(uuid.uuid4().bytes).hexdigest(),
        file=file.name[:255],
        format=file.kind,
        date=item.day,
        amount=item.amount,
        is_return=item.effect in MONEY_OUT,
        type_code=item.code,
        bank_account=item.bank_account[:40],
        reference=" ".join(filter(None, [item.bank_reference, item.customer_reference]))[:200],
        bank_reference=item.bank_reference[:100],
        text=item.text,
        provisional=item.provisional,
        group=group,
        detail=msgspec.to_builtins(list(item.stated)),
    )


def _post(line: BankLine, payments: list[Payment]) -> None:
    for payment in payments:
        payment.received, payment.check_number, payment.from_bank = line.date, line.reference[:60], True
    record_receipt(payments)
    tie(line, payments)


def _post_and_tie_others(line: BankLine, payments: list[Payment]) -> None:
    _post(line, payments)
    list(reconciling.tie_waiting_lines(payments[0]))


def _tie_or_improve(line: BankLine, named: Named, twins: list[Payment]) -> None:
    """A remittance may name the invoices of money that the bank's line could only put on the account."""
    tie(line, twins)
    if not all(one.from_bank and not one.invoice_id and not one.returned for one in twins):
        return
    try:
        better = allocate(line, named)
    except Uncertain:
        return
    if any(one.invoice for one in better):
        for payment in better:
            payment.received, payment.check_number, payment.from_bank = twins[0].received, twins[0].check_number, True
        record_receipt(better)
        reconciling.replace(twins, better)


def _settle_credit(line: BankLine, named: Named) -> None:
    twins = twins_of(line, named)
    if twins.certain:
        _tie_or_improve(line, named, twins.certain)
    elif doubts := [*twins.possible, *deposits_like(line, named)]:
        leave_waiting(line, may_be(doubts))
    else:
        try:
            _post_and_tie_others(line, allocate(line, named))
        except Uncertain as reason:
            leave_waiting(line, str(reason))


def _may_take_money_back(line: BankLine, named: Named) -> bool:
    if named.payers or named.perhaps or named.unknown or TAKING_BACK.search(line.text):
        return True
    days = (line.date - RETURNED_WITHIN, line.date)
    alike = Q(amount=line.amount) | Q(receipt__amount=line.amount)
    waiting = BankLine.objects.filter(amount=line.amount, is_return=False, date__range=days)
    return Payment.objects.filter(alike, received__range=days).exists() or waiting.exists()


def _settle(line: BankLine, effect: Effect) -> None:
    """Post it, tie it, leave it for a person, or set it aside with the reason."""
    named = named_by(line)
    if effect == Effect.CREDIT:
        _settle_credit(line, named)
    elif effect == Effect.REVERSAL:
        leave_waiting(line, "It takes money back. Choose the payments that it undoes.")
    elif effect == Effect.OWN_CREDIT:
        leave_waiting(line, "By its code it is one of your own payments coming back, which may be a refund.")
    elif effect == Effect.UNCLEAR:
        leave_waiting(line, "Its code does not say whether it is a customer's money.")
    elif effect == Effect.UNCLEAR_DEBIT and _may_take_money_back(line, named):
        leave_waiting(line, "This debit may take a customer's money back.")
    elif effect == Effect.NO_MONEY:
        update(line, status="ignored", why="It moves no money.")
    else:
        update(line, status="ignored", why="It is money that you paid out.")


def _take_repeat(old: BankLine, new: BankLine, effect: Effect) -> bool:
    """The final file's words replace the same-day file's. Returns whether they settled a waiting line."""
    made_final = old.provisional and not new.provisional
    if not made_final:
        update(old, group=new.group)
        return False
    words = {name: getattr(new, name) for name in ("date", "reference", "text", "detail", "group")}
    update(old, provisional=False, **words)
    if old.status == "unmatched":
        _settle(old, effect)
        return old.status == "matched"
    return False


def _load_group(items: Sequence[BankItem], file: BankFile, loaded: Loaded) -> None:
    group = uuid.uuid4().hex
    lines = [_line_for(item, file, group) for item in items]
    found = zip(items, lines, stored_twins(lines), strict=True)
    # Repeats come first, so that no new line is taken for one of the lines beside it.
    for item, line, old in sorted(found, key=lambda one: one[2] is None):
        if old and _take_repeat(old, line, item.effect):
            outcome = "matched"
        elif old:
            never_money = old.status == "ignored" and item.effect in NOT_RECEIPTS
            outcome = "not receipts" if never_money else "seen before"
        else:
            line.save()
            _settle(line, item.effect)
            outcome = "not receipts" if line.status == "ignored" else line.status
        loaded.counts[outcome] += 1
        if outcome == "unmatched":
            loaded.waiting.append(line)


def _load(file: BankFile) -> Loaded:
    now = today()
    loaded = Loaded(file.name, warnings=[f"{file.name}: {words}" for words in file.warnings])
    for _, items in groupby(file.items, lambda item: item.group):
        _load_group(list(items), file, loaded)
    if early := [item for item in file.items if item.day > now and item.effect == Effect.CREDIT]:
        loaded.warnings.append(f"{file.name}: {count(len(early), 'credit')} dated in the future, from {early[0].day}.")
    return loaded


def import_bank_files(paths: Sequence[Path]) -> list[Loaded]:
    """All of the files, or none of them."""
    files = [read_bank_file(path) for path in paths]

    def load() -> list[Loaded]:
        ledger.lock_books()
        results = [_load(file) for file in files]
        for loaded in results:  # a later file may have settled a line of an earlier one
            waiting = [line for line in loaded.waiting if lock(line).status == "unmatched"]
            loaded.counts["matched"] += len(loaded.waiting) - len(waiting)
            loaded.counts["unmatched"], loaded.waiting = len(waiting), waiting
        return results

    return all_or_nothing(load, sum(len(file.items) for file in files))


def import_bank_file(path: Path) -> Counter[str]:
    return import_bank_files([path])[0].counts


def tieable(line: BankLine) -> QuerySet[Payment]:
    """Recorded payments that could be part of this line, or of what it takes back."""
    taken = BankLine.objects.filter(is_return=line.is_return, format=line.format)
    if not line.is_return and not line.provisional:
        taken = taken.filter(provisional=False)
    rows = live_payments().filter(amount__lte=line.amount).select_related("account", "invoice")
    doubted = [] if line.is_return else [one.pk for one in twins_of(line, named_by(line)).possible]
    rows = rows.filter(~Q(tied_lines__in=taken) | Q(pk__in=doubted))
    return rows.filter(received__lte=line.date) if line.is_return else rows


def offered(line: BankLine) -> list[Payment]:
    """Those of `tieable` to show a person, the likeliest first."""
    rows, named = tieable(line), named_by(line)
    same = rows.filter(Q(amount=line.amount) | Q(receipt__amount=line.amount))
    near = rows.filter(received__range=(line.date - (RETURNED_WITHIN if line.is_return else FAR), line.date + FAR))
    likely = [] if line.is_return else [one for one in twins_of(line, named).possible if one.amount <= line.amount]
    for some in (same, near.filter(account__in=named.payers), near):
        likely += some[:MOST_OFFERED]
    return list(dict.fromkeys(likely))[:MOST_OFFERED]


def why_it_waits(line: BankLine) -> str:
    """As of now: the same money may have been recorded since the line was loaded."""
    if line.status == "matched":
        return ""
    if not line.is_return:
        named = named_by(line)
        twins = twins_of(line, named)
        if doubts := [*twins.certain, *twins.possible, *deposits_like(line, named)]:
            return may_be(doubts)
    return line.why


def check_not_matched(line: BankLine) -> None:
    if line.status == "matched":
        raise Refused("This line is already matched. To change that, undo the match first.")


def check_matched(line: BankLine) -> None:
    if line.status != "matched":
        raise Refused("This line is not matched, so there is nothing to undo.")


def _lock_waiting(line: BankLine) -> None:
    ledger.lock_books()
    check_not_matched(lock(line))


def _return(payments: Sequence[Payment], line: BankLine, bank_fee: Decimal | None, *, fee_waived: bool) -> None:
    """One item came back, so its payments draw one fee. A deposit's other checks are left alone."""
    fresh = list(Payment.objects.filter(pk__in=[one.pk for one in payments], returned=None).order_by("pk"))
    fee_drawn = len(fresh) < len(payments)
    for position, (receipt_id, some) in enumerate(groupby(fresh, lambda one: one.receipt_id)):
        parts = list(some)
        if receipt_id and live_payments().filter(receipt=receipt_id).count() > len(parts):
            record_receipt(parts)
        first = parts[0]
        first.returned, first.bank_fee = line.date, bank_fee
        first.fee_waived = fee_waived or fee_drawn or position > 0
        record_payment(first)


@transaction.atomic
def tie_line(
    line: BankLine, payments: Sequence[Payment], bank_fee: Decimal | None = None, *, fee_waived: bool = False
) -> None:
    """Say that the line is these recorded payments, or that it takes them back."""
    _lock_waiting(line)
    chosen = list(tieable(line).filter(pk__in=[one.pk for one in payments]).order_by("pk"))
    if not payments or len(chosen) != len(set(payments)):
        raise Refused("That payment has another amount, or is already matched.", "payments")
    if (together := total(one.amount for one in chosen)) != line.amount:
        raise Refused(f"The line has another amount: {dollars(line.amount)}, not {dollars(together)}.", "payments")
    if line.is_return:
        _return(chosen, line, bank_fee, fee_waived=fee_waived)
    tie(line, chosen)


@transaction.atomic
def split_line(line: BankLine, payments: list[Payment]) -> Receipt:
    """Post the line as new money: one receipt, whose unsaved payments may go to any accounts."""
    _lock_waiting(line)
    if line.is_return:
        raise Refused("This line takes money out. Choose the payment that came back.", "payments")
    together = total(one.amount for one in payments)
    if not payments or together != line.amount:
        raise Refused(f"The parts add up to {dollars(together)}, and the line is {dollars(line.amount)}.")
    _post_and_tie_others(line, payments)
    return Receipt.objects.get(payments=payments[0])


@transaction.atomic
def match_line(
    line: BankLine, *, account: Account | None = None, invoice: Invoice | None = None, payment: Payment | None = None
) -> None:
    """Post all of it to one account, or tie it to one recorded payment."""
    _lock_waiting(line)
    account = account or (invoice.account if invoice else None)
    if payment:
        tie_line(line, [payment])
    elif line.is_return:
        raise Refused("Choose the payment that came back.", "payments")
    elif account:
        split_line(line, [Payment(account=account, invoice=invoice, amount=line.amount)])
    else:
        raise Refused("Choose an account, an invoice or a payment.", "account")


@transaction.atomic
def unmatch_line(line: BankLine) -> None:
    """Make it wait again. What it posted is taken back, unless another line tells of the same money."""
    ledger.lock_books()
    check_matched(lock(line))
    payments = list(line.payments.filter(amount__gt=0))
    leave_waiting(line, "Its match was undone.")
    if line.is_return:
        return
    alone = [one for one in payments if one.from_bank and not one.tied_lines.filter(is_return=False).exists()]
    if any(one.returned for one in alone):
        raise Refused("What it posted has since been returned. Undo the return first.")
    withdraw(alone)


@transaction.atomic
def ignore_line(line: BankLine) -> None:
    _lock_waiting(line)
    update(line, status="ignored", why="A person set it aside.")
