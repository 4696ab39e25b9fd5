"""Telling a bank or remittance file's kind by its contents, and reading it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from common.errors import Refused
from common.reading.codepage import name_of, report_guesses
from common.reading.source import LineTooLong, line_chunks, read_text
from invoicing.banking.bai2 import read_bai2
from invoicing.banking.items import BankItem
from invoicing.banking.nacha import WIDTH, read_nacha
from invoicing.banking.remittance import read_remittance
from invoicing.banking.x12 import read_x12

LARGEST_FILE = 200 * 2**20
READERS = {
    "bai2": (re.compile(r"01,"), read_bai2),
    "x12": (re.compile(r"ISA[^A-Za-z0-9 ]"), read_x12),
    "nacha": (re.compile(r"1[0-9]{2}[ 0-9][0-9]{9}"), read_nacha),
}


@dataclass(frozen=True)
class BankFile:
    name: str
    kind: str  # a key of READERS, or table
    items: list[BankItem]
    warnings: list[str] = field(default_factory=list)


def _text_of(path: Path) -> str:
    try:
        return read_text(path, LARGEST_FILE)
    except LineTooLong:
        # X12 and NACHA often come as one long line, so have it cut into lines and join them again.
        chunks = line_chunks(path, limit=LARGEST_FILE, record_length=WIDTH)
        return b"".join(chunk for chunk, _ in chunks).decode().replace("\n", "")


def _read(path: Path) -> BankFile:
    text, guesses = report_guesses(_text_of(path).replace("\0", " "))
    if not text.strip():
        raise Refused("the file is empty")
    for kind, (start, read) in READERS.items():
        if start.match(text.lstrip()):
            return BankFile(name_of(path), kind, read(text), guesses)
    return BankFile(name_of(path), "table", *read_remittance(path))


def read_bank_file(path: Path) -> BankFile:
    """All of the file, or a refusal that names it and the place."""
    try:
        return _read(path)
    except Refused as refusal:
        raise Refused(f"{name_of(path)}: {message}" for message in refusal.messages) from None
