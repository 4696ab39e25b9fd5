"""SQL from a block's raw cells to checked records. A line that is not a sound call gets a `fault`."""

from collections.abc import Collection
from dataclasses import dataclass

from common.reading.cells import NO, YES
from usage.numbering import TOLL_FREE
from usage.reading import spellings as read
from usage.reading.clock import FIRST_YEAR, LAST_YEAR, offset_sql
from usage.reading.faults import EMPTY, NOT_A_CALL, NUMBERS, fault_cases
from usage.reading.labels import directions, map_test, raw_fields
from usage.reading.profile import Profile
from usage.reading.shape import Shape
from usage.store.engine import CALL_COLUMNS, SERVICES, quoted

LONGEST_SPAN_MS = 10**10
NO_TEXT = "''::ENUM('')"  # Parquet stores it as text, without looking each row up in a dictionary
QUERY = "ENUM('none', 'basic', 'premium')"
FLAGS = {"": "no", "no": "no", "yes": "yes"} | dict.fromkeys(sorted(YES), "yes") | dict.fromkeys(sorted(NO), "no")


@dataclass(frozen=True)
class Assumed:
    """What spares each row some work. The caller must see that it holds."""

    years: range  # local times are right only within these
    plain: bool = False  # the rows are ASCII, with no tab or plus sign
    tidy_labels: bool = False  # CICs and offices are written as they are stored; see untidy_labels_sql


def _labels(cic: str, office: str, *, plain: bool) -> dict[str, str]:
    return {"cic": read.cic(cic), "office": f"upper({read.tidy(office, plain=plain)})"}


def untidy_labels_sql(records: str) -> str:
    """Gives a row unless `tidy_labels` held. A file has few labels, so this tests each once instead of on each row."""
    tidied = _labels("cic", "office", plain=False)
    return f"""
        FROM (SELECT DISTINCT cic, office FROM {records}
            WHERE fault IS NULL OR fault NOT IN ('{EMPTY}', '{NOT_A_CALL}'))
        WHERE cic IS DISTINCT FROM {tidied["cic"]} OR office IS DISTINCT FROM {tidied["office"]}"""


def _same(*words: str) -> dict[str, str]:
    return {word: word for word in words}


def _select(columns: dict[str, str]) -> str:
    return ", ".join(f"{sql} AS {name}" for name, sql in columns.items())


def _cell(name: str, has: Collection[str]) -> str:
    return f"raw_{name}" if name in has else "''"


def _times(profile: Profile, has: Collection[str]) -> dict[str, str]:
    pattern = profile.layout.time_format
    timed = not {"seconds", "minutes_seconds"} & set(has)
    return {
        "wall": f"coalesce(quick_start, {read.wall_time('raw_start', pattern)})",
        "stated_offset": f"CASE WHEN quick_start IS NULL THEN {read.stated_offset('raw_start')} END",
        "answered": read.wall_time("raw_answer", pattern) if timed else "NULL::TIMESTAMP",
        "released": read.wall_time("raw_end", pattern) if timed else "NULL::TIMESTAMP",
    }


def _values(profile: Profile, has: Collection[str], assumed: Assumed) -> dict[str, str]:
    layout, plain, labels = profile.layout, assumed.plain, {"cic": "raw_cic", "office": "raw_office"}
    routings = {code: meaning for meaning in ("direct", "tandem") if (code := getattr(layout, meaning))}
    routings |= _same("tandem", "direct") | {"": "tandem", "t": "tandem", "d": "direct"}
    services = {"": "access", **_same(*SERVICES), "1+": "one_plus", "tollfree": "toll_free"}
    billed, requests = _cell("billed_number", has), _cell("requests", has)
    return {
        "call_id": read.tidy("raw_call_id", plain=plain) if "call_id" in has else NO_TEXT,
        **{name: read.number(_cell(name, has), f"quick_{name}") for name in NUMBERS},
        **(labels if assumed.tidy_labels else _labels(**labels, plain=plain)),
        "direction": read.keyword("raw_direction", directions(profile)),
        "routing": read.keyword("raw_routing", routings),
        "service": read.keyword(_cell("service", has), services),
        "stated_query": read.keyword(_cell("query", has), _same("", "basic", "premium", "none")),
        "billed_number": read.billed_number(billed) if "billed_number" in has else NO_TEXT,
        "payphone": f"{read.keyword(_cell('payphone', has), FLAGS)} = 'yes'",
        "requests": f"""CASE WHEN {requests} = '' OR trim({requests}) = '' THEN 1
            WHEN regexp_full_match({requests}, ' *\\d{{1,3}}(\\.0+)? *') THEN trim({requests})::DECIMAL(5, 1)
            END::SMALLINT""",
    }


