"""An account's stored facts as the plain values that rules take."""

from datetime import date

from django.db.models import F, Q

from common.timeline import Cycle
from customers.models import Account, Audit, ContractPrice, Factor, Office
from customers.rules import factors
from customers.rules.pricing import Deal, Pricer
from tariffs.library import plain, plain_terms, terms_on
from tariffs.models import Tariff
from tariffs.rules.book import Library, Use
from tariffs.rules.terms import Terms


def cycle_of(account: Account) -> Cycle:
    return account.cycle()


def tariff_on(account: Account, day: date) -> Tariff:
    return account.on(day).tariff


def terms_of(account: Account, day: date) -> Terms:
    return plain_terms(terms_on(tariff_on(account, day), day))


def contracts_of(account: Account, prefix: str = "") -> Q:
    return Q(**{f"{prefix}account": account}) | Q(**{f"{prefix}tariff": account.tariff_id})


def pricer_for(account: Account, library: Library, day: date | None = None) -> Pricer:
    account = account.on(day) if day else account
    prices = ContractPrice.objects.filter(contracts_of(account, "contract__")).select_related("contract")
    deals = tuple(
        plain(Deal, p, reference=p.contract.reference, starts=p.starts or p.contract.starts, ends=p.contract.last_day)
        for p in prices.order_by(F("contract__tariff_id").asc(nulls_first=True), "-pk")
    )
    return Pricer(library, library[account.tariff.slug], deals)


def use_at(office: Office | None) -> Use:
    return Use(zone=office.zone, territory=office.territory) if office else Use()


def struck_factors(account: Account) -> set[int]:
    """Reports that no records bore out: the contested one, and those after it until records came."""
    struck: set[int] = set()
    for audit in Audit.objects.filter(factor__account=account, reverted=True).select_related("factor"):
        contested = audit.factor
        scope = {name: getattr(contested, name) for name in ("traffic", "kind", "office_id", "service_id")}
        later = account.factors.filter(**scope, source="quarterly", received__gte=contested.received)
        if audit.status != "no_records":
            later = later.filter(received__lte=audit.closed)
        struck.update(later.values_list("pk", flat=True))
    return struck


def plain_factor(row: Factor) -> factors.Factor:
    return plain(factors.Factor, row, office=row.office.clli if row.office else "", service=row.service_id)


def factors_of(account: Account) -> list[factors.Factor]:
    rows = account.factors.exclude(pk__in=struck_factors(account)).select_related("office")
    return [plain_factor(row) for row in rows]
