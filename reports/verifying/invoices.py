"""Checks of each issued invoice, and of their numbers."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Sum

from common import storage
from common.models import Counter
from common.money import ZERO, total
from customers.models import Charge
from invoicing.books.balances import balances
from invoicing.books.legs import legs_of, totals_of
from invoicing.books.replay import payment_terms
from invoicing.models import Document, Entry, Invoice, InvoiceLine, MonthTotal
from invoicing.rules.lines import product
from invoicing.services.prepaid import DEBITED
from usage.models import Tally


def _line(invoice: Invoice, line: InvoiceLine) -> Iterator[str]:
    if "calls" in line.detail:
        expected = total(Decimal(call[4]) for call in line.detail["calls"])
    elif line.quantity is not None:
        expected = ZERO if line.rate is None else product(line.quantity, line.rate, line.multipliers)
    else:
        return
    if line.amount != expected:
        yield f"{invoice} line {line.position}: its figures give {expected}, not {line.amount}"


def _invoice(invoice: Invoice, lines: list[InvoiceLine]) -> Iterator[str]:
    live, basis = invoice.status == "issued", invoice.snapshot.basis
    if invoice.total != total(line.amount for line in lines):
        yield f"{invoice}: its total is not the sum of its lines"
    if invoice.services + invoice.late != total(line.amount for line in lines if not line.applied):
        yield f"{invoice}: what it adds to the debt is not the sum of its lines"
    for line in lines:
        yield from _line(invoice, line)
    entries = Entry.objects.filter(source=f"invoice:{invoice.pk}")
    due = payment_terms(invoice.terms).due_date(invoice.bill_date)
    if invoice.due_date != due or entries.exclude(date=invoice.bill_date).exists():
        yield f"{invoice}: its dates are not those of its terms and its ledger entries"
    posted = balances(entries)
    wanted = {code: -amount for _, code, amount in legs_of(lines) if amount and live}
    if wanted != {code: amount for code, amount in posted.items() if amount and code != "receivable"}:
        yield f"{invoice}: the ledger does not hold what its lines say"
    tallies = Tally.objects.filter(invoice_number=invoice.number)
    for name, rows in (("tallies", tallies), ("charges", Charge.objects.filter(invoice_number=invoice.number))):
        if set(rows.values_list("pk", flat=True)) != set(basis[name] if live else []):
            what = "calls" if name == "tallies" else name
            yield f"{invoice}: the {what} marked as billed on it are not those that it billed"
    groups = {line.group: line.seconds or ZERO for line in lines if line.kind == "usage" and line.group}
    tenths = tallies.filter(kind="access").aggregate(sum=Sum("tenths"))["sum"] or 0
    # A group too short to round to a hundredth of a minute has no line.
    unlined = len(invoice.snapshot.workings) - len(groups)
    if live and not 0 <= tenths - total(groups.values()) * 10 <= 2 * unlined:
        yield f"{invoice}: its lines hold {total(groups.values())} seconds, and its calls {Decimal(tenths) / 10}"


def check_invoices() -> Iterator[str]:
    numbered = Invoice.objects.exclude(status="draft")
    last = Counter.objects.filter(name="invoice").values_list("value", flat=True).first() or 0
    if set(numbered.values_list("number", flat=True)) != {f"INV-{n:06}" for n in range(1, last + 1)}:
        yield f"the invoice numbers do not run from 1 to {last} without a gap"
    strays = Tally.objects.exclude(invoice_number__in=["", DEBITED]).exclude(
        invoice_number__in=numbered.values("number")
    )
    if strays.exists():
        yield "some calls are marked as billed on an invoice that does not exist"
    sums: dict[tuple[str, ...], Decimal] = defaultdict(Decimal)
    for invoice in numbered.select_related("snapshot").order_by("pk").iterator(50):
        lines = list(invoice.lines.all())
        yield from _invoice(invoice, lines)
        for key, amount in totals_of(lines, invoice.snapshot.printed).items() if invoice.status == "issued" else []:
            sums[invoice.period, *key] += amount
    kept = {
        row[:3]: row[3] for row in MonthTotal.objects.values_list("period", "dimension", "label", "amount") if row[3]
    }
    if kept != {key: amount for key, amount in sums.items() if amount}:
        yield "the monthly totals behind the reports differ from the invoices"
    for document in Document.objects.exclude(file="").select_related("invoice"):
        try:
            if hashlib.sha256(storage.read(document.file)).hexdigest() != document.sha256:
                yield f"{document} is not the one that was stored"
        except OSError:
            yield f"{document} is missing from the store"
