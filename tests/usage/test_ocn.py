import pytest

from tests.usage.calls import HEADER, csv_of, load, row, stored
from tests.usage.test_switch_layouts import asterisk, feed

pytestmark = pytest.mark.usefixtures("carriers")


def test_a_call_with_no_cic_is_known_by_its_ocn():
    cells = [("0288", "553A"), ("", "553a"), ("0000", "123"), ("0288", "junk!"), ("", "junk!"), ("", "")]
    rows = [f"{row(call_id=n, cic=cic)},{ocn}" for n, (cic, ocn) in enumerate(cells)]
    result = load(csv_of(*rows, header=HEADER + ",ocn"))
    assert stored("cic") == ["0288", "OCN:553A", "OCN:0123", "0288"]
    assert "line 6: ocn: 'junk!' is not an OCN" in result.err
    assert "line 7: cic is blank" in result.err


def test_a_trunks_ocn_comes_before_the_feeds_cic():
    feed("asterisk", {"key": "in_trunk", "value": "SIP/cell-*", "ocn": "553A"}, cic="0288", direction="terminating")
    load(asterisk("SIP/cell-1") + asterisk(ending=""), "--feed", "switch")
    assert stored("cic") == ["OCN:553A", "0288"]
