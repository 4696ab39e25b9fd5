import gzip
import io
import zipfile
from datetime import datetime

import pytest
import xlsxwriter

from common.errors import Refused
from common.reading.table import read_table

PLAIN = 'id,bank fee,name\n1,"$1,234.50",Café Ohio\n2,5,"Doe, J"\n'
ROWS = [{"id": "1", "bank_fee": "$1,234.50", "name": "Café Ohio"}, {"id": "2", "bank_fee": "5", "name": "Doe, J"}]


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(**sheets):
    """A cell is a value, or a value and its number format."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    value, pattern = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(at, column, value, book.add_format({"num_format": pattern}))
    return out.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "table").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(tmp_path / "table", ["id"], ["bank_fee", "name"])[0]

    return read


SAVED = {
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "cp1252": PLAIN.encode("cp1252"),
    "decomposed accent": PLAIN.replace("é", "e\u0301"),
    "no-break space": PLAIN.replace("é ", "é\xa0"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "semicolons": "sep=;\nid;bank fee;name\n1;$1,234.50;Café Ohio\n2;5;Doe, J\n",
    "tabs, another order": "NAME\t Bank-Fee \tID\nCafé Ohio\t$1,234.50\t1\nDoe, J\t5\t2\n",
    "title and empty rows": "Fees, March\n\n" + PLAIN.replace("\n2", "\n,,\n\n2") + "\n\n",
    "repeated header": PLAIN.replace("\n2", "\nid,bank fee,name\n2"),
    "gzip": gzip.compress(PLAIN.encode()),
    "zip from a Mac": zipped(**{"a.csv": PLAIN, "__MACOSX/._a.csv": "x"}),
    "xlsx with notes": workbook(
        Notes=[["Read me"]],
        Fees=[["Fees"], ["Id", "Bank fee", "Name"], [1, "$1,234.50", "Café Ohio"], [2, 5, "Doe, J"]],
    ),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_is_the_same_however_it_was_saved(read, way):
    assert [(row.cells, row.fault) for row in read(SAVED[way])] == [(cells, "") for cells in ROWS]


def test_one_stray_byte_does_not_change_the_letters_around_it(read):
    assert read("id,name\n1,é ".encode() + b"\xeb")[0].cells["name"] == "é ë"


def test_a_workbooks_cells_are_read_as_they_are_shown(read):
    cells = [
        (0.4, "0%"),
        0.1 + 0.2,
        6145550101,
        (datetime(2026, 3, 4), "m/d/yy"),
        (datetime(2026, 3, 4), "m/d/yy h:mm"),
    ]
    found = read(workbook(Sheet=[["id"], *([cell] for cell in cells)]))
    assert [row.cells["id"] for row in found] == ["40%", "0.3", "6145550101", "2026-03-04", "2026-03-04 00:00:00"]


def test_lines_are_numbered_as_in_an_editor(read):
    assert [row.line for row in read('Title\nid,name\n1,"two\nlines"\n\n2,x\n')] == [3, 6]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b"1,$1,234.50,", "put quotes around a number such as $1,234.50"),
        (b"1,5", "the row has 2 cells but the header has 3"),
        (b"Total,5,", "a row of totals"),
        (b"1,5,#N/A", "name: '#N/A' is a spreadsheet's error"),
        (b"1,5,\x1b[32mDoe", "holds a control character"),
        ("1,5,Москва".encode("cp1251"), "another code page"),
        ("1,5,山田".encode("shift_jis"), "another code page"),
        ("1,5,NTT東日本".encode("shift_jis"), "another code page"),
        ("1,5,王".encode("gbk"), "another code page"),
        ("1,5,김".encode("euc_kr"), "another code page"),
        ("1,5,Café Ohio".encode("cp437"), "another code page"),
        ("1,5,Café Ohio".encode("mac_roman"), "another code page"),
    ],
)
def test_a_row_that_would_be_misread_has_a_fault(read, row, cause):
    assert cause in read(b"id,bank_fee,name\n" + row)[0].fault


@pytest.mark.parametrize("name", ["São João Comunicações", "INFORMAÇÕES", "“École” d’été – Größe®", "§§ 2–3, 1½ N° 5"])
def test_western_text_in_windows_1252_is_not_taken_for_another_code_page(read, name):
    (row,) = read(f'id,name\n1,"{name}"'.encode("cp1252"))
    assert (row.cells["name"], row.fault) == (name, "")


def test_a_likely_word_from_another_code_page_is_shown_as_it_was_read(tmp_path):
    (tmp_path / "table").write_bytes("id,name\n1,Plain\n2,Port of Gdańsk Ltd".encode("cp1250"))
    assert read_table(tmp_path / "table", ["id", "name"], [])[1] == [
        "line 3: the file is read as Windows-1252. If 'Gdañsk' is misspelled, save it as UTF-8"
    ]


def test_any_script_is_read_from_utf_8(read):
    (row,) = read("id,name\n1,山田 Dvořák ƒ†")
    assert (row.cells["name"], row.fault) == ("山田 Dvořák ƒ†", "")


@pytest.mark.parametrize(
    ("days", "warning"),
    [
        (["3/3/2026", "04/03/26"], "line 3: 04/03/26 is read as April 3, and no date in the file shows"),
        (["4/3/2026", "4/13/2026"], ""),
        (["3/3/2026", "2026-04-03"], ""),
    ],
)
def test_dates_that_all_read_two_ways_get_a_warning(tmp_path, days, warning):
    (tmp_path / "table").write_text("id,day\n" + "".join(f"1,{day}\n" for day in days))
    warnings = read_table(tmp_path / "table", ["id", "day"], [])[1]
    assert [text[: len(warning)] for text in warnings] == [warning] * bool(warning)


REFUSED = {
    "the file is empty": b"\n\n",
    "no header row was found": b"a,b\n1,2\n",
    "the column id is missing": b"name\nx\n",
    "the column id appears twice": b"id,ID\n1,2\n",
    "did you mean bank_fee": b"id,bank_fees\n1,2\n",
    "line 2: a quote is misplaced": b'id,name\n1,"open\n2,x\n',
    "several sheets": workbook(March=[["id"], [1]], April=[["id"], [2]]),
    "the zip holds 2 files": zipped(a=PLAIN, b=PLAIN),
    "damaged or cut short": gzip.compress(PLAIN.encode())[:-9],
    "packed twice": zipped(a=gzip.compress(PLAIN.encode())),
    "an old .xls": b"\xd0\xcf\x11\xe0" + bytes(600),
    "this is a PDF": b"%PDF-1.7",
    "not a text file": bytes(5000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(read, cause):
    with pytest.raises(Refused, match=cause):
        read(REFUSED[cause])
