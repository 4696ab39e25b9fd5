"""Pricing without billing. Nothing here writes to the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from common.dates import Month
from common.errors import Refused
from common.money import ZERO
from common.timeline import Timeline
from customers.models import Account, Charge
from customers.rules.factors import Factor
from customers.rules.pricing import Pricer
from invoicing.drafting.accounts import AccountFacts, load_accounts, load_installation
from invoicing.drafting.items import charges_by_account
from invoicing.drafting.usage import measured_from, rate_sets
from invoicing.rules.facilities import one_off_lines
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Rated
from invoicing.rules.monthly import period_lines
from tariffs.library import load_library
from tariffs.models import Revision, Tariff
from usage.directory import Verdict, tallies_naming
from usage.records import CallSet
from usage.sorting import sets_of, sort_calls
from usage.store.sums import counted


@dataclass(frozen=True)
class Comparison:
    account: Account
    amounts: dict[str, tuple[Decimal, Decimal]]  # by element: as things stand, and as supposed
    problem: str = ""


def calls_in(account: AccountFacts, period: Month) -> list[CallSet]:
    """The account's own calls of the period, billed or not."""
    pk, first, last = account.account.pk, account.cycle.first(period), account.cycle.last(period)
    named = sets_of(tallies_naming([pk]).filter(first_day__lte=last, last_day__gte=first))
    mine = [one for one, verdict in sort_calls(named, {}) if verdict == Verdict("waiting", account=pk)]
    inside = [one for one in mine if first <= one.first_day and one.last_day <= last]
    across = (one for one in mine if one.first_day < first or one.last_day > last)
    return inside + counted(
        [one._replace(first_day=max(one.first_day, first), last_day=min(one.last_day, last)) for one in across]
    )


def measurements_of(account: AccountFacts) -> Measurements:
    return Measurements(lambda period: measured_from(account, calls_in(account, period)).recorded(period))


def price_month(
    account: AccountFacts, period: Month, under: Tariff | None = None, factors: Sequence[Factor] | None = None
) -> dict[str, Decimal]:
    """By element: the period's own calls, days of service and nonrecurring charges, billed or not."""
    cycle, pk, rated = account.cycle, account.account.pk, Rated()
    facts = account.facts(period, cycle.bill_date(period), measurements_of(account), factors)
    facts = replace(facts, settles=[period])
    if under:
        plan, library = facts.plan(cycle.first(period)), account.installation.library
        supposed = replace(plan, pricer=Pricer(library, library[under.slug], plan.pricer.deals))
        facts = replace(facts, plans=Timeline.always(supposed))
    rate_sets(replace(account, plans=facts.plans), facts, calls_in(account, period), rated)
    for service in account.services:
        rated.add(period_lines(facts, rated, service, period))
    charges = Charge.objects.filter(account=pk, date__range=(cycle.first(period), cycle.last(period)))
    for charge in charges_by_account(charges)[pk]:
        rated.add(one_off_lines(facts, rated, charge))
    rated.require_complete()
    amounts: dict[str, Decimal] = defaultdict(lambda: ZERO)
    for line in rated.lines:
        amounts[line.element] += line.amount
    return amounts


def _reaches(revision: Revision | None, account: Account) -> bool:
    """Whether the account could take a price from the revised tariff."""
    return revision is not None and any(
        revision.tariff.slug in (tariff.slug, tariff.mirrors)
        or (tariff.mirrors_territory and revision.tariff.kind == "sheet")
        for tariff in filter(None, [account.tariff, account.interstate_tariff])
    )


def compare(
    month: Month, revision: Revision | None, under: Tariff | None, only: Account | None = None
) -> Iterator[Comparison]:
    """Each account's month as it stands, and under the draft revision or the other tariff.

    A draft that takes effect after the month is priced as if it had held for all of it.
    """
    now = supposed = load_installation()
    if revision:
        as_if_from = month.first if revision.effective > month.last else None
        supposed = replace(now, library=load_library(revision, as_if_from))
    accounts = Account.objects.filter(billing_starts__lte=month)
    if only:
        accounts = accounts.filter(pk=only.pk)
    for account in accounts.select_related("tariff", "interstate_tariff").prefetch_related("earlier"):
        then = account.timeline().on(month.first)
        affected = under.kind == then.tariff.kind if under else _reaches(revision, then)
        if not affected:
            continue
        as_is, as_if = (load_accounts([account.pk], shared)[account.pk] for shared in (now, supposed))
        try:
            before, after = price_month(as_is, month), price_month(as_if, month, under)
        except Refused as refusal:
            yield Comparison(account, {}, " ".join(refusal.messages[:3]))
            continue
        pairs = {code: (before[code], after[code]) for code in sorted({*before, *after}) if before[code] or after[code]}
        if under or any(old != new for old, new in pairs.values()):
            yield Comparison(account, pairs)
