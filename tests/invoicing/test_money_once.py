"""Money is received once, whether it is keyed, in a same-day file, in a final file or in a remittance."""

from contextlib import contextmanager
from decimal import Decimal
from itertools import permutations
from pathlib import Path

import pytest
from django.db import transaction

from common.dates import Month
from common.errors import Refused
from invoicing.banking.twins import differing_lines
from invoicing.books.balances import balances
from invoicing.models import BankLine, Entry, Payment, Receipt
from invoicing.services.bank import split_line, tie_line, unmatch_line, why_it_waits
from reports.checklist import still_to_do
from tests.support.bank import bai2, bill_carrier, load_bank, nacha, numbered, owing, x12
from tests.support.books import load
from tests.support.ledger import account, assert_books_agree, billed, issue, pay

ALL_OPEN = {"INV-000001": 100, "INV-000002": 250, "INV-000003": 200}
PAID = ["RMR*IV*INV-000002**250", "RMR*IV*INV-000003**200"]
KEYED = """
    id,receipt,ban,received,amount,invoice,check_number
    P1,R1,ACME02,2026-05-09,250,INV-000002,{0}
    P2,R1,ACME01,2026-05-09,200,INV-000003,{0}
"""


@pytest.fixture(autouse=True)
def invoices(db):
    return bill_carrier()


@contextmanager
def afresh():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def cash():
    return balances(Entry.objects.all())["cash"]


def waiting():
    return list(BankLine.objects.filter(status="unmatched").order_by("pk"))


def test_one_payment_told_in_five_ways_counts_once_in_any_order():
    ways = {
        "keyed": lambda: load(payments=KEYED.format("088123")),
        "same day": lambda: load_bank(bai2("165,45000,Z,R7,88123,ACH CREDIT/", modifier=3)),
        "final": lambda: load_bank(bai2("165,45000,Z,R7,88123,ACH CREDIT INV-000002 INV-000003/")),
        "820": lambda: load_bank(x12("450", *PAID)),
        "ctx": lambda: load_bank(nacha(45000, x12("450", *PAID))),
    }
    for order in list(permutations(ways))[::17]:
        with afresh():
            for way in [*order, order[0]]:
                ways[way]()
                assert cash() in (0, 450), order
            assert (owing(), waiting()) == ({"INV-000001": 100}, []), order
    load_bank(x12("450", *PAID))
    assert "which no longer waits" in ways["keyed"]().err
    assert_books_agree()


def test_with_no_number_in_common_the_line_waits_for_a_person_in_either_order():
    steps = [lambda: load(payments=KEYED.format("")), lambda: load_bank(bai2("195,45000,Z,R7,,INV 000002 000003/"))]
    for order in permutations(steps):
        with afresh():
            for step in order:
                step()
            [line] = waiting()
            assert (cash(), line.why) == (450, "It may be the same money as Payment P1, Payment P2.")
            tie_line(line, list(Payment.objects.filter(reference__in=["P1", "P2"])))
            assert (cash(), waiting()) == (450, [])


def test_a_check_keyed_in_separate_parts_after_the_bank_posted_it_counts_once():
    load_bank(bai2("115,30000,Z,R1,7001,LOCKBOX ACME01/"))
    pay(100, "2026-05-08", numbered("INV-000001"), ban="ACME01", check_number="7001")
    assert (cash(), len(waiting())) == (100, 1)
    pay(200, "2026-05-08", numbered("INV-000003"), ban="ACME01", check_number="7001")
    assert (cash(), waiting(), owing()) == (300, [], {"INV-000002": 250})


def test_equal_amounts_are_different_money_if_one_file_lists_both_or_their_references_differ():
    twice = bai2("115,5000,Z,BATCH1,,ACME01/", "115,5000,Z,BATCH1,,ACME01/")
    for text in (twice, twice, bai2("195,5000,Z,W1,,ACME01/"), bai2("195,5000,Z,W2,,ACME01/", day="260511")):
        load_bank(text)
    assert (cash(), waiting()) == (200, [])
    pay(100, "2026-05-10", numbered("INV-000001"), ban="ACME01")
    load_bank(bai2("195,10000,Z,W3,,INV-000003/"))
    assert (cash(), waiting()) == (400, [])


def test_a_final_line_with_no_reference_and_other_text_waits():
    load_bank(bai2("195,25000,Z,,,WIRE INV-000002/", modifier=3))
    load_bank(bai2("195,25000,Z,,,INCOMING WIRE INV-000002/"))
    assert (cash(), len(waiting())) == (250, 1)


def test_a_waiting_line_points_to_money_recorded_since_and_a_changed_payment_is_noticed():
    load_bank(bai2("165,45000,Z,R1,,ACH CREDIT/"))
    load_bank(x12("450", *PAID))
    assert why_it_waits(waiting()[0]) == "It may be the same money as Payment PAY-00001, Payment PAY-00002."
    assert not differing_lines(BankLine.objects.all())
    load(payments="id,ban,received,amount\nPAY-00001,ACME02,2026-05-10,25")
    assert "1 bank line whose payments have another amount" in map(str, still_to_do(Month("2026-05")))


