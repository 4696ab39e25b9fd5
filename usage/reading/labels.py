"""SQL for each field's text, with the feed's maps and constants filling what a record leaves blank."""

from usage.directory import RECORDING_POINT
from usage.reading import spellings as read
from usage.reading.profile import Map, Profile
from usage.reading.shape import Shape
from usage.records import OCN
from usage.store.engine import listed, quoted


def map_test(cells: dict[str, str], row: Map) -> str:
    return read.matches(read.trimmed(cells[row.key]), [row.value]) if row.key in cells else "false"


def directions(profile: Profile) -> dict[str, str]:
    """What each spelling means. A layout's own codes come first."""
    both = ("originating", "terminating")
    codes = {code: meaning for meaning in both if (code := getattr(profile.layout, meaning))}
    usual = {word: meaning for meaning in both for word in (meaning, meaning[0].upper())}
    usual |= {"": "", "orig": "originating", "term": "terminating"}
    return codes | {word: meaning for word, meaning in usual.items() if word not in codes}


def _unset(cell: str) -> str:
    return f"trim({cell}) IN ('', '0', '0000')"


def _office_of_point(point: str, profile: Profile) -> str:

    constant = quoted(profile.labels.get("office", ""))
    unknown = constant if "office" in profile.labels else f"'{RECORDING_POINT}' || trim({point})"
    otherwise = f"CASE WHEN trim({point}) = '' THEN {constant} ELSE {unknown} END"
    if not (points := profile.recording_points):
        return otherwise
    # A cast to an ENUM is a hash look-up, however many offices there are.
    place = f"enum_code(try_cast({point} AS ENUM({listed(points)}))) + 1"
    return f"coalesce([{listed(points.values())}][{place}], {otherwise})"


def _mapped(name: str, cells: dict[str, str], profile: Profile, otherwise: str, prefix: str = "") -> str:
    rows = (row for row in profile.maps if name in row.labels)
    cases = " ".join(f"WHEN {map_test(cells, row)} THEN {quoted(prefix + row.labels[name])}" for row in rows)
    return f"CASE {cases} ELSE {otherwise} END" if cases else otherwise


def _payer_without_cic(cells: dict[str, str], profile: Profile) -> str:
    """The record's own OCN, else a map's, else the feed's CIC or OCN."""
    labels = profile.labels
    constant = labels.get("cic") or (OCN + labels["ocn"] if "ocn" in labels else "")
    payer = _mapped("ocn", cells, profile, quoted(constant), OCN)
    if "ocn" not in cells:
        return payer
    own = f"coalesce({read.ocn(cells['ocn'])}, '?')"  # what is no OCN must not fall to another payer
    return f"coalesce('{OCN}' || nullif({own}, ''), {payer})"


def _fallback(name: str, cells: dict[str, str], profile: Profile) -> str:
    otherwise = _payer_without_cic(cells, profile) if name == "cic" else quoted(profile.labels.get(name, ""))
    if name == "office" and "recording_point" in cells:
        otherwise = _office_of_point(cells["recording_point"], profile)
    if name == "direction" and name not in profile.labels and {"cic", "in_cic"} <= set(cells):
        no_outbound, no_inbound = _unset(cells["cic"]), _unset(cells["in_cic"])
        otherwise = f"""CASE WHEN {no_inbound} = {no_outbound} THEN ''
            WHEN {no_inbound} THEN 'originating' ELSE 'terminating' END"""
    return _mapped(name, cells, profile, otherwise)


def raw_fields(profile: Profile, shape: Shape) -> dict[str, str]:
    """Over a column `cell_FIELD` for each field of the file."""
    cells = {name: f"cell_{name}" for name in shape.fields}
    if "time" in cells:
        cells["start"] = f"{cells['start']} || '{' ' * (not profile.layout.time_format)}' || {cells.pop('time')}"
    if "end" in cells:  # where the start is the answer time, an unanswered call has only its release
        cells["start"] = f"CASE WHEN {read.no_time(cells['start'])} THEN {cells['end']} ELSE {cells['start']} END"
    for name in ("direction", "routing", "office", "cic"):
        own, fallback = cells.get(name), _fallback(name, cells, profile)
        if name == "cic" and "in_cic" in cells:
            inbound = f"{read.keyword(cells['direction'], directions(profile))} = 'terminating'"
            own = f"CASE WHEN {inbound} THEN {cells['in_cic']} ELSE {own or quoted('')} END"
        if own and fallback != "''":
            blank = _unset(own) if name == "cic" else f"trim({own}) = ''"
            own = f"CASE WHEN {blank} THEN coalesce(nullif({fallback}, ''), {own}) ELSE {own} END"
        cells[name] = own or fallback
    return cells
