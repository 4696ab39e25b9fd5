"""Payers, tariffs, routes and bill days change at random, and call files come in any order.

The test keeps its own plain record of who pays what on each day (RULES 10), and every invoice must agree with it.
"""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.management import CommandError

from common.dates import Month
from customers import models as customers
from tests.support import books, plain
from tests.support.seeds import seeds
from usage.accounting import STATES, monthly_statement
from usage.models import Tally

FIRST = Month("2026-01")
PERIODS = [FIRST.plus(n) for n in range(4)]
LATAS = {"DEMOOH01DS0": "324", "DEMOOH02DS0": "324", "DEMOOH03DS0": "320"}
RATES = {"cheap": Decimal("0.02"), "dear": Decimal("0.03")}
BANS, CICS = ["A1", "A2", "A3"], ["5101", "5102", "5103"]
SCOPES = [("", ""), ("state", "OH"), ("lata", "324"), ("lata", "320"), *(("office", clli) for clli in LATAS)]
DAY = timedelta(1)


@dataclass
class Call:
    day: date
    minutes: int
    cic: str
    office: str


@dataclass
class Payer:
    ban: str
    cic: str
    scope: tuple[str, str]
    starts: date
    ends: date | None

    def fits(self, call):
        place = self.scope in [("", ""), ("state", "OH"), ("lata", LATAS[call.office]), ("office", call.office)]
        return place and self.cic == call.cic and self.starts <= call.day <= (self.ends or date.max)

    @property
    def rank(self):
        return ["", "state", "lata", "office"].index(self.scope[0]), self.starts


