from invoicing.guards import invoices, money

GUARDS = [*invoices.GUARDS, *money.GUARDS]
