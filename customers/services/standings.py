"""Where each account stands with a quarter's jurisdictional report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Min, Q

from common.dates import Month
from common.errors import Missing
from customers.facts import struck_factors, terms_of
from customers.models import Account, Factor, Reminder
from tariffs.library import load_library
from tariffs.rules.terms import JurisdictionTerms

STATUSES = ("late", "waiting", "filed late", "filed")


def _first_bill(factor: Factor, terms: JurisdictionTerms | None) -> str:
    if factor.source == "order":
        return "Every bill not yet issued"
    if not terms:
        return "Unknown: the tariff has no terms on that day"
    day = terms.counts_from(factor.received)
    period = Month.of(day).plus(-1) if day.day == 1 else Month.of(day)
    return f"{period.label}'s bill, or any dated from {day}"


def _swing(factor: Factor, earlier: Factor | None, terms: JurisdictionTerms | None) -> int | None:
    if factor.kind != "piu" or not earlier or not terms or terms.audit_swing is None:
        return None
    return factor.percent - earlier.percent if abs(factor.percent - earlier.percent) > terms.audit_swing else None


def _terms_when_received(factor: Factor) -> JurisdictionTerms | None:
    with suppress(Missing):
        return terms_of(factor.account, factor.received).jurisdiction
    return None


def first_bill(factor: Factor) -> str:
    """The first bill on which a factor counts, taking bills to be dated the first of a month."""
    return _first_bill(factor, _terms_when_received(factor))


def swing_over_threshold(factor: Factor) -> int | None:
    """The points by which a report moved, if the tariff finds that remarkable (Horizon 2.9.2(H))."""
    return _swing(factor, factor.predecessor(), _terms_when_received(factor))


@dataclass(frozen=True)
class Standing:
    account: Account
    due: date
    status: str
    filed: Mapping[Factor, int | None]  # each with its swing, if that is remarkable
    first_bill: str
    carried: list[Factor]
    reminded: date | None


def _scope(factor: Factor) -> tuple[Any, ...]:
    return (factor.traffic, factor.kind, factor.office_id, factor.service_id)


def _carried(factors: Sequence[Factor], filed: Sequence[Factor]) -> list[Factor]:
    """For each scope that was not filed anew, the newest report, else the order's figure."""
    newest = {_scope(f): f for f in sorted(factors, key=lambda f: (f.source != "order", f.received))}
    return [factor for scope, factor in newest.items() if scope not in map(_scope, filed)]


class Quarter:
    """`statuses` has every account that must report, by id and most urgent first. Details are read only on request."""

    def __init__(self, start: Month, today: date) -> None:
        self.start, self.last_day, self.library = start, start.plus(2).last, load_library()
        self.due: dict[str, date] = {}
        for slug, book in self.library.books.items():
            with suppress(Missing):
                self.due[slug] = book.terms(self.last_day).jurisdiction.report_due(start)
        reports = Factor.objects.filter(kind="piu", source="quarterly", received__range=(start.first, self.last_day))
        received = dict(reports.order_by().values_list("account").annotate(Min("received")))
        open_then = Q(billing_starts__lte=start) & (Q(billing_ends="") | Q(billing_ends__gte=start))
        accounts = Account.objects.filter(open_then, tariff__kind="access", tariff__slug__in=self.due)
        found: dict[str, list[int]] = {status: [] for status in STATUSES}
        for pk, slug in accounts.values_list("pk", "tariff__slug"):
            late = received.get(pk, today) > self.due[slug]
            found[("filed late" if late else "filed") if pk in received else "late" if late else "waiting"].append(pk)
        self.statuses = {pk: status for status, pks in found.items() for pk in pks}

    def _terms(self, account: Account, day: date) -> JurisdictionTerms | None:
        with suppress(Missing):
            return self.library[account.tariff.slug].terms(day).jurisdiction
        return None

    def standings(self, pks: Sequence[int]) -> Iterator[Standing]:
        accounts, known = Account.objects.select_related("tariff").in_bulk(pks), defaultdict[int, list[Factor]](list)
        factors = Factor.objects.filter(account__in=pks, received__lte=self.last_day).order_by("received", "pk")
        for factor in factors.prefetch_related("office", "service"):
            known[factor.account_id].append(factor)
        reverted = Account.objects.filter(pk__in=pks, factors__audits__reverted=True).distinct()
        struck = {pk for account in reverted for pk in struck_factors(account)}
        reminded = dict(Reminder.objects.filter(quarter=self.start, account__in=pks).values_list("account", "sent"))
        for pk in pks:
            account, filed = accounts[pk], {}
            for factor in (f for f in known[pk] if f.source == "quarterly" and f.received >= self.start.first):
                before = [f for f in known[pk] if f.received < factor.received and _scope(f) == _scope(factor)]
                filed[factor] = _swing(factor, before[-1] if before else None, self._terms(account, factor.received))
            first = next((_first_bill(f, self._terms(account, f.received)) for f in filed), "")
            counting = [f for f in known[pk] if f.pk not in struck]
            carried = _carried(counting, [f for f in filed if f.pk not in struck])
            due = self.due[account.tariff.slug]
            yield Standing(account, due, self.statuses[pk], filed, first, carried, reminded.get(pk))
