"""Saving and issuing a group of one period's drafts, in a fixed number of queries.

Call each in a transaction that holds the lock on the books, and only for accounts that `billed_through` leaves out.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import connection
from django.db.models import Count
from django.utils import timezone

from common import bulk
from common.dates import Month
from common.errors import Refused
from common.saving import update
from customers.models import Company
from customers.services.charges import claim_charges
from invoicing.drafting.bills import Draft
from invoicing.drafting.stored_lines import LINE_FIELDS, StoredLines
from invoicing.models import Adjustment, BillingSettings, Invoice, InvoiceLine, Snapshot
from invoicing.services import ledger
from invoicing.services.books import refresh_open_items
from invoicing.services.totals import add_to_totals
from tariffs.services import mark_rates_used
from usage.services.claims import claim_calls

Checked = tuple[Invoice, Draft]  # a stored draft, and the same bill as it was just calculated


class Changed(Refused):
    """The draft's inputs are no longer those that it was calculated from."""


CHANGED = "Its inputs have changed since it was drafted. Recalculate it, review it, and issue it again."


def billed_through(accounts: Collection[int], period: Month) -> dict[int, Invoice]:
    """By account, the invoice of this period, or a later one which has swept this period up."""
    later = Invoice.objects.filter(account__in=accounts, period__gte=period).order_by("-period")
    return {invoice.account_id: invoice for invoice in later if invoice.status == "issued"}


def discard_drafts(accounts: Collection[int], period: Month) -> None:
    Invoice.objects.filter(account__in=accounts, period=period, status="draft").delete()


def insert_lines(by_invoice: Mapping[int, StoredLines]) -> None:
    """In plain SQL, since the rows are already in the database's form and a run has tens of thousands."""
    fields: list[Any] = [InvoiceLine._meta.get_field(name) for name in ["invoice", "position", *LINE_FIELDS]]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    marks = ", ".join(["%s"] * len(fields))
    rows = [(pk, position, *row) for pk, lines in by_invoice.items() for position, row in enumerate(lines.rows, 1)]
    with connection.cursor() as cursor:
        cursor.executemany(f"INSERT INTO {InvoiceLine._meta.db_table} ({columns}) VALUES ({marks})", rows)


def _replace(old: Invoice, draft: Draft) -> None:
    """It keeps its id, and so its page and notes."""
    old.lines.all().delete()
    Snapshot.objects.filter(invoice=old).delete()
    draft.invoice.pk, draft.invoice._state.adding = old.pk, False
    draft.invoice.save()


def save_drafts(drafts: Sequence[Draft], period: Month, user: User | None) -> dict[int, Invoice]:
    """Store each in place of its account's draft, unless that is the same. Gives the stored ones by account."""
    accounts = [draft.invoice.account_id for draft in drafts]
    stored = {
        old.account_id: old for old in Invoice.objects.filter(account__in=accounts, period=period, status="draft")
    }
    new, written = [], []
    for draft in drafts:
        invoice, old = draft.invoice, stored.get(draft.invoice.account_id)
        if old and old.fingerprint == invoice.fingerprint:
            old.account = invoice.account
            if user and user.pk != old.drafted_by_id:
                update(old, drafted_by=user)
            continue
        invoice.drafted_by = user
        if old:
            _replace(old, draft)
        else:
            new.append(invoice)
        written.append(draft)
        stored[invoice.account_id] = invoice
    bulk.add_all(new)
    for draft in written:
        draft.snapshot.invoice = draft.invoice
    Snapshot.objects.bulk_create(draft.snapshot for draft in written)
    insert_lines({draft.invoice.pk: draft.lines for draft in written})
    return stored


def check_second_person(invoices: Iterable[Invoice], user: User | None) -> None:
    if BillingSettings.current().second_person and any(not user or user.pk == one.drafted_by_id for one in invoices):
        raise Refused("A second person must issue this bill: someone signed in who did not draft it.")


