"""Spreading an amount over the charges that it names."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from common.money import ZERO, half_up, percent_of, total
from invoicing.rules.differences import Difference
from invoicing.rules.lines import Line, charge_of
from invoicing.rules.restating import about
from invoicing.rules.taxes import Levy


def pro_rata(amount: Decimal, weights: Sequence[Decimal]) -> list[Decimal]:
    """In cents that add up to it: each part is the rounded share so far, less the parts before."""
    whole, so_far = total(weights), ZERO
    parts: list[Decimal] = []
    for weight in weights:
        so_far += weight
        parts.append(half_up(Fraction(amount) * Fraction(so_far) / Fraction(whole)) - total(parts))
    return parts


def spread(
    amount: Decimal,
    lines: Sequence[Line],
    standing: Mapping[str, Decimal],
    ledger_of: Mapping[str, str],
    levies: Iterable[Levy],
) -> list[Difference]:
    """By what stands billed for each. Their tax follows at the percent billed, unless a tax line is among them."""
    charges = list({charge_of(line): line for line in lines if standing[charge_of(line)] > 0}.values())
    if not charges:
        return []
    shares = pro_rata(amount, [standing[charge_of(line)] for line in charges])
    parts = [
        about(line, share, ledger_of.get(line.kind, line.kind)) for line, share in zip(charges, shares, strict=True)
    ]
    named = {part.charge for part in parts}
    for levy in levies:
        if levy.percent is None or levy.key in named:
            continue
        base = total(part.difference for part in parts if levy.falls_on(part.kind, part.jurisdiction))
        tax = max(percent_of(base, levy.percent), -standing.get(levy.key, ZERO))
        parts.append(Difference(f"{levy.name} on it", tax, "tax", levy.key, "tax", ledger="taxes"))
    return [part for part in parts if part.difference]
