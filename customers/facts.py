"""An account's stored facts as the plain values that rules take."""

from datetime import date

from customers import filed
from customers.deals import deals_by_account
from customers.models import Account, Office
from customers.rules import factors
from customers.rules.pricing import Pricer
from tariffs.library import plain_terms, terms_on
from tariffs.models import Tariff
from tariffs.rules.book import Library, Use
from tariffs.rules.terms import Terms


def tariff_on(account: Account, day: date) -> Tariff:
    return account.on(day).tariff


def terms_of(account: Account, day: date) -> Terms:
    return plain_terms(terms_on(tariff_on(account, day), day))


def pricer_for(account: Account, library: Library, day: date | None = None) -> Pricer:
    """Under its tariff of that day, or with none its latest."""
    tariff = tariff_on(account, day) if day else account.tariff
    return Pricer(library, library[tariff.slug], deals_by_account([(account.pk, tariff.pk)])[account.pk, tariff.pk])


def use_at(office: Office | None) -> Use:
    return Use(zone=office.zone, territory=office.territory) if office else Use()


def struck_factors(account: Account) -> set[int]:
    return filed.struck_factors([account.pk])


def factors_of(account: Account) -> list[factors.Factor]:
    return filed.factors_by_account([account.pk])[account.pk]
