"""An account's stored facts as the plain values that rules take."""

from datetime import date

from customers.deals import deals_by_account
from customers.models import Account, Office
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
    """The account's prices, under its tariff of that day, or with None its latest."""
    tariff = tariff_on(account, day) if day else account.tariff
    pair = account.pk, tariff.pk
    return Pricer(library, library[tariff.slug], deals_by_account([pair])[pair])


def use_at(office: Office | None) -> Use:
    """What a rate may depend on at this office: its zone and territory."""
    return Use(zone=office.zone, territory=office.territory) if office else Use()
