"""NANPA's tables as downloaded, and the coordinates of rate centers."""

import re
import uuid
from collections import Counter
from collections.abc import Callable
from typing import Any

from django.db.models import Model

from common.errors import Refused
from common.importing import Kind, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome
from usage.models import Numbering, Place, RateCenter
from usage.numbering import ABROAD, built_in_area_codes

OTHER_NAMES = {"CNMI": "MP", "NN": "MP", "USVI": "VI", "US VIRGIN ISLANDS": "VI", "GUAM": "GU", "PUERTO RICO": "PR"}


def _state(cell: str) -> str:
    state = OTHER_NAMES.get(cell.upper(), cell.upper())
    if state not in built_in_area_codes().values():
        raise Refused(f"{cell!r} is not a state or territory")
    return state


def _digits(length: int) -> Callable[[str], str]:
    def parse(cell: str) -> str:
        digits = re.sub(r"[-, ]|\.0$", "", cell)
        if not re.fullmatch(rf"[2-9][0-9]{{{length - 1}}}", digits):
            raise Refused(f"{cell!r} is not {length} digits")
        return digits

    return parse


def _load(model: type[Model], rows: list[Row], read: Callable[[Row], tuple[Any, ...] | None]) -> Counter[str]:
    """`read` gives a row's values in the order of the model's fields, or None to skip it."""
    names = [field.name for field in model._meta.concrete_fields]
    problems = []
    found: dict[str, tuple[Any, ...]] = {}
    for row in rows:
        try:
            if values := read(row):
                if None in values:
                    raise Refused(f"{names[values.index(None)]} is blank")
                if found.setdefault(values[0], values) != values:
                    raise Refused(f"an earlier line has {values[0]} with other values")
        except Refused as refusal:
            problems += [f"line {row.line}: {message}" for message in refusal.messages]
    if problems:
        raise Refused(problems)
    known = {values[0]: values for values in model._default_manager.values_list()}
    changed = [values for key, values in found.items() if known.get(key) != values]
    model._default_manager.bulk_create(
        [model(*values) for values in changed],
        batch_size=5000,
        update_conflicts=True,
        unique_fields=names[:1],
        update_fields=names[1:],
    )
    if changed and model is Place:
        Numbering.objects.create(version=uuid.uuid4().hex)
    counts: Counter[str] = Counter(Outcome.CHANGED if values[0] in known else Outcome.ADDED for values in changed)
    counts[Outcome.UNCHANGED] = len(found) - len(changed)
    return counts


def _area_code(row: Row) -> tuple[Any, ...] | None:
    if row.get("use", cells.code) != "G" or not row.cells.get("location"):
        return None
    country, location = row.get("country", cells.code, "US"), row.get("location", cells.code)
    if country != "US" and location in built_in_area_codes().values():
        raise Refused(f"country: {location} is in the US, not in {country!r}")
    return row.get("npa_id", _digits(3)), row.get("location", _state) if country == "US" else ABROAD


def _prefix(row: Row) -> tuple[Any, ...]:
    return row.get("npa_nxx", _digits(6)), row.get("state", _state)


def _rate_center(row: Row) -> tuple[Any, ...]:
    values = row.get("npa_nxx", _digits(6)), row.get("v", cells.whole), row.get("h", cells.whole)
    if not all(0 <= (coordinate or 0) <= 30_000 for coordinate in values[1:]):
        raise Refused("V and H must be between 0 and 30000")
    return values


for kind in (
    Kind(
        "area_codes",
        1,
        ["npa_id", "use", "location", "country"],
        [],
        "usage.change_place",
        load_all=lambda rows: _load(Place, rows, _area_code),
        file_names=["npa_report"],
    ),
    Kind(
        "prefixes",
        2,
        ["state", "npa_nxx"],
        [],
        "usage.change_place",
        load_all=lambda rows: _load(Place, rows, _prefix),
        file_names=["allutlzd", r"\w*utilized"],
    ),
    Kind(
        "rate_centers",
        3,
        ["npa_nxx", "v", "h"],
        [],
        "usage.change_place",
        load_all=lambda rows: _load(RateCenter, rows, _rate_center),
    ),
):
    register(kind)
