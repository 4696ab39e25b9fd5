from tests.support.api import Api
from tests.usage.calls import emi, load, stored
from usage.models import Feed, Layout


def test_a_feed_is_added_and_its_trunk_mapped_after_a_preview(carriers):
    clerk, address, fix = Api("Clerk"), "usage/suspense/trunk", {"subject": "switch/7", "cic": "0288"}
    assert clerk.post("feeds/add", {"name": "switch", "layout": Layout.objects.get(slug="emi").pk}).status_code == 200
    load(emi(cic="0000", length="1000000"), "--feed", "switch")
    assert Api("Viewer").post(address, fix).status_code == 403
    assert "cic" in clerk.post(address, fix | {"cic": "x"}).json()
    assert clerk.post(address, fix | {"preview": True}).json()["tables"][0]["rows"][0][-1] == "4.77"
    assert stored("cic") == ["TRUNK:7"]
    assert clerk.post(address, fix).json()["messages"] == ["The trunk is mapped."]
    assert stored("cic") == ["0288"]
    clerk.post(
        f"feeds/{Feed.objects.get().pk}/map", {"key": "trunk", "value": "7", "cic": "5101", "starts": "2026-03-01"}
    )
    assert stored("cic") == ["5101"]
