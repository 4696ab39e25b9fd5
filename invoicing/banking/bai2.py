"""BAI2, the bank's report of an account's day."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from common.errors import Refused
from common.money import ZERO
from invoicing.banking.items import BankItem, Effect, fault, read_cents, read_day, read_item_cents
from invoicing.banking.x12 import stated_in_text

REVERSALS = {552, 555, 557, 558, 566, 694}
OWN_PAYMENTS_BACK = {168, 257}
CHECK_PAID = 475
GROUP_STATUS = {"2": "a deletion", "3": "a correction", "4": "test only"}
FINAL = ("", "2")  # the other as-of modifiers mark a same-day or interim report
NEXT_RECORD = re.compile(r"/\s*(?=(?:02|03|16|49|88|98|99),)")


@dataclass
class Record:
    """One record with its 88 continuations, read field by field."""

    line: int
    code: str
    pieces: list[str]
    size: int = 1  # the lines that it takes, for the trailers' counts
    ready: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return f"line {self.line}"

    @property
    def more(self) -> bool:
        return bool(self.ready or self.pieces)

    def take(self) -> str:
        """The next field, which is blank if the record has ended."""
        if not self.ready and self.pieces:
            piece = self.pieces.pop(0)
            self.ready = (piece[:-1] if piece.endswith(("/", ",")) else piece).split(",")
        return self.ready.pop(0).strip() if self.ready else ""

    def text(self) -> str:
        """All that is left. Text may hold commas and slashes."""
        lines = [",".join(self.ready), *(piece.removesuffix("/") for piece in self.pieces)]
        return "\n".join(filter(None, lines)).strip(",/ \n")

    def skip_funds_type(self) -> None:
        """The funds type says how many fields of availability follow it."""
        kind = self.take().upper()
        if kind == "D":
            count = self.take() or "0"
            if not re.fullmatch(r"[0-9]{1,3}", count):
                raise fault(self.place, f"{count[:20]!r} is not a count of availability dates")
            fields = 2 * int(count)
        elif kind in ("", "Z", "0", "1", "2", "S", "V"):
            fields = {"S": 3, "V": 2}.get(kind, 0)
        else:
            raise fault(self.place, f"{kind[:20]!r} is not a funds type")
        for _ in range(fields):
            self.take()


@dataclass(frozen=True)
class Group:
    number: int
    day: date
    currency: str
    provisional: bool


@dataclass
class Totals:
    """What a trailer must agree with."""

    amount: Decimal = ZERO
    records: int = 0
    parts: int = 0

    def add(self, part: "Totals") -> None:
        self.amount += part.amount
        self.records += part.records
        self.parts += 1


def _records(text: str) -> list[Record]:
    records: list[Record] = []
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.strip("\x1a \t")
        # Records may share a line, except after text, where a slash is only a character.
        parts = [line] if line.startswith(("16,", "88,")) else NEXT_RECORD.split(line)
        for part in parts:
            code, comma, rest = part.partition(",")
            if not part:
                continue
            if not comma or code not in ("01", "02", "03", "16", "49", "88", "98", "99"):
                raise fault(f"line {number}", f"{part[:20]!r} is not the start of a BAI2 record")
            if code == "88" and records:
                records[-1].pieces.append(rest)
                records[-1].size += 1
            else:
                records.append(Record(number, code, [rest]))
    return records


def _effect(code: int, amount: Decimal) -> Effect:
    is_credit = 100 <= code < 400 or 920 <= code < 960
    is_debit = 400 <= code < 700 or code >= 960
    if not amount:
        return Effect.NO_MONEY
    if amount < 0:
        return Effect.REVERSAL if is_credit else Effect.UNCLEAR
    if is_credit:
        return Effect.OWN_CREDIT if code in OWN_PAYMENTS_BACK else Effect.CREDIT
    if code in REVERSALS:
        return Effect.REVERSAL
    if is_debit:
        return Effect.DEBIT if code == CHECK_PAID else Effect.UNCLEAR_DEBIT
    return Effect.UNCLEAR


def _type_code(text: str, record: Record) -> int:
    if not re.fullmatch(r"[0-9]{3}", text):
        raise fault(record.place, f"{text[:20]!r} is not a type code of three digits")
    return int(text)


def _transaction(record: Record, group: Group, account: str) -> tuple[BankItem, Decimal]:
    """The item, and what it adds to the control total."""
    code = _type_code(record.take(), record)
    amount = read_item_cents(record.take() or "0", record.place)
    record.skip_funds_type()
    bank_reference, customer_reference, text = record.take(), record.take(), record.text()
    item = BankItem(
        group.day,
        abs(amount),
        _effect(code, amount),
        code=f"{code:03}",
        bank_account=account,
        bank_reference=bank_reference,
        customer_reference=customer_reference,
        text=text,
        stated=stated_in_text(text.replace("\n", "")),
        provisional=group.provisional,
        group=group.number,
    )
    return item, amount


def _summary_total(record: Record) -> Decimal:
    """The balances and sums of an 03 record, which count only toward the control total."""
    amount = ZERO
    while record.more:
        if code := record.take():
            _type_code(code, record)
            amount += read_cents(record.take() or "0", record.place)
            record.take()  # the count of items
            record.skip_funds_type()
    return amount


def _check_trailer(trailer: Record, totals: Totals, parts: str = "") -> None:
    totals.records += trailer.size
    stated = read_cents(trailer.take() or "0", trailer.place)
    if stated != totals.amount:
        raise fault(trailer.place, f"its control total is {stated}, but the records add up to {totals.amount}")
    counts = [(parts, totals.parts)] if parts else []
    for what, found in [*counts, ("records", totals.records)]:
        said = trailer.take()
        if said and said.lstrip("+0") != str(found).lstrip("0"):
            raise fault(trailer.place, f"it counts {said[:20]} {what}, but there are {found}")


class _Reader:
    def __init__(self, records: list[Record]) -> None:
        self.unread = records[::-1]

    def next_if(self, code: str) -> Record | None:
        return self.unread.pop() if self.unread and self.unread[-1].code == code else None

    def expect(self, code: str) -> Record:
        if record := self.next_if(code):
            return record
        if not self.unread:
            raise Refused("it is cut short; a BAI2 file ends with a 99 record")
        raise fault(self.unread[-1].place, f"a {self.unread[-1].code} record stands where a {code} record belongs")

    def account(self, header: Record, group: Group, into: Totals) -> Iterator[BankItem]:
        number, currency = header.take(), header.take().upper() or group.currency
        if currency != "USD":
            raise fault(header.place, f"account {number[:40]} is in {currency[:10]}, not dollars")
        totals = Totals(_summary_total(header), header.size)
        while record := self.next_if("16"):
            item, amount = _transaction(record, group, number)
            totals.add(Totals(amount, record.size))
            yield item
        _check_trailer(self.expect("49"), totals)
        into.add(totals)

    def group(self, header: Record, into: Totals) -> Iterator[BankItem]:
        _receiver, _sender, status, day, _time, currency, modifier = (header.take() for _ in range(7))
        group = Group(into.parts, read_day(day, header.place), currency.upper() or "USD", modifier not in FINAL)
        if status not in ("", "1"):
            marked = GROUP_STATUS.get(status, f"status {status[:10]}")
            raise fault(header.place, f"the bank marked the group of {group.day} as {marked}")
        totals = Totals(records=header.size)
        while account := self.next_if("03"):
            yield from self.account(account, group, totals)
        _check_trailer(self.expect("98"), totals, "accounts")
        into.add(totals)

    def file(self) -> Iterator[BankItem]:
        totals = Totals(records=self.expect("01").size)
        while header := self.next_if("02"):
            yield from self.group(header, totals)
        _check_trailer(self.expect("99"), totals, "groups")
        if self.unread:
            raise fault(
                self.unread[-1].place, "it goes on after its 99 record; load each of the bank's files by itself"
            )


def read_bai2(text: str) -> list[BankItem]:
    return list(_Reader(_records(text)).file())
