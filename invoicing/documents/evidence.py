"""What stands behind an invoice line."""

from datetime import date
from pathlib import Path
from typing import Any

from common.dates import Month
from common.errors import Refused
from invoicing.models import InvoiceLine
from usage.directory import office_names
from usage.services.batches import log_export
from usage.services.claims import tallies_by_id
from usage.store.calls import Selection, write_evidence


def working_of(line: InvoiceLine) -> list[tuple[str, str]]:
    """The steps from the records to the amount, in words."""
    shared = line.invoice.snapshot.workings.get(line.group, []) if line.kind == "usage" else []
    steps = [(label, text) for label, text in [*shared, *line.detail.get("working", [])]]
    if "calls" in line.detail:
        steps.append(("Calls", f"{len(line.detail['calls']):,}, each priced by itself and rounded up to the cent"))
    if line.source:
        steps.append(("Rate from", line.source))
    elif line.quantity is not None and line.rate is None:
        steps.append(("Rate", "No tariff of this account prices it, so it is shown and not charged"))
    if line.section:
        steps.append(("Section", f"{line.tariff} {line.section}".strip()))
    if line.arithmetic:
        steps.append(("Arithmetic", f"{line.arithmetic} = {line.amount:,}, rounded half up once"))
    return steps


def has_calls(line: InvoiceLine) -> bool:
    return line.kind == "usage" and not line.detail.get("estimated")


def export_calls(line: InvoiceLine, target: Path, user: Any) -> None:
    """Write the calls whose seconds add up to the line's, and log who took them."""
    if not has_calls(line):
        raise Refused("No call records stand behind this line.")
    first, last = line.first_day or date.min, line.last_day or date.max
    tallies = [t for t in tallies_by_id(line.invoice.snapshot.basis["tallies"]) if t.month == Month.of(first)]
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
