"""SQL from a block's raw cells to checked records. A line that is not a valid call gets a `fault`."""

from collections.abc import Collection
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from common.reading.cells import NO, YES
from usage.numbering import TOLL_FREE
from usage.reading import spellings as read
from usage.reading.clock import FIRST_YEAR, LAST_YEAR, offset_sql
from usage.reading.faults import EMPTY, NO_REJECTION, NOT_A_CALL, NUMBERS, PACK_HEADER, PACK_TRAILER, fault_cases
from usage.reading.labels import Labeler, directions, own_codes
from usage.reading.profile import Profile
from usage.reading.shape import Shape
from usage.store.engine import CALL_COLUMNS, SERVICES, quoted

LONGEST_SPAN_MS = 10**10
NO_TEXT = "''::ENUM('')"  # Parquet stores it as text, without looking each row up in a dictionary
QUERY = "ENUM('none', 'basic', 'premium')"
# A zone's cell may give the winter offset all year, as in GMT-05:00-Eastern(US).
SUMMER_ZONES = {
    "Eastern": "America/New_York", "Central": "America/Chicago", "Mountain": "America/Denver",
    "Pacific": "America/Los_Angeles", "Alaska": "America/Anchorage",
}  # fmt: skip
FLAGS = {"": "no", "no": "no", "yes": "yes"} | dict.fromkeys(sorted(YES), "yes") | dict.fromkeys(sorted(NO), "no")


@dataclass(frozen=True)
class Assumed:
    """What spares each row some work. The caller must see that it holds."""

    years: range  # local times are right only within these
    plain: bool = False  # the rows are ASCII, with no tab or plus sign
    clean_labels: bool = False  # CICs and offices are written as they are stored; see unclean_labels_sql


def _labels(cic: str, office: str, *, plain: bool) -> dict[str, str]:
    return {"cic": read.cic(cic), "office": f"upper({read.stripped(office, plain=plain)})"}


def unclean_labels_sql(records: str) -> str:
    """Gives a row unless `clean_labels` held. A file has few labels, so this tests each once instead of on each row."""
    cleaned = _labels("cic", "office", plain=False)
    return f"""
        FROM (SELECT DISTINCT cic, office FROM {records}
            WHERE fault IS NULL OR NOT {NO_REJECTION})
        WHERE cic IS DISTINCT FROM {cleaned["cic"]} OR office IS DISTINCT FROM {cleaned["office"]}"""


