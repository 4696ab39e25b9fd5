"""SQL that reads one cell. Each tries the usual spelling first, since CASE then skips the regexes."""

import re
from collections.abc import Mapping, Sequence

from common.reading.cells import DESTROYED, WEEKDAY
from usage.models.feeds import UNIX_TIME
from usage.records import OCN, TRUNK
from usage.store.engine import listed, quoted

TIMES = ["%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p", "%H:%M:%S.%n"]
# Two-digit years come first: %Y would take 26 for the year 26.
DAYS = ["%m/%d/%y", "%m/%d/%Y", "%m-%d-%Y", "%d-%b-%y", "%d-%b-%Y", "%b %d, %Y", "%d %b %Y", "%B %d, %Y", "%b %d %Y"]
YEAR_FIRST = ["%Y-%m-%d", "%Y/%m/%d"]
ZONE = r"(?i)(:\d\d(?:\.\d+)?(?: ?[ap]m)?) ?(z|utc|gmt|[ecmp][sd]t|[+-]\d\d(?::?[0-5]\d)?)$"
ANY_OFFSET = r"(\d) ?(Z|[+-]\d\d(?::?[0-5]\d)?)$"  # where the layout's format ends in %z
TIME_FIRST = r"^(\S+:\S+) ([A-Z]{3}) ([A-Za-z]{3} +\d+ \d{4})$"  # 15:54:56.868 PST DEC 18 2017
DAY_FRACTION = r"0?[.,]\d{6}\d*[1-9]\d*|\d[.,]\d+[eE]-0?\d"  # a spreadsheet's length, in days
TENTHS_IN = {"minutes": "600", "tenths": "1", "hundredths": "0.1", "milliseconds": "0.01"}
WITHHELD = "anonymous|unavailable|unknown|private|restricted|blocked|withheld"
US_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
PLAIN_TIME = "'____-__-_____:__:__'"


def trimmed(cell: str) -> str:
    return f"trim(replace({cell}, chr(9), ' '))"


def stripped(cell: str, *, plain: bool) -> str:
    """Trimmed, and fast where there is nothing to trim. In `plain` text only a space can pad a cell."""
    padded = f"{cell} < '!' OR suffix({cell}, ' ')"
    if not plain:
        padded += f" OR {cell} > '~' OR suffix({cell}, chr(9)) OR suffix({cell}, chr(160))"
    return f"CASE WHEN {padded} THEN {trimmed(cell)} ELSE {cell} END"


def _formats(days: list[str]) -> str:
    return f"[{listed(f'{day} {time}' for day in days for time in TIMES)}]"


def no_time(cell: str) -> str:
    return f"trim({cell}) IN ('', 'NA', '0')"


def _unix_time(cell: str) -> str:
    """Seconds, milliseconds or microseconds. Within the years that are read, their digits tell which."""
    return f"""make_timestamp(CASE
        WHEN regexp_full_match({cell}, ' *\\d{{9,10}}(\\.\\d*)? *')
            THEN (trim({cell})::DECIMAL(18, 6) * 1000000::HUGEINT)::BIGINT
        WHEN regexp_full_match({cell}, ' *\\d{{12,13}} *') THEN trim({cell})::BIGINT * 1000
        WHEN regexp_full_match({cell}, ' *\\d{{15,16}} *') THEN trim({cell})::BIGINT END)"""


def _zone_pattern(own_format: str) -> str:
    return ANY_OFFSET if own_format.endswith("%z") else ZONE


def _in_order(cell: str) -> str:
    return f"regexp_replace({trimmed(cell)}, '{TIME_FIRST}', '\\3 \\1 \\2')"


def fast_time(cell: str, own_format: str) -> str:
    """A time in the layout's own format or else the commonest one, which have no offset. NULL for any other."""
    if own_format == UNIX_TIME:
        return _unix_time(cell)
    if own_format:
        return f"try_strptime({cell}, {quoted(own_format.removesuffix('%z').rstrip())})::TIMESTAMP"
    return f"CASE WHEN strlen({cell}) = 19 THEN try_strptime({cell}, '%Y-%m-%d %H:%M:%S') END"


