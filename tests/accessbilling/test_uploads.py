"""Uploads that are large or oddly named, and API posts that are too large."""

import os
import tempfile

import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from common import storage
from common.models import Note
from customers.models import Office
from tests.support.api import Api

LIMIT = 2_621_440
LONG_NAMES = ["請求書" * 80 + ".csv", "счёт" * 60 + ".csv", "🧾" * 200 + ".csv", "a." + "請求書" * 80]


@pytest.fixture
def spooled_in(monkeypatch):
    """The folder of each spool file that is made."""
    folders, real = [], tempfile.TemporaryFile

    def spy(**options):
        folders.append(options.get("dir"))
        return real(**options)

    monkeypatch.setattr(tempfile, "TemporaryFile", spy)
    return folders


def attach(client, name, content):
    office = Office.objects.first()
    page = f"/notes/{ContentType.objects.get_for_model(Office).pk}/{office.pk}/add/"
    return client.post(page, {"attachment": SimpleUploadedFile(name, content)})


def test_a_large_upload_spools_in_the_home_and_leaves_nothing(company, signed_in, settings, spooled_in):
    content = os.urandom(LIMIT + 1)
    attach(signed_in("Clerk"), "scan.pdf", content)
    assert spooled_in == [settings.HOME / "scratch"]
    assert storage.read(Note.objects.get().file) == content
    assert list(spooled_in[0].iterdir()) == []


def test_the_api_spools_for_a_token_and_nothing_is_spooled_for_a_visitor(db, settings, spooled_in):
    def post(client, path):
        file = SimpleUploadedFile("calls.csv", bytes(LIMIT + 1))
        return client.post(path, {"file": file}, headers={"Idempotency-Key": "1"}).status_code

    assert (post(Client(), "/auth/login/"), post(Client(), "/api/v1/uploads/"), spooled_in) == (200, 401, [])
    assert post(Api("Clerk").client, "/api/v1/uploads/") == 201
    assert spooled_in == [settings.HOME / "scratch"]


@pytest.mark.parametrize("name", LONG_NAMES, ids=["Japanese", "Russian", "emoji", "long extension"])
def test_a_long_name_in_another_script_is_taken(company, signed_in, name):
    clerk = signed_in("Clerk")
    for content in (b"small", bytes(LIMIT + 1)):
        assert attach(clerk, name, content).status_code == 302
        note = Note.objects.last()
        assert note.file_name == name
        assert b"".join(clerk.get(f"/attachments/{note.pk}/").streaming_content) == content
    with storage.uploaded_copy(SimpleUploadedFile(name, b"text")) as path:
        assert (path.read_bytes(), name.endswith(path.name), len(path.name) >= 60) == (b"text", True, True)


def test_a_table_with_a_long_name_in_another_script_is_imported(company, signed_in):
    table = SimpleUploadedFile(LONG_NAMES[0], b"clli,name,kind,v,h\nDEMOOH91WC0,Annex,wire_center,6000,2560\n")
    signed_in("Admin").post("/import/offices/", {"file": table})
    assert Office.objects.filter(name="Annex").exists()


def test_an_api_post_past_the_limit_is_answered_in_json(db):
    api = Api("Clerk")
    assert "required" in str(api.post("payments", "{}".ljust(LIMIT)).json())
    answer = api.post("payments", "{}".ljust(LIMIT + 1))
    assert answer.status_code == 413
    assert "The limit is 2,621,440 bytes" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("body", "limit"),
    [
        (lambda: {"feed": "x" * (LIMIT + 1)}, "2,621,440 bytes"),
        (lambda: {"feed": ["x"] * 20_001}, "20,000 fields"),
        (lambda: {"file": [SimpleUploadedFile("a.csv", b"x") for _ in range(101)]}, "100 files"),
    ],
)
def test_so_is_a_multipart_post(db, body, limit):
    answer = Api("Clerk").client.post("/api/v1/uploads/", body(), headers={"Idempotency-Key": "1"})
    assert (answer.status_code, limit in answer.json()["detail"]) == (413, True)
