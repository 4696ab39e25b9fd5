"""The services, charges and usage that no tariff prices, with their quantities. Nothing here writes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max, Q, QuerySet, Sum

from common.codes import Named, in_words
from common.dates import Month
from common.errors import Missing
from common.money import ZERO
from customers.models import Account, Charge, Service
from invoicing.drafting.accounts import AccountFacts, load_accounts
from invoicing.models import Invoice, InvoiceLine
from invoicing.rules.facilities import Circuit, OneOff, month_lines, one_off_lines
from invoicing.rules.lines import Line, Rated
from invoicing.rules.unpriced import USAGE, unpriced, usage_words
from reports.what_if import measurements_of

ACCOUNTS_AT_ONCE = 500


@dataclass(frozen=True)
class Gap:
    """Something that an account has or used, and that no tariff prices."""

    account: Account
    what: str
    quantity: Decimal | int
    outcome: str = "Shown, and not charged"


def _accounts_under(slug: str) -> QuerySet[Account]:
    named = Q(tariff__slug=slug) | Q(interstate_tariff__slug=slug)
    return Account.objects.filter(named) if slug else Account.objects.all()


def _gaps_of(account: Account, item: Circuit | OneOff, lines: Iterable[Line], rated: Rated) -> Iterator[Gap]:
    rated.add(lines)
    exported = f"{item.element.replace('_', ' ')} ({item.reference})"
    name = Named(exported, f"{in_words(item.element)} ({item.reference})")
    if rated.missing:
        yield Gap(account, name, item.quantity, f"Held: {rated.missing[0]}")
    elif not rated.lines:
        yield Gap(account, name, item.quantity, "Left out, since it is discontinued")
    yield from (Gap(account, one.what, one.quantity) for one in unpriced(rated.lines))


def _items_of(loaded: AccountFacts, day: date) -> Iterator[Gap]:
    account, period = loaded.account, loaded.cycle.period_of(day)
    try:
        facts = loaded.facts(period, loaded.cycle.bill_date(period), measurements_of(loaded))
    except Missing:
        return  # it has no terms on that day, so nothing of it is billed
    for circuit in (service.on(day) for service in loaded.services):
        if circuit.starts <= day <= (circuit.ends or day):
            rated = Rated()
            yield from _gaps_of(account, circuit, month_lines(facts, rated, circuit, day, {"days": "30"}), rated)
    for charge in loaded.charges:
        if charge.date >= loaded.cycle.first(loaded.starts):
            rated = Rated()
            yield from _gaps_of(account, charge, one_off_lines(facts, rated, charge), rated)


def unpriced_items(day: date, only: str = "") -> Iterator[Gap]:
    """Each service in force and each unbilled charge is priced as a bill would price it."""
    served = Q(pk__in=Service.objects.filter(starts__lte=day).exclude(ends__lt=day).values("account"))
    charged = Q(pk__in=Charge.objects.filter(invoice_number="").values("account"))
    ids = list(_accounts_under(only).filter(served | charged, tariff__kind="access").values_list("pk", flat=True))
    for at in range(0, len(ids), ACCOUNTS_AT_ONCE):
        for loaded in load_accounts(ids[at : at + ACCOUNTS_AT_ONCE]).values():
            yield from _items_of(loaded, day)


def unpriced_usage(day: date, only: str = "") -> tuple[Month | None, list[Gap]]:
    """From the drafts and invoices of the latest period that has any, up to the day's."""
    bills = Invoice.objects.filter(status__in=["draft", "issued"], period__lte=Month.of(day))
    period = bills.aggregate(last=Max("period"))["last"]
    if not period:
        return None, []
    mine = bills.filter(period=period, account__in=_accounts_under(only))
    lines = InvoiceLine.objects.filter(invoice__in=mine, element__in=list(USAGE)).order_by("invoice__account__ban")
    sums = lines.values_list("invoice__account", "element", "jurisdiction", "traffic").annotate(Sum("quantity"))
    found: dict[tuple[int, str], Decimal] = defaultdict(lambda: ZERO)
    for account, element, jurisdiction, traffic, quantity in sums:
        found[account, usage_words(element, jurisdiction, traffic)] += quantity or ZERO
    accounts = Account.objects.in_bulk({account for account, _ in found})
    return Month(period), [Gap(accounts[pk], what, quantity) for (pk, what), quantity in found.items() if quantity]