def test_a_remittance_names_the_invoices_of_money_that_the_bank_put_on_the_account():
    load_bank(bai2("165,20000,Z,R1,88123,ACME01/"))
    load_bank(x12("200", PAID[1]))
    assert (cash(), owing(), waiting()) == (200, {"INV-000001": 100, "INV-000002": 250}, [])


def test_a_line_is_posted_only_where_that_is_certain():
    for text, paid in [
        ((Path(__file__).parent / "bank" / "numbers-without-prefix.bai2").read_text(), ["INV-000001", "INV-000002"]),
        (bai2("165,45000,Z,R,,000002/000003/"), ["INV-000002", "INV-000003"]),
        (bai2("165,30000,Z,R,,INV-000001 INV-0\n88,00003/"), ["INV-000001", "INV-000003"]),
        ("check,date,ban,amount\n9001,2026-05-10,ACME02,250", ["INV-000002"]),
        (bai2("165,35001,Z,R,,INV 000001 000002/"), []),
        (bai2("165,10000,Z,R,,ACME01 INV-000099/"), []),
        (bai2("165,7700,Z,000001,,DEPOSIT/"), []),
        (bai2("168,10000,Z,R,,INV-000001/"), []),
        (x12("440", *PAID), []),
        (x12("450", PAID[0], "RMR*IV*NOT-OURS**200"), []),
    ]:
        with afresh():
            load_bank(text)
            assert sorted(ALL_OPEN.keys() - owing().keys()) == paid, text
            assert (len(waiting()), cash()) == ((0, sum(ALL_OPEN[n] for n in paid)) if paid else (1, 0)), text


def test_a_debit_waits_if_it_may_take_money_back_and_is_otherwise_listed():
    load_bank(bai2("165,10000,Z,R1,,INV-000001/"))
    debits = ["552,7,Z,,,/", "975,10000,Z,,,ITEM/", "451,9,Z,,,ACME01/", "975,500,Z,,,SERVICE FEE/", "475,10000,Z,,,/"]
    loaded = load_bank(bai2(*debits, day="260512"))
    assert [str(line.amount) for line in waiting()] == ["0.07", "100.00", "0.09"]
    assert (loaded.counts["not receipts"], BankLine.objects.filter(status="ignored").count(), cash()) == (2, 2, 100)


def test_one_returned_item_draws_one_fee_though_its_check_was_keyed_as_two_receipts():
    parts = [pay(250, "2026-05-09", ban="ACME02"), pay(200, "2026-05-09", ban="ACME01")]
    load_bank(bai2("555,45000,Z,R9,,RETURNED/", day="260515"))
    with pytest.raises(Refused, match=r"\$450.00, not \$250.00"):
        tie_line(waiting()[0], parts[:1])
    tie_line(waiting()[0], parts)
    assert owing() == ALL_OPEN
    assert [billed(issue("2026-05", ban=ban), "returned_check") for ban in ("ACME01", "ACME02")] == [[], ["25.00"]]


def test_a_deposit_slip_is_split_and_one_of_its_checks_comes_back_alone():
    load_bank(bai2("301,35000,Z,R1,,DEPOSIT/", "555,25000,Z,R2,,RETURNED/"))
    slip, returned = waiting()
    parts = [Payment(account=account(ban), amount=Decimal(n)) for ban, n in (("ACME01", 100), ("ACME02", 250))]
    with pytest.raises(Refused, match="add up to"):
        split_line(slip, parts[:1])
    split_line(slip, parts)
    tie_line(returned, parts[1:])
    assert owing() == {"INV-000002": 250, "INV-000003": 200}
    assert sorted((int(one.amount), one.status) for one in Receipt.objects.all()) == [(100, "paid"), (250, "returned")]
    assert_books_agree()


def test_a_check_that_came_back_stays_returned_when_it_is_keyed_late_and_counts_when_it_is_paid_again():
    load_bank(bai2("115,25000,Z,R1,7001,ACME02/", "555,25000,Z,R2,,RETURNED/"))
    tie_line(waiting()[0], [Payment.objects.get()])
    late = pay(250, "2026-05-08", ban="ACME02", check_number="7001")
    assert (cash(), str(late.returned)) == (0, "2026-05-10")
    load_bank(bai2("115,25000,Z,R3,7001,ACME02/", day="260514"))
    assert (cash(), billed(issue("2026-05", ban="ACME02"), "returned_check")) == (250, ["25.00"])


def test_a_wrong_match_is_undone_and_a_deposit_is_not_also_a_payment():
    load_bank(bai2("165,10000,Z,R1,,INV-000001/"))
    unmatch_line(BankLine.objects.get())
    assert (owing(), len(waiting())) == (ALL_OPEN, 1)
    steps = [
        lambda: load(deposits="id,ban,received,amount\nD1,ACME02,2026-05-09,500"),
        lambda: load_bank(bai2("195,50000,Z,R2,,ACME02/")),
    ]
    for order in permutations(steps):
        with afresh():
            for step in order:
                step()
            assert (cash(), owing(), len(waiting())) == (500, ALL_OPEN, 2)
    assert_books_agree()
