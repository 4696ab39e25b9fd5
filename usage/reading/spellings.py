"""SQL that reads one cell. Each tries the usual spelling first, since CASE then skips the regexes."""

from collections.abc import Mapping

from common.reading.cells import DESTROYED
from usage.records import OCN
from usage.store.engine import listed, quoted

TIMES = ["%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%H:%M:%S.%n"]
# Two-digit years come first: %Y would take 26 for the year 26.
DAYS = ["%m/%d/%y", "%m/%d/%Y", "%m-%d-%Y", "%d-%b-%y", "%d-%b-%Y", "%b %d, %Y", "%d %b %Y", "%B %d, %Y"]
YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d"]
ZONE = r"(?i)(:\d\d(?:\.\d+)?(?: ?[ap]m)?) ?(z|utc|gmt|[ecmp][sd]t|[+-]\d\d(?::?[0-5]\d)?)$"
US_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
PLAIN_TIME = "'____-__-_____:__:__'"


def trimmed(cell: str) -> str:
    return f"trim(replace({cell}, chr(9), ' '))"


def tidy(cell: str, *, plain: bool) -> str:
    """Trimmed, and quick where there is nothing to trim. In `plain` text only a space can pad a cell."""
    padded = f"{cell} < '!' OR suffix({cell}, ' ')"
    if not plain:
        padded += f" OR {cell} > '~' OR suffix({cell}, chr(9)) OR suffix({cell}, chr(160))"
    return f"CASE WHEN {padded} THEN {trimmed(cell)} ELSE {cell} END"


def _formats(days: list[str]) -> str:
    return f"[{listed(f'{day} {time}' for day in days for time in TIMES)}]"


def no_time(cell: str) -> str:
    return f"trim({cell}) IN ('', 'NA', '0')"


def quick_time(cell: str, own_format: str) -> str:
    """A time in the layout's own format or else the commonest one, which have no offset. NULL for any other."""
    if own_format:
        return f"try_strptime({cell}, {quoted(own_format)})::TIMESTAMP"
    return f"CASE WHEN strlen({cell}) = 19 THEN try_strptime({cell}, '%Y-%m-%d %H:%M:%S') END"


def wall_time(cell: str, own_format: str) -> str:
    """The date and time as written, without any offset."""
    bare = f"regexp_replace(regexp_replace({trimmed(cell)}, '{ZONE}', '\\1'), '(\\d)T(\\d)', '\\1 \\2')"
    bare = f"regexp_replace({bare}, '(?i)(\\d)[ \\x{{a0}}\\x{{202f}}]?([ap])\\.?m\\.?$', '\\1 \\2M')"
    bare = f"regexp_replace({bare}, ',?[ \\x{{a0}}]+(\\d\\d?:)', ' \\1')"
    any_spelling = f"""CASE WHEN regexp_matches({cell}, '^\\s*\\d{{4}}[-/]')
        THEN try_strptime({bare}, {_formats(YEAR_FIRST)})
        ELSE try_strptime({bare}, {_formats(DAYS)}) END::TIMESTAMP"""
    usual = f"""CASE WHEN {cell} LIKE {PLAIN_TIME} AND {cell} NOT LIKE '%24:00:00' THEN try_cast({cell} AS TIMESTAMP)
        WHEN {cell} LIKE {PLAIN_TIME[:-1]}Z' THEN try_cast({cell}[:19] AS TIMESTAMP) ELSE {any_spelling} END"""
    unzoned = f"regexp_replace({trimmed(cell)}, '{ZONE}', '\\1')"
    own = (f"try_strptime({text}, {quoted(own_format)})::TIMESTAMP" for text in (cell, unzoned))
    return f"coalesce({', '.join(own)}, {usual})" if own_format else usual


