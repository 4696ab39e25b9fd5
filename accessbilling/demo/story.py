"""Three billed months and the present one, in the order in which things would happen."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from accessbilling.demo import traffic
from accessbilling.demo.tables import (
    AURORA,
    AURORA_INDIANA,
    BAKERY,
    BEACON,
    CARDINAL,
    DELMAR,
    DENTIST,
    EVERGREEN,
    FAIRWAY,
    NORTHSIDE,
    WIRE_CENTER,
    load,
    set_up,
)
from common.dates import DAY, Month
from common.money import percent_of
from common.saving import update
from customers.models import Account, Contract, ContractPrice, Office, Order, OrderItem
from customers.services import orders
from customers.services.contracts import save_contract
from disputes.services.collections import draft_notice, give_notice
from invoicing.models import CardBatch, Deposit, Invoice, RunItem
from invoicing.services import payments, prepaid, runs
from invoicing.services.documents import pdf_of
from tariffs.models import Element


class Story:
    def __init__(self, today: date, user: User, *, pdf: bool) -> None:
        self.today, self.user, self.pdf = today, user, pdf
        self.months = [Month.of(today).plus(n) for n in (-3, -2, -1, 0)]
        self.serials: list[str] = []

    def on(self, month: int, day: int) -> date:
        return min(self.months[month].first.replace(day=day), self.today)

    def tell(self) -> Iterator[str]:
        """Does it all, and says before each step what that is."""
        yield "Loading the tariffs, offices and accounts"
        set_up(self.months[0])
        for at, events in enumerate([self.first_month, self.second_month, self.third_month]):
            yield f"Loading and billing {self.months[at].label}"
            events()
            self.calls(at)
            self.bill(at)
        yield "Loading this month so far"
        self.this_month()

    def calls(self, at: int) -> None:
        """Up to the 9th of the next month, since one account is billed on the 10th. The last takes all so far."""
        first = self.on(at, 10) if at else self.months[0].first
        last = self.today - DAY if at == 2 else self.on(at + 1, 9)
        for month in self.months[at : at + 2]:
            all_days = (month.first + n * DAY for n in range(month.last.day))
            days = [day for day in all_days if first <= day <= last]
            if days:
                is_recent = month >= self.months[2]
                traffic.load_days(days, self.serials, surge=is_recent, stranger=is_recent)
        prepaid.debit_cards()

    def bill(self, at: int) -> None:
        """The last run keeps two drafts, so that there is something to review."""
        kept = Account.objects.filter(ban__in=[CARDINAL.ban, DENTIST] if at == 2 else [])
        due = [one for one in Account.objects.exclude(pk__in=kept) if one.cycle().last(self.months[at]) < self.today]
        for accounts, issue in ((due, True), (kept, False)):
            if accounts:
                options: dict[str, Any] = {"accounts": list(accounts), "issue": issue, "pdf": False, "user": self.user}
                runs.bill_here(runs.start_run(self.months[at], queue=False, **options)[1], lambda done, whole: None)
        if problems := runs.problems(RunItem.objects.all()):
            raise RuntimeError("\n".join(problems))
        if self.pdf:
            for invoice in Invoice.objects.filter(period=self.months[at], status="issued"):
                pdf_of(invoice)

    def pay(self, ban: str, at: int, day: int, percent: int = 100, **more: Any) -> None:
        """Pay the bill of month `at`, on a day of the next."""
        invoice = Invoice.objects.get(account__ban=ban, period=self.months[at])
        row = {"id": f"PAY-{ban}-{at + 1}", "check_number": 20400 + invoice.pk, "received": self.on(at + 1, day)}
        row |= {"ban": ban, "invoice": invoice.number, "amount": percent_of(invoice.total, percent)}
        load(payments=[row | more])

    def claim(self, ban: str, at: int, reason: str) -> dict[str, Any]:
        """Against what a payment of 90% of the bill of month `at` would leave."""
        invoice = Invoice.objects.get(account__ban=ban, period=self.months[at])
        row = {"id": f"DSP-{at + 1}", "ban": ban, "invoice": invoice.number, "received": self.on(at + 1, 19)}
        return row | {"amount": invoice.total - percent_of(invoice.total, 90), "reason": reason}

    def order(self, ban: str, pon: str, received: date) -> Order:
        order = Order(
            account=Account.objects.get(ban=ban),
            pon=pon,
            received=received,
            contacts="Provisioning desk, 614-555-0170",
            premises="Carrier hotel, cage 4",
            trunks=24,
            office=Office.objects.get(clli=NORTHSIDE),
            wire_center=Office.objects.get(clli=WIRE_CENTER),
        )
        orders.save_order(order, self.user)
        orders.add_facility(OrderItem(order=order, element="entrance_facility_ds1", quantity=2))
        return order

    def first_month(self) -> None:
        batch = CardBatch(program=Element.objects.get(code="prepaid_k"), face_value=Decimal(20), size=10)
        self.serials = [serial for serial, _ in prepaid.issue_cards(batch)[:6]]
        prepaid.sell_cards(batch.cards.filter(serial__in=self.serials), self.on(0, 1), self.user)
        beacon, evergreen = (Account.objects.get(ban=carrier.ban) for carrier in (BEACON, EVERGREEN))
        deposit = Deposit(account=beacon, received=self.on(0, 2), amount=Decimal(500), monthly_estimate=Decimal(400))
        payments.take_deposit(deposit)
        term = {"starts": self.on(0, 1), "ends": self.months[0].plus(23).last}
        contract = save_contract(Contract(reference="EXAMPLE-1", account=evergreen, **term))
        ContractPrice.objects.create(contract=contract, element="local_switching", discount=Decimal(10))
        self.installation = self.order(AURORA.ban, "AUR-7731", self.on(0, 12))
        orders.confirm_order(self.installation, self.on(0, 14), self.user)

    def second_month(self) -> None:
        assert self.installation.due
        orders.complete_order(self.installation, self.installation.due, self.user)
        for ban in (AURORA.ban, CARDINAL.ban, DELMAR.ban, EVERGREEN.ban, FAIRWAY.ban, BAKERY, DENTIST):
            self.pay(ban, 0, 18)
        self.pay(AURORA_INDIANA.ban, 0, 28)
        self.merger()
        self.pay(BEACON.ban, 0, 27)
        outage = {"reported": f"{self.on(1, 20)} 06:10", "restored": f"{self.on(1, 20)} 19:40"}

        load(
            interruptions=[{"id": "TKT-1", "service": "101/T1/AURORA", **outage}],
            charges=[{"id": "PIC-1", "ban": BEACON.ban, "date": self.on(1, 9), "element": "pic_change", "quantity": 6}],
            disputes=[self.claim(DELMAR.ban, 0, "Our test calls were billed.")],
        )

    def merger(self) -> None:
        """Aurora takes Fairway's traffic over on the 16th, and Fairway's account closes with that month."""
        load(payers=[{"ban": AURORA.ban, "cic": FAIRWAY.cic, "starts": self.on(1, 16)}])
        update(Account.objects.get(ban=FAIRWAY.ban), billing_ends=self.months[1])

    def third_month(self) -> None:
        self.pay(AURORA_INDIANA.ban, 1, 28)
        for ban in (CARDINAL.ban, FAIRWAY.ban, DELMAR.ban, EVERGREEN.ban, DENTIST):
            self.pay(ban, 1, 16)
        self.pay(AURORA.ban, 1, 19, percent=90)
        self.pay(BAKERY, 1, 10, returned=self.on(2, 15))
        decided = self.claim(DELMAR.ban, 0, "Our test calls were billed.")
        decided |= {"resolved": self.on(2, 12), "upheld": percent_of(decided["amount"], 40)}
        load(disputes=[decided, self.claim(AURORA.ban, 1, "We count fewer terminating minutes.")])

    def this_month(self) -> None:
        for ban in (DELMAR.ban, EVERGREEN.ban):
            self.pay(ban, 2, 9)
        filed = {"traffic": "terminating", "source": "quarterly", "received": self.today}
        load(factors=[{**filed, "ban": one.ban, "percent": one.interstate} for one in (AURORA, CARDINAL, DELMAR)])
        self.order(BEACON.ban, "BCN-0412", self.today - 2 * DAY)
        if self.pdf:
            notice = draft_notice(Account.objects.get(ban=BEACON.ban), "reminder", self.today)
            give_notice(notice, mail=False, user=self.user)
