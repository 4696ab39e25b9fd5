"""The invoices and accounts that a bank line names."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from django.db.models import Q
from django.db.models.functions import Upper

from customers.models import Account, Company
from invoicing.models import BankLine, Invoice

TOKEN = re.compile(r"[A-Z0-9](?:[A-Z0-9._-]*[A-Z0-9])?")
AFTER_INV = re.compile(
    r"INV(?:OICE)?S?(?:[ .:#-]|NOS?\b|NUMBERS?\b)*((?:[0-9]{4,}\b(?![.-][0-9])(?:[ ,;&/+]|AND\b)*)+)"
)
AFTER_BAN = re.compile(r"\bBAN[ :#]*([A-Z0-9._-]*[A-Z0-9])")
SHORTEST = 5  # a shorter word, or one of digits alone, could be any reference of the bank's
MOST_WORDS = 2000


@dataclass
class Named:
    """What a bank line's text and remittance refer to."""

    invoices: list[Invoice] = field(default_factory=list)  # beyond doubt
    perhaps: list[Invoice] = field(default_factory=list)  # by bare digits, or by a number that two accounts have
    accounts: set[Account] = field(default_factory=set)  # by BAN
    unknown: list[str] = field(default_factory=list)  # called invoices, but there are none by these numbers

    @property
    def payers(self) -> set[Account]:
        return self.accounts | {invoice.account for invoice in self.invoices}


def readings(line: BankLine) -> list[str]:
    """A file may wrap its text inside a word or between two, so both are tried."""
    words = f"{line.reference} {line.text}".upper()
    return list(dict.fromkeys([words.replace("\n", ""), words.replace("\n", " ")]))


def _spellings(number: str, prefixes: Collection[str]) -> set[str]:
    """The invoice numbers that a payer may mean, having dropped a prefix, its hyphen or leading zeros."""
    found = {number}
    for prefix in prefixes:
        digits = number.removeprefix(prefix.rstrip("-")).lstrip("- ")
        if digits.isascii() and digits.isdecimal():
            found.add(f"{prefix}{digits.lstrip('0').zfill(6)}")
    return found


def _standing(invoice: Invoice) -> Invoice | None:
    """The invoice itself, or the one that replaced it."""
    if invoice.status != "cancelled":
        return invoice
    later = invoice.account.invoices.filter(status="issued", period__gte=invoice.period)
    return later.order_by("period").first()


def invoices_numbered(numbers: Iterable[str]) -> dict[str, list[Invoice]]:
    """What each number, in capitals, may mean. A number exactly as it was issued means only that."""
    prefixes = {company.prefix for company in Company.objects.all()} | {"INV-"}
    spellings = {number: _spellings(number, prefixes) for number in numbers}
    every = {spelling for some in spellings.values() for spelling in some}
    old = Invoice.objects.filter(status="opening").alias(upper=Upper("number")).filter(upper__in=every)
    rows = Invoice.objects.filter(Q(number__in=every) | Q(pk__in=old.values("pk"))).exclude(status="draft")
    by_number = defaultdict(list)
    for invoice in rows.select_related("account").defer("terms", "summary").order_by("bill_date", "pk"):
        if standing := _standing(invoice):
            by_number[invoice.number.upper()].append(standing)
    return {
        number: by_number.get(number) or [invoice for spelling in sorted(some) for invoice in by_number[spelling]]
        for number, some in spellings.items()
    }


def accounts_numbered(bans: Iterable[str]) -> dict[str, Account]:
    """The accounts that have these BANs, by the BAN in capitals."""
    rows = Account.objects.alias(upper=Upper("ban")).filter(upper__in=set(bans))
    return {account.ban.upper(): account for account in rows}


def _called_invoices(reading: str) -> set[str]:
    """The numbers that follow the word INV or INVOICE."""
    return {digits for run in AFTER_INV.findall(reading) for digits in re.findall(r"[0-9]+", run)}


def named_by(line: BankLine) -> Named:
    """Search the line's reference, text and remittance for invoice numbers and BANs."""
    texts, stated = readings(line), line.stated
    words = list(dict.fromkeys(word for text in texts for word in TOKEN.findall(text) if len(word) >= SHORTEST))
    words = words[:MOST_WORDS]
    plain = {word for word in words if not word.isdecimal()}
    called = [_called_invoices(text) for text in texts]
    listed = {one.invoice.upper() for one in stated if one.invoice}
    bans = plain | {ban for text in texts for ban in AFTER_BAN.findall(text)} | {one.ban.upper() for one in stated}

    named = Named(accounts=set(accounts_numbered(bans).values()))
    sure = plain.union(listed, *called)
    found = invoices_numbered(sure.union(words))
    for number, invoices in sorted(found.items()):
        if len(invoices) > 1:
            invoices = [one for one in invoices if one.account in named.accounts] or invoices
        if number in sure and len(invoices) == 1:
            named.invoices += invoices
        elif number in sure or (len(number) >= 6 and invoices):
            named.perhaps += invoices
        else:  # a check number such as 00012 is not invoice 12
            named.perhaps += [one for one in invoices if one.number == number]
    named.invoices = sorted(set(named.invoices), key=lambda one: (one.bill_date, one.pk))
    named.perhaps = sorted(set(named.perhaps) - set(named.invoices), key=lambda one: (one.bill_date, one.pk))
    # A number that only one reading has was cut by the wrapping.
    unknown_by_reading = [[number for number in numbers if not found[number]] for numbers in called]
    unknown = min(unknown_by_reading, key=len)
    named.unknown = sorted({*unknown, *(number for number in listed if not found[number])})
    return named
