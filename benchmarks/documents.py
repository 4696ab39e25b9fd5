"""A long invoice's PDF, against one plain table of the same lines."""

import json
import time
from collections.abc import Iterator
from html import escape

from benchmarks.store import Store, say
from benchmarks.table import Row, memory, ratio
from benchmarks.traffic import PERIOD, Network, set_up, write_calls

COLUMNS = ("description", "section", "quantity", "unit", "office", "rate", "amount")  # as many as the PDF has


def time_pdf(way: str) -> None:
    from weasyprint import HTML

    from invoicing.models import Invoice
    from invoicing.services.documents import render_invoice

    invoice = Invoice.objects.get()
    HTML(string="<p>Start-up and the search for fonts are not timed.").write_pdf()
    began = time.perf_counter()
    if way == "product":
        render_invoice(invoice)
    else:
        lines = invoice.lines.values_list(*COLUMNS)
        rows = "".join("<tr>" + "".join(f"<td>{escape(str(cell))}" for cell in line) for line in lines)
        HTML(string=f"<style>@page {{size: letter}} table {{font-size: 8pt}}</style><table>{rows}</table>").write_pdf()
    print(json.dumps([time.perf_counter() - began, invoice.lines.count()]))


def _billed(empty: Store, offices: int) -> Store:
    say(f"Printing an invoice for {offices} offices")
    store, network = empty.copy(f"for-pdf-{offices}"), Network(1, offices, ("access-one",))
    set_up(store, network)
    store.manage("import_usage", write_calls(store.home / "calls.csv", network, 1000 * offices))
    store.manage("bill", "--period", PERIOD, "--issue", "--no-pdf")
    return store


def pdfs(empty: Store) -> Iterator[Row]:
    store = _billed(empty, 21)
    ours, lines = json.loads(store.call("documents.time_pdf", "product").output)
    plain, _ = json.loads(store.call("documents.time_pdf", "table").output)
    yield ratio(f"A PDF of {lines:,} lines", ours, plain, "one plain table", 0.5)
    long = _billed(empty, 105).call("documents.time_pdf", "product")
    seconds, lines = json.loads(long.output)
    yield memory(f"A PDF of {lines:,} lines ({seconds:.1f} s)", long.megabytes, 1000)