def wall_time(cell: str, own_format: str) -> str:
    """The date and time as written, without any offset."""
    dated = f"regexp_replace({_in_order(cell)}, '{WEEKDAY}', '')"
    bare = f"regexp_replace(regexp_replace({dated}, '{ZONE}', '\\1'), '(\\d)T(\\d)', '\\1 \\2')"
    bare = f"regexp_replace({bare}, '(?i)(\\d)[ \\x{{a0}}\\x{{202f}}]?([ap])\\.?m\\.?$', '\\1 \\2M')"
    bare = f"regexp_replace({bare}, ',?[ \\x{{a0}}]+(\\d\\d?:)', ' \\1')"
    any_spelling = f"""CASE WHEN regexp_matches({cell}, '^\\s*\\d{{4}}[-/]')
        THEN try_strptime({bare}, {_formats(YEAR_FIRST)})
        ELSE try_strptime({bare}, {_formats(DAYS)}) END::TIMESTAMP"""
    usual = f"""CASE WHEN {cell} LIKE {PLAIN_TIME} AND {cell} NOT LIKE '%24:00:00' THEN try_cast({cell} AS TIMESTAMP)
        WHEN {cell} LIKE {PLAIN_TIME[:-1]}Z' THEN try_cast({cell}[:19] AS TIMESTAMP) ELSE {any_spelling} END"""
    unzoned = f"regexp_replace({trimmed(cell)}, '{_zone_pattern(own_format)}', '\\1')"
    own = (fast_time(text, own_format) for text in (cell, unzoned))
    return f"coalesce({', '.join(own)}, {usual})" if own_format else usual


def _offset(zone: str) -> str:
    """Seconds east of UTC of -0500, -05, EST or UTC. NULL for anything else."""
    hours = US_ZONES | {"Z": 0, "UTC": 0, "GMT": 0}
    named = " ".join(f"WHEN '{name}' THEN {offset * 3600}" for name, offset in hours.items())
    minutes = f"try_cast({zone}[2:3] AS INTEGER) * 60 + coalesce(try_cast({zone}[4:5] AS INTEGER), 0)"
    return f"""CASE {zone}[1] WHEN '-' THEN -60 * ({minutes}) WHEN '+' THEN 60 * ({minutes})
        ELSE CASE upper({zone}) {named} END END"""


def stated_offset(cell: str, own_format: str) -> str:
    """Seconds east of UTC if a time's cell says, else NULL."""
    zone = f"replace(regexp_extract({_in_order(cell)}, '{_zone_pattern(own_format)}', 2), ':', '')"
    bare = "false" if own_format.endswith("%z") else f"NOT contains({cell}, ':')"
    return f"""CASE WHEN {cell} LIKE {PLAIN_TIME} OR {bare} THEN NULL WHEN suffix({cell}, 'Z') THEN 0
        ELSE {_offset(zone)} END"""


def zone_offset(cell: str) -> str:
    """Seconds east of UTC from a cell of its own, such as GMT-05:00, -0500 or EST."""
    pattern = r"^(?:GMT|UTC)?([+-](?:0\d|1[0-4])(?::?[0-5]\d)?)(?:-\D.*)?$"
    return _offset(f"replace(regexp_replace({trimmed(cell)}, '{pattern}|^[+-].*', '\\1'), ':', '')")


def day_first(cell: str) -> str:
    """Whether the cell is a date that only makes sense with the day before the month."""
    return f"regexp_matches({cell}, '^\\s*(1[3-9]|2\\d|3[01])[/.-](0?[1-9]|1[0-2])[/.-]\\d\\d')"


def _grouped_or_comma(text: str, *, decimal_comma: bool) -> str:
    if decimal_comma:
        return f"WHEN regexp_full_match({text}, '\\d{{1,8}},\\d\\d?') THEN replace({text}, ',', '.')"
    return (
        f"WHEN regexp_full_match({text}, '[1-9]\\d{{0,2}}(,\\d{{3}}){{1,2}}(\\.\\d+)?') THEN replace({text}, ',', '')"
    )


def _clock_seconds(text: str) -> str:
    """WHEN clauses for 0:01:01, and for 01:01.5, whose fraction shows that it has no hours."""

    def added(*sizes: int) -> str:
        return " + ".join(f"split_part({text}, ':', {n})::DECIMAL(12, 3) * {size}" for n, size in enumerate(sizes, 1))

    return f"""WHEN regexp_full_match({text}, '\\d{{1,3}}:[0-5]\\d:[0-5]\\d(\\.\\d+)?')
            THEN ({added(3600, 60, 1)})::VARCHAR
        WHEN regexp_full_match({text}, '[0-5]?\\d:[0-5]\\d\\.\\d+') THEN ({added(60, 1)})::VARCHAR"""


