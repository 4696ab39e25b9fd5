"""No form or filter answers nonsense with a server error."""

import pytest
from django.db import transaction

from common.pages.actions import ActionPage
from common.pages.lists import ListPage
from common.pages.reports import ReportPage
from tests.site.pages import all_pages

NONSENSE = ["", "9" * 30, "0001-01-01", "9999-12-31", "9999-12", "-1", "NaN", "é\0²"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [ListPage, ReportPage, ActionPage])
def test_nonsense_in_every_field_gets_an_answer(signed_in, kind, monkeypatch):
    client, failures = signed_in("Admin"), []
    for url, page in all_pages().values():
        monkeypatch.setattr(page, "check_possible", lambda self: None, raising=False)  # to learn the form's fields
        context = issubclass(page, kind) and client.get(url).context
        if not context or "form" not in context:
            continue
        for value in NONSENSE[1::3] if kind is ListPage else NONSENSE:
            values = dict.fromkeys([*context["form"].fields, "page", "sort"], value)
            try:
                with transaction.atomic():
                    response = client.post(url, values) if kind is ActionPage else client.get(url, values)
                    assert response.status_code in (200, 302, 400, 409)
                    transaction.set_rollback(True)
            except Exception as error:
                failures.append(f"{url} {value!r}: {error!r}")
    assert not failures, "\n".join(failures)


def test_a_missing_page_or_record_gets_the_sites_own_404(signed_in):
    for url in ("/nowhere/", "/invoices/987654321/", f"/invoices/{'9' * 30}/"):
        response = signed_in("Viewer").get(url)
        assert (response.status_code, b"There is no such page" in response.content) == (404, True)


def test_a_failure_gets_the_sites_own_500(signed_in, monkeypatch):
    client = signed_in("Viewer")
    client.raise_request_exception = False
    monkeypatch.setattr(ListPage, "get", lambda *args: 1 / 0)
    response = client.get("/invoices/")
    assert (response.status_code, b"Something failed on the server" in response.content) == (500, True)
    assert b"ZeroDivision" not in response.content