def _require_current(checked: Sequence[Checked]) -> None:
    """Each stored draft must be that bill, and no invoice or correction may have come since it was calculated."""
    accounts = [invoice.account_id for invoice, _ in checked]
    drafts = Invoice.objects.filter(pk__in=[invoice.pk for invoice, _ in checked], status="draft")
    stored = dict(drafts.values_list("pk", "fingerprint"))
    issued = Invoice.objects.filter(account__in=accounts, status="issued").order_by("period")
    latest = dict(issued.values_list("account", "pk"))
    adjustments = Adjustment.objects.filter(account__in=accounts, status="posted").order_by()
    posted = dict(adjustments.values_list("account").annotate(Count("pk")))
    for invoice, fresh in checked:
        same_bill = stored.get(invoice.pk) == invoice.fingerprint == fresh.invoice.fingerprint
        books = latest.get(invoice.account_id), posted.get(invoice.account_id, 0)
        if not same_bill or books != (fresh.inputs.previous, fresh.adjustments):
            raise Changed(CHANGED)


def _by_company(checked: Sequence[Checked]) -> dict[int, list[Checked]]:
    found = defaultdict(list)
    for invoice, fresh in checked:
        found[fresh.invoice.account.company_id].append((invoice, fresh))
    return found


def _take_numbers(checked: Sequence[Checked]) -> dict[int, str]:
    """By the invoice's id."""
    numbers: dict[int, str] = {}
    for company, some in _by_company(checked).items():
        taken = Company.objects.get(pk=company).take_invoice_numbers(len(some))
        numbers.update(zip((invoice.pk for invoice, _ in some), taken, strict=True))
    return numbers


def _claim(by_number: Mapping[str, Draft]) -> None:
    """The calls, charges and rates that the bills were calculated from."""
    try:
        claim_calls({number: draft.calls for number, draft in by_number.items()})
        for number, draft in by_number.items():
            if draft.inputs.charges:
                claim_charges(draft.inputs.charges, number)
        mark_rates_used({rate for draft in by_number.values() for rate in draft.lines.rates})
    except Refused as refusal:
        raise Changed(refusal.messages) from None


def _mark_issued(invoices: Sequence[Invoice], numbers: Mapping[int, str], user: User | None) -> None:
    drafts, now = [copy(invoice) for invoice in invoices], timezone.now()
    for invoice in invoices:
        invoice.status, invoice.number = "issued", numbers[invoice.pk]
        invoice.issued_by, invoice.issued_at = user, now
    bulk.update_all(drafts, invoices, ["status", "number", "issued_by", "issued_at"])


def _posting(invoice: Invoice, lines: StoredLines) -> ledger.Posting:
    source, memo = f"invoice:{invoice.pk}", f"Invoice {invoice.number} for {invoice.period}"
    entries = ledger.entries_for(lines.legs)
    return ledger.Posting("invoice", invoice.bill_date, invoice.account_id, source, memo, entries)


def _add_to_totals(checked: Sequence[Checked], period: Month) -> None:
    for company, some in _by_company(checked).items():
        totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
        for _, fresh in some:
            for key, amount in fresh.lines.totals.items():
                totals[key] += amount
        add_to_totals(period, totals, 1, company)


def issue_all(checked: Sequence[Checked], period: Month, user: User | None) -> None:
    """Their numbers, claims and ledger entries. Raises Changed if any draft is out of date."""
    if not checked:
        return
    invoices = [invoice for invoice, _ in checked]
    accounts = [fresh.invoice.account for _, fresh in checked]
    _require_current(checked)
    check_second_person(invoices, user)
    numbers = _take_numbers(checked)
    _claim({numbers[invoice.pk]: fresh for invoice, fresh in checked})
    for invoice, fresh in checked:
        if fresh.invoice is not invoice:  # what re-rating keeps is that of the moment of issue
            Snapshot.objects.filter(invoice=invoice).update(basis=fresh.snapshot.basis)
    _mark_issued(invoices, numbers, user)
    ledger.post_all(_posting(invoice, fresh.lines) for invoice, fresh in checked)
    _add_to_totals(checked, period)
    # An earlier month's draft holds what this bill has just swept up.
    Invoice.objects.filter(account__in=accounts, status="draft", period__lt=period).delete()
    refresh_open_items(*accounts)