def day_fraction(cell: str) -> str:
    return f"regexp_full_match({trimmed(cell)}, '{DAY_FRACTION}')"


def tenths(cell: str, unit: str, *, decimal_comma: bool) -> str:
    """A length in tenths of a second. One that is written as a clock's time is so in any unit."""
    text = trimmed(cell)
    exponents = "|".join(f"\\d\\.\\d{{{n + 1},}}[eE]\\+0?{n}" for n in range(6))  # with a digit for the tenths
    decimal = f"""WHEN regexp_full_match({text}, '\\+?\\d{{1,10}}(\\.\\d*)?|\\.\\d+|{exponents}') THEN {text}
        {_grouped_or_comma(text, decimal_comma=decimal_comma)}"""
    if unit in TENTHS_IN:
        seconds = f"""try_cast(coalesce(try_cast(CASE {decimal} END AS DECIMAL(20, 6)) * {TENTHS_IN[unit]} * 0.1,
            (CASE {_clock_seconds(text)} END)::DECIMAL(12, 3)) AS DECIMAL(9, 1))"""
    else:
        short = f"""strlen({cell}) < 7 AND {cell} BETWEEN '0' AND ':'
            AND NOT contains({cell}, 'e') AND NOT contains({cell}, 'E')"""
        seconds = f"""coalesce(CASE WHEN {short} THEN try_cast({cell} AS DECIMAL(9, 1)) END,
            try_cast(CASE WHEN {day_fraction(cell)} THEN NULL {decimal} {_clock_seconds(text)} END AS DECIMAL(9, 1)))"""
    length = f"({seconds} * 10)::INTEGER"
    grouped = f"regexp_full_match({text}, '[1-9]\\d{{0,2}}\\.\\d{{3}}')"  # 1.234 may then be a thousand and more
    return f"CASE WHEN NOT {grouped} THEN {length} END" if decimal_comma else length


def minutes_seconds(cell: str) -> str:
    """MMMMSST as a number, or NULL unless the cell is four to eight digits."""
    return f"""CASE WHEN {cell} GLOB '{"[0-9]" * 7}' THEN {cell}::INTEGER
        WHEN regexp_full_match({cell}, '\\d{{4,8}}') THEN {cell}::INTEGER END"""


def _address(cell: str) -> str:
    """What is left without a name, angle brackets and scheme."""
    around = r"(?i)^.*(sips?|tel):|^.*<|>.*"
    return f"regexp_replace(regexp_replace({trimmed(cell)}, '{around}', '', 'g'), '%2[bB]', '+')"


def _dialed(cell: str) -> str:
    """The number without its name, punctuation, scheme, host, extension, or what follows a #."""
    ends = r"""^[='"]+|^\*(67|70|82)|([@;?#]|%23).*|\.0$|(?i)\s*(x|ext\.?)\s*\d+$"""
    marks = r"""[\s\x{a0}()\[\].,/"\x{2010}-\x{2015}-]"""
    return f"regexp_replace({_address(cell)}, {quoted(f'{ends}|{marks}')}, '', 'g')"


def without_prefix(cell: str, prefixes: Sequence[str]) -> str:
    """The cell without the first of a feed's prefixes that leaves a number. One that reads as it is stays whole."""
    cut = [f"regexp_replace({_address(cell)}, {quoted('^' + re.escape(prefix))}, '')" for prefix in prefixes]
    cases = " ".join(f"WHEN ({number(text)}) IS NOT NULL THEN {text}" for text in cut)
    return f"CASE WHEN ({number(cell)}) IS NOT NULL THEN {cell} {cases} ELSE {cell} END" if cut else cell


def fast_number(cell: str) -> str:
    return f"CASE WHEN strlen({cell}) = 10 AND {cell} >= '2' THEN try_cast({cell} AS BIGINT) END"