def stated_offset(cell: str) -> str:
    """Seconds east of UTC if the cell says, else NULL."""
    zone = f"replace(regexp_extract({trimmed(cell)}, '{ZONE}', 2), ':', '')"
    named = " ".join(f"WHEN '{name}' THEN {hours * 3600}" for name, hours in US_ZONES.items())
    minutes = f"try_cast({zone}[2:3] AS INTEGER) * 60 + coalesce(try_cast({zone}[4:5] AS INTEGER), 0)"
    return f"""CASE WHEN {cell} LIKE {PLAIN_TIME} OR NOT contains({cell}, ':') THEN NULL WHEN suffix({cell}, 'Z') THEN 0
        WHEN {zone} = '' THEN NULL WHEN {zone}[1] = '-' THEN -60 * ({minutes})
        WHEN {zone}[1] = '+' THEN 60 * ({minutes}) ELSE CASE upper({zone}) {named} ELSE 0 END END"""


def day_first(cell: str) -> str:
    """Whether the cell is a date that only makes sense with the day before the month."""
    return f"regexp_matches({cell}, '^\\s*(1[3-9]|2\\d|3[01])[/.-](0?[1-9]|1[0-2])[/.-]\\d\\d')"


def tenths(cell: str, *, decimal_comma: bool) -> str:
    text = trimmed(cell)
    comma = f"WHEN regexp_full_match({text}, '\\d{{1,8}},\\d\\d?') THEN replace({text}, ',', '.')" * decimal_comma
    thousands = (
        f"WHEN regexp_full_match({text}, '[1-9]\\d{{0,2}}(,\\d{{3}}){{1,2}}(\\.\\d+)?') THEN replace({text}, ',', '')"
    )
    clock = " + ".join(
        f"split_part({text}, ':', {n})::DECIMAL(12, 3) * {size}" for n, size in ((1, 3600), (2, 60), (3, 1))
    )
    short = f"""strlen({cell}) < 7 AND {cell} BETWEEN '0' AND ':'
        AND NOT contains({cell}, 'e') AND NOT contains({cell}, 'E')"""
    length = f"""(coalesce(CASE WHEN {short} THEN try_cast({cell} AS DECIMAL(9, 1)) END, try_cast(CASE
        WHEN regexp_full_match({cell}, '\\d{{1,8}}(\\.\\d*)?') THEN {cell}
        WHEN regexp_full_match({text}, '\\+?\\d{{1,8}}(\\.\\d*)?|\\.\\d+') THEN {text}
        {comma} {thousands * (not decimal_comma)}
        WHEN regexp_full_match({text}, '\\d{{1,3}}:[0-5]\\d:[0-5]\\d(\\.\\d)?') THEN ({clock})::VARCHAR
        END AS DECIMAL(9, 1))) * 10)::INTEGER"""
    grouped = f"regexp_full_match({text}, '[1-9]\\d{{0,2}}\\.\\d{{3}}')"  # 1.234 may then be a thousand and more
    return f"CASE WHEN NOT {grouped} THEN {length} END" if decimal_comma else length


def minutes_seconds(cell: str) -> str:
    """MMMMSST as a number, or NULL unless the cell is four to eight digits."""
    return f"""CASE WHEN {cell} GLOB '{"[0-9]" * 7}' THEN {cell}::INTEGER
        WHEN regexp_full_match({cell}, '\\d{{4,8}}') THEN {cell}::INTEGER END"""


def _dialled(cell: str) -> str:
    """The number without its punctuation, scheme, host or extension."""
    noise = r"""^[='"]+|(?i)^(tel|sips?):|[@;].*|\.0$|(?i)\s*(x|ext\.?)\s*\d+$|[\s\x{a0}().,/"\x{2010}-\x{2015}-]"""
    return f"regexp_replace({trimmed(cell)}, {quoted(noise)}, '', 'g')"


def quick_number(cell: str) -> str:
    return f"CASE WHEN strlen({cell}) = 10 AND {cell} >= '2' THEN try_cast({cell} AS BIGINT) END"


