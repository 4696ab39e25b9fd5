"""Keep a small store made by this version: python -m tests.upgrade.remake

Run it for each release. The stores of earlier releases stay as they are, for the migrations to be tried on.
"""

import io
import json
import os
import tempfile
import tomllib
import zipfile
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path
from unittest import mock

import django
from django.core.files.base import ContentFile

from tests.support.processes import ROOT

STORES = Path(__file__).parent / "stores"


def figures(exported):
    names = ("ban", "period", "due_date", "previous_balance", "payments", "total", "balance_due")
    return {
        invoice["number"]: " ".join([*(invoice[name] for name in names), f"{len(invoice['lines'])} lines"])
        for invoice in json.loads(exported)
    }


def add_claims_and_cash(clerk):
    """Of the records that came with 0.2.0: a claim, an opening item, a bank line and a closed month."""
    from common.dates import Month
    from customers.models import Account
    from disputes.models import Claim, Dispute
    from disputes.services.claims import add_to_claim, save_claim
    from invoicing.services.closing import close_books
    from tests.support import bank, books

    beacon = Account.objects.get(ban="614A0002")
    invoice = beacon.invoices.filter(status="issued").latest("period")
    claim = save_claim(Claim(carrier=beacon.carrier, number="BCN-1", received=invoice.bill_date), clerk)
    add_to_claim(claim, Dispute(invoice=invoice, amount=Decimal(1), reason="Test calls."), user=clerk)
    opened = Month(invoice.period)
    books.load(
        accounts=f"ban,name,tariff,billing_starts\nOLD1,Example Carrier,granite,{opened}",
        opening_items=f"invoice,ban,bill_date,due_date,amount\nD-1,OLD1,{opened.first},{opened.last},40",
    )
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "bank.bai").write_text(
            bank.bai2("165,1000,Z,R1,,LOCKBOX/", day=f"{opened.last:%y%m%d}")
        )
        books.manage("import_bank", path)
    close_books(Month(beacon.billing_starts), clerk)


def fill():
    """The demo with few calls, and the kinds of record that it lacks."""
    from django.contrib.auth.models import Group, User

    from accessbilling.demo.traffic import Switch
    from accessbilling.models import ApiToken
    from common.notes import add_note
    from customers.models import Account
    from customers.models.company import today
    from disputes.services.collections import draft_notice
    from invoicing.models import Adjustment, Invoice, Tax
    from invoicing.services.adjustments import make_adjustment
    from invoicing.services.documents import queue_mailing
    from invoicing.services.invoices import cancel_invoice
    from tests.support import books
    from usage.models import Feed, Layout
    from usage.services.uploads import keep_original, queue_upload

    books.manage("migrate")
    Tax.objects.create(name="Example fee", percent=Decimal("1.5"), starts=date(2020, 1, 1))
    every_call = Switch.access
    with mock.patch.object(Switch, "access", lambda *args: islice(every_call(*args), 4)):
        books.manage("demo", "--no-pdf")
    clerk = User.objects.create_user("clerk", "clerk@telco.example")
    clerk.groups.add(Group.objects.get(name="Clerk"))
    ApiToken.issue(clerk, "Mediation")
    issued = Invoice.objects.filter(status="issued").order_by("number")
    queue_mailing(issued.first(), clerk, again=False)
    cancel_invoice(issued.filter(account__ban="R0001").last(), "Sent to the wrong address.", clerk)
    queue_upload("bad.csv", keep_original(io.BytesIO(b"start,seconds\nyesterday,60\n"), "bad.csv"), user=clerk)
    books.work()
    last = issued.filter(account__ban="614A0001").last()
    add_note(last, "Their letter.", ContentFile(b"Please send the detail.", "letter.txt"), clerk)
    credit = {"date": last.bill_date, "amount": Decimal("-1.25"), "reason": "Test calls."}
    make_adjustment(Adjustment(kind="adjustment", account=last.account, invoice=last, **credit), clerk)
    draft_notice(Account.objects.get(ban="614A0002"), "reminder", today())
    Feed.objects.create(name="pbx", layout=Layout.objects.get(slug="asterisk"), cic="5101")
    add_claims_and_cash(clerk)
    User.objects.update(password="!")


def remake(folder):
    from django.conf import settings

    from tests.support import books

    fill()
    assert books.manage("verify").code == 0
    books.manage("backup", folder / "whole.zip")
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    STORES.mkdir(exist_ok=True)
    target = STORES / f"{version}.zip"
    with zipfile.ZipFile(folder / "whole.zip") as whole, zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as kept:
        for name in sorted(set(whole.namelist()) - {"secret.key"}):
            content = whole.read(name)
            assert not any(str(private).encode() in content for private in (settings.SECRET_KEY, ROOT, folder)), name
            kept.writestr(name, content)
    invoices = figures(books.manage("export_invoices", "--format", "json").out)
    target.with_suffix(".json").write_text(json.dumps(invoices, indent=2) + "\n")
    print(f"{target.relative_to(ROOT)}: {target.stat().st_size // 1000} kB, {len(invoices)} invoices")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in [name for name in os.environ if name.startswith("ACCESSBILLING_") or name.endswith("_URL")]:
            del os.environ[name]
        os.environ.update(ACCESSBILLING_HOME=f"{folder}/home", DJANGO_SETTINGS_MODULE="accessbilling.settings")
        django.setup()
        remake(Path(folder))
