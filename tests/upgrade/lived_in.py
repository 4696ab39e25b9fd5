"""Keep an installation with a past, and what the release that made it bills next.

Run it in that release's checkout, with `tests/support/plain.py` beside it: python -m tests.upgrade.lived_in FOLDER
"""

import json
import os
import sys
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path

import django

from tests.upgrade.remake import figures

BANS = {"TARIFF": 5101, "PRICE": 5102, "OLD": 5103, "TWICE": 5105, "CANCEL": 5106, "OUTAGE": 5107}
NEXT = "2026-05"
LZMA = zipfile.ZIP_LZMA


def load_month(month, late=()):
    from tests.support import plain

    days = [f"{month}-{day:02}" for day in (3, 17)] + list(late)
    cics = [*BANS.values(), 5999]  # the last is nobody's
    plain.calls(*(plain.call(day, 977 + cic % 10, cic, routing="tandem") for day in days for cic in cics))


def live():
    from invoicing.models import Invoice, Tax
    from invoicing.services.invoices import cancel_invoice
    from invoicing.services.rerating import rerate_invoice
    from tests.support import books, plain

    def circuit(ban, price, ends=""):
        books.load(services=f"id,ban,element,monthly_rate,starts,ends\n{ban},{ban},circuit,{price},2026-01-10,{ends}")

    def route(ban, percent):
        books.load(routes=f"ban,wire_center,billing_percent\n{ban},{plain.WIRE_CENTER},{percent}")

    def bill_and_pay(period, day):
        for ban, invoice in books.bill(period).items():
            received = f"{invoice['bill_date'][:8]}{28 if ban == 'PRICE' else day}"
            if invoice["status"] == "issued" and Decimal(invoice["total"]) > 0 and ban != "CANCEL":
                row = {"id": f"{ban}-{period}", "ban": ban, "received": received, "amount": invoice["total"]}
                books.load(payments=plain.table(row | {"period": period}))

    books.manage("migrate")
    books.load(company=books.COMPANY, offices=books.OFFICES)
    books.manage("load_tariff", "granite")
    plain.tariff(late_percent=1.5)
    plain.tariff("dear", "0.03", late_percent=1.5)
    Tax.objects.create(name="Example tax", percent=Decimal(5), starts=date(2020, 1, 1))
    for ban, cic in BANS.items():
        plain.account(ban, cic, "granite" if ban == "OUTAGE" else "plain", "2026-01")
        route(ban, 100)
        circuit(ban, 900)
    for period in ("2026-01", "2026-02"):
        load_month(period)
        bill_and_pay(period, 12)
    plain.account("TARIFF", 5101, "dear", "2026-01")
    circuit("PRICE", 800)
    plain.account("OLD", "", starts="2026-01")
    plain.account("NEW", 5103, starts="2026-03")
    route("NEW", 50)
    books.load(
        disputes="id,ban,period,received,amount,resolved,upheld\nD1,TWICE,2026-02,2026-03-05,9.82,2026-03-09,9.82",
        interruptions="id,service,reported,restored\nT1,OUTAGE,2026-03-04 08:00,2026-03-06 09:00",
    )
    route("TWICE", 50)
    for invoice in Invoice.objects.filter(account__ban="TWICE").order_by("period"):
        rerate_invoice(invoice, date(2026, 3, 20), "The billing percentage is 50")
    load_month("2026-03")
    bill_and_pay("2026-03", 15)
    cancel_invoice(Invoice.objects.get(account__ban="CANCEL", period="2026-03"), "Wrong address")
    books.bill("2026-03")
    circuit("OLD", 900, "2026-04-20")
    load_month("2026-04")
    bill_and_pay("2026-04", 15)
    books.load(disputes="id,ban,period,received,amount\nD2,CANCEL,2026-04,2026-05-05,100")
    circuit("OUTAGE", 900, "2026-05-10")
    load_month(NEXT, late=["2026-04-29"])


def keep(folder):
    from tests.support import books

    live()
    kept = {"issued": figures(books.manage("export_invoices", "--format", "json").out)}
    if not os.environ.get("DATABASE_URL"):
        books.manage("backup", folder / "whole.zip")
        with zipfile.ZipFile(folder / "whole.zip") as whole, zipfile.ZipFile(folder / "kept.zip", "w", LZMA) as small:
            for name in sorted(set(whole.namelist()) - {"secret.key"}):
                small.writestr(name, whole.read(name))
        books.bill(NEXT)
        kept["next"] = figures(books.manage("export_invoices", "--format", "json", "--period", NEXT).out)
    (folder / "kept.json").write_text(json.dumps(kept, indent=2) + "\n")


if __name__ == "__main__":
    os.environ.update(ACCESSBILLING_HOME=f"{sys.argv[1]}/home", DJANGO_SETTINGS_MODULE="accessbilling.settings")
    django.setup()
    keep(Path(sys.argv[1]))
