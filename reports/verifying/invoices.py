"""Checks of each issued invoice, and of their numbers."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from django.db.models import Sum

from common import storage
from common.models import Counter
from common.money import ZERO, total
from customers.models import Charge
from customers.models.company import counter_for
from invoicing.books.balances import balances
from invoicing.books.calls import calls_billed_on
from invoicing.books.legs import legs_of, totals_of
from invoicing.models import Document, Entry, Invoice, InvoiceLine, MonthTotal
from invoicing.rules.lines import product
from invoicing.services.prepaid import DEBITED
from tariffs.rules.terms import PaymentTerms
from usage.models import Tally
from usage.sorting import sets_of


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
    live = invoice.status == "issued"
    if invoice.total != total(line.amount for line in lines):
        yield f"{invoice}: its total is not the sum of its lines"
    if invoice.services + invoice.late != total(line.amount for line in lines if not line.applied):
        yield f"{invoice}: what it adds to the debt is not the sum of its lines"
    for line in lines:
        yield from _line(invoice, line)
    entries = Entry.objects.filter(source=f"invoice:{invoice.pk}")
    due = PaymentTerms.from_stored(invoice.terms).due_date(invoice.bill_date)
    if invoice.due_date != due or entries.exclude(date=invoice.bill_date).exists():
        yield f"{invoice}: its dates are not those of its terms and its ledger entries"
    posted = balances(entries)
    wanted = {code: -amount for _, code, amount in legs_of(lines) if amount and live}
    if wanted != {code: amount for code, amount in posted.items() if amount and code != "receivable"}:
        yield f"{invoice}: the ledger does not hold what its lines say"
    yield from _marked_as_billed(invoice, lines)


def _marked_as_billed(invoice: Invoice, lines: list[InvoiceLine]) -> Iterator[str]:
    live, inputs = invoice.status == "issued", invoice.snapshot.inputs
    calls = calls_billed_on(invoice) if live else sets_of(Tally.objects.filter(invoice_number=invoice.number))
    if sum(one.calls for one in calls) != (inputs.calls if live else 0):
        yield f"{invoice}: the calls marked as billed on it are not those that it billed"
    charges = Charge.objects.filter(invoice_number=invoice.number).values_list("pk", flat=True)
    if set(charges) != set(inputs.charges if live else []):
        yield f"{invoice}: the charges marked as billed on it are not those that it billed"
    groups = {line.group: line.seconds or ZERO for line in lines if line.kind == "usage" and line.group}
    tenths = sum(one.tenths for one in calls if one.kind == "access")
    # A group too short to round to a hundredth of a minute has no line.
    unlined = len(invoice.snapshot.workings) - len(groups)
    if live and not 0 <= tenths - total(groups.values()) * 10 <= 2 * unlined:
        yield f"{invoice}: its lines hold {total(groups.values())} seconds, and its calls {Decimal(tenths) / 10}"


def _numbers(numbers: Iterable[str]) -> Iterator[str]:
    """Each prefix has a run of its own, which may continue another system's."""
    used = defaultdict(set)
    for number in numbers:
        prefix, _, digits = number.rpartition("-")
        used[counter_for(f"{prefix}-")].add(int(digits) if digits.isdecimal() else 0)
    counters = dict(Counter.objects.filter(name__startswith="invoice").values_list("name", "value"))
    for name in sorted({*used, *counters}):
        first, last = min(used[name], default=1), counters.get(name, 0)
        if len(used[name]) != last - first + 1 or not all(first <= number <= last for number in used[name]):
            series = "" if name == "invoice" else f" after {name.partition(':')[2]}"
            yield f"the invoice numbers{series} do not run from {first} to {last} without a gap"


def check_invoices() -> Iterator[str]:
    numbered = Invoice.objects.filter(status__in=["issued", "cancelled"])
    yield from _numbers(numbered.values_list("number", flat=True))
    strays = Tally.objects.exclude(invoice_number__in=["", DEBITED]).exclude(
        invoice_number__in=numbered.values("number")
    )
    if strays.exists():
        yield "some calls are marked as billed on an invoice that does not exist"
    sums: dict[tuple[str, ...], Decimal] = defaultdict(Decimal)
    for invoice in numbered.select_related("snapshot").order_by("pk").iterator(50):
        lines = list(invoice.lines.all())
        yield from _invoice(invoice, lines)
        if invoice.status == "issued":
            for key, amount in totals_of(lines, invoice.snapshot.printed).items():
                sums[invoice.period, *key] += amount
    totals = MonthTotal.objects.values_list("period", "dimension", "label").annotate(Sum("amount"))
    kept = {row[:3]: row[3] for row in totals if row[3]}
    if kept != {key: amount for key, amount in sums.items() if amount}:
        yield "the monthly totals behind the reports differ from the invoices"
    yield from _documents()


def _documents() -> Iterator[str]:
    for document in Document.objects.exclude(file="").select_related("invoice"):
        try:
            if hashlib.sha256(storage.read(document.file)).hexdigest() != document.sha256:
                yield f"{document} is not the one that was stored"
        except OSError:
            yield f"{document} is missing from the installation's files"
