"""The tables of services, factors and nonrecurring charges."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial
from typing import Any

from django.core.exceptions import ValidationError

from common import bulk, dated
from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import finder_of_many, set_values, upsert
from customers.imports.lookups import (
    Loaded,
    find_account,
    find_office,
    find_service,
    require_percent,
    with_account,
)
from customers.models import Account, Charge, Factor, Office, Service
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


def _warn_if_unpriced(record: Service | Charge, own_price: Decimal | None, report: Report) -> None:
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
        if moved:
            report.warnings += dated.correction_warning(service, since)
        return moved
    moved = dated.change(service, starts, **values)
    if moved and starts:
        report.warnings.append(
            f"{service}: its new price or quantity counts from {starts}. "
            "If the old one was always wrong, correct it on the service's timeline."
        )
    return moved


def _service_values(
    row: Row, account_of: Callable[[str], Account] = find_account, office_of: Callable[[str], Office] = find_office
) -> dict[str, Any]:
    values = row.values(
        ban=account_of,
        element=cells.word,
        quantity=cells.whole,
        office=office_of,
        wire_center=office_of,
        number=cells.phone,
        monthly_rate=row.number,
        own_price_covers=cells.word,
        term_months=cells.whole,
        billing_percent=row.number,
        billed_through=cells.day,
        starts=cells.day,
        ends=cells.day,
    )
    values["account"] = values.pop("ban")
    require_percent(row, values)
    return values


def add_services(rows: list[Row], report: Report) -> dict[Hashable, Row]:
    """Add in bulk those that are new and valid, have an element of their tariff, and have a number never used."""
    stored = list(Service.objects.order_by().values_list("reference", "number"))
    references = {reference for reference, _ in stored}
    numbers = {number for _, number in stored}
    account_of = finder_of_many(Account, "ban", (row.cells["ban"] for row in rows))
    office_of = cache(find_office)
    units = {(tariff, code): unit for tariff, code, unit in Element.objects.values_list("tariff", "code", "unit")}
    services = []
    added: dict[Hashable, Row] = {}
    for row in rows:
        with suppress(Refused, ValidationError):  # load_service says what is wrong
            reference, number = row.get("id", cells.identifier), row.get("number", cells.phone)
            is_new = reference not in references and not (number and number in numbers)
            references.add(reference)
            numbers.add(number)
            if not is_new:
                continue
            service = set_values(Service(reference=reference), _service_values(row, account_of, office_of))
            service.clean_fields(exclude=["account", "office", "wire_center"])
            if unit := units.get((service.account.tariff_id, service.element)):
                service.check_own_values(unit)
                services.append(service)
                added[reference] = row
    bulk.add_all(services)
    return added


def load_service(row: Row, report: Report) -> Loaded:
    values = _service_values(row)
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
        add_new=add_services,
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