def number(cell: str, fast: str = "NULL") -> str:
    """Ten digits in North America, the negative of the digits abroad, else NULL.

    `fast` is the cell's fast_number. A cast also takes 6.14556E+9, but whatever has an exponent ends in 00.
    """
    digits = _dialed(cell)
    return f"""CASE WHEN {fast} BETWEEN 2000000000 AND 9999999999 AND {fast} % 100 <> 0 THEN {fast}
        WHEN {cell} = '' THEN NULL WHEN {cell} = '0000000000' THEN NULL
        WHEN {fast}::VARCHAR = {cell} THEN {fast}
        WHEN regexp_full_match({cell}, '[2-9]\\d{{9}}') THEN {cell}::BIGINT
        WHEN regexp_full_match({digits}, '(\\+?1|101\\d{{4}}[01]?)?[2-9]\\d{{9}}') THEN right({digits}, 10)::BIGINT
        WHEN regexp_full_match({cell}, '[2-9]\\.\\d{{9}}[eE]\\+0?9|1\\.[2-9]\\d{{9}}[eE]\\+10')
            THEN {cell}::DECIMAL(11, 0)::BIGINT % 10000000000
        WHEN regexp_full_match({digits}, '(101\\d{{4}})?011\\d{{0,17}}[1-9]\\d{{0,17}}|\\+[02-9]\\d{{0,17}}')
            THEN -greatest(regexp_replace({digits}, '^((101\\d{{4}})?011|\\+)', '')[:18]::BIGINT, 1) END"""


def unread_number(cell: str, value: str) -> str:
    """What stood in the cell where that is neither a number nor blank, such as `anonymous`."""
    return f"""CASE WHEN {value} IS NULL AND {cell} <> '' AND {cell} <> '0000000000'
        THEN nullif(regexp_replace(lower({_dialed(cell)}), '^0+$', ''), '')[:40] END"""


def billed_number(cell: str) -> str:
    """A telephone number as ten digits, or a card's serial."""
    return f"""CASE WHEN {cell} = '' THEN '' WHEN {number(cell)} > 0 THEN ({number(cell)})::VARCHAR
        ELSE regexp_replace({cell}, '\\.0$|[\\s-]', '', 'g') END"""


def destroyed(cell: str) -> str:
    return f"regexp_full_match({trimmed(cell)}, '{DESTROYED}')"


def cic(cell: str) -> str:
    digits = f"regexp_extract({trimmed(cell)}, '^[=''\"]*(\\d{{1,4}})(\\.0)?\"?$', 1)"
    return f"""CASE WHEN {cell} GLOB '[0-9][0-9][0-9][0-9]' THEN {cell} WHEN {trimmed(cell)} = '' THEN ''
        WHEN {cell} GLOB '{OCN}{"[0-9A-Z]" * 4}' THEN {cell}
        WHEN starts_with({cell}, '{TRUNK}') THEN {cell}[:100]
        WHEN {digits} <> '' THEN lpad({digits}, 4, '0') END"""


def ocn(cell: str) -> str:
    """Four digits or letters, blank if the cell gives none, and NULL if it holds anything else."""
    bare = f"upper(regexp_replace({trimmed(cell)}, '^[=''\"]+|\"$|\\.0$', '', 'g'))"
    return f"""CASE WHEN {cell} IN ('', '    ', '0000') THEN '' WHEN {cell} GLOB '{"[0-9A-Z]" * 4}' THEN {cell}
        WHEN regexp_full_match({bare}, '0{{0,4}}') THEN ''
        WHEN regexp_full_match({bare}, '\\d{{1,4}}|[0-9A-Z]{{4}}') THEN lpad({bare}, 4, '0') END"""


def map_key(cell: str) -> str:
    """A trunk or other value as maps are matched against it: trimmed, and if it is a number, with no leading zeros."""
    text = stripped(cell, plain=False)
    return f"""CASE WHEN {cell} >= '1' THEN {text} WHEN {cell} GLOB '0[0-9][0-9][0-9]' THEN {cell}::INTEGER::VARCHAR
        ELSE regexp_replace({text}, '^0+(\\d+)$', '\\1') END"""


def trunk_group(key: str) -> str:
    """Asterisk numbers each call on a trunk: SIP/att-0000002a is one of SIP/att-*."""
    return f"regexp_replace({key}, '-[0-9a-f]{{8}}(;\\d)?$', '-*')"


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
