"""Two accounts have the same calls and circuits. RIGHT's facts are entered right, and WRONG's wrong or late.

WRONG is then put right by disputes, adjustments, re-rating, true-ups and canceling, in a seeded order (RULES 11).
The amounts come from the made-up tariff in `tests.support.plain`. A failure prints its steps.
"""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

import pytest

from common.dates import Month
from disputes.models import Dispute
from disputes.services.disputes import resolve_dispute, save_dispute
from invoicing.models import Adjustment, Entry, Invoice, Tax
from invoicing.services.adjustments import make_adjustment
from invoicing.services.invoices import cancel_invoice
from invoicing.services.rerating import rerate_invoice
from tests.support import books, plain
from tests.support.seeds import seeds

FIRST = Month("2026-01")
MONTHS = 6
CICS = {"RIGHT": "5101", "WRONG": "5102"}
LAST_DAY_OF_SPARE = "2026-02-28"


class Machine:
    def __init__(self, seed):
        self.random, self.today, self.period = random.Random(seed), FIRST.first, FIRST.plus(-1)
        self.pays_in_full = seed % 4 == 3  # or else only what is really owed
        self.price = self.random.choice([1200, 1500, 700] if self.pays_in_full else [1200, 1500])  # it is 900
        self.unfixed = {"price", "route", "end"}
        self.minutes, self.late_files, self.credited, self.paid = {}, [], set(), Counter()
        self.done = Counter()
        plain.tariff(late_percent=1.5)
        self.tax = Decimal(5 * (seed % 2))
        if self.tax:
            Tax.objects.create(name="Example tax", percent=self.tax, starts=date(2020, 1, 1))
        for ban, cic in CICS.items():
            plain.account(ban, cic, starts=FIRST)
            self.enter_route(ban, 50 if ban == "RIGHT" else 100)
            self.enter_service(ban, "main", 900 if ban == "RIGHT" else self.price)
            self.enter_service(ban, "spare", 600)

    def enter_route(self, ban, percent):
        books.load(routes=f"ban,wire_center,billing_percent\n{ban},{plain.WIRE_CENTER},{percent}")

    def enter_service(self, ban, name, price, ends="", *options):
        row = {"id": f"{ban}-{name}", "ban": ban, "element": "circuit", "monthly_rate": price, "starts": FIRST.first}
        books.load(*options, services=plain.table(row | {"ends": ends}))

    def invoices(self):
        return list(Invoice.objects.filter(account__ban="WRONG", status="issued").order_by("period"))

    def pay(self, ban, amount):
        row = {"id": f"{ban}-{self.period}", "ban": ban, "received": self.today, "amount": amount}
        if amount > 0:
            books.load(payments=plain.table(row | {"period": self.period}))
            self.paid[ban] += amount

    def bill_a_month(self):
        self.period = self.period.plus(1)
        self.today, minutes = self.period.plus(1).first, 1000 * self.random.randint(5, 40)
        if str(self.period.last) == LAST_DAY_OF_SPARE:
            self.enter_service("RIGHT", "spare", 600, LAST_DAY_OF_SPARE)
        plain.calls(*self.calls_of("RIGHT", minutes))
        self.late_files.append((self.calls_of("WRONG", minutes), minutes))
        self.minutes[self.period] = 0
        if self.random.random() < 0.75 or not self.unfixed:
            for rows, late_minutes in self.late_files:
                plain.calls(*rows)
                self.minutes[self.period] += late_minutes
            self.late_files = []
        billed = books.bill(self.period)
        right, wrong = (Decimal(billed[ban]["total"]) for ban in CICS)
        late_calls = (self.minutes[self.period] - minutes) * Decimal("0.025") * (100 + self.tax) / 100
        self.pay("RIGHT", right)
        self.pay("WRONG", wrong if self.pays_in_full else right + late_calls)

    def calls_of(self, ban, minutes):
        days = [self.period.first + timedelta(n) for n in range(20)]
        times = ["01:00:00", "02:00:00"]
        return [plain.call(day, minutes // 40, CICS[ban], routing="tandem", at=at) for day in days for at in times]

    def overcharge(self, invoice, error):
        """Each bill has a month in advance, and the first also has its own month."""
        if error == "route":
            return Decimal(self.minutes[invoice.period]) / 200
        if error == "price":
            return Decimal(self.price - 900) * (2 if invoice.period == FIRST else 1)
        return Decimal(600 if invoice.period > FIRST else 0)

    def some_overcharge(self):
        """One that nobody has credited by hand, of a fact that is still wrong."""
        every = [(invoice, error) for invoice in self.invoices() for error in sorted(self.unfixed)]
        wrong = [(invoice, error) for invoice, error in every if self.overcharge(invoice, error) > 0]
        left = [(invoice, error) for invoice, error in wrong if (invoice.period, error) not in self.credited]
        if not left:
            return None, None
        invoice, error = self.random.choice(left)
        self.credited.add((invoice.period, error))
        print(" ", invoice.period, error, self.overcharge(invoice, error))
        return invoice, self.overcharge(invoice, error)

    def dispute(self):
        invoice, amount = self.some_overcharge()
        return invoice and save_dispute(
            Dispute(account=invoice.account, invoice=invoice, amount=amount, received=self.today)
        )

    def decide(self):
        dispute = Dispute.objects.filter(resolved=None).order_by("pk").first()
        if dispute:
            resolve_dispute(dispute, self.today, dispute.amount)
        return dispute

    def adjust(self):
        invoice, amount = self.some_overcharge()
        values = {"kind": "adjustment", "date": self.today, "reason": "Billed in error", "billing_error": True}
        return invoice and make_adjustment(
            Adjustment(account=invoice.account, invoice=invoice, amount=-amount, **values)
        )

    def fix(self):
        possible = self.unfixed - ({"end"} if self.period == FIRST else set())
        if not possible:
            return None
        error = self.random.choice(sorted(possible))
        print(" ", error)
        self.unfixed.remove(error)
        for _ in range(2):
            if error == "route":
                self.enter_route("WRONG", 50)
            elif error == "price":
                self.enter_service("WRONG", "main", 900, "", "--correct")
            else:
                self.enter_service("WRONG", "spare", 600, LAST_DAY_OF_SPARE)
        return error

    def rerate(self, invoice=None):
        invoice = invoice or self.random.choice(self.invoices())
        posted = rerate_invoice(invoice, self.today, "Corrected")
        print(" ", invoice.period, posted and posted.amount)
        entries = Entry.objects.count()
        assert rerate_invoice(invoice, self.today, "Corrected again") is None
        assert Entry.objects.count() == entries
        return posted

    def cancel(self):
        cancel_invoice(self.invoices()[-1], "Wrong")
        books.bill(self.period, "--account", "WRONG", "--bill-date", self.today)
        return True

    def step(self, name):
        self.today += timedelta(self.random.randint(0, 5))
        print(self.today, name)
        self.done[name] += bool(getattr(self, name)())

    def put_all_right(self):
        while self.unfixed:
            self.fix()
        last_steps = [lambda i=invoice: self.rerate(i) for invoice in self.invoices()]
        last_steps += [self.decide] * Dispute.objects.filter(resolved=None).count()
        for step in self.random.sample(last_steps, len(last_steps)):
            step()

    def print_lines(self):
        for invoice in self.invoices():
            for line in invoice.lines.all():
                print(invoice.period, invoice.bill_date, line.amount, line.description)

    def net_charges(self, ban):
        return Decimal(next(i for i in books.invoices(self.period) if i["ban"] == ban)["balance_due"]) + self.paid[ban]


@pytest.mark.parametrize("seed", seeds(quick=[1], slow=[2, 3]))
def test_an_account_put_right_by_any_mix_of_ways_ends_as_one_entered_right(company, seed):
    machine = Machine(seed)
    for month in range(MONTHS):
        machine.bill_a_month()
        steps = ["dispute", "dispute", "decide", "adjust", "cancel", "rerate", "rerate"] + ["fix"] * min(month, 2)
        for name in machine.random.sample(steps, 5):
            machine.step(name)
    machine.put_all_right()
    machine.bill_a_month()
    machine.bill_a_month()
    machine.print_lines()
    assert machine.net_charges("WRONG") == machine.net_charges("RIGHT")
    standing = [invoice for invoice in books.invoices() if invoice["status"] == "issued"]
    assert sum(plain.total_of(invoice, "late_charge") for invoice in standing) == 0
    assert len(+machine.done) >= 4
    assert books.manage("verify", "--restate").code == 0
