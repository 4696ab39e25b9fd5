"""An account's statement for a range of days, and how it ties to the invoices."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from common.money import ZERO, total
from customers.models import Account
from invoicing.books.balances import StatementRow, statement
from invoicing.books.replay import issued, open_items
from invoicing.models import Invoice, OpenItem


@dataclass(frozen=True)
class Tie:
    """An invoice beside the statement's balance on its bill date."""

    invoice: Invoice
    balance: Decimal

    @property
    def entered_later(self) -> Decimal:
        """What is dated by the bill date, and was entered or corrected after the invoice was issued."""
        return self.balance - self.invoice.balance_due


@dataclass(frozen=True)
class Statement:
    account: Account
    opening: Decimal
    rows: list[StatementRow]
    ties: list[Tie]
    still_open: list[OpenItem]

    @property
    def closing(self) -> Decimal:
        return self.rows[-1].balance if self.rows else self.opening


def statement_for(account: Account, first: date, last: date) -> Statement:
    rows = statement(account, last)
    invoices = issued(account).filter(bill_date__range=(first, last)).order_by("period")
    return Statement(
        account,
        opening=total(row.amount for row in rows if row.entry.date < first),
        rows=[row for row in rows if row.entry.date >= first and row.amount != ZERO],
        ties=[Tie(one, total(row.amount for row in rows if row.entry.date <= one.bill_date)) for one in invoices],
        still_open=list(open_items(account, last)),
    )
