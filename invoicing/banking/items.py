"""What every reader gives: one item for each transaction, whatever the kind of file."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from common.errors import Refused
from common.reading.cells import YEARS

LARGEST = Decimal(10**11)


class Effect(StrEnum):
    """What the file itself says about a transaction."""

    CREDIT = "credit"  # money in, which may be a customer's
    OWN_CREDIT = "own_credit"  # one of the company's own payments coming back
    REVERSAL = "reversal"  # it takes money back
    UNCLEAR_DEBIT = "unclear_debit"  # its code does not say whether it takes a customer's money back
    DEBIT = "debit"  # money that the company paid out
    UNCLEAR = "unclear"  # its code does not say which way the money went
    NO_MONEY = "no_money"


@dataclass(frozen=True)
class Stated:
    """What the payer says that it paid on one invoice, or on one account."""

    invoice: str
    amount: Decimal | None
    ban: str = ""
    reason: str = ""  # for a deduction


@dataclass(frozen=True)
class BankItem:
    day: date
    amount: Decimal  # never negative
    effect: Effect
    code: str = ""
    bank_account: str = ""
    bank_reference: str = ""  # or the trace number
    customer_reference: str = ""  # often the check number
    text: str = ""  # a line break stands where the file wrapped it, which may be inside a word
    stated: tuple[Stated, ...] = ()
    provisional: bool = False  # from a same-day or interim file, which a final one repeats
    group: int = 0  # equal items of one group are different money


def fault(place: str, cause: str) -> Refused:
    return Refused(f"{place}: {cause}")


def read_day(text: str, place: str) -> date:
    """YYMMDD or CCYYMMDD."""
    if re.fullmatch(r"[0-9]{6}|[0-9]{8}", text):
        year = int(text[:-4])
        if len(text) == 6:
            year += 1900 if year >= 70 else 2000
        try:
            if year in YEARS:
                return date(year, int(text[-4:-2]), int(text[-2:]))
        except ValueError:
            pass
    raise fault(place, f"{text[:20]!r} is not a date such as 260331")


def _within_limit(amount: Decimal, place: str) -> Decimal:
    if abs(amount) >= LARGEST:
        raise fault(place, f"{amount} is too large an amount")
    return amount


def read_cents(text: str, place: str) -> Decimal:
    if not re.fullmatch(r"[-+]?[0-9]{1,24}", text):
        raise fault(place, f"{text[:20]!r} is not an amount in whole cents")
    return Decimal(int(text)).scaleb(-2)


def read_item_cents(text: str, place: str) -> Decimal:
    """One transaction's amount, which unlike a control total has a limit."""
    return _within_limit(read_cents(text, place), place)


def read_dollars(text: str, place: str) -> Decimal:
    if not re.fullmatch(r"[-+]?([0-9]{1,18}(\.[0-9]{0,2}0{0,6})?|\.[0-9]{1,2})", text):
        raise fault(place, f"{text[:20]!r} is not an amount such as 1234.50")
    return _within_limit(Decimal(text), place).quantize(Decimal("0.01"))
