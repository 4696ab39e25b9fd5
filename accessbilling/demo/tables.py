"""The demo's setup tables. Every name, place and mirrored or interstate rate here is made up."""

import csv
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from common import storage
from common.dates import Month
from common.importing import import_tables, tables_in
from common.saving import update
from tariffs.files import load_shipped
from tariffs.models import Tariff
from tariffs.services import copy_tariff

Rows = Iterable[Mapping[str, Any]]
DOWNTOWN, NORTHSIDE, MILLBROOK, WIRE_CENTER = "DEMOOH01DS0", "DEMOOH02DS0", "DEMOOH03RS0", "DEMOOH90WC0"


@dataclass(frozen=True)
class Carrier:
    ban: str
    name: str
    acna: str
    cic: str
    tariff: str
    calls_a_day: int
    interstate: int  # percent of its calls


AURORA = Carrier("614A0001", "Aurora Long Distance", "AUR", "5101", "access-one", 1500, 38)
BEACON = Carrier("614A0002", "Beacon Networks", "BCN", "5102", "access-one", 500, 45)
CARDINAL = Carrier("614G0001", "Cardinal Communications", "CRD", "5103", "granite", 900, 30)
DELMAR = Carrier("614H0001", "Delmar Telecom", "DLM", "5104", "horizon", 700, 42)
EVERGREEN = Carrier("614I0001", "Evergreen Voice", "EVG", "5105", "intelepeer", 600, 35)
FAIRWAY = Carrier("614A0003", "Fairway Telecom", "FWY", "5106", "access-one", 200, 40)  # merges into Aurora
CARRIERS = (AURORA, BEACON, CARDINAL, DELMAR, EVERGREEN, FAIRWAY)
# Aurora again, at a sister company in Indiana, where it is billed on the 10th.
AURORA_INDIANA = Carrier("765A0001", AURORA.name, "AUR", AURORA.cic, "example-indiana", 250, 38)
INDIANA_OFFICE, INDIANA_OCN = "DEMOIN01DS0", "0001"
UNKNOWN_CIC = "5199"

BAKERY, DENTIST = "R0001", "R0002"
RETAIL_NUMBERS = {"6145550141": BAKERY, "8885550109": BAKERY, "6145550152": DENTIST, "6145550153": DENTIST}

EXAMPLE_RATES = {
    "carrier_common_line": "0",
    "local_switching": "0.0040",
    "interconnection": "0",
    "common_trunk_port": "0.0004",
    "transport_termination": "0.0002",
    "transport_facility": "0.00003",
    "transport_multiplexing": "0.00005",
    "tandem_switching": "0.0011",
    "toll_free_query": "0.0020",
    "toll_free_premium_query": "0.0030",
}
EXAMPLE_FACILITIES = {
    "entrance_facility_ds1": 120,
    "direct_transport_ds1": 50,
    "direct_transport_ds1_mile": 10,
    "dedicated_trunk_port": 80,
    "entrance_facility_ds1_install": 500,
    "access_order": 20,
}
INTERSTATE = "example-interstate"
SHEETS = {"frontier-north": "1.5", "att-ohio": "1", "embarq": "1.25", INTERSTATE: "0.5"}  # times EXAMPLE_RATES
SHEET_NAMES = {"frontier-north": "Frontier", "att-ohio": "AT&T Ohio", "embarq": "Embarq", INTERSTATE: "interstate"}


def load(**tables: Rows) -> None:
    with storage.scratch() as folder:
        for name, some in tables.items():
            rows = list(some)
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        import_tables(tables_in([folder]))


def _rates() -> Rows:
    for sheet, times in SHEETS.items():
        for element, rate in EXAMPLE_RATES.items():
            yield {"tariff": sheet, "element": element, "rate": Decimal(rate) * Decimal(times)}
    for element, price in EXAMPLE_FACILITIES.items():
        yield {"tariff": INTERSTATE, "element": element, "rate": price}


def _offices() -> Rows:
    columns = ("clli", "name", "kind", "v", "h", "zone", "territory", "host")
    for row in (
        (DOWNTOWN, "Downtown", "end_office", 5972, 2554, 1, "att-ohio", ""),
        (NORTHSIDE, "Northside", "end_office", 5949, 2572, 2, "embarq", ""),
        (MILLBROOK, "Millbrook", "remote", 5930, 2531, 3, "embarq", NORTHSIDE),
        (WIRE_CENTER, "Carrier hotel", "wire_center", 6002, 2564, 1, "att-ohio", ""),
    ):
        yield {**dict(zip(columns, row, strict=True)), "lata": 324}


