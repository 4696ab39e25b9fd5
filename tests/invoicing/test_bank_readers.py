"""The readers of bank and remittance files, without a database. Every file here is made up from its format."""

import random
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from common.errors import Refused
from invoicing.banking.bai2 import read_bai2
from invoicing.banking.files import read_bank_file
from invoicing.banking.items import Stated
from invoicing.banking.nacha import read_nacha
from invoicing.banking.x12 import read_x12
from invoicing.rules.spreading import exact_match, oldest_first
from tests.support.bank import bai2, nacha, x12

SAMPLES = Path(__file__).parent / "bank"
PAID = ["RMR*IV*INV-000001**100.00*100.00", "RMR*IV*INV-000002**240*250", "ADX*-10*01"]
STATED = (
    Stated("INV-000001", Decimal(100)),
    Stated("INV-000002", Decimal(240), reason="Deduction of 10, reason code 01"),
)


def figures(items):
    return [(str(item.amount), item.effect) for item in items]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("own-code", [("100.00", "credit"), ("5.00", "unclear_debit")]),
        ("summary-wraps", [("100.00", "credit")]),
        ("blank-availability", [("110.49", "credit")]),
        ("reversed", [("100.00", "reversal")]),
    ],
)
def test_a_valid_bai2_file_is_read_whatever_its_wrapping_and_codes(name, expected):
    assert figures(read_bank_file(SAMPLES / f"{name}.bai2").items) == expected


def test_each_bai2_code_has_its_effect():
    effects = {
        "credit": (115, 165, 195, 301, 920, 959),
        "own_credit": (168, 257),
        "reversal": (552, 555, 557, 558, 566, 694),
        "unclear_debit": (451, 698, 960, 999),
        "debit": (475,),
        "unclear": (720, 905),
    }
    for effect, codes in effects.items():
        assert {item.effect for item in read_bai2(bai2(*(f"{code},100,Z,,,/" for code in codes)))} == {effect}
    assert figures(read_bai2(bai2("165,-100,Z,,,/", "890,,,,,NOTICE"))) == [("1.00", "reversal"), ("0.00", "no_money")]


@pytest.mark.parametrize("funds", ["Z", "V,260511,0900", "S,100,200,", "D,2,0,100,1,200"])
def test_a_bai2_record_may_continue_at_any_field_and_its_text_at_any_character(funds):
    fields, text = ["165", "300", *funds.split(","), "BANK1", "7001"], "PAYS A/C 12,13;INV-000001"
    wrapped = [f"{','.join(fields[:at])}/\n88,{','.join(fields[at:])},{text}" for at in range(2, len(fields))]
    wrapped += [f"{','.join(fields)}/\n88,{text}"]
    cuts = [at for at in range(1, len(text)) if text[at - 1] not in " /," and text[at] != " "]
    wrapped += [f"{','.join(fields)},{text[:at]}\n88,{text[at:]}" for at in cuts]
    for record in wrapped:
        [item] = read_bai2(bai2(record))
        assert (item.bank_reference, item.customer_reference, item.text.replace("\n", "")) == ("BANK1", "7001", text)


def test_bai2_records_may_share_a_line_and_a_same_day_group_is_provisional():
    text = bai2("165,300,Z,R1,,PAYS/", modifier=3)
    assert read_bai2(text.replace("\n", "")) == read_bai2(text)
    assert [read_bai2(bai2("165,3,Z,,,/", modifier=m))[0].provisional for m in (1, 2, 3, 4)] == [
        True,
        False,
        True,
        True,
    ]


@pytest.mark.parametrize(("element", "terminator"), [("*", "~"), ("|", "\n"), ("\x1d", "\x1c"), ("*", "~\n")])
def test_an_820_is_read_with_its_own_separators(element, terminator):
    [item] = read_x12(x12("340.00", *PAID).replace("*", element).replace("~", terminator))
    assert (item.amount, item.day, item.bank_reference, item.text) == (340, date(2026, 5, 10), "88123", "CARRIER A")
    assert item.stated == STATED


def test_an_820_may_be_wrapped_at_any_width_or_be_one_very_long_line(tmp_path):
    text = x12("340.00", *PAID)
    for width in (53, 80, 105):
        assert read_x12("\n".join(text[at : at + width] for at in range(0, len(text), width))) == read_x12(text)
    (tmp_path / "long").write_text(x12("3000", *(f"RMR*IV*INV-{n:06}**1.00*1.00" for n in range(3000))))
    assert len(read_bank_file(tmp_path / "long").items[0].stated) == 3000


def test_an_old_senders_820_lists_invoices_and_not_their_line_items():
    old = x12("5", "RMT*IV*0900*5.00*5.00", "RMT*IX*PART*1.125*5").replace("BPR*C*5*C*ACH", "BPS*ACH*5*I*")
    [item] = read_x12(old.replace("************20260510", "********260223"))
    assert (item.day, item.stated) == (date(2026, 2, 23), (Stated("0900", Decimal(5)),))


