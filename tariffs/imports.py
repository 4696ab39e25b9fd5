"""The `rates` table: rows of any tariff or rate sheet."""

from collections.abc import Hashable

from common.errors import Refused
from common.importing import Kind, Report, register
from common.money import rate_text
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, save_record, upsert
from tariffs.files import shipped_names
from tariffs.models import Element, Rate, Tariff
from tariffs.models.rates import ELEMENT_FIELDS, RATE_KEY, element_of
from tariffs.services import add_standard_elements, put_rate, rate_key
from tariffs.standard import standard_elements

RATE_COLUMNS = ("direction", "zone", "toll_free", "further", "period", "miles_from", "miles_to", "over_minutes")
ELEMENT_COLUMNS = ("unit", "name", "applies", "traffic")


def direction(cell: str) -> str:
    short = {"o": "originating", "orig": "originating", "t": "terminating", "term": "terminating"}
    return short.get(cell.lower(), cell.lower())


def zone(cell: str) -> str:
    return cell.upper().removeprefix("ZONE").removesuffix(".0").strip()


def slug(cell: str) -> str:
    return "-".join(cell.lower().split())


def _add_if_standard(tariff: Tariff, code: str, report: Report) -> None:
    """Only what is billed when it is ordered: a new usage element would change every bill."""
    standard = standard_elements().get(code)
    if standard and standard.unit in ("month", "month_mile", "each") and not element_of(tariff, code):
        add_standard_elements(tariff, [code])
        report.warnings.append(f"{tariff} had no element {code}, so it was added. Give it its section in admin.")


def _define_element(tariff: Tariff, code: str, row: Row, report: Report) -> None:
    """A row that gives a unit brings its element. One that the tariff has must agree, since elements have no dates."""
    given = row.values(unit=cells.word, applies=cells.word, traffic=cells.word, name=cells.text)
    given = {name: value for name, value in given.items() if value}
    known = element_of(tariff, code)
    differing = [name for name in given if name != "name" and getattr(known, name, None) != given[name]]
    if not differing:
        return
    if known and (tariff.elements.filter(code=code).exists() or tariff.rates.filter(element=code).exists()):
        name = differing[0]
        raise Refused(f"{code} has {getattr(known, name)!r} in {tariff}; change the element in admin", name)
    if not known and "unit" not in given:
        raise Refused(f"{tariff} has no element {code}, so give its unit", "unit")
    usual = {name: getattr(known, name) for name in ELEMENT_FIELDS if name != "code"} if known else {}
    named = {"name": row.cells["element"].replace("_", " ").capitalize()}
    upsert(Element, {"tariff": tariff, "code": code}, named | usual | given | {"pricing": "own"})
    report.warnings.append(f"{tariff} has a new element, {code}. Every bill that it applies to now needs its rate.")


def _precedence(row: Row) -> tuple[bool, int]:
    """Exceptions load before the rates that they qualify, and tiers after the rates below them."""
    conditions = ("direction", "zone", "toll_free", "period", "miles_from", "miles_to")
    named = [name for name in conditions if row.cells.get(name)]
    return bool(row.cells.get("over_minutes")), -len(named)


def _tariff_of(row: Row, report: Report) -> Tariff:
    """A name that no tariff has becomes a new rate sheet."""
    name = row.get("tariff", slug)
    tariff = Tariff.objects.filter(slug__iexact=name).first()
    if not tariff and name in shipped_names():
        raise Refused(f"{name} is a shipped tariff that is not loaded; load it first", "tariff")
    if not tariff:
        tariff = save_record(Tariff(slug=name, name=row.cells["tariff"], kind="sheet"))
        report.warnings.append(f"There was no tariff {name!r}, so a new rate sheet has that name.")
    return tariff


def _keep_further_price(rate: Rate, report: Report) -> None:
    """Take the price for each additional unit from the rate that this one replaces or follows."""
    alike = {name: getattr(rate, name) for name in RATE_KEY if name != "effective"}
    earlier = rate.tariff.rates.filter(superseded=False, effective__lte=rate.effective, **alike)
    before = earlier.order_by("effective").last()
    if before is None or before.further is None:
        return
    rate.further = before.further
    if before.effective != rate.effective:
        price = rate_text(before.further)
        report.warnings.append(f"{rate.tariff.slug}: each additional {rate.element} stays at {price}.")


def load_rate(row: Row, report: Report) -> tuple[Hashable, Outcome]:
    tariff = _tariff_of(row, report)
    values = row.values(
        element=cells.word,
        effective=cells.day,
        direction=direction,
        zone=zone,
        toll_free=lambda cell: "yes" if cells.flag(cell) else "no",
        period=cells.word,
        miles_from=cells.whole,
        miles_to=cells.whole,
        over_minutes=cells.whole,
        rate=row.number,
        further=row.number,
    )
    rate = Rate(tariff=tariff, **{name: value for name, value in values.items() if value is not None})
    if "further" not in values:
        _keep_further_price(rate, report)
    _define_element(tariff, rate.element, row, report)
    _add_if_standard(tariff, rate.element, report)
    return rate_key(rate), put_rate(rate, correct=report.correct)


register(
    Kind(
        "rates",
        20,
        ["tariff", "element", "effective", "rate"],
        [*RATE_COLUMNS, *ELEMENT_COLUMNS],
        "tariffs.change_rate",
        load_rate,
        rank=_precedence,
        corrects=True,
    )
)
