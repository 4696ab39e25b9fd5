"""Run inside an installation: filling it with every kind of record, and taking every export that it offers."""

import json
from dataclasses import replace
from pathlib import Path
from unittest import mock

import time_machine
from django.contrib.auth.models import User
from django.db import transaction
from django.test import Client

from accessbilling.demo import tables, traffic
from accessbilling.models import ApiToken
from common.pages.base import FilePage
from common.pages.lists import ListPage
from common.pages.reports import ReportPage
from common.pages.routes import LISTS
from tariffs.models import Tariff
from tests.site.conftest import NOW, add_the_rest
from tests.site.pages import all_pages
from tests.support.books import manage, signed_in

AWKWARD = "Tab\there, a \\N, 'quotes', \\. and 請求書\r\non two lines"


@time_machine.travel(NOW)
def fill():
    with mock.patch.object(traffic, "CARRIERS", [replace(one, calls_a_day=4) for one in tables.CARRIERS]):
        manage("demo", "--no-pdf")
    add_the_rest()
    clerk = signed_in("Clerk").user
    User.objects.filter(pk=clerk.pk).update(last_name=AWKWARD)
    ApiToken.issue(clerk, "Mediation")
    User.objects.create(pk=500, username="deleted").delete()


def _body(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


def _exports():
    """The databases sort blanks and capitals differently, so a list's rows may come in any order. No others may."""
    for form in ("json", "csv"):
        yield f"export_invoices {form}", manage("export_invoices", "--format", form).out
    for slug in Tariff.objects.values_list("slug", flat=True):
        yield f"dump_tariff {slug}", manage("dump_tariff", slug).out
    user = User.objects.get(username="demo")
    client = Client(headers={"Host": "localhost", "Authorization": f"Bearer {ApiToken.issue(user, 'Comparing')}"})
    client.force_login(user)
    for address in LISTS:
        response = client.get(f"/api/v1/{address}/", {"page_size": 1000})
        assert response.status_code == 200, address
        yield f"API {address}", sorted(map(json.dumps, response.json()["results"]))
    for name, (url, page) in all_pages().items():
        if issubclass(page, ListPage | ReportPage | FilePage) and not name.endswith("_pdf"):
            response = client.get(url, {"export": "csv"})
            if response.has_header("Content-Disposition"):
                lines = _body(response).decode(errors="replace").splitlines()
                yield name, sorted(lines) if issubclass(page, ListPage) else lines


@time_machine.travel(NOW, tick=False)
@transaction.atomic
def export_all(path):
    """Reading calls is logged, so all that this writes is rolled back."""
    Path(path).write_text(json.dumps(dict(_exports())))
    transaction.set_rollback(True)
