"""The tables of companies, offices and routes."""

from datetime import date
from typing import Any

from common import dated
from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, upsert
from customers.imports.lookups import (
    Loaded,
    company_of,
    day_of,
    find_office,
    lata,
    ocn,
    require_percent,
    with_account,
)
from customers.models import Company, Office, Route
from customers.models.company import FIRST
from tariffs.imports import slug, zone

COMPANY_TEXTS = ["address", "phone", "email", "time_zone", "remit_to", "ach_details", "invoice_message"]
COMPANY_COLUMNS = [*COMPANY_TEXTS, "invoice_prefix", "next_invoice_number"]


def _company_values(row: Row) -> dict[str, Any]:
    texts = dict.fromkeys(["name", *COMPANY_TEXTS], cells.text)
    return row.values(ocn=ocn, invoice_prefix=cells.code, next_invoice_number=cells.whole, **texts)


def load_company(row: Row, report: Report) -> Loaded:
    return "company", upsert(Company, {"pk": FIRST}, _company_values(row))[1]


def load_company_by_ocn(row: Row, report: Report) -> Loaded:
    values = _company_values(row)
    first = Company.objects.first()
    if first and first.ocn != values["ocn"]:
        if values.pop("time_zone", None) not in (None, first.time_zone):
            raise Refused(f"all companies share the first one's time zone, which is {first.time_zone}", "time_zone")
    elif not values.get("time_zone"):
        values.pop("time_zone", None)
    return values["ocn"], upsert(Company, {"ocn": values["ocn"]}, values)[1]


def load_office(row: Row, report: Report) -> Loaded:
    values = row.values(
        name=cells.text,
        kind=cells.word,
        v=cells.whole,
        h=cells.whole,
        zone=zone,
        territory=slug,
        host=find_office,
        lata=lata,
        state=cells.code,
        recording_point=lambda cell: cells.code(cell).removesuffix(".0").zfill(6),
    )
    if values.get("host") and not values.get("kind"):
        values["kind"] = "remote"
    clli, starts = row.get("clli", cells.code), row.get("starts", cells.day)

    def date_them(office: Office, new: dict[str, Any]) -> bool:
        known_start = starts is None or starts in office.timeline().days
        moved = dated.correct(office, starts, **new) if known_start else dated.change(office, starts, **new)
        if moved:
            report.warnings += dated.correction_warning(office, starts, office.timeline().until(starts or date.min))
        return moved

    return (clli, starts), dated.upsert_dated(Office, {"clli": clli}, values | company_of(row), date_them)[1]


def load_route(row: Row, report: Report) -> Loaded:
    values = with_account(
        row,
        office=find_office,
        wire_center=find_office,
        billing_percent=row.number,
        own_tandem=cells.flag,
        terminations=cells.whole,
    )
    require_percent(row, values)
    key = {"account": values.pop("account"), "office": values.pop("office", None)}
    key["starts"] = row.get("starts", cells.day)
    route, outcome = upsert(Route, key, values)
    if outcome == Outcome.CHANGED or (outcome == Outcome.ADDED and route.starts):
        last = route.timeline().until(route.starts or date.min)
        report.warnings += dated.correction_warning(route, route.starts, last)
    return tuple(key.values()), outcome


register(Kind("company", 10, ["name"], ["ocn", *COMPANY_COLUMNS], "customers.change_company", load_company))
register(Kind("companies", 11, ["ocn", "name"], COMPANY_COLUMNS, "customers.change_company", load_company_by_ocn))
register(
    Kind(
        "offices",
        30,
        ["clli", "v", "h"],
        ["name", "kind", "zone", "territory", "host", "lata", "recording_point", "state", "company", "starts"],
        "customers.change_office",
        load_office,
        rank=lambda row: (bool(row.cells.get("starts")), bool(row.cells.get("host")), day_of(row, "starts")),
    )
)
register(
    Kind(
        "routes",
        50,
        ["ban", "wire_center"],
        ["office", "billing_percent", "own_tandem", "terminations", "starts"],
        "customers.change_route",
        load_route,
    )
)
