"""Invoice lines, each with its calculation, its corrections and its calls."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase

from common import storage
from common.dates import Month
from common.money import dollars, total
from common.pages.base import FilePage, Page, download, link
from common.pages.lists import ListPage
from common.pages.panels import Alert, Facts, Panel
from common.pages.values import label_of, value_of
from common.sheets import CONTENT_TYPES, Link, Sheet
from invoicing.books.standing import story_of
from invoicing.documents.call_detail import may_read_calls
from invoicing.documents.evidence import export_calls, has_calls, working_of
from invoicing.models import InvoiceLine
from invoicing.rules.standing import Posting


def _days(line: InvoiceLine) -> str:
    first, last = line.first_day, line.last_day
    if not first or not last or first == last:
        return str(first or "")
    month = Month.of(first)
    return month.label if (first, last) == (month.first, month.last) else f"{first} to {last}"


def _unpriced(line: InvoiceLine) -> str:
    if not line.quantity:
        return ""
    units = "queries" if line.unit == "query" else f"{line.unit}s"
    quantity = f"{line.quantity:,} {units}" if line.kind == "usage" else ""
    return ", ".join(filter(None, [quantity, "" if line.amount else "not charged"]))


def line_sheet(title: str, lines: Sequence[InvoiceLine]) -> Sheet:
    rows = [
        [
            Link(line.name.label, line.get_absolute_url()) if line.pk else line.name,
            ", ".join(filter(None, [line.reference or line.office, line.traffic_words, _days(line)])),
            line.get_jurisdiction_display(),
            line.section,
            line.arithmetic or _unpriced(line),
            line.amount,
        ]
        for line in lines
    ]
    totals = ["Total", "", "", "", "", total(line.amount for line in lines)]
    return Sheet(title, ["Line", "For", "Jurisdiction", "Section", "Calculation", "Amount"], rows, totals, "None.")


def postings_sheet(title: str, billed: Decimal | None, postings: Sequence[Posting]) -> Sheet:
    """What was billed, and each correction since. A re-rating's many differences are one row."""
    sums: dict[tuple[date, str, str], Decimal] = defaultdict(Decimal)
    for one in postings:
        if not one.billed_anew:
            sums[one.day, one.source, one.words] += one.amount
    rows: list[list[Any]] = [] if billed is None else [["Billed", None, "", billed]]
    for (day, source, words), amount in sums.items():
        kind, _, name = source.partition(":")
        by = link("Adjustment", "adjustment", name) if kind == "adjustment" else f"The bill for {Month(name).label}"
        rows.append([words, day, by, amount])
    totals = ["Total" if billed is None else "Net billed", "", "", total(row[-1] for row in rows)]
    return Sheet(title, ["What", "Date", "Posted by", "Amount"], rows, totals)


class LineList(ListPage):
    model = InvoiceLine
    permission = "invoicing.view_invoice"
    intro = "Some lines are also multiplied by miles, days or a percent. Open a line to see its whole calculation."
    columns = ("description", "invoice", "office", "direction", "routing", "jurisdiction", "quantity", "rate", "amount")
    more_columns = (
        "kind",
        "element",
        "traffic",
        "reference",
        "first_day",
        "last_day",
        "seconds",
        "section",
        "arithmetic",
    )
    labels = {"element": "Element code"}
    export_labels = {"element": "Element"}
    filters = ("invoice", "kind", "jurisdiction", "office", "element")

    @classmethod
    def cell(cls, record: InvoiceLine, path: str) -> object:
        if path == "description":
            return Link(record.name.label, record.get_absolute_url())
        return super().cell(record, path)


class LineDetail(Page):
    model = InvoiceLine
    permission = "invoicing.view_invoice"
    title = "Line {record.position} of {record.invoice}"

    def buttons(self) -> Iterable[Link]:
        line, invoice = self.record, self.record.invoice
        if invoice.status == "issued" and line.amount > 0 and not line.charge:
            yield link("Adjust this line", "adjustment_add", account=invoice.account_id, invoice=invoice, line=line)
        if has_calls(self.record):
            yield link("The calls as CSV", "invoiceline_calls", self.record, tone="primary")

    def panels(self) -> Iterator[Panel]:
        line = self.record
        paths = ("jurisdiction", "office", "reference", "first_day", "last_day", "service")
        facts = [("Account", line.invoice.account), ("Description", line.name)]
        facts += [(label_of(InvoiceLine, path), value_of(line, path)) for path in paths]
        facts += [("Traffic", line.traffic_words), ("Amount", dollars(line.amount)), ("Corrects", line.corrects)]
        yield Facts("", [fact for fact in facts if fact[1]])
        steps, *calls = self.calculation()
        yield from (steps, *self.story(), *calls)

    def calculation(self) -> Iterator[Sheet | Alert]:
        """Its steps, and then any retail calls. The API serves these too."""
        empty = "Its description gives the whole calculation."
        yield Sheet("The calculation", ["Step", "Figures"], working_of(self.record), empty=empty)
        if "calls" in self.record.detail:
            yield self.calls()

    def story(self) -> Iterator[Sheet]:
        """Its corrections since it was billed. The API serves these too."""
        line, story = self.record, story_of(self.record)
        if line.invoice.status == "issued" and line.amount >= 0 and not line.charge:
            yield postings_sheet("Billed after corrections", story.billed, story.postings)
        if story.of_invoice:
            yield postings_sheet("Credits and charges that name only its invoice", None, story.of_invoice)

    def calls(self) -> Sheet | Alert:
        line = self.record
        if not may_read_calls(self.user, f"The retail calls on line {line.position} of {line.invoice}"):
            return Alert("Your role does not include seeing the calls themselves.", "info")
        rows = [[*call[:3], Decimal(call[3]), Decimal(call[4])] for call in line.detail["calls"]]
        return Sheet("Calls", ["Start", "From", "To", "Quantity", "Amount"], rows)

    def get(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self.respond(parent=self.record.invoice, panels=list(self.panels()))


class LineCalls(FilePage):
    """The calls behind the line, as CSV."""

    model = InvoiceLine
    permission = "usage.view_calls"

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        line = self.record
        with storage.scratch() as folder:
            export_calls(line, folder / "calls.csv", self.user)
            stream = (folder / "calls.csv").open("rb")  # it outlives its folder, until the response closes it
        return download(stream, f"{line.invoice.number or 'draft'}-line-{line.position}.csv", CONTENT_TYPES["csv"])
