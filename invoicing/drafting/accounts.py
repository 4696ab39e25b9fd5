"""All that drafting knows of some accounts, read once and in bulk."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

from django.db.models import Q

from common.dates import Month
from common.errors import Missing
from common.timeline import Cycle, Timeline
from customers.deals import deals_by_account
from customers.filed import factors_by_account
from customers.models import Account, Charge, Company, Payer
from customers.models.company import today
from customers.rules.factors import Factor, in_effect
from customers.rules.pricing import Deal, Pricer
from invoicing.books.histories import load_histories
from invoicing.drafting import items
from invoicing.drafting.places import Sites, all_sites, paths_by_account
from invoicing.models import BillingSettings
from invoicing.rules import monthly
from invoicing.rules.account_lines import Returned
from invoicing.rules.deposits import Deposit
from invoicing.rules.facilities import OneOff
from invoicing.rules.facts import Facts, Path, Plan
from invoicing.rules.history import History
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.outages import Outage
from invoicing.rules.snapshot import Letterhead
from tariffs import models as tariffs
from tariffs.library import load_library, plain
from tariffs.rules.book import Library
from tariffs.rules.terms import Terms


@dataclass(frozen=True)
class Installation:
    """What all accounts share."""

    library: Library
    slugs: Mapping[int, str]  # by the tariff's id
    stored_terms: Mapping[int, Timeline[tariffs.Terms]]  # by the tariff's id
    letterheads: Mapping[int, Letterhead]  # by the company's id
    zone: ZoneInfo
    today: date
    sites: Sites
    levies: Sequence[items.DatedLevy]
    prints_zero_rates: bool


def load_installation(library: Library | None = None) -> Installation:
    terms = defaultdict(list)
    for row in tariffs.Terms.objects.filter(Q(revision=None) | Q(revision__status="published")):
        terms[row.tariff_id].append((row.effective, row))
    companies = list(Company.objects.all())
    return Installation(
        library or load_library(),
        dict(tariffs.Tariff.objects.values_list("pk", "slug")),
        {tariff: Timeline(rows) for tariff, rows in terms.items()},
        {company.pk: plain(Letterhead, company) for company in companies},
        (companies[0] if companies else Company()).zone,
        today(),
        all_sites(),
        items.all_levies(),
        BillingSettings.current().print_zero_rates,
    )


@dataclass(frozen=True)
class AccountFacts:
    """All that any bill of one account is calculated from, apart from its calls."""

    account: Account
    installation: Installation
    cycle: Cycle
    tariff_ids: Timeline[int]
    plans: Timeline[Plan]
    codes: Sequence[tuple[str, date, date]]  # each CIC or OCN as printed, with its days
    factors: Sequence[Factor]
    paths: Mapping[str, Timeline[Path]]
    services: Sequence[monthly.Service]
    charges: Sequence[OneOff]  # not yet billed
    outages: Sequence[Outage]
    deposits: Sequence[Deposit]
    returns: Sequence[Returned]
    cash: Sequence[items.CashEntry]  # not yet shown
    history: History

    @property
    def starts(self) -> Month:
        return Month(self.account.billing_starts)

    def terms(self, period: Month, bill_date: date) -> Terms:
        """A bill is issued under its period's tariff, as that stands on the bill date."""
        return self.plans.on(self.cycle.first(period)).pricer.book.terms(bill_date)

    def stored_terms(self, period: Month, day: date) -> tariffs.Terms:
        """For the terms that rules do not read."""
        self.terms(period, day)  # which says so if there are none
        return self.installation.stored_terms[self.tariff_ids.on(self.cycle.first(period))].on(day)

    def back_billing(self, period: Month, bill_date: date) -> tuple[date, int | None]:
        """The bill date and the tariff's limit in months, as `oldest_days` takes them."""
        try:
            return bill_date, self.terms(period, bill_date).payment.back_billing_months
        except Missing:
            return bill_date, None

    def facts(
        self, period: Month, bill_date: date, measurements: Measurements, factors: Sequence[Factor] | None = None
    ) -> Facts:
        """By default with the factors that are in effect on the bill date."""
        if factors is None:
            factors = in_effect(self.factors, self.terms(period, bill_date).jurisdiction, bill_date)
        earlier = [Month(bill.period) for bill in self.history.issued if bill.period < period]
        first = earlier[-1].plus(1) if earlier else self.starts
        last = min(period, Month(self.account.billing_ends or period))
        shared = self.installation
        settles = first.through(last)
        return Facts(
            period, self.plans, factors, measurements, shared.sites, self.paths, shared.zone, self.cycle, settles
        )


class _Plans:
    """Accounts with the same tariffs and contracts share one plan, and so the prices that it has found."""

    def __init__(self, installation: Installation) -> None:
        self.installation = installation
        self.known: dict[tuple, Plan] = {}

    def of(self, account: Account, deals: tuple[Deal, ...]) -> Plan:
        key = account.tariff_id, account.interstate_tariff_id, account.recording, account.ani, deals
        if key not in self.known:
            interstate = self.pricer(account.interstate_tariff_id) if account.interstate_tariff_id else None
            self.known[key] = Plan(self.pricer(account.tariff_id, deals), interstate, account.recording, account.ani)
        return self.known[key]

    def pricer(self, tariff: int, deals: tuple[Deal, ...] = ()) -> Pricer:
        library = self.installation.library
        return Pricer(library, library[self.installation.slugs[tariff]], deals)


def _codes(accounts: Collection[int]) -> dict[int, list[tuple[str, date, date]]]:
    found = defaultdict(list)
    columns = ("account", "code", "ocn", "starts", "ends")
    for account, code, ocn, starts, ends in Payer.objects.filter(account__in=accounts).values_list(*columns):
        found[account].append((code or f"OCN {ocn}", starts or date.min, ends or date.max))
    return found


def load_accounts(ids: Collection[int], installation: Installation | None = None) -> dict[int, AccountFacts]:
    shared = installation or load_installation()
    accounts = Account.objects.select_related("carrier").prefetch_related("earlier").in_bulk(ids)
    timelines = {pk: account.timeline() for pk, account in accounts.items()}
    deals = deals_by_account({(pk, one.tariff_id) for pk, timeline in timelines.items() for one in timeline.values})
    codes = _codes(accounts)
    factors = factors_by_account(accounts)
    paths = paths_by_account(accounts, shared.sites)
    services = items.services_by_account({pk: account.billing_days()[1] for pk, account in accounts.items()})
    charges = items.charges_by_account(Charge.objects.filter(account__in=accounts, invoice_number=""))
    outages = items.outages_by_account(accounts)
    deposits = items.deposits_by_account(accounts)
    returns = items.returns_by_account(accounts)
    cash = items.cash_not_shown(accounts)
    histories = load_histories(accounts)
    plans = _Plans(shared)
    found = {}
    for pk, account in accounts.items():
        cycle = account.cycle()
        versions = [(day if day == date.min else cycle.first(Month.of(day)), one) for day, one in timelines[pk]]
        found[pk] = AccountFacts(
            account,
            shared,
            cycle,
            Timeline((day, one.tariff_id) for day, one in versions),
            Timeline.merged((day, plans.of(one, deals[pk, one.tariff_id])) for day, one in versions),
            codes[pk],
            factors[pk],
            paths[pk],
            services[pk],
            charges[pk],
            outages[pk],
            deposits[pk],
            returns[pk],
            cash[pk],
            histories[pk],
        )
    return found


def load_account(account: Account, library: Library | None = None) -> AccountFacts:
    return load_accounts([account.pk], load_installation(library))[account.pk]
