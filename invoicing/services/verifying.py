"""Proving that calls, lines, invoices and ledger agree."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Count, Max, Sum

from common import storage
from common.guards import all_guards, installed_guards
from common.models import Counter
from common.money import ZERO, total
from customers.models import Account, Charge
from invoicing.models import Card, Document, Entry, Invoice, InvoiceLine, MonthTotal
from invoicing.rules.lines import product
from invoicing.services import ledger
from invoicing.services.adjustments import credit_legs
from invoicing.services.books import open_books, open_items, payment_terms
from invoicing.services.payments import deposits_held
from invoicing.services.prepaid import DEBITED
from invoicing.services.stored_lines import legs_of, totals_of
from usage.models import Batch, Part, Tally
from usage.store.calls import recount


def _calls() -> Iterator[str]:
    for batch in Batch.objects.filter(estimate=False).annotate(in_parts=Sum("parts__read")):
        if (
            not batch.read
            == (batch.in_parts or 0)
            == batch.accepted + batch.duplicate + batch.suspended + batch.rejected
        ):
            yield f"{batch}: its counts do not add up to the {batch.read} records read"
    for part in Part.objects.exclude(batch__status="withdrawn").exclude(sums="").select_related("batch"):
        claimed = {row[:3]: row[3:] for row in part.tallies.values_list("kind", "payer", "office", "calls", "tenths")}
        if part.billed != (billed := part.tallies.exclude(invoice_number="").aggregate(n=Sum("calls"))["n"] or 0):
            yield f"{part}: it counts {part.billed} calls as billed, but {billed} are"
        try:
            calls, sums = recount(part)
        except Exception as error:  # whatever the store or DuckDB raises for a lost or damaged file
            yield f"{part}: its files cannot be read ({str(error).splitlines()[0]})"
            continue
        if not calls == sums == claimed:
            yield f"{part}: its call records, daily sums and tallies differ"
        if not part.batch.estimate and part.read != part.duplicate + part.rejected + sum(c for c, _ in calls.values()):
            yield f"{part}: not every record read is accounted for"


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
    posted = ledger.balances(entries)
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


def _invoices() -> Iterator[str]:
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
        for key, amount in totals_of(lines, invoice.snapshot.face).items() if invoice.status == "issued" else []:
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


def _postings_wanted(account: Account) -> Iterator[tuple[str, date, list[ledger.Leg]]]:
    for payment in account.payments.all():
        yield payment.key, payment.received, [("cash", "receivable", payment.amount)]
        if payment.returned:
            yield payment.key, payment.returned, [("receivable", "cash", payment.amount)]
    for refund in account.refunds.all():
        yield f"refund:{refund.pk}", refund.date, [("receivable", "cash", refund.amount)]
    for deposit in account.deposits.all():
        yield deposit.key, deposit.received, [("cash", "deposits", deposit.amount)]
    for credit in account.adjustments.filter(status="posted", amount__lt=0).select_related("invoice").defer("lines"):
        yield credit.key, credit.date, credit_legs(credit)


def _postings(account: Account, entries: Iterable[Entry]) -> Iterator[str]:
    """Each payment, refund, deposit and credit is in the ledger on its own day, and nothing else is."""
    gaps: dict[tuple[str, date, str], Decimal] = defaultdict(Decimal)
    beside_invoices = (entry for entry in entries if entry.kind not in ("invoice", "cancellation"))
    undone = [(entry.source, entry.date, [(entry.credit, entry.debit, entry.amount)]) for entry in beside_invoices]
    for source, day, legs in [*_postings_wanted(account), *undone]:
        for debit, credit, amount in legs:
            gaps[source, day, debit] += amount
            gaps[source, day, credit] -= amount
    for source in sorted({source for (source, *_), amount in gaps.items() if amount}):
        yield f"BAN {account.ban}: the ledger differs from the record of {source.replace(':', ' ')}"


def _account(account: Account) -> Iterator[str]:
    balance = ZERO
    entries = {entry.pk: entry for entry in account.entries.all()}
    for invoice in account.invoices.filter(status="issued").select_related("snapshot").order_by("period"):
        if invoice.previous_balance != balance:
            yield f"{invoice}: its previous balance is not the last invoice's {balance}"
        shown = [entries.get(pk) for pk in invoice.snapshot.basis["entries"]]
        if None in shown or invoice.payments != -total(ledger.change_to(entry) for entry in shown if entry):
            yield f"{invoice}: its payments are not those in the ledger"
        balance = invoice.balance_due
    yield from _postings(account, entries.values())
    posted = ledger.balances(account.entries.all())
    if posted["receivable"] != (replayed := open_books(account).balance):
        yield f"BAN {account.ban}: the ledger says {posted['receivable']} is owed, and its open items {replayed}"
    if -posted["deposits"] != total(deposit.amount for deposit in deposits_held(account)):
        yield f"BAN {account.ban}: the ledger does not hold its deposits"
    kept, fresh = (
        {(i.invoice_id, i.open, i.disputed) for i in items} for items in (account.open_items.all(), open_items(account))
    )
    if kept != fresh:
        yield f"BAN {account.ban}: its list of open invoices is out of date"


def _cards() -> Iterator[str]:
    cards = list(Card.objects.annotate(history=Sum("events__amount")))
    yield from (
        f"{card}: its balance is not the sum of its history" for card in cards if card.balance != (card.history or 0)
    )
    if -ledger.balances(Entry.objects.filter(kind="prepaid"))["prepaid"] != total(card.balance for card in cards):
        yield "the ledger's liability for prepaid cards is not the sum of their balances"


def _journals() -> Iterator[str]:
    last = Counter.objects.filter(name="journal").values_list("value", flat=True).first() or 0
    found = Entry.objects.aggregate(count=Count("journal", distinct=True), last=Max("journal", default=0))
    if not found["count"] == found["last"] == last:
        yield f"the ledger's journal numbers do not run from 1 to {last} without a gap"


def verify() -> Iterator[str]:
    for name in sorted({guard.name for guard in all_guards()} - installed_guards()):
        yield f"the database has lost its trigger {name}; run migrate"
    yield from _calls()
    yield from _invoices()
    yield from _journals()
    for account in Account.objects.all():
        yield from _account(account)
    yield from _cards()
