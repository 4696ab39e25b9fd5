"""Tariffs with their elements, rates, terms and revisions, and the federal limits."""

from tariffs.models.federal import FederalLimit
from tariffs.models.rates import Element, Rate
from tariffs.models.schedules import CreditStep, Holiday, OrderInterval, RatePeriod, TermDiscount
from tariffs.models.tariff import Revision, Tariff
from tariffs.models.terms import Terms

__all__ = [
    "CreditStep",
    "Element",
    "FederalLimit",
    "Holiday",
    "OrderInterval",
    "Rate",
    "RatePeriod",
    "Revision",
    "Tariff",
    "TermDiscount",
    "Terms",
]
