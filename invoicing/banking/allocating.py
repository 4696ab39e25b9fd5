"""Where a bank line's money goes, if that is certain."""

from collections.abc import Sequence
from decimal import Decimal

from common.money import ZERO, dollars, total
from invoicing.banking.items import Stated
from invoicing.banking.naming import Named, accounts_numbered, invoices_numbered
from invoicing.models import BankLine, Invoice, OpenItem, Payment
from invoicing.rules.spreading import oldest_first


class Uncertain(Exception):
    """A person must say whose money it is. The message says why."""


def _as_stated(line: BankLine, stated: Sequence[Stated], named: Named) -> list[Payment]:
    """The payer's own list, if each row is known and the rows add up to the line."""
    amounts = [one.amount or ZERO for one in stated]
    if total(amounts) != line.amount:
        raise Uncertain(f"Its remittance lists {dollars(total(amounts))}, not {dollars(line.amount)}.")
    if min(amounts) < 0:
        raise Uncertain("Its remittance takes a credit against one invoice to pay another.")
    numbered = invoices_numbered(one.invoice.upper() for one in stated)
    accounts = accounts_numbered(one.ban.upper() for one in stated)
    payments = []
    for one, amount in zip(stated, amounts, strict=True):
        account, invoices = accounts.get(one.ban.upper()), numbered[one.invoice.upper()]
        if account:
            invoices = [invoice for invoice in invoices if invoice.account == account]
        elif len(invoices) > 1:
            invoices = [invoice for invoice in invoices if invoice.account in named.accounts]
        if not amount:
            continue
        if len(invoices) == 1:
            payments.append(Payment(account=invoices[0].account, invoice=invoices[0], amount=amount))
        elif account and not one.invoice:
            payments.append(Payment(account=account, amount=amount))
        elif one.invoice and account:
            raise Uncertain(f"BAN {account.ban} has no invoice {one.invoice}.")
        else:
            raise Uncertain(f"No one invoice or account fits {one.invoice or one.ban or 'a row of its remittance'}.")
        payments[-1].short_reason = one.reason[:200]
    return payments


def _open_on(invoices: Sequence[Invoice]) -> tuple[list[Decimal], list[Decimal]]:
    """What is open on each, with and without what is in dispute."""
    items = {item.invoice_id: item for item in OpenItem.objects.filter(invoice__in=invoices)}
    found = [items.get(invoice.pk, OpenItem(open=ZERO, disputed=ZERO)) for invoice in invoices]
    return [item.open for item in found], [item.open - item.disputed for item in found]


def _payments(invoices: Sequence[Invoice], amounts: Sequence[Decimal]) -> list[Payment]:
    pairs = zip(invoices, amounts, strict=True)
    return [Payment(account=invoice.account, invoice=invoice, amount=amount) for invoice, amount in pairs if amount]


def _by_open_amounts(line: BankLine, named: Named) -> list[Payment] | None:
    """Payments of all that is open on the invoices named, if that adds up to the line."""
    for invoices in (named.invoices, named.invoices + named.perhaps):
        if named.accounts <= {invoice.account for invoice in invoices}:
            for amounts in _open_on(invoices):
                if total(amounts) == line.amount:
                    return _payments(invoices, amounts)
    return None


def _to_one_account(line: BankLine, named: Named) -> list[Payment]:
    accounts = named.payers | {invoice.account for invoice in named.perhaps}
    if named.unknown:
        raise Uncertain(f"There is no invoice {', '.join(named.unknown[:5])}.")
    if not named.payers:
        raise Uncertain("It names no invoice or account for certain.")
    if len(accounts) > 1:
        raise Uncertain("It names several accounts, and their open invoices do not add up to it.")
    if len(named.invoices) == 1:
        return _payments(named.invoices, [line.amount])
    _, undisputed = _open_on(named.invoices)
    parts = oldest_first(line.amount, undisputed)
    rest = line.amount - total(parts)
    unapplied = [Payment(account=accounts.pop(), amount=rest)] if rest else []
    return _payments(named.invoices, parts) + unapplied


def allocate(line: BankLine, named: Named) -> list[Payment]:
    """Unsaved payments that add up to the line. Raises Uncertain."""
    stated = line.stated
    if stated and all(one.amount is not None for one in stated):
        try:
            return _as_stated(line, stated, named)
        except Uncertain:
            # A bank may cut a remittance short in its own text, so there the names may still settle it.
            payments = _by_open_amounts(line, named) if line.format == "bai2" else None
            if not payments:
                raise
            return payments
    return _by_open_amounts(line, named) or _to_one_account(line, named)
