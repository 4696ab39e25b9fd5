"""These go round the services, in SQL. They run on whichever database DATABASE_URL names."""

import io
from decimal import Decimal
from hashlib import sha256

import pytest
from django.db import IntegrityError, connection, transaction

from common import storage
from common.dates import Month
from common.guards import drop_guards
from invoicing.drafting.bills import work_out
from invoicing.models import Document, Invoice, InvoiceLine, Refund
from invoicing.services.invoices import cancel_invoice, save_draft
from invoicing.services.payments import make_refund
from reports.verifying import verify
from tests.support.books import load, manage
from tests.support.ledger import account, adjust, call, day, deposit, issue, open_account, pay
from usage.models import Part

ISSUED = "(SELECT id FROM invoicing_invoice WHERE status = 'issued')"
DRAFT = "(SELECT id FROM invoicing_invoice WHERE status = 'draft')"


@pytest.fixture(autouse=True)
def books(db):
    """A canceled invoice, an issued one and a draft, with one of each kind of posting."""
    open_account()
    call("2026-03-10", 1000)
    load(charges="id,ban,date,element\nC1,A1,2026-03-05,access_order")
    cancel_invoice(issue("2026-03"), "Wrong address")
    march = issue("2026-03")
    Document.objects.create(invoice=march, file=storage.put("one.pdf", io.BytesIO()), sha256=sha256().hexdigest())
    pay(2100, "2026-04-10")
    adjust(-10, "2026-04-11", march)
    deposit(100, "2026-04-12")
    make_refund(Refund(account=account(), date=day("2026-04-13"), amount=Decimal(5), reason="Overpaid"))
    save_draft(work_out(account(), Month("2026-04"), day("2026-05-01")))


