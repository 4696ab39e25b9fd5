"""What the call store hands to the rules, as plain values."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

OCN = "OCN:"  # a call with no CIC is stored with this and its OCN in place of one, as in OCN:553A
TRUNK = "TRUNK:"  # and a call on a trunk that no map names, with this and its trunk


class CallSet(NamedTuple):
    """A tally's calls, or those of some of its days. A run handles tens of thousands, so it is a plain tuple."""

    part_id: int
    kind: str
    payer: str
    office: str
    first_day: date
    last_day: date
    calls: int
    tenths: int
    estimate: bool = False
    written_off: str = ""
    tally: int | None = None  # its id, if these are all of its calls


@dataclass(frozen=True)
class DaySum:
    """Times are in tenths of a second. What is neither intrastate nor interstate is undetermined."""

    office: str
    day: date
    direction: str
    routing: str
    service: str
    toll_free: bool
    estimated: bool
    calls: int
    answered: int
    tenths: int
    intrastate: int
    interstate: int
    intrastate_by_lrn: int
    interstate_by_lrn: int
    basic_queries: int
    premium_queries: int
    payphone_calls: int


@dataclass(frozen=True)
class Call:
    key: str  # its batch and line
    start: datetime
    tenths: int
    service: str
    billed_number: str
    calling: str
    called: str
    calling_place: str | None
    called_place: str | None
    payphone: bool
    requests: int