def number(cell: str, quick: str = "NULL") -> str:
    """Ten digits in North America, the negative of the digits abroad, else NULL.

    `quick` is the cell's quick_number. A cast also takes 6.14556E+9, but whatever has an exponent ends in 00.
    """
    digits = _dialled(cell)
    return f"""CASE WHEN {quick} BETWEEN 2000000000 AND 9999999999 AND {quick} % 100 <> 0 THEN {quick}
        WHEN {cell} = '' THEN NULL WHEN {cell} = '0000000000' THEN NULL
        WHEN {quick}::VARCHAR = {cell} THEN {quick}
        WHEN regexp_full_match({cell}, '[2-9]\\d{{9}}') THEN {cell}::BIGINT
        WHEN regexp_full_match({digits}, '(\\+?1)?[2-9]\\d{{9}}') THEN right({digits}, 10)::BIGINT
        WHEN regexp_full_match({digits}, '011\\d{{0,17}}[1-9]\\d{{0,17}}|\\+[02-9]\\d{{0,17}}')
            THEN -greatest(regexp_replace({digits}, '^(011|\\+)', '')[:18]::BIGINT, 1) END"""


def unread_number(cell: str, value: str) -> str:
    """What stood in the cell where that is neither a number nor blank, such as `anonymous`."""
    return f"""CASE WHEN {value} IS NULL AND {cell} <> '' AND {cell} <> '0000000000'
        THEN nullif(regexp_replace(lower({_dialled(cell)}), '^0+$', ''), '')[:40] END"""


def billed_number(cell: str) -> str:
    """A telephone number as ten digits, or a card's serial."""
    return f"""CASE WHEN {cell} = '' THEN '' WHEN {number(cell)} > 0 THEN ({number(cell)})::VARCHAR
        ELSE regexp_replace({cell}, '\\.0$|[\\s-]', '', 'g') END"""


def destroyed(cell: str) -> str:
    return f"regexp_full_match({trimmed(cell)}, '{DESTROYED}')"


def cic(cell: str) -> str:
    digits = f"regexp_extract({trimmed(cell)}, '^[=''\"]*(\\d{{1,4}})(\\.0)?\"?$', 1)"
    return f"""CASE WHEN {cell} GLOB '[0-9][0-9][0-9][0-9]' THEN {cell} WHEN {trimmed(cell)} = '' THEN ''
        WHEN {cell} GLOB '{OCN}{"[0-9A-Z]" * 4}' THEN {cell} WHEN {digits} <> '' THEN lpad({digits}, 4, '0') END"""


def ocn(cell: str) -> str:
    """Four digits or letters, blank if the cell gives none, and NULL if it holds anything else."""
    bare = f"upper(regexp_replace({trimmed(cell)}, '^[=''\"]+|\"$|\\.0$', '', 'g'))"
    return f"""CASE WHEN {cell} IN ('', '    ', '0000') THEN '' WHEN {cell} GLOB '{"[0-9A-Z]" * 4}' THEN {cell}
        WHEN regexp_full_match({bare}, '0{{0,4}}') THEN ''
        WHEN regexp_full_match({bare}, '\\d{{1,4}}|[0-9A-Z]{{4}}') THEN lpad({bare}, 4, '0') END"""


def keyword(cell: str, meanings: Mapping[str, str]) -> str:
    """The meaning of a keyword in any case and spacing, or NULL if it has none."""
    kind = f"ENUM({listed(dict.fromkeys(meanings.values()))})"  # which is cheaper than text to compare and to store
    usual = " ".join(f"WHEN {quoted(word)} THEN {quoted(to)}::{kind}" for word, to in list(meanings.items())[:6])
    folded = {word.lower(): meaning for word, meaning in reversed(list(meanings.items()))}
    every = " ".join(f"WHEN {quoted(word)} THEN {quoted(meaning)}" for word, meaning in folded.items())
    return f"CASE {cell} {usual} ELSE CASE translate(lower({trimmed(cell)}), ' -', '__') {every} END::{kind} END"


def matches(cell: str, patterns: str | list[str]) -> str:
    """Whether the cell is one of the values; a final * matches any ending."""
    values = patterns.split() if isinstance(patterns, str) else patterns
    tests = (
        f"starts_with({cell}, {quoted(value[:-1])})" if value.endswith("*") else f"{cell} = {quoted(value)}"
        for value in values
    )
    return f"({' OR '.join(tests) or 'false'})"