def test_a_ccd_has_one_addendum_and_a_ctx_an_820_cut_anywhere():
    [ccd] = read_nacha(nacha(10000, "RMR*IV*INV-000001**100.00\\", kind="CCD"))
    assert (ccd.amount, ccd.day, ccd.bank_reference) == (100, date(2026, 5, 10), "121042880000001")
    assert ccd.stated == STATED[:1]
    text = nacha(34000, x12("340.00", *PAID).replace("~", "\\"))
    [ctx] = read_nacha(text)
    assert (ctx.stated, ctx.customer_reference) == (STATED, "88123")
    assert read_nacha(text.replace("\n", "")) == [ctx]
    assert figures(read_nacha(nacha(500, "", code="27"))) == [("5.00", "reversal")]


def test_a_remittance_table_gives_one_item_for_each_check(tmp_path):
    (tmp_path / "any.csv").write_text(
        "Check No,Payment Date,Invoice Number,Amount Paid,Reason,Amount\n"
        '7001,5/10/2026,INV-000001,"$1,000.00",,1000\n'
        "7002,5/10/2026,INV-000003,5,,5\n7001,5/10/2026,INV-000002,40,Wrong PIU,55\n"
    )
    first, second = read_bank_file(tmp_path / "any.csv").items
    assert (first.customer_reference, first.amount, first.stated[1].reason, second.amount) == (
        "7001",
        1040,
        "Wrong PIU",
        5,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (bai2("165,100,Z,,,/").replace("49,100,3", "49,100,4"), "line 5: it counts 4 records, but there are 3"),
        (bai2("165,100,Q,,,/"), "line 4: 'Q' is not a funds type"),
        (bai2("165,100,Z,,,/", day="260231"), "line 2: '260231' is not a date"),
        (x12("5", *PAID)[:-20], "cut short"),
        (x12("5", *PAID).replace("ADX*-10*01~", ""), r"segment 9 \(SE\): it counts 8 segments, but there are 7"),
        (x12("5.001"), r"segment 4 \(BPR\): '5.001' is not an amount"),
        (x12("5").replace("ST*820", "ST*810"), "X12 810"),
        (x12("5").replace("*P*>", "*T*>"), "as a test"),
        (nacha(500, "").replace("0000000500 ", "0000000501 ", 1), "control total of credits is 5.00"),
        (nacha(500, "")[: 95 * 3], "cut short"),
        ("check_number,received,invoice,amount\n1,2026-05-10,X,1,234.50", "line 2: the row has too many cells"),
        ("check_number,received,invoice,amount\n1,soon,X,5", "line 2: received: 'soon' is not a date"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused_with_its_name_place_and_cause(tmp_path, text, cause):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(Refused, match=f"^bad: .*{cause}"):
        read_bank_file(tmp_path / "bad")


def damaged(text, chance):
    at, end = sorted(chance.randrange(len(text)) for _ in range(2))
    junk = chance.choice([*"0159,/*~\\\n -.", "", "88,", "9" * 30, "é", "²", "٣", "NaN", "1e9"])
    return chance.choice(
        [
            text[:at] + junk + text[at + 1 :],
            text[:at] + junk + text[at:],
            text[:at] + text[end:],
            text[:end] + text[at:],
        ]
    )


@pytest.mark.parametrize(
    ("read", "text", "has_totals"),
    [
        (read_bai2, bai2("165,34000,S,1,2,,R1,7,A\n88,RMR*IV*INV-1**5\\", "555,100,D,1,0,100,R2,,B"), True),
        (read_nacha, nacha(34000, x12("340.00", *PAID)), True),
        (read_x12, x12("340.00", *PAID), False),
    ],
    ids=["bai2", "nacha", "x12"],
)
def test_a_damaged_file_is_refused_or_read_and_control_totals_keep_its_amounts(read, text, has_totals):
    chance, amounts, refused = random.Random(16), [item.amount for item in read(text)], 0
    for _ in range(1500):
        try:
            items = read(damaged(text, chance))
        except Refused:
            refused += 1
        else:
            assert not has_totals or [item.amount for item in items] == amounts
            assert all(item.amount >= 0 and item.amount.as_tuple().exponent == -2 for item in items)
    assert 300 < refused < 1500


def test_a_damaged_remittance_table_is_refused_or_read(tmp_path):
    chance, path, refused = random.Random(16), tmp_path / "table.csv", 0
    for _ in range(150):
        path.write_text(damaged('check,date,invoice,amount\n7,2026-05-10,A,"1,000.00"\n7,2026-05-10,B,5\n', chance))
        try:
            assert all(item.amount >= 0 for item in read_bank_file(path).items)
        except Refused:
            refused += 1
    assert 30 < refused < 150


def test_money_is_spread_oldest_first_or_over_whole_invoices():
    owed = [Decimal(n) for n in (100, 250, 200, 50)]
    assert oldest_first(Decimal(400), owed) == [100, 250, 50, 0]
    assert exact_match(Decimal(300), owed) == [100, 0, 200, 0]
    assert exact_match(Decimal(50), owed) == [0, 0, 0, 50]
    assert exact_match(Decimal(301), owed) is None