def _same(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _select(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} AS {name}" for name, sql in columns.items())


def _cell(name: str, has: Collection[str]) -> str:
    return f"raw_{name}" if name in has else "''"


def _cells(profile: Profile, shape: Shape) -> dict[str, str]:
    blanks = profile.layout.blanks
    return {
        f"cell_{name}": f"CASE WHEN {read.matches(sql, blanks)} THEN '' ELSE {sql} END" if blanks else sql
        for name, sql in shape.fields.items()
    }


def _raw_fields(profile: Profile, shape: Shape) -> dict[str, str]:
    """The text of each field that no feed gives, over a column `cell_FIELD` for each field of the file."""
    raw = {name: f"cell_{name}" for name in shape.fields if name not in Labeler.GIVES}
    if "time" in raw:
        between = "" if profile.layout.time_format else " "
        raw["start"] = f"{raw['start']} || '{between}' || {raw.pop('time')}"
    if "end" in raw:  # where the start is the answer time, an unanswered call has only its release
        raw["start"] = f"CASE WHEN {read.no_time(raw['start'])} THEN {raw['end']} ELSE {raw['start']} END"
    if {"node", "call_id"} <= set(raw):
        raw["call_id"] = "CASE WHEN cell_call_id = '' THEN '' ELSE cell_node || ':' || cell_call_id END"
    prefixes = sorted(profile.feed.strip_prefixes.split(), key=len, reverse=True) if profile.feed else []
    return raw | {name: read.without_prefix(raw[name], prefixes) for name in NUMBERS if name in raw}


def _times(profile: Profile, has: Collection[str]) -> dict[str, str]:
    pattern = profile.layout.time_format
    timed = not {"seconds", "minutes_seconds"} & set(has)
    return {
        "wall": f"coalesce(fast_start, {read.wall_time('raw_start', pattern)})",
        "stated_offset": f"CASE WHEN fast_start IS NULL THEN {read.stated_offset('raw_start', pattern)} END",
        "answered": read.wall_time("raw_answer", pattern) if timed else "NULL::TIMESTAMP",
        "released": read.wall_time("raw_end", pattern) if timed else "NULL::TIMESTAMP",
    }


def _values(profile: Profile, has: Collection[str], assumed: Assumed) -> dict[str, str]:
    plain = assumed.plain
    labels = {"cic": "raw_cic", "office": "raw_office"}
    routings = own_codes(profile, ("direct", "tandem"))
    routings |= _same("tandem", "direct") | {"": "tandem", "t": "tandem", "d": "direct"}
    services = {"": "access", **_same(*SERVICES), "1+": "one_plus", "tollfree": "toll_free"}
    billed, requests = _cell("billed_number", has), _cell("requests", has)
    return {
        "call_id": read.stripped("raw_call_id", plain=plain) if "call_id" in has else NO_TEXT,
        **{name: read.number(f"raw_{name}", f"fast_{name}") if name in has else "NULL::BIGINT" for name in NUMBERS},
        **(labels if assumed.clean_labels else _labels(**labels, plain=plain)),
        "routing": read.keyword("raw_routing", routings),
        "service": read.keyword(_cell("service", has), services),
        "stated_query": read.keyword(_cell("query", has), _same("", "basic", "premium", "none")),
        "billed_number": read.billed_number(billed) if "billed_number" in has else NO_TEXT,
        "payphone": f"{read.keyword(_cell('payphone', has), FLAGS)} = 'yes'",
        "requests": f"""CASE WHEN {requests} = '' OR trim({requests}) = '' THEN 1
            WHEN regexp_full_match({requests}, ' *\\d{{1,3}}(\\.0+)? *') THEN trim({requests})::DECIMAL(5, 1)
            END::SMALLINT""",
    }


def _zone_offset(profile: Profile, wall: str, years: range) -> str:
    """Of a time that states none: by the record's zone, if it has one, or else the feed's."""
    usual = offset_sql(profile.zone, wall, years, local=True)
    if "zone" not in profile.columns:
        return usual
    named = " ".join(
        f"""WHEN regexp_matches(raw_zone, '{name}.*\\(US|^{zone}$')
            THEN {offset_sql(ZoneInfo(zone), wall, years, local=True)}"""
        for name, zone in SUMMER_ZONES.items()
    )
    return f"CASE WHEN trim(raw_zone) = '' THEN {usual} {named} ELSE {read.zone_offset('raw_zone')} END"


def _in_utc(profile: Profile, wall: str, stated: str, years: range) -> str:
    offset = f"coalesce({stated}, {_zone_offset(profile, wall, years)})"
    return f"""CASE WHEN {wall} BETWEEN '{FIRST_YEAR}-01-01' AND '{LAST_YEAR}-12-31'
            AND coalesce(abs({stated}), 0) <= 14 * 3600
        THEN make_timestamp(epoch_us({wall}) - {offset} * 1000000::BIGINT) END"""


def _in_tenths(mmmmsst: str) -> str:
    return f"CASE WHEN {mmmmsst} % 1000 < 600 THEN {mmmmsst} // 1000 * 600 + {mmmmsst} % 1000 END"


def _start_and_length(profile: Profile, shape: Shape, has: Collection[str], years: range) -> dict[str, str]:
    layout, start = profile.layout, _in_utc(profile, "wall", "stated_offset", years)
    if "seconds" in has:
        length = read.tenths("raw_seconds", layout.length_unit, decimal_comma=shape.delimiter == ";")
        return {"start": start, "recorded": length}
    if "minutes_seconds" in has:
        return {"start": start, "recorded": _in_tenths("packed_minutes_seconds")}
    # In UTC, so that a call across a change of the clock keeps its length.
    answered = _in_utc(profile, "answered", read.stated_offset("raw_answer", layout.time_format), years)
    released = _in_utc(profile, "released", read.stated_offset("raw_end", layout.time_format), years)
    return {
        "start": f"coalesce({answered}, {start})",
        "span": f"epoch_ms({released}) - epoch_ms({answered})",
        "recorded": f"""CASE WHEN {read.no_time("raw_answer")} THEN 0
            WHEN span BETWEEN 0 AND {LONGEST_SPAN_MS} THEN ((span + 50) // 100)::INTEGER END""",
    }


def _billable_tenths(profile: Profile, has: Collection[str]) -> str:
    """An unanswered call has none, but for an ordinary originating one, which is timed from the carrier's seizure."""
    cases = []
    if "disposition" in has and profile.layout.answered_codes:
        answered = read.matches(
            "replace(upper(trim(raw_disposition)), ' ', '_')", profile.layout.answered_codes.upper()
        )
        cases.append(f"WHEN trim(raw_disposition) <> '' AND NOT {answered} THEN 0")
    if "conversation" in has and profile.timing == "conversation":
        cases.append(f"WHEN packed_conversation IS NOT NULL THEN {_in_tenths('packed_conversation')}")
    elif "conversation" in has:
        from_answer = "toll_free" if profile.timing == "carrier" else "(toll_free OR direction = 'terminating')"
        zeros = "0" * (profile.columns["conversation"].width or 7)
        cases.append(f"WHEN raw_conversation = '{zeros}' AND {from_answer} THEN 0")
    return f"CASE {' '.join(cases)} ELSE recorded END" if cases else "recorded"


def _fault(profile: Profile, has: Collection[str], ignored: str, *, plain: bool) -> str:
    layout = profile.layout
    header = quoted(profile.columns["start"].header.lower() or "\x02")
    return f"""CASE WHEN blank THEN '{EMPTY}'
        WHEN CASE WHEN wall IS NULL THEN lower(trim(raw_start)) = {header} END THEN '{EMPTY}'
        WHEN unknown_type AND kind <> '' AND {read.matches("kind", layout.other_types)} THEN CASE kind
            WHEN {quoted(layout.pack_header)} THEN '{PACK_HEADER}'
            WHEN {quoted(layout.pack_trailer)} THEN '{PACK_TRAILER}'
            ELSE '{NOT_A_CALL}' END
        WHEN {ignored} THEN '{NOT_A_CALL}' {fault_cases(has, plain=plain)} END"""


def tells_trunks(shape: Shape) -> bool:
    """Whether records_sql adds a `trunk`, which tells two legs of one call id apart."""
    return "call_id" in shape.fields and bool({"in_trunk", "out_trunk"} & set(shape.fields))


def records_sql(profile: Profile, shape: Shape, rows: str, assumed: Assumed) -> str:
    """A row for each line. Each step adds columns over those of the steps before it."""
    layout, years, plain = profile.layout, assumed.years, assumed.plain
    raw, labeler = _raw_fields(profile, shape), Labeler(profile, shape.fields)
    has = {*raw, *labeler.GIVES}
    local = f"epoch_us(start) + {offset_sql(profile.company_zone, 'start', years, local=False)} * 1000000::BIGINT"
    toll_free = f"""CASE WHEN direction = 'originating' AND service = 'access'
        THEN coalesce(called // 10000000 IN {TOLL_FREE}, false) OR {read.matches("kind", layout.toll_free_types)}
        ELSE false END"""
    packed = (name for name in ("minutes_seconds", "conversation") if name in has)
    steps = [
        {f"raw_{name}": sql for name, sql in raw.items()} | labeler.keys(),
        {
            **{f"fast_{name}": read.fast_number(f"raw_{name}") for name in NUMBERS if name in has},
            **{f"packed_{name}": read.minutes_seconds(f"raw_{name}") for name in packed},
            "fast_start": read.fast_time("raw_start", layout.time_format),
            "kind": read.stripped(_cell("record_type", has), plain=plain),
        },
        _times(profile, has) | {"unknown_type": f"NOT {read.matches('kind', layout.call_types or '*')}"},
        _start_and_length(profile, shape, has, years),
        {"day": f"make_timestamp({local})::DATE"},
        {"raw_direction": labeler.direction()},
        {"direction": read.keyword("raw_direction", directions(profile))},
        labeler.sides(),
        labeler.others(),
        _values(profile, has, assumed),
        {"toll_free": toll_free},
        {"tenths": _billable_tenths(profile, has)},
        {
            **{f"{name}_text": "NULL::VARCHAR" for name in NUMBERS},
            **{f"{name}_text": read.unread_number(f"raw_{name}", name) for name in NUMBERS if name in has},
            "query": f"""CASE WHEN stated_query <> '' THEN stated_query::{QUERY}
                WHEN toll_free THEN 'basic'::{QUERY} ELSE 'none'::{QUERY} END""",
            "fault": _fault(profile, has, labeler.ignored(), plain=plain),
        },
    ]
    cells = {"blank": shape.blank, "misfit": shape.misfit} | _cells(profile, shape)
    sql = f"SELECT line, {_select(cells)} FROM ({rows})"
    for columns in filter(None, steps):
        sql = f"SELECT *, {_select(columns)} FROM ({sql})"
    trunk = f", {read.trunk_group('key_trunk')} AS trunk" if tells_trunks(shape) else ""
    return f"SELECT line, day, {CALL_COLUMNS}, fault {trunk} FROM ({sql})"
