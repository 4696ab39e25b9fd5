"""Bill, key, load, return, adjust, cancel and close, in seeded orders. A failure prints its steps."""

import random
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

import pytest
import time_machine

from common.dates import Month
from common.errors import Refused
from common.money import total
from invoicing.banking.twins import live_payments
from invoicing.books.balances import balance_of, balances, statement
from invoicing.books.replay import issued
from invoicing.models import Entry, Hold, Invoice, Payment, Refund
from invoicing.services.adjustments import settle_hold, still_billed, withhold
from invoicing.services.closing import close_books
from invoicing.services.invoices import cancel_invoice
from invoicing.services.payments import make_refund, move_payment, return_payment
from invoicing.services.receipts import take_receipt
from reports.checklist import ties
from reports.journal import journal_rows
from reports.postings import booked_in
from reports.views.monthly import monthly_totals
from tests.support.bank import bai2, load_bank, x12
from tests.support.ledger import adjust, aging, assert_books_agree, deposit, issue, open_account, pay, serve

TIMES = {
    "bill": 9, "pay": 8, "bounce": 3, "credit": 3, "charge": 1, "write_off": 2, "cancel": 5, "move": 2,
    "refund": 3, "dispute": 3, "decide": 3, "end_service": 2, "take_advance": 1,
    "tell": 14, "close": 4,
}  # fmt: skip


@dataclass
class Check:
    number: str
    day: date
    amount: Decimal
    ways: set = field(default_factory=set)