class World:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.payers, self.waiting, self.billed = [], [], 0
        self.bill_days = {ban: self.random.choice([1, 1, 10, 28]) for ban in BANS}
        self.opens = {ban: FIRST.first.replace(day=day) for ban, day in self.bill_days.items()}
        self.billed_through = {ban: day - DAY for ban, day in self.opens.items()}
        self.tariffs = {ban: {date.min: "cheap"} for ban in BANS}
        self.percents = {ban: {date.min: 100} for ban in BANS}
        for slug, rate in RATES.items():
            plain.tariff(slug, rate)
        offices = [{"clli": clli, "v": 5972, "h": 2554, "lata": lata, "state": "OH"} for clli, lata in LATAS.items()]
        books.load(offices=plain.table(*offices))
        for ban in BANS:
            plain.account(ban, "", "cheap", FIRST, bill_day=self.bill_days[ban])
            books.load(routes=f"ban,wire_center\n{ban},{plain.WIRE_CENTER}")
            books.load(services=f"id,ban,element,starts\n{ban},{ban},circuit,2025-01-01")  # so each has a bill

    def day_between(self, first, last):
        return first + DAY * self.random.randint(0, (last - first).days)

    def unbilled_day(self):
        """One that no account has been billed for, so that a change from it is never a correction."""
        first = max(self.billed_through.values()) + DAY
        return self.day_between(first, first + 25 * DAY)

    def add_payer(self, starts=None):
        starts = starts or self.unbilled_day()
        ends = self.random.choice([None, None, starts + DAY * self.random.randint(0, 50)])
        new = Payer(self.random.choice(BANS), self.random.choice(CICS[:2]), self.random.choice(SCOPES), starts, ends)
        if any((old.cic, old.scope, old.starts) == (new.cic, new.scope, new.starts) for old in self.payers):
            return
        row = {"ban": new.ban, "cic": new.cic, "starts": starts, "ends": ends or ""}
        books.load(payers=plain.table(row | (dict([new.scope]) if new.scope[0] else {})))
        self.payers.append(new)

    def change_route(self):
        ban, starts, percent = self.random.choice(BANS), self.unbilled_day(), self.random.choice([20, 50, 100])
        books.load(routes=f"ban,wire_center,starts,billing_percent\n{ban},{plain.WIRE_CENTER},{starts},{percent}")
        self.percents[ban][starts] = percent

    def change_tariff(self, period):
        ban, slug = self.random.choice(BANS), self.random.choice(list(RATES))
        books.load(account_tariffs=f"ban,starts,tariff\n{ban},{period},{slug}")
        self.tariffs[ban][self.billed_through[ban] + DAY] = slug

    def change_bill_day(self):
        ban = self.random.choice(BANS)
        self.bill_days[ban] = self.random.randint(1, 28)
        slug = on(self.tariffs[ban], date.max)
        plain.account(ban, "", slug, FIRST, bill_day=self.bill_days[ban])

    def make_files(self):
        first, last = FIRST.first - 3 * DAY, PERIODS[-1].last + 20 * DAY
        cics, offices = [*CICS[:2] * 6, CICS[2]], list(LATAS)
        choose = self.random.choice
        return [
            [
                Call(self.day_between(first, last), 10 * self.random.randint(1, 90), choose(cics), choose(offices))
                for _ in range(25)
            ]
            for _ in range(2 * len(PERIODS))
        ]

    def load(self, file):
        times = [f"{self.random.randrange(24):02}:{n:02}:{self.random.randrange(60):02}" for n in range(len(file))]
        rows = [plain.call(c.day, c.minutes, c.cic, c.office, "tandem", at) for c, at in zip(file, times, strict=True)]
        assert plain.calls(*rows)["read"] == len(file)
        self.waiting += file

    def payer_of(self, call):
        fitting = [payer for payer in self.payers if payer.fits(call)]
        return max(fitting, key=lambda payer: payer.rank).ban if fitting else None

    def state_of(self, call):
        ban = self.payer_of(call)
        return "suspended" if not ban else "waiting" if call.day >= self.opens[ban] else "not_chargeable"

    def price(self, call, ban):
        return call.minutes * (
            RATES[on(self.tariffs[ban], call.day)] + on(self.percents[ban], call.day) / Decimal(10000)
        )

    def bill(self, period):
        invoices = books.bill(period)
        for ban in BANS:
            last = period.plus(1).first.replace(day=self.bill_days[ban]) - DAY
            due = [c for c in self.waiting if self.payer_of(c) == ban and self.opens[ban] <= c.day <= last]
            self.waiting = [call for call in self.waiting if not any(call is one for one in due)]
            self.billed_through[ban], self.billed = last, self.billed + len(due)
            invoice = invoices[ban]
            assert plain.total_of(invoice, "usage") == sum(self.price(call, ban) for call in due)
            claimed = Tally.objects.filter(invoice_number=invoice["number"])
            assert sum(tally.calls for tally in claimed) == len(due)

    def check_statement(self):
        found = sum(monthly_statement().values(), Counter())
        assert found.pop("read") == sum(found[state] for state in STATES)
        assert found == Counter(map(self.state_of, self.waiting)) + Counter(billed=self.billed)


def on(dated, day):
    return dated[max(starts for starts in dated if starts <= day)]


@pytest.mark.parametrize("seed", seeds(quick=[1], slow=[2]))
def test_each_call_is_billed_once_by_the_facts_of_its_own_day(company, seed):
    world = World(seed)
    files = world.make_files()
    for _ in range(5):
        world.add_payer(world.day_between(FIRST.first - 5 * DAY, FIRST.last))
    for period in PERIODS:
        steps = [world.add_payer] * 3 + [world.change_route] * 2 + [lambda: world.load(files.pop())] * 2
        if period > FIRST:
            steps += [lambda period=period: world.change_tariff(period), world.change_bill_day]
        for step in world.random.sample(steps, len(steps)):
            step()
        world.bill(period)
        world.check_statement()
    assert world.billed > 50
    assert "0 of " in books.manage("rerate", "--from", FIRST, "--reason", "Nothing was corrected.").out
    assert books.manage("verify").code == 0


def test_two_payers_of_one_scope_and_day_are_refused(company):
    plain.tariff()
    plain.account("A1", "")
    plain.account("A2", "")
    with pytest.raises(CommandError, match="line 3"):
        books.load(payers="ban,cic,state,starts\nA1,5101,OH,2026-03-01\nA2,5101,OH,2026-03-01")
    assert not customers.Payer.objects.exists()
