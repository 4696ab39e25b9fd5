"""The tables of services, factors and nonrecurring charges."""

from datetime import date
from functools import partial
from typing import Any

from common import dated
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import upsert
from customers.imports.lookups import (
    Loaded,
    find_office,
    find_service,
    require_percent,
    with_account,
)
from customers.models import Charge, Factor, Service
from customers.services.charges import save_charge
from tariffs.imports import direction
from tariffs.models import Element


def load_factor(row: Row, report: Report) -> Loaded:
    values = with_account(
        row,
        traffic=lambda cell: cells.word(direction(cell)),
        kind=cells.word,
        office=find_office,
        service=find_service,
        source=cells.word,
        received=cells.day,
        percent=row.number,
    )
    percent = values.pop("percent")
    unnamed = dict.fromkeys(("office", "service", "order", "audited"))
    key = {**unnamed, **values, "kind": values.get("kind") or "piu"}
    return frozenset(key.items()), upsert(Factor, key, {"percent": percent})[1]


def _warn_if_unpriced(record: Service | Charge, own_price: Any, report: Report) -> None:
    tariffs = [record.account.tariff_id, record.account.interstate_tariff_id]
    if own_price is None and not Element.objects.filter(tariff__in=tariffs, code=record.element).exists():
        report.warnings.append(
            f"{record.reference}: {record.account.tariff} has no element {record.element}, "
            "so the bill will be held until it has a price."
        )


def _date_service(service: Service, values: dict[str, Any], report: Report) -> bool:
    """A new price or quantity counts from the day after the last day charged, unless it is a correction."""
    starts = dated.first_unbilled_day(service)
    if report.correct:
        since = service.timeline().since(starts or date.min)
        moved = dated.correct(service, starts, **values)
        report.warnings += dated.correction_warning(service, since) if moved else []
    elif (moved := dated.change(service, starts, **values)) and starts:
        report.warnings.append(
            f"{service}: its new price or quantity counts from {starts}. "
            "If the old one was always wrong, correct it on the service's timeline."
        )
    return moved


def load_service(row: Row, report: Report) -> Loaded:
    values = with_account(
        row,
        element=cells.word,
        quantity=cells.whole,
        office=find_office,
        wire_center=find_office,
        number=cells.phone,
        monthly_rate=row.number,
        own_price_covers=cells.word,
        term_months=cells.whole,
        billing_percent=row.number,
        billed_through=cells.day,
        starts=cells.day,
        ends=cells.day,
    )
    require_percent(row, values)
    key = {"reference": row.get("id", cells.identifier)}
    service, outcome = dated.upsert_dated(Service, key, values, partial(_date_service, report=report))
    _warn_if_unpriced(service, service.monthly_rate, report)
    return service.reference, outcome


def load_charge(row: Row, report: Report) -> Loaded:
    values = with_account(
        row,
        date=cells.day,
        element=cells.word,
        quantity=cells.whole,
        amount=row.money,
        own_price_covers=cells.word,
        office=find_office,
        description=cells.text,
    )
    charge, outcome = upsert(Charge, {"reference": row.get("id", cells.identifier)}, values, save_charge)
    _warn_if_unpriced(charge, charge.amount, report)
    return charge.reference, outcome


register(
    Kind(
        "services",
        60,
        ["id", "ban", "element", "starts"],
        [
            "quantity",
            "office",
            "wire_center",
            "number",
            "monthly_rate",
            "ends",
            "billing_percent",
            "billed_through",
            "own_price_covers",
            "term_months",
        ],
        "customers.change_service",
        load_service,
        corrects=True,
    )
)
register(
    Kind(
        "factors",
        70,
        ["ban", "traffic", "source", "received", "percent"],
        ["kind", "office", "service"],
        "customers.change_factor",
        load_factor,
    )
)
register(
    Kind(
        "charges",
        80,
        ["id", "ban", "date", "element"],
        ["quantity", "amount", "office", "description", "own_price_covers"],
        "customers.change_charge",
        load_charge,
    )
)
