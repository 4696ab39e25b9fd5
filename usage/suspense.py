"""The calls that cannot be billed, picked out by their cause."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from usage.accounting import unbillable
from usage.directory import UNKNOWN_OFFICE, live_tallies
from usage.models import Feed
from usage.reading.labels import BOTH_TRUNKS, LONGEST_TRUNK
from usage.records import TRUNK, CallSet
from usage.sorting import WRITTEN_OFF, Sorted, sets_of, sort_calls
from usage.store.sums import counted


class Unmapped(NamedTuple):
    """Calls on a trunk that no map names."""

    feed: int
    trunk: str
    direction: str  # that they have if this trunk is the carrier's; blank where they say so themselves
    calls: CallSet


def subjects(causes: Collection[str]) -> list[str]:
    """The CICs, names, numbers or reasons of the calls that have these causes."""
    return sorted({row.verdict.subject for row in unbillable() if row.verdict.cause in causes})


def calls_of(causes: Collection[str], subject: str, through: date | None = None) -> Sorted:
    """The unbilled calls behind one row of the Suspense page, or only those through a day."""
    tallies = live_tallies().filter(invoice_number="")
    if UNKNOWN_OFFICE in causes:
        column = "office"
    elif WRITTEN_OFF in causes:
        column = "written_off"
    else:
        column = "payer"
    last = through or date.max
    sets = sets_of(tallies.filter(**{column: subject}, first_day__lte=last))
    whole = [one for one in sets if one.last_day <= last]
    shortened = counted([one._replace(last_day=last) for one in sets if one.last_day > last])
    found = sort_calls(whole + shortened)
    return [(one, verdict) for one, verdict in found if verdict.cause in causes and verdict.subject == subject]


def trunks_in(payer: str) -> dict[str, str]:
    """The one or two trunks that an unmapped call names, each as a map's value, with the direction that it implies."""
    stored = payer.removeprefix(TRUNK).split(BOTH_TRUNKS)
    names = [f"{name}*" if len(name) == LONGEST_TRUNK else name for name in stored]  # a long name was cut short
    if len(names) == 1:
        return {names[0]: ""}
    sides = (names[-1], "originating"), (names[0], "terminating")
    return {name: direction for name, direction in sides if name}


def unmapped_calls() -> Iterator[Unmapped]:
    """The calls that wait for a trunk map, once for each trunk that may be the carrier's."""
    waiting = live_tallies().filter(payer__startswith=TRUNK, invoice_number="", written_off="")
    for feed in Feed.objects.filter(pk__in=waiting.values("part__batch__feed")):
        for one in sets_of(waiting.filter(part__batch__feed=feed)):
            for trunk, direction in trunks_in(one.payer).items():
                yield Unmapped(feed.pk, trunk, direction, one)