def execute(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.rowcount


def refusal(sql):
    with pytest.raises(IntegrityError) as error:
        execute(sql)
    return str(error.value)


def copy_of(table, where, **changes):
    with connection.cursor() as cursor:
        names = [c.name for c in connection.introspection.get_table_description(cursor, table) if c.name != "id"]
    columns, values = ", ".join(f'"{n}"' for n in names), ", ".join(changes.get(n, f'"{n}"') for n in names)
    return f"INSERT INTO {table} ({columns}) SELECT {values} FROM {table} WHERE {where}"


def test_the_database_refuses_to_change_an_issued_invoice():
    for sql in [
        "UPDATE invoicing_invoice SET due_date = '2027-01-01' WHERE status = 'issued'",
        "UPDATE invoicing_invoice SET total = 0, balance_due = 0 WHERE status = 'issued'",
        "UPDATE invoicing_invoice SET status = 'draft', number = '' WHERE status = 'issued'",
        "UPDATE invoicing_invoice SET status = 'cancelled' WHERE status = 'issued'",  # with no cancellation
        "UPDATE invoicing_invoice SET status = 'issued' WHERE status = 'cancelled'",
        "DELETE FROM invoicing_invoice WHERE status = 'cancelled'",
        f"UPDATE invoicing_invoiceline SET amount = 1 WHERE invoice_id = {ISSUED}",
        f"UPDATE invoicing_invoiceline SET invoice_id = {DRAFT} WHERE invoice_id = {ISSUED}",
        f"UPDATE invoicing_invoiceline SET invoice_id = {ISSUED} WHERE invoice_id = {DRAFT}",
        f"DELETE FROM invoicing_invoiceline WHERE invoice_id = {ISSUED}",
        copy_of("invoicing_invoiceline", f"invoice_id = {ISSUED}"),
        f"UPDATE invoicing_snapshot SET face = '{{}}' WHERE invoice_id = {ISSUED}",
        f"DELETE FROM invoicing_snapshot WHERE invoice_id = {ISSUED}",
        "UPDATE invoicing_document SET file = 'other.pdf'",
        "DELETE FROM invoicing_document",
    ]:
        assert "an issued invoice cannot change" in refusal(sql), sql
    assert execute(f"UPDATE invoicing_invoiceline SET amount = 1 WHERE invoice_id = {DRAFT}") == 2


def test_the_database_refuses_to_change_what_is_posted():
    for table in ("entry", "adjustment", "refund", "cancellation"):
        assert "cannot change" in refusal(f"UPDATE invoicing_{table} SET id = id")
        assert "cannot change" in refusal(f"DELETE FROM invoicing_{table}")
    for table in ("payment", "deposit"):
        assert "cannot be deleted" in refusal(f"DELETE FROM invoicing_{table}")


def test_each_databases_own_way_round_row_triggers_is_closed():
    for table in ("invoicing_entry", "invoicing_invoice", "invoicing_adjustment"):
        if connection.vendor == "sqlite":
            assert "cannot change" in refusal(f"REPLACE INTO {table} SELECT * FROM {table}")
        else:
            connection.check_constraints()  # TRUNCATE refuses to start while any are deferred
            assert "cannot" in refusal(f"TRUNCATE {table} CASCADE")


def test_an_issued_line_cannot_be_replaced_by_one_of_a_draft():
    line = InvoiceLine.objects.filter(invoice__status="issued").values().first()
    moved = {"invoice_id": Invoice.objects.filter(status="draft").first().pk, "position": 999}
    values = ", ".join(str(moved.get(column, f'"{column}"')) for column in line)
    columns = ", ".join(f'"{column}"' for column in line)
    verb = "REPLACE" if connection.vendor == "sqlite" else "INSERT"
    copy = f"SELECT {values} FROM invoicing_invoiceline WHERE id = {line['id']}"
    assert "cannot change" in refusal(f"{verb} INTO invoicing_invoiceline ({columns}) {copy}")


def test_the_database_refuses_a_second_invoice_a_repeated_number_and_sums_that_do_not_add_up():
    for changes in ({"number": "'INV-9'"}, {"period": "'2026-09'"}):
        assert "unique" in refusal(copy_of("invoicing_invoice", "status = 'issued'", **changes)).lower()
    assert "balance_adds_up" in refusal("UPDATE invoicing_invoice SET total = 1 WHERE status = 'draft'")
    for changes in ({"amount": "0"}, {"credit": "debit"}):
        assert "entry_has_two_sides" in refusal(copy_of("invoicing_entry", "kind = 'payment'", **changes))


TAMPERING = {
    f"UPDATE invoicing_invoiceline SET amount = 1 WHERE invoice_id = {ISSUED}": "its total is not the sum of its lines",
    f"UPDATE invoicing_invoiceline SET rate = 1 WHERE invoice_id = {ISSUED}": "its figures give",
    "UPDATE invoicing_invoiceline SET seconds = 10000 WHERE kind = 'usage'": "seconds, and its calls 60000",
    "UPDATE invoicing_invoice SET number = 'INV-000003' WHERE status = 'cancelled'": "without a gap",
    "UPDATE invoicing_invoice SET due_date = '2027-01-01'": "its dates are not those",
    "UPDATE invoicing_invoice SET services = 1": "what it adds to the debt",
    "UPDATE invoicing_invoice SET previous_balance = previous_balance + 1, payments = payments + 1": "previous balance",
    "UPDATE invoicing_entry SET credit = 'fees' WHERE credit = 'recurring'": "does not hold what its lines say",
    "DELETE FROM invoicing_entry WHERE kind = 'refund'": "the ledger says -79.18 is owed",
    "DELETE FROM invoicing_entry WHERE kind = 'deposit'": "journal numbers",
    "UPDATE invoicing_entry SET debit = 'bad_debt' WHERE kind = 'payment'": "differs from the record of payment",
    "UPDATE invoicing_payment SET received = '2026-04-09'": "differs from the record of payment",
    "UPDATE invoicing_deposit SET amount = 1": "does not hold its deposits",
    "UPDATE invoicing_openitem SET open = 1": "open invoices is out of date",
    "UPDATE invoicing_monthtotal SET amount = 1": "monthly totals",
    "UPDATE invoicing_document SET sha256 = ''": "is not the one that was stored",
    "UPDATE invoicing_document SET file = 'gone.pdf'": "is missing from the installation's files",
    "UPDATE customers_charge SET invoice_number = ''": "the charges marked as billed",
    "UPDATE usage_tally SET invoice_number = ''": "the calls marked as billed",
    "UPDATE usage_tally SET calls = 2": "daily sums and tallies differ",
    "UPDATE usage_batch SET accepted = 2": "do not add up",
    "UPDATE usage_part SET billed = 7": "counts 7 calls as billed",
}


def test_verify_names_each_kind_of_tampering():
    assert manage("verify").out == "Call records, invoices and ledger agree.\n"
    connection.check_constraints()
    drop_guards()
    result = manage("verify")
    assert (result.code, "lost its trigger guard_invoicing_entry_update" in result.out) == (3, True)
    for sql, finding in TAMPERING.items():
        assert finding not in result.out
        with transaction.atomic():
            execute(sql)
            assert any(finding in problem for problem in verify()), sql
            transaction.set_rollback(True)


def test_verify_finds_damaged_call_records(settings):
    for path in settings.MEDIA_ROOT.rglob("*.parquet"):
        path.write_bytes(b"damaged")
    [problem] = verify()
    assert problem.startswith(f"{Part.objects.get()}: its files cannot be read")
