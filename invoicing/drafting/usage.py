"""Some accounts' calls, read from the call store together, and their rating."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial

from common.dates import Month
from common.errors import Missing
from customers.models import Account
from customers.models.company import today
from invoicing.books.histories import plain_lines
from invoicing.drafting.accounts import AccountFacts, load_account
from invoicing.drafting.places import centers_for
from invoicing.models import InvoiceLine
from invoicing.rules.access import rate_access
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Line, Rated
from invoicing.rules.retail import Centers, rate_retail
from usage.directory import Verdict, tallies_naming
from usage.models import Batch
from usage.records import Call, CallSet, DaySum
from usage.sorting import sets_of, sort_calls
from usage.store.calls import calls_by_label, read_calls
from usage.store.sums import read_sums, sums_by_label


def cut_days(accounts: Iterable[AccountFacts], sets: Sequence[CallSet]) -> set[date]:
    """The days between which these accounts' calls can be added up: no price, place or period changes there."""
    months = {Month.of(day) for day in {one.first_day for one in sets}}
    days: set[date] = set()
    for one in accounts:
        shared = one.installation
        facts = Facts(one.starts, one.plans, (), Measurements(lambda period: ()), shared.sites, one.paths, shared.zone)
        days |= facts.all_change_days() | {one.cycle.first(month) for month in months}
    return days


def usage_billed(account: int, before: Month, first: date, last: date) -> list[Line]:
    """The usage lines for calls of these days on the account's invoices before a period."""
    earlier = InvoiceLine.objects.filter(invoice__account=account, invoice__status="issued", invoice__period__lt=before)
    return plain_lines(earlier.filter(kind="usage", first_day__range=(first, last)))


def with_usage_billed(facts: Facts, account: int) -> Facts:
    """The facts, able to look up earlier invoices' usage when a tier or a minimum needs it."""

    def billed(period: Month) -> list[Line]:
        return usage_billed(account, facts.period, facts.cycle.first(period), facts.cycle.last(period))

    return replace(facts, usage_billed=billed)


class Calls:
    """Some accounts' unbilled calls.

    `through` has each account's last day to bill, and `oldest` the first day of those that have a limit.
    """

    def __init__(
        self, accounts: Mapping[int, AccountFacts], through: Mapping[int, date], oldest: Mapping[int, date]
    ) -> None:
        self.accounts = accounts
        self.last_batch = Batch.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        self.tallies = tallies_naming(accounts).filter(part__batch__lte=self.last_batch)
        unbilled = sets_of(self.tallies.filter(invoice_number="", first_day__lte=max(through.values())))
        self.waiting: dict[int, list[CallSet]] = defaultdict(list)
        self.left_out: dict[int, list[tuple[CallSet, Verdict]]] = defaultdict(list)
        for one, verdict in sort_calls(unbilled, oldest, through):
            if verdict.account and one.last_day <= through.get(verdict.account, date.min):
                if verdict.state == "waiting":
                    self.waiting[verdict.account].append(one)
                else:
                    self.left_out[verdict.account].append((one, verdict))
        self._others: dict[Month, dict[int, list[DaySum]]] = {}

    def _labeled(self, kind: str) -> list[tuple[int, CallSet]]:
        return [(pk, one) for pk, sets in self.waiting.items() for one in sets if one.kind == kind]

    def _sums(self, labeled: Sequence[tuple[int, CallSet]]) -> dict[int, list[DaySum]]:
        accounts = (self.accounts[pk] for pk in {pk for pk, _ in labeled})
        return sums_by_label(labeled, cut_days(accounts, [one for _, one in labeled]))

    @cached_property
    def sums(self) -> dict[int, list[DaySum]]:
        return self._sums(self._labeled("access"))

    def _require_all_read(self, pk: int) -> None:
        """The invoice will claim every waiting call, so it must have priced every one."""
        claimed = sum(one.calls for one in self.waiting[pk])
        read = sum(row.calls for row in self.sums[pk]) + len(self.retail[pk])
        if read != claimed:
            raise Missing(
                f"The stored call files have {read:,} of its unbilled calls, but {claimed:,} were loaded. "
                "Ask your administrator to run `accessbilling verify`."
            )

    @cached_property
    def retail(self) -> dict[int, list[Call]]:
        return calls_by_label(self._labeled("retail"))

    @cached_property
    def centers(self) -> Centers:
        return centers_for(call for calls in self.retail.values() for call in calls)

    def _others_in(self, month: Month) -> dict[int, list[DaySum]]:
        """The sums of a calendar month's calls that are billed already, or that no bill can take."""
        if month not in self._others:
            billed = sort_calls(sets_of(self.tallies.filter(kind="access", month=month).exclude(invoice_number="")), {})
            left_out = (pair for pairs in self.left_out.values() for pair in pairs)
            labeled = [
                (verdict.account, one)
                for one, verdict in (*billed, *left_out)
                if verdict.account and verdict.account in self.accounts
                if one.kind == "access" and Month.of(one.first_day) == month
            ]
            self._others[month] = self._sums(labeled)
        return self._others[month]

    def recorded(self, pk: int, period: Month) -> list[DaySum]:
        """All of an account's calls in a period, billed or not."""
        cycle = self.accounts[pk].cycle
        first, last = cycle.first(period), cycle.last(period)
        others = [row for month in period.through(Month.of(last)) for row in self._others_in(month)[pk]]
        return [row for row in (*self.sums[pk], *others) if first <= row.day <= last]

    def facts(self, pk: int, period: Month, bill_date: date) -> Facts:
        facts = self.accounts[pk].facts(period, bill_date, Measurements(partial(self.recorded, pk)))
        return with_usage_billed(facts, pk)

    def rate(self, pk: int, facts: Facts, rated: Rated) -> None:
        """The account's waiting calls."""
        self._require_all_read(pk)
        rate_access(facts, self.sums[pk], rated)
        rate_retail(facts, self.retail[pk], self.centers, rated)


def rate_sets(account: AccountFacts, facts: Facts, sets: Sequence[CallSet], rated: Rated) -> None:
    """Any calls, as this account's."""
    access = [one for one in sets if one.kind == "access"]
    rate_access(facts, read_sums(access, cut_days([account], access)), rated)
    calls = read_calls(one for one in sets if one.kind == "retail")
    rate_retail(facts, calls, centers_for(calls), rated)


def measured_from(account: AccountFacts, sets: Collection[CallSet]) -> Measurements:
    """Percents measured from these calls alone."""

    def recorded(period: Month) -> list[DaySum]:
        first, last = account.cycle.first(period), account.cycle.last(period)
        near = [one for one in sets if one.kind == "access" and one.first_day <= last and one.last_day >= first]
        return [row for row in read_sums(near, cut_days([account], near)) if first <= row.day <= last]

    return Measurements(recorded)


def price_calls(account: Account, sets: Sequence[CallSet]) -> Rated:
    """What these calls would come to on the account's bill, for a preview. `missing` says what cannot be priced."""
    loaded, rated = load_account(account), Rated()
    period = loaded.cycle.period_of(today())
    with rated.noting_gaps():
        facts = loaded.facts(period, loaded.cycle.bill_date(period), measured_from(loaded, sets))
        rate_sets(loaded, replace(facts, settles=()), sets, rated)
    return rated
