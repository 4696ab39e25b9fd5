"""What the billing pages show, and what their exports keep."""

from decimal import Decimal

from django.urls import reverse

from customers.models import Charge
from invoicing.models import InvoiceLine, RunItem
from invoicing.views.lines import line_sheet
from tests.support import books
from tests.support.carriers import read
from tests.support.ledger import adjust, issue, pay


def exported(client, route, *records):
    return (
        client.get(reverse(route, args=[one.pk for one in records]), {"export": "csv"}).getvalue().decode("utf-8-sig")
    )


def test_a_payment_is_posted_on_its_pages_and_paid_in_exports(march, signed_in):
    clerk, payment = signed_in("Clerk"), pay(5, "2026-04-10")
    for route, record in (("payment", payment), ("receipt", payment.receipt)):
        assert "Status Posted" in read(clerk, route, record)
        assert "Posted" in read(clerk, f"{route}_list")
        assert exported(clerk, f"{route}_list").rstrip().endswith(",Paid")


def test_an_invoice_with_only_a_credit_is_not_simply_called_part_paid(march, signed_in, monkeypatch):
    monkeypatch.setattr("invoicing.views.invoices.today", lambda: march.bill_date)
    adjust(-5, "2026-04-01", march)
    clerk = signed_in("Clerk")
    assert "Part paid or credited" in read(clerk, "invoice", march)
    listed = clerk.get(reverse("invoice_list"), {"only": "part_paid"}).text
    assert '<option value="part_paid" selected>Part paid or credited</option>' in listed
    assert march.number in listed


def test_a_draft_shows_the_warnings_of_its_run(march, signed_in):
    books.manage("bill", "--period", "2026-04")
    drafted = RunItem.objects.filter(invoice__status="draft")
    drafted.update(warnings="Minutes have no price.\nQueries have no price.")
    assert "Minutes have no price. Queries have no price." in read(signed_in("Clerk"), "invoice", drafted.get().invoice)


def test_the_list_of_runs_counts_drafts_and_its_export_keeps_its_columns(march, signed_in):
    books.manage("bill", "--period", "2026-04")
    clerk = signed_in("Clerk")
    assert [run.drafts for run in clerk.get(reverse("billrun_list")).context["table"].data] == [1]
    assert (
        exported(clerk, "billrun_list").splitlines()[0] == 'Period,Started,Started by,"Issued, less deposits returned"'
    )


def test_a_billed_charge_links_to_its_invoice(march, signed_in):
    books.load(charges="id,ban,date,element,amount\nC1,A1,2026-04-05,special_work,50")
    clerk, charge = signed_in("Clerk"), Charge.objects.get()
    assert "Open invoice" not in read(clerk, "charge", charge)
    assert f'href="{issue("2026-04").get_absolute_url()}"' in clerk.get(charge.get_absolute_url()).text


def test_unpriced_queries_are_spelled_right():
    line = InvoiceLine(kind="usage", quantity=Decimal(12), unit="query", amount=Decimal(0))
    assert "12 queries, not charged" in line_sheet("", [line]).rows[0]
