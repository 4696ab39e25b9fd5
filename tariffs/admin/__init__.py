"""Django admin for tariffs, their terms and their revisions."""

from tariffs.admin import revision, tariff, terms

__all__ = ["revision", "tariff", "terms"]
