"""Taxes and surcharges, and the tax that comes back with a correction."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from common.money import dollars, percent_of, plain, total
from invoicing.rules.lines import Line


@dataclass(frozen=True)
class Levy:
    """A tax or surcharge: a percent of some kinds of line, or a flat amount."""

    id: int
    name: str
    percent: Decimal | None
    flat: Decimal | None
    per_number: bool
    kinds: Sequence[str]
    jurisdiction: str
    authority: str

    @property
    def key(self) -> str:
        return f"tax:{self.id}"

    def base(self, lines: Iterable[Line]) -> Decimal:
        return total(line.amount for line in lines if self.falls_on(line.kind, line.jurisdiction))

    def falls_on(self, kind: str, jurisdiction: str) -> bool:
        return self.percent is not None and kind in self.kinds and self.jurisdiction in ("", jurisdiction)

    def same_as(self, other: "Levy") -> bool:
        same_tax = self.id == other.id and self.percent == other.percent
        return same_tax and self.jurisdiction == other.jurisdiction and list(self.kinds) == list(other.kinds)


def _percent_line(levy: Levy, base: Decimal, words: str = "") -> Line:
    assert levy.percent is not None
    description = f"{levy.name}: {plain(levy.percent)}% of {dollars(base)}{words}"
    return Line("tax", "tax", description, percent_of(base, levy.percent), key=levy.key, source=levy.authority)


def tax_returns(
    corrections: Sequence[Line], billed_under: Iterable[Levy], now: Sequence[Levy], number: str
) -> Iterator[Line]:
    """The tax on some corrections of one invoice, at the percents that it was billed at.

    Where this bill has the same tax, an ordinary credit is simply part of its base.
    """
    first = corrections[0]
    for levy in billed_under:
        in_this_base = not first.applied and any(levy.same_as(other) for other in now)
        if levy.percent is None or in_this_base:
            continue
        line = _percent_line(levy, levy.base(corrections), f", as billed on {number}")
        line.corrects_id, line.charge, line.applied = first.corrects_id, levy.key, first.applied
        if line.amount:
            yield line


def tax_lines(
    levies: Iterable[Levy], lines: Sequence[Line], numbers: int, earlier: Mapping[int, Sequence[Levy]] | None = None
) -> Iterator[Line]:
    """`earlier` has the taxes of each invoice that some of the lines correct.

    A flat amount goes only on a bill that charges for service, so a closed account is not billed forever.
    """
    for levy in levies:
        if levy.percent is not None:
            taxed = (one for one in lines if _is_taxed_here(one, levy, earlier or {}))
            line = _percent_line(levy, levy.base(taxed))
        elif levy.flat and any(_charges_for_service(one) for one in lines):
            quantity = Decimal(numbers if levy.per_number else 1)
            line = Line("tax", "tax", levy.name, quantity * levy.flat, key=levy.key, source=levy.authority)
            line.quantity, line.rate = quantity, levy.flat
        else:
            continue
        if line.amount:
            yield line


def _is_taxed_here(line: Line, levy: Levy, earlier: Mapping[int, Sequence[Levy]]) -> bool:
    if not line.corrects_id:
        return True
    billed_alike = any(levy.same_as(other) for other in earlier.get(line.corrects_id, ()))
    return billed_alike and not line.applied and "counts" not in line.detail


def _charges_for_service(line: Line) -> bool:
    return line.kind in ("usage", "recurring") and line.amount > 0 and not line.corrects_id
