"""The journal for the general ledger, as rows and as IIF."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any

from django.db.models import QuerySet

from common.sheets import defuse
from invoicing.models import Entry, LedgerName


def _journals(entries: QuerySet[Entry]) -> Iterator[tuple[Entry, list[tuple[str, Decimal]]]]:
    """Each posting with its net amount by ledger account, debits positive."""
    names = dict(LedgerName.objects.values_list("code", "name"))
    for _, group in groupby(entries.select_related("account").order_by("journal", "pk"), lambda entry: entry.journal):
        sums: dict[str, Decimal] = defaultdict(Decimal)
        for entry in (some := list(group)):
            sums[names[entry.debit]] += entry.amount
            sums[names[entry.credit]] -= entry.amount
        if legs := [(name, amount) for name, amount in sums.items() if amount]:
            yield some[0], legs


def journal_rows(entries: QuerySet[Entry]) -> Iterator[list[Any]]:
    yield ["journal", "date", "account", "debit", "credit", "ban", "name", "memo"]
    for entry, legs in _journals(entries):
        who = [entry.account.ban, entry.account.name] if entry.account else ["", ""]
        for name, amount in legs:
            yield [
                entry.journal,
                entry.date,
                name,
                amount if amount > 0 else None,
                -amount if amount < 0 else None,
                *who,
                entry.memo,
            ]


def journal_iif(entries: QuerySet[Entry]) -> str:
    def cell(text: str) -> str:
        return defuse(" ".join(text.replace('"', "'").split()))

    columns = "TRNSTYPE\tDATE\tACCNT\tNAME\tAMOUNT\tDOCNUM\tMEMO"
    lines = [f"!TRNS\t{columns}", f"!SPL\t{columns}", "!ENDTRNS"]
    for entry, legs in _journals(entries):
        who = cell(entry.account.name) if entry.account else ""
        for at, (name, amount) in enumerate(legs):
            cells = [
                "SPL" if at else "TRNS",
                "GENERAL JOURNAL",
                f"{entry.date:%m/%d/%Y}",
                cell(name),
                who,
                f"{amount:f}",
                str(entry.journal),
                cell(entry.memo),
            ]
            lines.append("\t".join(cells))
        lines.append("ENDTRNS")
    return "".join(f"{line}\r\n" for line in lines)
