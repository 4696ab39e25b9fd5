"""Recorded money that a bank line is, or may be: keyed by a clerk, or posted from another file."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from django.db.models import F, Q, QuerySet, Sum

from common.money import total
from invoicing.banking.naming import TOKEN, Named
from invoicing.banking.repeats import FINAL_WITHIN
from invoicing.models import BankLine, Deposit, Payment
from invoicing.rules.spreading import adding_up

NEAR = timedelta(days=10)  # within this, the same amount may be the same money
FAR = timedelta(days=45)  # and within this, the same check number, or the same amount for the same invoices
CHECK_IN_TEXT = re.compile(r"(?:CHECK|CHK|CK|TRN|TRACE)(?:\*1\*|[ .:#*-]|NO\b|NUMBER\b)*([A-Z]*[0-9][A-Z0-9-]*)")
MOST_PARTS = 16


@dataclass
class Twins:
    """Recorded payments that are the same money as a bank line, or that a person must compare with it."""

    certain: list[Payment] = field(default_factory=list)
    possible: list[Payment] = field(default_factory=list)


def numbers_in(text: str) -> set[str]:
    """Check and trace numbers, without the leading zeros that banks add."""
    words = (word.lstrip("0") for word in TOKEN.findall(text.upper()))
    return {word for word in words if len(word) >= 3 and re.search("[1-9]", word)}


def numbers_of(line: BankLine) -> set[str]:
    """The check and trace numbers in the line's reference and text."""
    in_text = CHECK_IN_TEXT.findall(line.text.upper().replace("\n", " "))
    return numbers_in(" ".join([line.reference, *in_text[:20]]))


def live_payments() -> QuerySet[Payment]:
    """Without those that were replaced."""
    return Payment.objects.filter(amount__gt=0)


def _may_repeat(line: BankLine, other: BankLine) -> bool:
    """Whether two lines could tell of the same money. One kind of file seldom tells of it twice."""
    if line.format != other.format:
        return True
    if line.group == other.group:
        return False
    if line.provisional != other.provisional:
        early, final = (line, other) if line.provisional else (other, line)
        if early.date == final.date or (other.provisional and early.date < final.date <= early.date + FINAL_WITHIN):
            return True
    if line.bank_reference.strip("0") and line.bank_reference == other.bank_reference:
        return True
    if line.bank_reference and other.bank_reference:
        return False
    return bool(numbers_in(line.reference) & numbers_in(other.reference))


def _credit_lines(payment: Payment) -> list[BankLine]:
    return [line for line in payment.tied_lines.all() if not line.is_return]


def _candidates(line: BankLine, named: Named) -> list[Payment]:
    alike = Q(amount=line.amount) | Q(receipt__amount=line.amount) | Q(account__in=named.payers)
    tied = BankLine.payments.through.objects.filter(bankline__amount=line.amount, bankline__date__gte=line.date - FAR)
    alike |= Q(pk__in=tied.values("payment"))
    for number in numbers_of(line):
        alike |= Q(check_number__icontains=number)
    rows = live_payments().filter(alike, received__range=(line.date - FAR, line.date + FAR))
    # A check that had already come back is being paid again.
    rows = rows.exclude(returned__lt=line.date).exclude(returned__isnull=False, fee_waived=True, from_bank=False)
    found = rows.select_related("account", "receipt").prefetch_related("tied_lines").order_by("pk")
    return [one for one in found if all(other == line or _may_repeat(line, other) for other in _credit_lines(one))]


def _grouped(payments: Iterable[Payment], key: Callable[[Payment], Iterable[Hashable]]) -> list[list[Payment]]:
    groups = defaultdict(list)
    for payment in payments:
        for name in key(payment):
            groups[name].append(payment)
    return list(groups.values())


