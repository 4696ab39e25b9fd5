"""What suspended calls would come to, for the preview of a fix. Nothing is written."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from common.money import total
from customers.models import Account
from customers.models.company import today
from invoicing.drafting.accounts import load_account
from invoicing.drafting.usage import price_calls
from invoicing.rules.access import rate_access
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Rated
from usage.directory import Directory, Verdict, office_names
from usage.models import FeedMap
from usage.records import OCN, TRUNK, CallSet, DaySum
from usage.sorting import Sorted
from usage.store.sums import sums_by_label
from usage.suspense import Unmapped

SKIPPED = Verdict("not_chargeable", "Not access traffic")
INCOMPLETE = Verdict("suspended", "Still without an office or direction")
BEFORE_THE_MAP = Verdict("suspended", "Before the map starts")


@dataclass
class Worth:
    """Some calls that would share one fate."""

    verdict: Verdict
    calls: int
    tenths: int
    account: Account | None = None
    amount: Decimal | None = None  # None if they cannot be priced
    missing: list[str] = field(default_factory=list)

    def price(self, account: Account, rated: Rated) -> None:
        self.account, self.missing = account, list(dict.fromkeys(rated.missing))
        self.amount = None if rated.missing else total(line.amount for line in rated.lines)


def worth_of(calls: Sorted, account: Account | None = None) -> list[Worth]:
    """Those that a bill would take are priced. Given an account, all that can be are priced as its own."""
    offices = office_names()
    groups: dict[tuple[Verdict, bool], list[CallSet]] = defaultdict(list)
    for one, verdict in calls:
        known = one.kind == "retail" or (one.office in offices and not one.payer.startswith(TRUNK))
        priced = known and (account is not None or verdict.state == "waiting")
        groups[verdict, priced].append(one)
    found = []
    for (verdict, priced), sets in groups.items():
        worth = Worth(verdict, sum(one.calls for one in sets), sum(one.tenths for one in sets))
        if priced:
            payer = account or Account.objects.get(pk=verdict.account or 0)
            worth.price(payer, price_calls(payer, sets))
        found.append(worth)
    return found


def _price_sums(account: Account, sums: Sequence[DaySum]) -> Rated:
    loaded, rated = load_account(account), Rated()
    period = loaded.cycle.period_of(today())
    measured = Measurements(lambda month: [row for row in sums if loaded.cycle.period_of(row.day) == month])
    with rated.noting_gaps():
        facts = loaded.facts(period, loaded.cycle.bill_date(period), measured)
        rate_access(replace(facts, settles=()), sums, rated)
    return rated


def worth_if_mapped(calls: Sequence[Unmapped], row: FeedMap) -> list[Worth]:
    """From the daily sums with the map's labels, since the files are read again only once it is saved."""
    payer = row.cic or OCN + row.ocn
    directory = Directory({payer})
    office = row.office.clli if row.office else ""
    groups: dict[Verdict, list[DaySum]] = defaultdict(list)
    for at, sums in sums_by_label([(at, one.calls) for at, one in enumerate(calls)]).items():
        for day in sums:
            labeled = replace(
                day,
                office=office or day.office,
                direction=day.direction or row.direction or calls[at].direction,
                routing=row.routing or day.routing,
                service=row.service or day.service,
            )
            if day.day < (row.starts or date.min):
                verdict = BEFORE_THE_MAP
            elif row.ignore:
                verdict = SKIPPED
            elif labeled.office and labeled.direction:
                verdict = directory.verdicts("access", payer, labeled.office).on(day.day)
            else:
                verdict = INCOMPLETE
            groups[verdict].append(labeled)
    found = []
    for verdict, sums in groups.items():
        worth = Worth(verdict, sum(day.calls for day in sums), sum(day.tenths for day in sums))
        if verdict.state == "waiting":
            account = Account.objects.get(pk=verdict.account or 0)
            worth.price(account, _price_sums(account, sums))
        found.append(worth)
    return found
