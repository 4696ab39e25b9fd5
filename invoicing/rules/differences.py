"""One part of an adjustment: what it does to one charge of one invoice."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Difference:
    what: str
    difference: Decimal
    kind: str = ""  # of the charge's line
    charge: str = ""  # its identity, or blank for the invoice as a whole
    element: str = ""
    jurisdiction: str = ""
    office: str = ""
    direction: str = ""
    ledger: str = "allowances"
    section: str = ""
    was: str = ""
    now: str = ""
    counts: str = ""  # the earlier adjustment that it counts toward this correction, by its key
    unnetted: bool = False  # release 0.1.0 posted it, without looking at earlier credits
