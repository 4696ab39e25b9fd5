"""Made-up tariffs whose amounts can be done in the head, and the tables and calls that go with them."""

from decimal import Decimal

from common import storage
from tests.support import books

TARIFF = """
format: 1
slug: {slug}
name: Example tariff {slug}
state: {state}
example: true
elements:
  - {{code: switching, name: Switching, unit: minute, category: end_office}}
  - {{code: transport, name: Transport, unit: minute_mile, applies: tandem, category: transport}}
  - {{code: circuit, name: Circuit, unit: month}}
rates:
  - {{element: switching, effective: 2020-01-01, rate: {rate}}}
  - {{element: transport, effective: 2020-01-01, rate: 0.001}}
  - {{element: circuit, effective: 2020-01-01, rate: 300}}
terms:
  - {{effective: 2020-01-01, originating_method: call_by_call, terminating_method: call_by_call, due_days: 20, {terms}}}
"""
DOWNTOWN, WIRE_CENTER = "DEMOOH01DS0", "DEMOOH90WC0"
CALL_COLUMNS = "start,seconds,direction,calling,called,cic,office,routing"


def tariff(slug="plain", rate="0.02", state="OH", **terms):
    """Switching at `rate` a minute, a cent a minute for 10 miles of tandem transport, and a circuit at 300 a month."""
    terms = ", ".join(f"{name}: {value}" for name, value in ({"late_percent": 0} | terms).items())
    with storage.scratch() as folder:
        path = folder / f"{slug}.yaml"
        path.write_text(TARIFF.format(slug=slug, rate=rate, state=state, terms=terms))
        books.manage("load_tariff", path)


def account(ban="A1", cic="5101", tariff="plain", starts="2026-03", **more):
    """Its calls and monthly charges are all intrastate."""
    row = {"ban": ban, "name": f"Carrier {ban}", "cics": cic, "tariff": tariff, "billing_starts": starts} | more
    books.load(accounts=table(row), factors=f"ban,traffic,source,received,percent\n{ban},facility,order,2025-01-01,0")


def table(*rows):
    return "\n".join([",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows)])


def call(day, minutes, cic="5101", office=DOWNTOWN, routing="direct", at="10:00:00"):
    """A row for `calls`. It stays inside Ohio."""
    return f"{day} {at},{minutes * 60},originating,6145550101,2165550102,{cic},{office},{routing}"


def calls(*rows):
    return books.load_calls("\n".join([CALL_COLUMNS, *rows]))


def total_of(invoice, *kinds):
    """Of an exported invoice's lines of these kinds."""
    return sum((Decimal(line["amount"]) for line in invoice["lines"] if line["kind"] in kinds), Decimal(0))
