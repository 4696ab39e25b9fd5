"""The replay works in stretches of days. Here it is held equal to a plain count, one day at a time."""

from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from common.money import half_up
from invoicing.rules.late_charges import late_charge
from invoicing.rules.receivables import Bill, Credit, Receipt, Withheld, replay
from tariffs.rules.terms import PaymentTerms

START, DAYS = date(2026, 4, 1), 150
money = st.integers(1, 300_000).map(lambda cents: Decimal(cents).scaleb(-2))
days = st.integers(0, DAYS + 20).map(lambda n: START + timedelta(n))
receipts = st.lists(st.builds(Receipt, days, money, st.sampled_from([None, 0, 1, 2])), max_size=6)


def terms(grace):
    nothing = Decimal(0)
    return PaymentTerms(30, False, Decimal("1.5"), "daily", nothing, False, grace, nothing, False, 0, False, *[""] * 4)


def day_by_day(bills, payments, claim, grace, as_of):
    """The claim is on the first bill."""
    owed = {bill.id: [bill.services, bill.late] for bill in bills}
    spare, dollar_days = Decimal(0), [Decimal(0)] * len(bills)

    def pay(pk, amount, spared=0):
        most = max(sum(owed.get(pk, [])) - spared, 0)
        for part in (0, 1) if pk in owed else ():
            taken = min(amount, most, max(owed[pk][part] - (0 if part else spared), 0))
            most -= taken
            owed[pk][part] -= taken
            amount -= taken
        return amount

    def to_the_oldest(amount, credited=False):
        """The sum in dispute comes last."""
        contested = claim.amount - claim.won * credited if today <= claim.decided else 0
        for spared in (contested, 0):
            for bill in bills:
                amount = pay(bill.id, amount, 0 if bill.id else spared) if bill.bill_date <= today else amount
        return amount

    for today in (START + timedelta(n) for n in range(DAYS + 1)):
        for bill in bills:
            if today > bill.due_date:
                exempt = 0
                if bill.id == 0 and claim.decided > as_of:
                    exempt = claim.amount
                elif bill.id == 0:
                    in_grace = grace and today <= claim.decided + timedelta(grace)
                    exempt = claim.won * (today <= claim.decided) + (claim.amount - claim.won) * bool(in_grace)
                dollar_days[bill.id] += max(owed[bill.id][0] - exempt, 0)
            if today == bill.bill_date:
                spare = to_the_oldest(spare)
        for payment in payments:
            spare += to_the_oldest(pay(payment.bill, payment.amount)) if payment.day == today else 0
        spare += to_the_oldest(pay(0, claim.won), credited=True) if claim.decided == today else 0
    return [half_up(total * Decimal("0.0005")) for total in dollar_days], [sum(parts) for parts in owed.values()], spare


@settings(max_examples=150)
@given(st.tuples(money, money, money), receipts, st.tuples(money, money), days, st.sampled_from([None, 10]))
def test_late_charges_and_open_sums_are_those_of_a_daily_count(sums, payments, claimed, decided, grace):
    as_of, dates = START + timedelta(DAYS), [START + timedelta(30 * n) for n in range(4)]
    bills = [Bill(n, "", dates[n], dates[n + 1], sums[n], Decimal(5 * n), terms(grace)) for n in range(3)]
    amount = min(max(claimed), sums[0])
    claim = Withheld(0, amount, START, decided, min(*claimed, amount))
    books = replay(as_of, bills, payments, [Credit("won", decided, claim.won, 0, never_owed=True)], [claim])
    charges = [late_charge(debt.bill, books.late_stretches(debt)) for debt in books.debts]
    found = charges, [debt.open for debt in books.debts], books.credit
    assert found == day_by_day(bills, payments, claim, grace, as_of)
