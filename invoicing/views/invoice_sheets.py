"""An invoice's lines on its page: a summary of usage, and the detail folded by office."""

from collections.abc import Iterator, Sequence

from common.money import count, dollars, total
from common.pages.base import link
from common.sheets import Sheet
from invoicing.documents.usage_detail import grouped, phone_number, usage_summary
from invoicing.models import Invoice, InvoiceLine
from invoicing.views.lines import line_sheet

MOST_UNFOLDED = 15
MOST_LINES = 1500  # with more, each office links to its lines
MOST_OFFICES = 30


def _folded(title: str, lines: Sequence[InvoiceLine], *, folded: bool = True) -> Sheet:
    sheet = line_sheet(title, lines)
    if folded:
        sheet.title = f"{title}: {dollars(total(line.amount for line in lines))} in {count(len(lines), 'line')}"
        sheet.folded = True
    return sheet


def _summary(invoice: Invoice, usage: Sequence[InvoiceLine]) -> Sheet:
    rows = [
        [one.jurisdiction, one.element, one.quantity, one.unit, one.amount] for one in usage_summary(invoice, usage)
    ]
    totals = ["Total", "", "", "", total(line.amount for line in usage)]
    links = [link("Filter and sort all lines", "invoiceline_list", invoice=invoice)]
    return Sheet("Usage summary", ["Jurisdiction", "Element", "Quantity", "Unit", "Amount"], rows, totals, links=links)


def _by_office(invoice: Invoice, usage: Sequence[InvoiceLine]) -> Iterator[Sheet]:
    offices = grouped((line for line in usage if line.office), "office")
    if len(usage) > MOST_LINES or len(offices) > MOST_OFFICES:
        rows = [
            [link(office, "invoiceline_list", invoice=invoice, office=office), len(some), total(n.amount for n in some)]
            for office, some in offices
        ]
        yield Sheet("Usage by end office", ["End office", "Lines", "Amount"], rows, folded=True)
    else:
        yield from (_folded(f"Usage at {office}", some) for office, some in offices)
    for number, some in grouped((line for line in usage if not line.office), "reference"):
        yield _folded(f"Calls of {phone_number(number)}", some)


def line_sheets(invoice: Invoice) -> Iterator[Sheet]:
    lines = list(invoice.lines.all())
    usage = [line for line in lines if line.kind == "usage" and line.seconds is not None]
    rerated = [line for line in lines if "rerated" in line.detail]
    others = [line for line in lines if line.seconds is None and "rerated" not in line.detail]
    for title, some in (("Charges and credits other than usage", others), ("Re-rating of earlier invoices", rerated)):
        if some:
            yield _folded(title, some, folded=len(some) > MOST_UNFOLDED)
    if len(usage) > MOST_UNFOLDED:
        yield _summary(invoice, usage)
        yield from _by_office(invoice, usage)
    elif usage:
        yield line_sheet("Usage", usage)
