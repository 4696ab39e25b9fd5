"""Keeping money counted once, whichever of a bank line and a keyed entry comes first. Callers hold the lock."""

from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Q, QuerySet

from common.models import Record
from common.money import dollars
from common.saving import update
from invoicing.banking.naming import named_by
from invoicing.banking.twins import FAR, deposits_like, numbers_in, twins_of
from invoicing.models import BankLine, Deposit, Payment
from invoicing.services.posting import record_payment, withdraw


def tie(line: BankLine, payments: Sequence[Payment], why: str = "") -> None:
    line.payments.set(payments)
    update(line, status="matched", payment=payments[0], why=why)


def leave_waiting(line: BankLine, why: str) -> None:
    line.payments.clear()
    update(line, status="unmatched", payment=None, why=why)


def may_be(records: Iterable[Record]) -> str:
    names = ", ".join(str(record) for record in list(records)[:5])
    return f"It may be the same money as {names}."


def lines_of(payments: Iterable[Payment]) -> list[BankLine]:
    return list(BankLine.objects.filter(payments__in=list(payments)).distinct().order_by("pk"))


def replace(posted: Sequence[Payment], others: Sequence[Payment]) -> None:
    """Put other payments in place of those that bank lines posted, with the return if there was one."""
    for line in lines_of(posted):
        tie(line, others)
    if returned := next((one for one in posted if one.returned), None):
        for position, payment in enumerate(others):
            payment.refresh_from_db()
            if not payment.returned:  # one check came back, so any further receipt draws no fee
                payment.returned, payment.bank_fee = returned.returned, returned.bank_fee
                payment.fee_waived = returned.fee_waived or position > 0
                record_payment(payment)
    withdraw(posted)


def _posted_by(line: BankLine) -> list[Payment]:
    """What stands posted for the line, if none of it was keyed."""
    payments = list(line.payments.filter(amount__gt=0))
    return payments if all(one.from_bank for one in payments) else []


def _take_back(posted: Sequence[Payment], why: str) -> None:
    for line in lines_of(posted):
        leave_waiting(line, why)
    withdraw(posted)


def _in_words(line: BankLine) -> str:
    return f"the bank line of {dollars(line.amount)} on {line.date}"


def _credits_near(payment: Payment) -> QuerySet[BankLine]:
    days = (payment.received - FAR, payment.received + FAR)
    return BankLine.objects.filter(is_return=False, date__range=days).order_by("pk")


def tie_waiting_lines(payment: Payment) -> Iterator[BankLine]:
    """Tie each waiting line that is now certain to be this money."""
    alike = Q(amount__in=[payment.amount, payment.receipt.amount if payment.receipt else payment.amount])
    for number in numbers_in(payment.check_number):
        alike |= Q(reference__icontains=number) | Q(text__icontains=number)
    for line in _credits_near(payment).filter(alike, status="unmatched"):
        certain = twins_of(line, named_by(line)).certain
        if payment in certain:
            tie(line, certain)
            yield line


def _check_posted_lines(payment: Payment) -> Iterator[str]:
    own = Q(payments__account=payment.account)
    if payment.account.carrier_id:
        own |= Q(payments__account__carrier=payment.account.carrier_id)
    for line in _credits_near(payment).filter(own, payments__from_bank=True).distinct():
        if not (posted := _posted_by(line)):
            continue
        named = named_by(line)
        named.accounts |= {one.account for one in posted}  # a person may have said whose it is
        twins, returned = twins_of(line, named), posted[0].returned
        if returned and payment.received >= returned:
            continue  # the check is being paid again
        if payment in twins.certain:
            replace(posted, twins.certain)
            yield f"{payment} takes the place of what {_in_words(line)} had posted, so the money counts once."
        elif payment in twins.possible and returned:
            yield f"{payment} may be {_in_words(line)}, which the bank returned. If so, mark it returned."
        elif payment in twins.possible:
            _take_back(posted, may_be(twins.possible))
            yield (
                f"{payment} may be the same money as {_in_words(line)}. That line is no longer posted, "
                "and waits under Bank files until you tie the two or post it as other money."
            )


def reconcile_payment(payment: Payment) -> list[str]:
    """After a payment is keyed, leave the books as if the bank's files had come second. Gives what to tell the user."""
    if payment.from_bank or payment.tied_lines.exists():
        return []
    warnings = list(_check_posted_lines(payment))
    return warnings + [
        f"{payment} is tied to {_in_words(line)}, which no longer waits." for line in tie_waiting_lines(payment)
    ]


def reconcile_deposit(deposit: Deposit) -> list[str]:
    """Take back any payment that a bank line posted for what may be this deposit. Gives what to tell the user."""
    warnings = []
    lines = BankLine.objects.filter(amount=deposit.amount, is_return=False, payments__account=deposit.account)
    for line in lines.distinct():
        posted, named = _posted_by(line), named_by(line)
        named.accounts.add(deposit.account)
        if posted and not posted[0].returned and deposit in deposits_like(line, named):
            _take_back(posted, may_be([deposit]))
            warnings.append(
                f"This may be {_in_words(line)}, which was posted as a payment. "
                "That line now waits under Bank files: set it aside if it is this deposit."
            )
    return warnings
