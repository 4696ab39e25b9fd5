"""The database triggers that keep invoices and money final."""

from invoicing.guards import invoices, money

GUARDS = [*invoices.GUARDS, *money.GUARDS]