class Machine:
    """Each step may be refused. `cash` is the test's own count of the money that came in."""

    def __init__(self, tariff, seed):
        self.account, self.random, self.cash = open_account(tariff), random.Random(seed), Decimal(0)
        self.checks, self.closed = [], {}

    def latest(self):
        return issued(self.account).order_by("period").last()

    def next_period(self):
        return self.latest().period.plus(1) if self.latest() else Month("2026-03")

    def some_day(self, earliest=None):
        """From before the last bill to after the next."""
        day = self.next_period().first + timedelta(self.random.randint(-25, 40))
        return max(day, earliest or day)

    def some_amount(self, most=3000):
        return Decimal(self.random.randint(1, max(int(most * 100), 1))).scaleb(-2)

    def pick(self, rows):
        if not (rows := list(rows.order_by("pk"))):
            raise Refused("There is none.")
        return self.random.choice(rows)

    def some_invoice(self):
        return self.random.choice([None, *issued(self.account).order_by("pk")])

    def bill(self):
        if invoice := issue(self.next_period().plus(self.random.choice([0, 0, 0, 1]))):
            assert invoice.balance_due == balance_of(self.account, invoice.bill_date)

    def pay(self):
        self.cash += pay(self.some_amount(4000), str(self.some_day()), self.some_invoice()).amount

    def bounce(self):
        payment = self.pick(live_payments())
        self.cash -= return_payment(payment, self.some_day(payment.received + timedelta(1))).receipt.amount

    def move(self):
        move_payment(self.pick(live_payments()), self.some_invoice())

    def tell(self):
        """Key a check, or load a file that has it. Most are checks that have been told of already."""
        if len(self.checks) < 2 or self.random.random() < 0.2:
            self.checks.append(Check(str(7001 + len(self.checks)), self.some_day(), self.some_amount() + 1))
            self.cash += self.checks[-1].amount
        check = self.random.choice([one for one in self.checks if not one.ways] or self.checks)
        way = self.random.choice(["keyed", "same day", "final", "remittance"])
        print(way, check)
        if way == "keyed" and way not in check.ways:
            parts = [Payment(account=self.account, amount=amount) for amount in (check.amount - 1, Decimal(1))]
            take_receipt(check.day, check.amount, parts, check_number=check.number)
        elif way == "remittance":
            load_bank(x12(check.amount, f"RMR*11*A1**{check.amount}", trace=check.number, day=f"{check.day:%Y%m%d}"))
        elif way != "keyed":
            line = f"115,{int(check.amount * 100)},Z,B{check.number},{check.number},{way} BAN A1/"
            load_bank(bai2(line, day=f"{check.day:%y%m%d}", modifier=2 if way == "final" else 3))
        check.ways.add(way)

    def reports_of(self, month):
        journal = list(journal_rows(booked_in(month, month)))
        return (
            journal,
            aging(month.first.replace(day=15)),
            aging(month.last),
            sorted(monthly_totals("kind", month, month)),
        )

    def close(self):
        for closing in close_books(Month.of(self.some_day())):
            assert not any(tie.difference for tie in ties(closing.month))
            self.closed[closing.month] = self.reports_of(closing.month)

    def credit(self):
        invoice = self.some_invoice()
        adjust(
            -self.some_amount(900),
            str(self.some_day()),
            invoice,
            billing_error=bool(invoice) and self.random.random() < 0.5,
        )

    def charge(self):
        adjust(self.some_amount(200), str(self.some_day()))

    def write_off(self):
        adjust(-self.some_amount(300), str(self.some_day()), self.some_invoice(), kind="write_off")

    def cancel(self):
        cancel_invoice(self.pick(Invoice.objects.filter(period__gte=self.next_period().plus(-1))), "Wrong")

    def refund(self):
        refund = Refund(account=self.account, date=self.some_day(), amount=self.some_amount(300), reason="Overpaid")
        self.cash -= make_refund(refund).amount

    def dispute(self):
        invoice = self.pick(issued(self.account))
        if left := still_billed(invoice):
            withhold(
                f"D{Hold.objects.count()}", invoice, "Claim", self.some_amount(left), self.some_day(invoice.bill_date)
            )

    def decide(self):
        hold = self.pick(Hold.objects.filter(decided=None))
        won = self.random.choice([Decimal(0), hold.amount, self.some_amount(hold.amount)])
        settle_hold(hold.key, self.some_day(hold.opened), won)

    def end_service(self):
        serve("leased_line", "2026-03-20", str(self.some_day(Month("2026-04").first)), price=333)

    def take_advance(self):
        self.cash += deposit(self.some_amount(500), str(self.some_day()), kind="advance").amount

    def check(self):
        postings = list(journal_rows(Entry.objects.all()))[1:]
        assert total(row[3] or 0 for row in postings) == total(row[4] or 0 for row in postings)
        assert balances(Entry.objects.all())["cash"] == self.cash
        numbers = list(Invoice.objects.order_by("number").values_list("number", flat=True))
        assert numbers == [f"INV-{n:06}" for n in range(1, len(numbers) + 1)]
        rows, day = statement(self.account), self.some_day()
        assert total(item.open for item in self.account.open_items.all()) == (rows[-1].balance if rows else 0)
        aged = total(amount for sums in aging(day).values() for amount in sums[:-1])
        assert aged == total(row.amount for row in rows if row.entry.booked <= day)
        for month in self.random.sample(sorted(self.closed), min(len(self.closed), 2)):
            assert self.reports_of(month) == self.closed[month]


@pytest.mark.parametrize(
    ("tariff", "seed"),
    [
        ("access-one", 1),
        pytest.param("intelepeer", 2, marks=pytest.mark.slow),
        pytest.param("horizon", 3, marks=pytest.mark.slow),
    ],
)
@time_machine.travel("2029-01-15 15:00 +0000")
def test_no_order_of_steps_puts_the_books_out(db, tariff, seed):
    machine, done = Machine(tariff, seed), Counter()
    steps = [step for step, times in TIMES.items() for _ in range(times)]
    for step in machine.random.sample(steps, len(steps)):
        print(step)
        try:
            getattr(machine, step)()
            done[step] += 1
        except Refused:
            pass
        machine.check()
    assert {month: machine.reports_of(month) for month in machine.closed} == machine.closed
    assert_books_agree()
    assert done.keys() >= {"bill", "pay", "bounce", "credit", "cancel", "tell", "close"}
