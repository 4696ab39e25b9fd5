"""NACHA files of ACH entries, with the remittance in the addenda of CCD+ and CTX."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from common.errors import Refused
from common.money import total
from invoicing.banking.items import BankItem, Effect, fault, read_cents, read_day
from invoicing.banking.x12 import find, segments_in_text, stated_in_text

WIDTH = 94
RETURN_ADDENDUM = "99"


@dataclass(frozen=True)
class Record:
    line: int
    text: str

    def at(self, first: int, last: int) -> str:
        """Positions count from 1, as in the standard."""
        return self.text[first - 1 : last].strip()

    def cents(self, first: int, last: int) -> Decimal:
        if not self.at(first, last).isdecimal():
            raise fault(self.place, f"positions {first} to {last} do not hold an amount in whole cents")
        return read_cents(self.at(first, last), self.place)

    @property
    def kind(self) -> str:
        return self.text[0]

    @property
    def place(self) -> str:
        return f"line {self.line}"


@dataclass
class Entry:
    record: Record
    addenda: list[Record] = field(default_factory=list)

    @property
    def amount(self) -> Decimal:
        return self.record.cents(30, 39)

    @property
    def is_credit(self) -> bool:
        """The second digit of the transaction code is 1 to 4 for a credit, and 5 to 9 for a debit."""
        return self.record.text[2] in "1234"


def _records(text: str) -> list[Record]:
    lines = [line.rstrip("\x1a ") for line in text.strip("\n").split("\n")]
    if len(lines) == 1:  # a file with no line ends
        lines = [lines[0][at : at + WIDTH] for at in range(0, len(lines[0]), WIDTH)]
    for number, line in enumerate(lines, 1):
        if len(line) > WIDTH:
            raise fault(f"line {number}", f"it has {len(line)} characters, and a NACHA record has {WIDTH}")
    filled = ((number, line.ljust(WIDTH)) for number, line in enumerate(lines, 1) if line)
    return [Record(number, line) for number, line in filled if line != "9" * WIDTH]


def _effect(entry: Entry, batch: Record) -> Effect:
    code = entry.record.at(2, 3)
    if len(code) != 2 or not code.isdecimal():
        raise fault(entry.record.place, f"{code!r} is not a transaction code")
    if not entry.amount:
        return Effect.NO_MONEY
    if not entry.is_credit:
        return Effect.REVERSAL
    came_back = any(one.at(2, 3) == RETURN_ADDENDUM for one in entry.addenda) or batch.at(54, 63) == "REVERSAL"
    return Effect.CREDIT if code[1] == "2" and not came_back else Effect.OWN_CREDIT


def _item(entry: Entry, batch: Record) -> BankItem:
    addenda = "".join(one.text[3:83] for one in entry.addenda)  # untrimmed, since a CTX cuts its 820 anywhere
    trace = find(segments_in_text(addenda), "TRN")[2]
    return BankItem(
        read_day(batch.at(70, 75), batch.place),
        entry.amount,
        _effect(entry, batch),
        code=entry.record.at(2, 3),
        bank_account=entry.record.at(13, 29),
        bank_reference=entry.record.at(80, 94),
        customer_reference=" ".join(dict.fromkeys(filter(None, [entry.record.at(40, 54), trace]))),
        text=" ".join(f"{batch.at(5, 20)} {batch.at(51, 53)} {batch.at(54, 63)} {addenda}".split()),
        stated=stated_in_text(addenda),
    )


def _check_control(control: Record, entries: Sequence[Entry], count: tuple[int, int], debits_at: int) -> None:
    """The control record's count of entries and addenda, then its total debits and credits of 12 digits each."""
    found = sum(1 + len(entry.addenda) for entry in entries)
    if control.at(*count).lstrip("0") != str(found).lstrip("0"):
        raise fault(control.place, f"it counts {control.at(*count)} entries and addenda, but there are {found}")
    for what, first in (("debits", debits_at), ("credits", debits_at + 12)):
        stated = control.cents(first, first + 11)
        added = total(entry.amount for entry in entries if entry.is_credit == (what == "credits"))
        if stated != added:
            raise fault(control.place, f"its control total of {what} is {stated}, but the entries add up to {added}")


def _items(records: Sequence[Record]) -> Iterator[BankItem]:
    batch: Record | None = None
    entries: list[Entry] = []
    closed: list[Entry] = []
    for record in records[1:-1]:
        if record.kind == "5" and not batch:
            batch, entries = record, []
        elif record.kind == "6" and batch:
            entries.append(Entry(record))
        elif record.kind == "7" and batch and entries:
            entries[-1].addenda.append(record)
        elif record.kind == "8" and batch:
            _check_control(record, entries, (5, 10), 21)
            yield from [_item(entry, batch) for entry in entries]
            closed += entries
            batch = None
        else:
            raise fault(record.place, f"a record of type {record.kind!r} does not belong here")
    if batch:
        raise fault(batch.place, "this batch has no control record (type 8)")
    _check_control(records[-1], closed, (14, 21), 32)


def read_nacha(text: str) -> list[BankItem]:
    records = _records(text)
    if len(records) < 2 or records[-1].kind != "9":
        raise Refused("it is cut short; a NACHA file ends with a record of type 9")
    return list(_items(records))
