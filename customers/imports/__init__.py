"""The setup tables of companies, offices, accounts and what they take."""

from customers.imports import accounts, network, services  # noqa: F401
from customers.imports.lookups import find_account, find_office, find_service, find_tariff, with_account

__all__ = ["find_account", "find_office", "find_service", "find_tariff", "with_account"]
