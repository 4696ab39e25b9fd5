"""SQL that says why a line is not a call, in words for the person who must fix it."""

from collections.abc import Collection

from common.reading.cells import DAY_NUMBER, DAY_NUMBER_CAUSE, DESTROYED_CAUSE
from usage.reading import spellings as read
from usage.records import OCN, TRUNK
from usage.store.engine import ACCESS, SERVICES, listed, quoted

EMPTY, NOT_A_CALL, PACK_HEADER, PACK_TRAILER = "Empty", "Not a call", "Pack header", "Pack trailer"
SKIPPED = (NOT_A_CALL, PACK_HEADER, PACK_TRAILER)
NO_REJECTION = f"fault IN ({listed([EMPTY, *SKIPPED])})"
IN_DAYS = "is a spreadsheet's fraction of a day; format the column as [h]:mm:ss.0, or multiply it by 86400"
DAY_FIRST = "has the day before the month"
NUMBERS = ("calling", "called", "lrn")
TRUNKS = {"in_trunk": "incoming trunk", "out_trunk": "outgoing trunk", "account_code": "account code"}
NO_LENGTH = {
    "seconds": "is not a length such as 61.5",
    "minutes_seconds": "is not a length written as MMMMSST",
    "end": "is not a time at or after the answer",
}
NO_OFFICE = "office is blank, and neither the upload nor a feed names one"
NO_ZONE = "is not an offset such as GMT-05:00"
NO_TIME = "is not a date and time such as 2026-03-31 14:05:00"


def fault_cases(has: Collection[str], *, plain: bool) -> str:
    """WHEN clauses over a row's raw and parsed columns. `has` names the fields that the file holds."""

    def bad(test: str, name: str, cause: str) -> str:
        if name not in has:
            return ""
        said = f"'{name}: ''' || raw_{name}[:40] || ''' ' || {quoted(cause)}"
        return f"WHEN {test} THEN CASE WHEN trim(raw_{name}) = '' THEN '{name} is blank' ELSE {said} END"

    def destroyed(name: str, unread: str) -> str:
        test = f"CASE WHEN {unread} THEN {read.destroyed(f'raw_{name}')} END"
        return "" if plain else bad(test, name, DESTROYED_CAUSE)

    trunks = "".join(
        f" || '; its {words} is ''' || raw_{name}[:40] || ''''" for name, words in TRUNKS.items() if name in has
    )
    duration = next(name for name in NO_LENGTH if name in has)
    return f"""
        WHEN misfit IS NOT NULL THEN misfit
        {bad("unknown_type", "record_type", "is not a type that this layout knows")}
        WHEN wall IS NULL THEN CASE
            {bad(read.day_first("raw_start"), "start", DAY_FIRST)}
            {bad(f"regexp_full_match(raw_start, '{DAY_NUMBER}')", "start", DAY_NUMBER_CAUSE)}
            {bad("true", "start", NO_TIME)} END
        {bad(f"start IS NULL AND ({read.zone_offset('raw_zone')}) IS NULL", "zone", NO_ZONE)}
        {bad("start IS NULL", "start", "is out of range")}
        {bad("tenths IS NULL AND answered IS NULL", "answer", NO_TIME) if duration == "end" else ""}
        {bad(f"CASE WHEN tenths IS NULL THEN {read.day_fraction('raw_seconds')} END", "seconds", IN_DAYS)}
        {bad("tenths IS NULL", duration, NO_LENGTH[duration])}
        {" ".join(destroyed(name, f"{name} IS NULL AND contains(raw_{name}, '+')") for name in NUMBERS)}
        {" ".join(destroyed(name, f"contains(raw_{name}, '+')") for name in ("call_id", "billed_number"))}
        {bad("service IS NULL", "service", f"is not one of {', '.join(SERVICES)}")}
        {bad(f"cic IS NULL AND raw_cic = '{OCN}?'", "ocn", "is not an OCN, which has four digits or letters")}
        {bad("cic IS NULL", "cic", "is not a CIC, which has four digits")}
        {bad("direction IS NULL", "direction", "is neither originating nor terminating")}
        {bad("routing IS NULL", "routing", "is neither tandem nor direct")}
        {bad("strlen(office) > 40", "office", "is too long for a CLLI")}
        {bad("stated_query IS NULL", "query", "is not none, basic or premium")}
        {bad("payphone IS NULL", "payphone", "is neither yes nor no")}
        {bad("requests IS NULL", "requests", "is not a whole number")}
        WHEN service IN ({listed(ACCESS)}) THEN CASE
            WHEN cic = '' THEN 'cic is blank'{trunks}
            WHEN office <> '' AND direction <> '' THEN NULL WHEN starts_with(cic, '{TRUNK}') THEN NULL
            WHEN office = '' THEN {quoted(NO_OFFICE)}{trunks} ELSE 'direction is blank'{trunks} END
        WHEN billed_number = '' THEN 'billed_number is blank'
        {bad("NOT regexp_full_match(billed_number, '[0-9]{1,20}')", "billed_number", "is not a number")}"""
