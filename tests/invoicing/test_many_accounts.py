"""Account N has a service at N dollars a month, so its first bill, with the month in advance, is 2N."""

from invoicing.services import runs
from tests.support.books import COMPANY, invoices, load, manage
from tests.support.shipped import ship


def test_many_accounts_are_numbered_in_order_and_a_held_one_is_left_out(db, monkeypatch):
    monkeypatch.setattr(runs, "ACCOUNTS_AT_ONCE", 5)
    ship("granite")
    numbers = range(11, 23)
    load(
        company=COMPANY,
        accounts="ban,name,tariff,billing_starts\n" + "".join(f"B{n},C{n},granite,2026-03\n" for n in numbers),
        services="id,ban,element,monthly_rate,starts\n" + "".join(f"S{n},B{n},line,{n},2026-01-01\n" for n in numbers),
        factors="ban,traffic,source,received,percent\n"
        + "".join(f"B{n},facility,order,2026-01-01,0\n" for n in numbers if n != 14),
    )
    assert "B14: held" in manage("bill", "--period", "2026-03", "--issue", "--no-pdf").out
    issued = invoices()
    assert sorted((one["number"], one["ban"], one["total"]) for one in issued) == [
        (f"INV-{at:06}", f"B{n}", f"{2 * n}.00") for at, n in enumerate((n for n in numbers if n != 14), 1)
    ]
    assert manage("verify").code == 0