class _Search:
    """Compares one bank line with the payments that it could be."""

    def __init__(self, line: BankLine, named: Named) -> None:
        self.line, self.named, self.numbers = line, named, numbers_of(line)
        self.payments = [one for one in _candidates(line, named) if line not in _credit_lines(one)]

    def adds_up(self, group: Sequence[Payment]) -> bool:
        return total(one.amount for one in group) == self.line.amount

    def is_near(self, payment: Payment) -> bool:
        return abs(payment.received - self.line.date) <= NEAR

    def same_carrier(self, payment: Payment) -> bool:
        payers, account = self.named.payers, payment.account
        carriers = {one.carrier_id for one in payers if one.carrier_id}
        return not payers or account in payers or account.carrier_id in carriers

    def shares_a_number(self, payment: Payment) -> bool:
        others = _credit_lines(payment)
        if payment.from_bank and any(other.format == self.line.format for other in others):
            return False  # banks use their own references again, so that is only a doubt
        numbers = numbers_in(payment.check_number).union(*map(numbers_of, others))
        return bool(numbers & self.numbers) and self.same_carrier(payment)

    def same_invoices(self, group: Sequence[Payment]) -> bool:
        return {one.invoice_id for one in group} == {invoice.pk for invoice in self.named.invoices}

    def could_be_for(self, payment: Payment) -> bool:
        if self.named.invoices and payment.invoice_id:
            return payment.invoice_id in {invoice.pk for invoice in self.named.invoices}
        return not self.named.payers or payment.account in self.named.payers

    def wholes(self) -> list[list[Payment]]:
        """Each receipt, keyed check and other line's money that has the line's amount."""
        groups = _grouped(self.payments, lambda one: [("line", other.pk) for other in _credit_lines(one)])
        groups += _grouped(self.payments, lambda one: [one.receipt_id or one.key])
        return [group for group in groups if self.adds_up(group)]

    def certain(self) -> Iterator[list[Payment]]:
        numbered = [one for one in self.payments if self.shares_a_number(one)]
        if self.adds_up(numbered):
            yield numbered
        for group in self.wholes():
            others = [other for one in group for other in _credit_lines(one)]
            told_otherwise = others and all(other.format != self.line.format for other in others)
            soon = all(abs(one.received - self.line.date) <= FINAL_WITHIN for one in group)
            if any(one in numbered for one in group) or (told_otherwise and soon and self.same_invoices(group)):
                yield group

    def possible(self) -> Iterator[Payment]:
        yield from (one for one in self.payments if not one.from_bank and self.shares_a_number(one))
        for group in self.wholes():
            if self.same_invoices(group) or any(self.is_near(one) and self.could_be_for(one) for one in group):
                yield from group
        # One check is often keyed as several payments, with no check number.
        near = [one for one in self.payments if self.is_near(one) and not _credit_lines(one)]
        parts = [one for one in near if self.could_be_for(one)][-MOST_PARTS:]
        positions = adding_up(self.line.amount, [one.amount for one in parts]) or []
        yield from (parts[position] for position in positions)


def twins_of(line: BankLine, named: Named) -> Twins:
    """Payments that are not yet tied to the line."""
    search = _Search(line, named)
    certain = {tuple(group) for group in search.certain()}
    if len(certain) == 1:
        return Twins(certain=list(certain.pop()))
    possible = {*search.possible(), *(payment for group in certain for payment in group)}
    return Twins(possible=sorted(possible, key=lambda payment: payment.pk))


def deposits_like(line: BankLine, named: Named) -> QuerySet[Deposit]:
    """A deposit or advance payment comes through the bank as any payment does."""
    days = (line.date - NEAR, line.date + NEAR)
    return Deposit.objects.filter(account__in=named.payers, amount=line.amount, received__range=days, taken_over=False)


def differing_lines(lines: QuerySet[BankLine]) -> QuerySet[BankLine]:
    """Matched lines whose payments have since been changed to another amount."""
    return lines.filter(status="matched").alias(paid=Sum("payments__amount")).exclude(paid=F("amount"))
