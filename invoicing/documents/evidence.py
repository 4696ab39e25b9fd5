"""What stands behind an invoice line."""

from datetime import date
from pathlib import Path

from django.contrib.auth.models import User

from common.codes import Named, with_names
from common.errors import Refused
from invoicing.books.calls import calls_billed_on
from invoicing.books.limits import oldest_days
from invoicing.models import Invoice, InvoiceLine
from usage.directory import Verdict, office_names, tallies_naming
from usage.records import CallSet
from usage.services.batches import log_export
from usage.sorting import sets_of, sort_calls
from usage.store.calls import Selection, write_evidence


def working_of(line: InvoiceLine) -> list[tuple[str, str]]:
    """The steps from the records to the amount, in words."""
    names = line.invoice.snapshot.printed.tariff_names
    shared = line.invoice.snapshot.workings.get(line.group, []) if line.kind == "usage" else []
    steps = [(label, text) for label, text in [*shared, *line.detail.get("working", [])]]
    if "calls" in line.detail:
        steps.append(("Calls", f"{len(line.detail['calls']):,}, each priced by itself and rounded up to the cent"))
    if line.source:
        steps.append(("Rate from", with_names(line.source, names)))
    elif line.quantity is not None and line.rate is None:
        steps.append(("Rate", "No tariff of this account prices it, so it is shown and not charged"))
    if line.section:
        cited = f"{names.get(line.tariff, line.tariff)}, section {line.section}" if line.tariff else line.section
        steps.append(("Section", Named(f"{line.tariff} {line.section}".strip(), cited)))
    if line.arithmetic:
        steps.append(("Arithmetic", f"{line.arithmetic} = {line.amount:,}, rounded half up to the cent"))
    return steps


def has_calls(line: InvoiceLine) -> bool:
    """Whether real call records stand behind it."""
    return line.kind == "usage" and line.seconds is not None and not line.detail.get("estimated")


def _calls_of(invoice: Invoice) -> list[CallSet]:
    """A draft has claimed none yet, so its calls are those that were waiting when it was calculated."""
    if invoice.status != "draft":
        return calls_billed_on(invoice)
    account, inputs = invoice.account, invoice.snapshot.inputs
    loaded = tallies_naming([account.pk]).filter(invoice_number="", part__batch__lte=inputs.last_batch or 0)
    months = invoice.terms.get("back_billing_months")
    waiting = sort_calls(sets_of(loaded), oldest_days({account.pk: (invoice.bill_date, months)}))
    return [one for one, verdict in waiting if verdict == Verdict("waiting", account=account.pk)]


def export_calls(line: InvoiceLine, target: Path, user: User) -> None:
    """Write the calls whose seconds add up to the line's, and log who took them."""
    if not has_calls(line):
        raise Refused("No call records stand behind this line.")
    first, last = line.first_day or date.min, line.last_day or date.max
    tallies = [one for one in _calls_of(line.invoice) if one.first_day <= last and one.last_day >= first]
    if "calls" in line.detail:
        tallies = [tally for tally in tallies if tally.payer == line.reference]
        selection = Selection(first, last, keys=[call[5] for call in line.detail["calls"]])
    else:
        names = office_names()
        tallies = [tally for tally in tallies if names.get(tally.office, tally.office) == line.office]
        service = line.traffic if line.traffic in ("transit", "local") else "access"
        selection = Selection(first, last, line.direction, line.routing, service, line.traffic == "toll_free")
    write_evidence(tallies, selection, target)
    log_export(user, f"The calls behind line {line.position} of {line.invoice}, BAN {line.invoice.account.ban}")
