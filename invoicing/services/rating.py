"""Gathering one account's facts, and rating its calls, services and charges."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import date
from functools import cache, cached_property

from django.db.models import QuerySet

from common.dates import Month
from customers.facts import factors_of, pricer_for
from customers.models import Account, Charge, Company, Office
from customers.rules.factors import Factor, in_effect
from customers.rules.pricing import Pricer
from invoicing.models import InvoiceLine, Tax
from invoicing.rules.access import rate_access
from invoicing.rules.facilities import Circuit, OneOff
from invoicing.rules.facts import Facts, Path, Site
from invoicing.rules.lines import Line, Rated
from invoicing.rules.retail import Centers, rate_retail
from invoicing.rules.taxes import Levy
from tariffs.library import plain
from tariffs.rules.book import Library
from tariffs.rules.miles import Point
from usage.directory import tallies_of
from usage.models import RateCenter, Tally
from usage.records import Call, DaySum
from usage.store.calls import read_calls
from usage.store.sums import read_sums

LINE_FIELDS = [field.name for field in fields(Line)]


def site_of(office: Office | None) -> Site | None:
    return Site(office.clli, office.point, office.zone, office.territory, site_of(office.host)) if office else None


def all_sites() -> dict[str, Site]:
    return {o.clli: site for o in Office.objects.select_related("host__host") if (site := site_of(o))}


class Sums:
    """Reads an account's daily sums, each set of tallies once."""

    def __init__(self, account: Account, last_batch: int | None = None) -> None:
        self.account, self.loaded = account, {"part__batch__lte": last_batch} if last_batch else {}
        self.known: dict[frozenset[int], tuple[set[date], list[DaySum]]] = {}
        self.recorded = cache(self._recorded)

    @cached_property
    def tallies(self) -> QuerySet[Tally]:
        return tallies_of(self.account).filter(kind="access", **self.loaded)

    def _recorded(self, month: Month) -> list[DaySum]:
        tallies = self.tallies.filter(month=month)
        known = self.known.get(frozenset(tallies.values_list("pk", flat=True)))
        return known[1] if known else self.of(list(tallies), set())

    def of(self, tallies: Sequence[Tally], change_days: set[date]) -> list[DaySum]:
        """Added up between the days on which a price changes. An earlier, finer reading will do."""
        key = frozenset(tally.pk for tally in tallies)
        if key not in self.known or not change_days <= self.known[key][0]:
            self.known[key] = change_days, read_sums(tallies, change_days)
        return self.known[key][1]


def facts_for(
    account: Account,
    period: Month,
    bill_date: date,
    library: Library,
    sums: Sums,
    factors: Sequence[Factor] | None = None,
) -> Facts:
    pricer, sites = pricer_for(account, library), all_sites()
    if factors is None:
        factors = in_effect(factors_of(account), pricer.book.terms(bill_date).jurisdiction, bill_date)
    paths = {
        route.office.clli if route.office else "": plain(Path, route, wire_center=sites[route.wire_center.clli])
        for route in account.routes.select_related("office", "wire_center")
    }
    interstate = Pricer(library, library[account.interstate_tariff.slug]) if account.interstate_tariff else None
    zone = Company.current().zone
    return Facts(period, pricer, interstate, factors, sums.recorded, sites, paths, zone, account.recording, account.ani)


def centers_for(calls: Iterable[Call]) -> Centers:
    prefixes = {number[:6] for call in calls for number in (call.calling, call.called)}
    return {prefix: Point(center.v, center.h) for prefix, center in RateCenter.objects.in_bulk(prefixes).items()}


def rate_usage(facts: Facts, sums: Sums, tallies: Sequence[Tally], rated: Rated) -> None:
    access = [tally for tally in tallies if tally.kind == "access"]
    if access and facts.pricer.book.kind != "access":
        rated.missing.append(
            f"it has access calls, which {facts.pricer.book.slug} does not price. Move its CICs to an access account."
        )
    else:
        days = set[date]().union(*map(facts.change_days, {site.territory for site in facts.sites.values()}))
        for month in sorted({tally.month for tally in access}):
            rate_access(facts, sums.of([tally for tally in access if tally.month == month], days), rated)
    calls = read_calls([tally for tally in tallies if tally.kind == "retail"])
    rate_retail(facts, calls, centers_for(calls), rated)


def circuits_of(account: Account) -> list[Circuit]:
    """No service runs past the month in which the account closes."""
    closes = [Month(account.billing_ends).last] if account.billing_ends else []
    return [
        plain(
            Circuit,
            service,
            ends=min(filter(None, [service.ends, *closes]), default=None),
            office=site_of(service.office),
            wire_center=site_of(service.wire_center),
            order=service.order.number if service.order else "",
        )
        for service in account.services.select_related("office__host", "wire_center__host", "order")
    ]


def one_offs(charges: QuerySet[Charge]) -> list[OneOff]:
    return [
        plain(OneOff, c, office=site_of(c.office), order=f"{c.order.number} (PON {c.order.pon})" if c.order else "")
        for c in charges.select_related("office__host", "order").order_by("date", "pk")
    ]


def taxes_on(day: date, tariff_id: int) -> list[Tax]:
    in_force = Tax.objects.filter(starts__lte=day).exclude(ends__lt=day)
    return [tax for tax in in_force if tax.tariff_id in (None, tariff_id)]


def levies_for(account: Account, period: Month) -> list[Levy]:
    taxes = taxes_on(period.last, account.tariff_id)
    return [plain(Levy, tax) for tax in taxes if not tax.exempt.filter(pk=account.pk).exists()]


def plain_line(row: InvoiceLine) -> Line:
    return Line(*(getattr(row, name) for name in LINE_FIELDS))
