"""SQL that says why a line is not a call, in words for the person who must mend it."""

from collections.abc import Collection

from common.reading.cells import DAY_NUMBER, DAY_NUMBER_CAUSE, DESTROYED_CAUSE
from usage.reading import spellings as read
from usage.records import OCN
from usage.store.engine import ACCESS, SERVICES, listed, quoted

EMPTY, NOT_A_CALL = "Empty", "Not a call"  # neither is a rejection
DAY_FIRST = "has the day before the month"
NUMBERS = ("calling", "called", "lrn")
TRUNKS = {"in_trunk": "incoming trunk", "out_trunk": "outgoing trunk", "account_code": "account code"}
NO_LENGTH = {
    "seconds": "is not a length such as 61.5",
    "minutes_seconds": "is not a length written as MMMMSST",
    "end": "is not a time at or after the answer",
}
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
        {bad("start IS NULL", "start", "is out of range")}
        {bad("tenths IS NULL AND answered IS NULL", "answer", NO_TIME) if duration == "end" else ""}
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
            WHEN cic = '' THEN 'cic is blank'{trunks} WHEN office = '' THEN 'office is blank'{trunks}
            WHEN direction = '' THEN 'direction is blank'{trunks} END
        WHEN billed_number = '' THEN 'billed_number is blank'
        {bad("NOT regexp_full_match(billed_number, '[0-9]{1,20}')", "billed_number", "is not a number")}"""
