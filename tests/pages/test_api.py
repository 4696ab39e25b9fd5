import json
import re
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from accessbilling.models import ApiToken
from customers.models import Account, Factor, Office, Service
from invoicing.models import Invoice, Payment
from tests.support.api import Api
from tests.support.books import bill, load, manage, signed_in, work


@pytest.fixture
def api(month_of_calls):
    return Api("Clerk")


@pytest.fixture
def payment(api):
    return {"account": Account.objects.get(ban="G1").pk, "received": "2026-02-10", "amount": "10.10"}


def test_a_month_goes_from_upload_to_invoice(api):
    calls = SimpleUploadedFile(
        "jan.csv", b"start,seconds,cic,office,direction\n2026-01-10 10:00,60000,5101,DEMOOH01DS0,T"
    )
    upload = api.client.post("/api/v1/uploads/", {"file": calls}, headers={"Idempotency-Key": "jan"}).json()
    work()
    assert api.get(f"call-files/{api.get('uploads/' + str(upload['id'])).json()['batch']}").json()["accepted"] == 1
    run = api.post("runs", {"period": "2026-01"}).json()["id"]
    assert {item["job"] for item in api.get(f"runs/{run}/items").json()["results"]} == {"queued"}
    work()
    assert api.post(f"runs/{run}/issue", {}).json() == {"queued": 1}
    work()
    (invoice,) = api.get("invoices", period="2026-01", status="issued").json()["results"]
    assert invoice["total"] == "3.34"  # 700 minutes x 0.004773
    assert api.get(f"invoices/{invoice['id']}/document").json()["lines"][0]["rate"] == "0.004773"
    assert next(api.get(f"invoices/{invoice['id']}/pdf").streaming_content).startswith(b"%PDF")


def test_a_post_sent_again_with_its_key_counts_once(api, payment):
    first, again = api.post("payments", payment, "k"), api.post("payments", payment, "k")
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert api.post("payments", payment | {"amount": "11"}, "k").status_code == 409
    assert api.post("payments", payment, "").status_code == 400
    assert str(Payment.objects.get().amount) == "10.10"


def test_a_json_number_is_read_exactly(api, payment):
    assert api.post("payments", json.dumps(payment).replace('"10.10"', "1234567.07")).json()["amount"] == "1234567.07"


@pytest.mark.parametrize(
    "fault",
    [
        {"amount": "-1"},
        {"amount": "1.005"},
        {"amount": "1e40"},
        {"account": 10**30},
        {"received": "0026-02-10"},
        {"colour": "red"},
    ],
)
def test_a_bad_value_is_refused_by_its_field(api, payment, fault):
    response = api.post("payments", payment | fault)
    assert (response.status_code, list(response.json())) == (400, list(fault))
    assert not Payment.objects.exists()


@pytest.mark.parametrize("body", ["", "[]", "{", '{"period": "2099-01"}', '{"period": "2026-13"}', '{"period": NaN}'])
def test_a_bad_body_starts_no_run(api, body):
    assert api.post("runs", body).status_code == 400
    assert api.get("runs").json()["count"] == 0


def test_filings_orders_disputes_and_tickets_go_through_the_same_rules_as_pages(api, month_of_calls):
    month_of_calls("2026-01", 100_000)
    bill("2026-01")
    manage("load_tariff", "access-one")
    load(
        accounts="ban,name,tariff,billing_starts\nA1,Third Carrier,access-one,2026-01",
        services="id,ban,element,starts\nS1,A1,entrance_facility_ds1,2026-01-01",
    )
    account = Account.objects.get(ban="A1").pk
    filing = {"account": account, "traffic": "facility", "received": "2026-02-03", "percent": 0}
    assert api.post("factors", filing | {"percent": 101}).status_code == 400
    assert Factor.objects.get(pk=api.post("factors", filing).json()["id"]).source == "quarterly"

    order = {"account": account, "pon": "P1", "received": "2026-03-02", "contacts": "Desk", "premises": "Cage 4"}
    order |= {"trunks": 24, "office": Office.objects.first().pk, "facilities": [{"element": "entrance_facility_ds1"}]}
    made = api.post("orders", order).json()
    assert made["due"] == "2026-04-01"  # 30 days for five trunks or more
    assert [item["element"] for item in api.get(f"orders/{made['id']}").json()["facilities"]] == [
        "entrance_facility_ds1"
    ]

    claim = {"invoice": Invoice.objects.get().pk, "received": "2026-02-10", "reason": "Test calls"}
    assert "amount" in api.post("disputes", claim | {"amount": "334.12"}).json()
    assert api.post("disputes", claim | {"amount": "334.11"}).json()["status"] == "open"

    outage = {"services": [Service.objects.get().pk], "reported": "2026-02-10T10:00:00-05:00"}
    assert api.post("tickets", outage | {"restored": "2026-02-10T09:00:00-05:00"}).status_code == 400
    assert api.post("tickets", outage | {"restored": "2026-02-10T12:00:00-05:00"}).status_code == 201


def test_a_token_is_shown_once_stored_hashed_and_revoked(db):
    owner = signed_in("Viewer")
    page = owner.post("/tokens/", {"name": "reports"})
    secret = page.context["preview"][1].rows[0][1]
    assert secret not in str(ApiToken.objects.values().get()) + owner.get("/tokens/").content.decode()
    robot, revoke = (
        Client(headers={"Authorization": f"Bearer {secret}"}),
        f"/tokens/{ApiToken.objects.get().pk}/revoke/",
    )
    assert signed_in("Manager").post(revoke).status_code == 404
    assert robot.get("/api/v1/invoices/").status_code == 200
    owner.post(revoke)
    assert robot.get("/api/v1/invoices/").status_code == 401


def test_the_schema_describes_the_api_and_its_page_loads_nothing_from_elsewhere(db):
    client = signed_in("Viewer")
    schema = client.get("/api/v1/schema/", {"format": "json"}).json()
    assert [one["name"] for one in schema["paths"]["/api/v1/payments/"]["post"]["parameters"]] == ["Idempotency-Key"]
    sources = re.findall(r'(?:src|href)="([^"]+)', client.get("/api/v1/docs/").content.decode())
    assert {source.split("/")[1] for source in sources} == {"static", "api"}


def test_no_public_route_is_lost_and_each_new_one_is_listed(db):
    """Routes are made from the pages' addresses, so moving a page would move its route. Only add to the list."""
    paths = signed_in("Viewer").get("/api/v1/schema/", {"format": "json"}).json()["paths"]
    lists = Path(__file__).with_name("public-routes").glob("*.txt")
    listed = [route for path in lists for route in path.read_text().splitlines()]
    assert {f"{method.upper()} {path}" for path in paths for method in paths[path]} == set(listed)
