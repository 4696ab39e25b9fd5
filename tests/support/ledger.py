"""One account, A1, whose books the tests of money play on."""

from datetime import date
from decimal import Decimal

from common.dates import Month
from common.saving import upsert
from customers.models import Account, Company, Office, Service
from invoicing.drafting.bills import work_out
from invoicing.models import Adjustment, Deposit, Invoice, Payment
from invoicing.services.adjustments import make_adjustment
from invoicing.services.invoices import default_bill_date, issue_worked_out, save_draft
from invoicing.services.payments import save_payment, take_deposit
from reports.aging import Aging
from reports.verifying import verify
from tariffs.models import Tariff
from tests.support.books import load_calls
from tests.support.shipped import ship

day = date.fromisoformat


def account(ban="A1"):
    return Account.objects.get(ban=ban)


def _start_company():
    """Downtown is 10 miles from the wire center."""
    Company.objects.bulk_create([Company(pk=1, name="Example Telephone Company", address="1 Main Street")])
    downtown = Office(clli="DEMOOH01DS0", kind="end_office", v=5972, h=2554, zone="1", territory="att-ohio")
    Office.objects.bulk_create([downtown, Office(clli="DEMOOH90WC0", kind="wire_center", v=6002, h=2564)])


def open_account(tariff="access-one", *, ban="A1", starts="2026-03", piu=0, monthly=1000):
    """With its own monthly price of 1,000, the first bill is 2,000: March, and April in advance."""
    if not Company.objects.exists():
        _start_company()
    ship(tariff)
    named = {"ban": ban, "name": f"Carrier {ban}", "email": f"{ban.lower()}@carrier.example"}
    [made] = Account.objects.bulk_create(
        [Account(**named, tariff=Tariff.objects.get(slug=tariff), billing_starts=starts)]
    )
    made.cics.create(code=f"510{ban[-1]}")
    if piu is not None:
        made.factors.create(traffic="facility", source="order", received=day("2025-01-01"), percent=piu)
    if monthly:
        priced = {"element": "entrance_facility_ds1", "monthly_rate": Decimal(monthly)}
        made.services.create(reference=f"S-{ban}", starts=day("2025-12-01"), **priced)
    return made


def serve(element, starts, ends="", *, quantity=1, price=None):
    """Add or change A1's service S1, between Downtown and the wire center."""
    office, wire_center = Office.objects.order_by("clli")
    values = {
        "account": account(),
        "element": element,
        "quantity": quantity,
        "office": office,
        "wire_center": wire_center,
    }
    dated = {"starts": day(starts), "ends": day(ends) if ends else None, "monthly_rate": price and Decimal(price)}
    upsert(Service, {"reference": "S1"}, values | dated)


def call(start, minutes):
    """One originating call of A1 inside Ohio, routed direct."""
    load_calls(
        "start,seconds,calling,called,cic,office,direction,routing\n"
        f"{start} 10:00:00,{minutes * 60},6145550101,2165550101,5101,DEMOOH01DS0,originating,direct"
    )


def issue(period, bill_date=None, ban="A1"):
    """The period's issued invoice, or None if there is nothing to bill."""
    draft = work_out(account(ban), Month(period), day(bill_date) if bill_date else default_bill_date(Month(period)))
    return draft and Invoice.objects.get(pk=issue_worked_out(save_draft(draft), draft).pk)


def billed(invoice, kind):
    """The amounts of its lines of one kind, in order."""
    return [str(line.amount) for line in invoice.lines.filter(kind=kind)]


def figures(invoice):
    return tuple(str(getattr(invoice, name)) for name in ("previous_balance", "payments", "total", "balance_due"))


def pay(amount, received, invoice=None, ban="A1", **more):
    values = {"received": day(received), "amount": Decimal(amount), "invoice": invoice, **more}
    return save_payment(Payment(account=account(ban), **values))


def adjust(amount, on, invoice=None, *, kind="adjustment", user=None, **more):
    values = {"date": day(on), "amount": Decimal(amount), "invoice": invoice, "reason": "Agreed by phone", **more}
    return make_adjustment(Adjustment(account=account(), kind=kind, **values), user)


def deposit(amount, received, *, kind="deposit", estimate=1000):
    values = {"received": day(received), "amount": Decimal(amount), "monthly_estimate": estimate and Decimal(estimate)}
    return take_deposit(Deposit(account=account(), kind=kind, **values))


def still_open(ban="A1"):
    """By period; the account's credit is under None."""
    return {item.invoice and item.invoice.period: str(item.open) for item in account(ban).open_items.all()}


def assert_books_agree():
    assert list(verify()) == []


def aging(as_of):
    found = Aging(as_of)
    rows = found.of(list(found.accounts()))
    assert found.totals() == [sum(sums[at] for sums in rows.values()) for at in range(6)]
    return rows
