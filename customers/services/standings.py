"""Where each account stands with a quarter's jurisdictional report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from django.db.models import Min, Q

from common.dated import first_unbilled_day
from common.dates import Month
from common.errors import Missing
from customers.facts import terms_of
from customers.filed import plain_factor, struck_factors
from customers.models import Account, Factor, Reminder
from customers.models.accounts import EarlierAccount
from customers.rules.factors import Percent, precedence
from tariffs.library import load_library
from tariffs.rules.terms import JurisdictionTerms

STATUSES = ("late", "waiting", "filed late", "filed")


def _first_bill(factor: Factor, account: Account, terms: JurisdictionTerms | None, unbilled: date | None = None) -> str:
    if factor.source == "order":
        return "The first bill issued after it was entered"
    if not terms:
        return "Unknown: the tariff has no terms on that day"
    day = terms.counts_from(factor.received)
    period = Month.of(day).plus(-1)
    if account.cycle().bill_date(period) < day:
        period = period.plus(1)
    if unbilled and period < Month.of(unbilled):
        return f"{Month.of(unbilled).label}'s bill, since those before it are issued"
    return f"{period.label}'s bill, or any dated from {day}"


def _swing(factor: Factor, earlier: Factor | None, terms: JurisdictionTerms | None) -> Percent | None:
    if factor.kind != "piu" or not earlier or not terms or terms.audit_swing is None:
        return None
    points = factor.percent - earlier.percent
    return points if abs(points) > terms.audit_swing else None


def _terms_when_received(factor: Factor) -> JurisdictionTerms | None:
    with suppress(Missing):
        return terms_of(factor.account, factor.received).jurisdiction
    return None


def first_bill(factor: Factor) -> str:
    """The first bill on which a factor counts, taking bills to be dated on the account's bill day."""
    return _first_bill(factor, factor.account, _terms_when_received(factor))


def first_bill_not_issued(factor: Factor) -> str:
    """For a factor that has just been entered, which changes no issued bill."""
    return _first_bill(factor, factor.account, _terms_when_received(factor), first_unbilled_day(factor.account))


def swing_over_threshold(factor: Factor) -> Percent | None:
    """The points by which a report moved, if that is over the tariff's threshold (Horizon 2.9.2(H))."""
    return _swing(factor, factor.predecessor(), _terms_when_received(factor))


@dataclass(frozen=True)
class Standing:
    account: Account
    due: date
    status: str
    filed: Mapping[Factor, Percent | None]  # each with its swing, if that is over the tariff's threshold
    first_bill: str
    carried: list[Factor]
    reminded: date | None


def _carried(factors: Sequence[Factor], filed: Sequence[Factor]) -> list[Factor]:
    """For each scope that was not filed anew, the factor that counts. An order's own facility PIU is left out."""
    shared = [factor for factor in factors if factor.traffic != "facility" or not factor.order_id]
    newest = {factor.scope: factor for factor in sorted(shared, key=lambda factor: precedence(plain_factor(factor)))}
    filed_anew = {factor.scope for factor in filed}
    return [factor for scope, factor in newest.items() if scope not in filed_anew]


def _status(due: date, received: date | None, today: date) -> str:
    if received:
        return "filed late" if received > due else "filed"
    return "late" if today > due else "waiting"


class Quarter:
    """`statuses` has every account that must report, by id and most urgent first. Details are read only on request."""

    def __init__(self, start: Month, today: date) -> None:
        self.start = start
        self.last_day = start.plus(2).last
        self.library = load_library()
        self.due: dict[str, date] = {}
        for slug, book in self.library.books.items():
            with suppress(Missing):
                self.due[slug] = book.terms(self.last_day).jurisdiction.report_due(start)
        reports = Factor.objects.filter(kind="piu", source="quarterly", received__range=(start.first, self.last_day))
        received = dict(reports.order_by().values_list("account").annotate(Min("received")))
        open_then = Q(billing_starts__lte=start) & (Q(billing_ends="") | Q(billing_ends__gte=start))
        accounts = Account.objects.filter(open_then)
        self.tariffs = dict(accounts.values_list("pk", "tariff__slug"))
        earlier = EarlierAccount.objects.filter(record__in=accounts, ends__gte=start.first).order_by("-ends")
        self.tariffs.update(earlier.values_list("record", "tariff__slug"))
        found: dict[str, list[int]] = {status: [] for status in STATUSES}
        for pk, slug in self.tariffs.items():
            if slug in self.due and self.library[slug].kind == "access":
                found[_status(self.due[slug], received.get(pk), today)].append(pk)
        self.statuses = {pk: status for status, pks in found.items() for pk in pks}

    def _terms(self, account: Account, day: date) -> JurisdictionTerms | None:
        with suppress(Missing):
            return self.library[account.on(day).tariff.slug].terms(day).jurisdiction
        return None

    def standings(self, pks: Sequence[int]) -> Iterator[Standing]:
        accounts = Account.objects.select_related("tariff").prefetch_related("earlier").in_bulk(pks)
        known: dict[int, list[Factor]] = defaultdict(list)
        factors = Factor.objects.filter(account__in=pks, received__lte=self.last_day).order_by("received", "pk")
        for factor in factors.prefetch_related("office", "service"):
            known[factor.account_id].append(factor)
        struck = struck_factors(pks)
        reminded = dict(Reminder.objects.filter(quarter=self.start, account__in=pks).values_list("account", "sent"))
        for pk in pks:
            account = accounts[pk]
            reports = [f for f in known[pk] if f.source == "quarterly" and f.received >= self.start.first]
            filed = {f: _swing(f, f.predecessor(known[pk]), self._terms(account, f.received)) for f in reports}
            first = _first_bill(reports[0], account, self._terms(account, reports[0].received)) if reports else ""
            counting = [f for f in known[pk] if f.pk not in struck]
            carried = _carried(counting, [f for f in reports if f.pk not in struck])
            due = self.due[self.tariffs[pk]]
            yield Standing(account, due, self.statuses[pk], filed, first, carried, reminded.get(pk))
