"""Pricing without billing. Nothing here writes to the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from common.dates import Month
from common.errors import Refused
from common.money import ZERO
from customers.models import Account
from customers.rules.factors import Factor
from customers.rules.pricing import Pricer
from invoicing.rules.facilities import days_served, month_lines, one_off_lines
from invoicing.rules.lines import Rated
from invoicing.services import rating
from invoicing.services.invoices import default_bill_date
from tariffs.library import load_library
from tariffs.models import Revision, Tariff
from tariffs.rules.book import Library
from usage.directory import billable, tallies_of


@dataclass(frozen=True)
class Comparison:
    account: Account
    amounts: dict[str, tuple[Decimal, Decimal]]  # by element: as things stand, and as supposed
    problem: str = ""


def price_month(
    account: Account,
    month: Month,
    library: Library,
    sums: rating.Sums,
    under: Tariff | None = None,
    factors: Sequence[Factor] | None = None,
) -> dict[str, Decimal]:
    """The month's own calls, days of service and one-off charges, billed or not."""
    facts, rated = rating.facts_for(account, month, default_bill_date(month), library, sums, factors), Rated()
    if under:
        facts = replace(facts, pricer=Pricer(library, library[under.slug], facts.pricer.deals))
    rating.rate_usage(facts, sums, billable(account, tallies_of(account).filter(month=month)), rated)
    for circuit in rating.circuits_of(account):
        first, _, days = days_served(circuit, month)
        rated.add(month_lines(facts, rated, circuit, first, days) if days else [])
    for charge in rating.one_offs(account.charges.filter(date__range=(month.first, month.last))):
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
    """A draft that takes effect after the month is priced as if it had held for all of it."""
    now = load_library()
    supposed = load_library(revision, month.first if revision.effective > month.last else None) if revision else now
    accounts = Account.objects.filter(billing_starts__lte=month, **({"pk": only.pk} if only else {}))
    for account in accounts.select_related("tariff", "interstate_tariff"):
        if (under.kind != account.tariff.kind) if under else not _reaches(revision, account):
            continue
        sums = rating.Sums(account)
        try:
            before, after = price_month(account, month, now, sums), price_month(account, month, supposed, sums, under)
        except Refused as refusal:
            yield Comparison(account, {}, " ".join(refusal.messages[:3]))
            continue
        pairs = {code: (before[code], after[code]) for code in sorted({*before, *after}) if before[code] or after[code]}
        if under or any(old != new for old, new in pairs.values()):
            yield Comparison(account, pairs)