def _accounts(first: Month) -> Rows:
    for at, one in enumerate(CARRIERS, 1):
        yield {
            "ban": one.ban,
            "name": one.name,
            "acna": one.acna,
            "cics": one.cic,
            "tariff": one.tariff,
            "interstate_tariff": "" if one is CARDINAL else INTERSTATE,
            "billing_starts": first,
            "address": f"Access Bill Audit\n{at}00 Example Parkway\nSampleton, OH 43000",
            "email": f"access@{one.acna.lower()}.example",
        }
    for ban, name in ((BAKERY, "Example Bakery"), (DENTIST, "Example Dental Care")):
        address, email = f"{ban[-1]}2 Market Street\nSampleton, OH 43000", f"office@{ban.lower()}.example"
        yield {
            "ban": ban,
            "name": name,
            "tariff": "new-horizons",
            "billing_starts": first,
            "address": address,
            "email": email,
        }


def _routes() -> Rows:
    yield {"ban": AURORA.ban, "office": DOWNTOWN, "wire_center": WIRE_CENTER, "own_tandem": "yes"}
    for one in CARRIERS:
        yield {"ban": one.ban, "wire_center": WIRE_CENTER, "billing_percent": 60 if one is DELMAR else 100}


def _factors(first: Month) -> Rows:
    for one in CARRIERS:
        filed = {"ban": one.ban, "source": "order", "received": first.plus(-1).first.replace(day=10)}
        claimed = 70 if one is BEACON else one.interstate + 2  # Beacon claims far more than its calls show
        for traffic in ("originating", "terminating", "toll_free", "facility"):
            yield {**filed, "traffic": traffic, "percent": claimed}
        if one is DELMAR:
            yield {**filed, "traffic": "terminating", "kind": "pvu", "percent": 12}


def _services(first: Month) -> Rows:
    starts = first.plus(-1).first.replace(day=15)
    for circuit, one, element, quantity in (
        ("101/T1/AURORA", AURORA, "entrance_facility_ds1", 4),
        ("102/T1/AURORA", AURORA, "direct_transport_ds1", 2),
        ("103/PORT/AURORA", AURORA, "dedicated_trunk_port", 2),
        ("201/T1/BEACON", BEACON, "entrance_facility_ds1", 1),
    ):
        places = {"office": DOWNTOWN, "wire_center": WIRE_CENTER}
        yield {"id": circuit, "ban": one.ban, "element": element, "quantity": quantity, "starts": starts, **places}
    for number, ban in RETAIL_NUMBERS.items():
        element = "toll_free_number" if number.startswith("888") else "one_plus_number"
        yield {"id": f"TN-{number}", "ban": ban, "element": element, "number": number, "starts": starts}


def _indiana(first: Month) -> None:
    one = AURORA_INDIANA
    tariff = copy_tariff(Tariff.objects.get(slug="granite"), one.tariff, "Example Indiana Access Tariff")
    update(tariff, state="IN", example=True, notes="A made-up tariff, with Granite's Ohio rates and terms.")
    tariff.terms.update(commission="")
    company = {"ocn": INDIANA_OCN, "name": "Example Telephone of Indiana", "invoice_prefix": "IN"}
    company |= {"address": "9 Court Street\nSpecimen, IN 47000", "phone": "765-555-0100"}
    account = {"ban": one.ban, "name": one.name, "acna": one.acna, "tariff": one.tariff, "billing_starts": first}
    account |= {"address": "Access Bill Audit\n100 Example Parkway\nSampleton, OH 43000", "email": "access@aur.example"}
    filed = {"ban": one.ban, "source": "order", "received": first.first, "percent": one.interstate}
    load(
        companies=[company],
        offices=[
            {"clli": INDIANA_OFFICE, "name": "Specimen", "v": 6130, "h": 2925, "state": "IN", "company": INDIANA_OCN}
        ],
        accounts=[{**account, "company": INDIANA_OCN, "bill_day": 10}],
        payers=[{"ban": one.ban, "cic": one.cic, "state": "IN"}],
        factors=[{**filed, "traffic": traffic} for traffic in ("originating", "terminating", "toll_free")],
    )


def set_up(first: Month) -> None:
    for name in ("access-one", "granite", "horizon", "intelepeer", "new-horizons"):
        load_shipped(name)
    company = {
        "name": "Example Telephone Company",
        "ocn": "0000",
        "address": "1 Main Street\nSampleton, OH 43000",
        "phone": "614-555-0100",
        "email": "billing@telco.example",
    }

    load(
        company=[company],
        rates=({**rate, "effective": first.plus(-12).first} for rate in _rates()),
        offices=_offices(),
        accounts=_accounts(first),
        routes=_routes(),
        factors=_factors(first),
        services=_services(first),
    )
    for sheet in Tariff.objects.filter(slug__in=SHEETS):
        update(sheet, example=True, name=f"Example {SHEET_NAMES[sheet.slug]} rates")
    _indiana(first)