def _in_utc(profile: Profile, wall: str, stated: str, years: range) -> str:
    offset = f"coalesce({stated}, {offset_sql(profile.zone, wall, years, local=True)})"
    return f"""CASE WHEN {wall} BETWEEN '{FIRST_YEAR}-01-01' AND '{LAST_YEAR}-12-31'
            AND coalesce(abs({stated}), 0) <= 14 * 3600
        THEN make_timestamp(epoch_us({wall}) - {offset} * 1000000::BIGINT) END"""


def _start_and_length(profile: Profile, shape: Shape, has: Collection[str], years: range) -> dict[str, str]:
    start = _in_utc(profile, "wall", "stated_offset", years)
    if "seconds" in has:
        return {"start": start, "tenths": read.tenths("raw_seconds", decimal_comma=shape.delimiter == ";")}
    if "minutes_seconds" in has:
        tenths = "CASE WHEN mmmmsst % 1000 < 600 THEN mmmmsst // 1000 * 600 + mmmmsst % 1000 END"
        return {"start": start, "tenths": tenths}
    # In UTC, so that a call across a change of the clock keeps its length.
    answered = _in_utc(profile, "answered", read.stated_offset("raw_answer"), years)
    span = f"epoch_ms({_in_utc(profile, 'released', read.stated_offset('raw_end'), years)}) - epoch_ms({answered})"
    return {
        "start": f"coalesce({answered}, {start})",
        "span": span,
        "tenths": f"""CASE WHEN {read.no_time("raw_answer")} THEN 0
            WHEN span BETWEEN 0 AND {LONGEST_SPAN_MS} THEN ((span + 50) // 100)::INTEGER END""",
    }


def records_sql(profile: Profile, shape: Shape, rows: str, assumed: Assumed) -> str:
    """A row for each line."""
    layout, raw, years, plain = profile.layout, raw_fields(profile, shape), assumed.years, assumed.plain
    quick = {f"quick_{name}": read.quick_number(_cell(name, raw)) for name in NUMBERS}
    quick |= {
        "quick_start": read.quick_time("raw_start", layout.time_format),
        "kind": read.tidy(_cell("record_type", raw), plain=plain),
    }
    if "minutes_seconds" in raw:
        quick["mmmmsst"] = read.minutes_seconds("raw_minutes_seconds")
    parsed = _times(profile, raw) | _values(profile, raw, assumed)
    parsed["unknown_type"] = f"NOT {read.matches('kind', layout.call_types or '*')}"
    timed = _start_and_length(profile, shape, raw, years)
    timed["toll_free"] = f"""CASE WHEN direction = 'originating' AND service = 'access'
        THEN coalesce(called // 10000000 IN {TOLL_FREE}, false) OR {read.matches("kind", layout.toll_free_types)}
        ELSE false END"""
    named = {name: f"raw_{name}" for name in raw}
    ignored = " OR ".join(map_test(named, row) for row in profile.maps if row.ignore) or "false"
    header = quoted(profile.columns["start"].header.lower() or "\x02")
    local = f"epoch_us(start) + {offset_sql(profile.company_zone, 'start', years, local=False)} * 1000000::BIGINT"
    last = {f"{name}_text": read.unread_number(_cell(name, raw), name) for name in NUMBERS} | {
        "day": f"make_timestamp({local})::DATE",
        "query": f"""CASE WHEN stated_query <> '' THEN stated_query::{QUERY}
            WHEN toll_free THEN 'basic'::{QUERY} ELSE 'none'::{QUERY} END""",
        "fault": f"""CASE WHEN blank THEN '{EMPTY}'
            WHEN CASE WHEN wall IS NULL THEN lower(trim(raw_start)) = {header} END THEN '{EMPTY}'
            WHEN unknown_type AND kind <> '' AND {read.matches("kind", layout.other_types)} THEN '{NOT_A_CALL}'
            WHEN {ignored} THEN '{NOT_A_CALL}' {fault_cases(raw, plain=plain)} END""",
    }
    return f"""
        WITH cells AS (
            SELECT line, {shape.blank} AS blank, {shape.misfit} AS misfit,
                {_select({f"cell_{name}": sql for name, sql in shape.fields.items()})}
            FROM ({rows})
        ), raw AS (SELECT *, {_select({named[name]: sql for name, sql in raw.items()})} FROM cells),
        quick AS (SELECT *, {_select(quick)} FROM raw),
        parsed AS (SELECT *, {_select(parsed)} FROM quick),
        timed AS (SELECT *, {_select(timed)} FROM parsed)
        SELECT line, day, {CALL_COLUMNS}, fault FROM (SELECT *, {_select(last)} FROM timed)"""
