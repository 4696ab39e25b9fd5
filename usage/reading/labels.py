"""SQL for a call's payer, office, direction, routing and service: the record's own, else a map's, else the feed's."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import groupby

from usage.directory import RECORDING_POINT
from usage.models.feeds import KEY_COLUMNS, TRUNK_COLUMNS
from usage.reading import spellings as read
from usage.reading.profile import Map, Profile
from usage.records import OCN, TRUNK
from usage.store.engine import listed, quoted

BOTH_TRUNKS = " > "  # between the incoming and the outgoing trunk, where it is not known which is the carrier's
LONGEST_TRUNK = 45


def own_codes(profile: Profile, meanings: Iterable[str]) -> dict[str, str]:
    """The layout's codes for these words, each with its word."""
    codes = {meaning: getattr(profile.layout, meaning) for meaning in meanings}
    return {code: meaning for meaning, code in codes.items() if code}


def directions(profile: Profile) -> dict[str, str]:
    """What each spelling means. A layout's own codes come first."""
    both = ("originating", "terminating")
    codes = own_codes(profile, both)
    usual = {word: meaning for meaning in both for word in (meaning, meaning[0].upper())}
    usual |= {"": "", "orig": "originating", "term": "terminating"}
    return codes | {word: meaning for word, meaning in usual.items() if word not in codes}


def _unset(cell: str) -> str:
    return f"trim({cell}) IN ('', '0', '0000')"


def _looked_up(column: str, values: dict[str, str]) -> str:
    """A cast to an ENUM is a hash look-up, however many values there are."""
    return f"[{listed(values.values())}][enum_code(try_cast({column} AS ENUM({listed(values)}))) + 1]"


def _first_of(*choices: str) -> str:
    """Each is NULL or empty SQL where it has nothing to say."""
    given = [sql for sql in choices if sql]
    return f"coalesce({', '.join(given)}, '')" if given else "''"


def _is_plain(row: Map) -> bool:
    return not row.value.endswith("*") and (row.first, row.last) == (date.min, date.max)


def _fits(row: Map, column: str) -> str:
    pattern = row.value.endswith("*")
    test = read.matches(f"{column}_whole" if pattern else column, [row.value])
    if (row.first, row.last) == (date.min, date.max):
        return test
    return f"({test} AND day BETWEEN '{row.first}' AND '{row.last}')"


def _by_maps(rows: Iterable[tuple[Map, str]], trunk: str = "key_trunk") -> str:
    """The text of the first row that fits, or NULL. A row for a trunk either way is tried on the column `trunk`."""
    choices = []
    for (key, plain), alike in groupby(rows, lambda pair: (pair[0].key, _is_plain(pair[0]))):
        column = trunk if key == "trunk" else f"key_{key}"
        if plain:
            choices.append(_looked_up(column, {row.value: text for row, text in alike}))
        else:
            cases = " ".join(f"WHEN {_fits(row, column)} THEN {quoted(text)}" for row, text in alike)
            choices.append(f"CASE {cases} END")
    return f"coalesce({', '.join(choices)})" if choices else ""


class Labeler:
    """Its SQL reads a column `cell_FIELD` for each field of the file, the call's `day`, and its own earlier columns."""

    GIVES = ("direction", "cic", "office", "routing", "service")

    def __init__(self, profile: Profile, fields: Collection[str]) -> None:
        self.profile, self.fields = profile, fields
        self.trunks = [name for name in TRUNK_COLUMNS if name in fields]
        self.two_sided = len(self.trunks) == len(TRUNK_COLUMNS)
        self.maps = [row for row in profile.maps if row.key in fields or (row.key == "trunk" and self.trunks)]

    def _mapped(self, label: str, trunk: str = "key_trunk", prefix: str = "") -> str:
        return _by_maps(((row, prefix + row.labels[label]) for row in self.maps if label in row.labels), trunk)

    def _any_of(self, rows: Sequence[Map], trunk: str) -> str:
        return f"{_by_maps(((row, 'yes') for row in rows), trunk) or 'NULL'} IS NOT NULL"

    def _constant(self, label: str, prefix: str = "") -> str:
        return quoted(prefix + self.profile.labels[label]) if label in self.profile.labels else ""

    def _own_or(self, label: str, otherwise: str) -> str:
        if label not in self.fields:
            return otherwise
        own = f"cell_{label}"
        return own if otherwise == "''" else f"CASE WHEN trim({own}) = '' THEN {otherwise} ELSE {own} END"

    def keys(self) -> dict[str, str]:
        """What maps are matched against. A pattern sees the whole text, with its leading zeros."""
        names = [name for name, _ in KEY_COLUMNS if name in self.fields]
        whole = {f"key_{name}_whole": read.stripped(f"cell_{name}", plain=False) for name in names}
        return whole | {f"key_{name}": read.map_key(f"cell_{name}") for name in names}

    def direction(self) -> str:
        """The record's own, a map's or the feed's. Failing those, it follows from the side that the carrier is on."""
        choices = [self._mapped("direction", f"key_{trunk}") for trunk in self.trunks] or [self._mapped("direction")]
        choices.append(self._constant("direction"))
        if {"cic", "in_cic"} <= set(self.fields):
            no_outbound, no_inbound = _unset("cell_cic"), _unset("cell_in_cic")
            choices.append(f"""CASE WHEN {no_inbound} = {no_outbound} THEN NULL
                WHEN {no_inbound} THEN 'originating' ELSE 'terminating' END""")
        if self.two_sided:
            carriers = [row for row in self.maps if row.key == "trunk" and {"cic", "ocn"} & set(row.labels)]
            choices.append(f"""CASE WHEN {self._any_of(carriers, "key_in_trunk")} THEN 'terminating'
                WHEN {self._any_of(carriers, "key_out_trunk")} THEN 'originating'
                WHEN key_in_trunk <> '' AND key_out_trunk = '' THEN 'terminating'
                WHEN key_in_trunk = '' AND key_out_trunk <> '' THEN 'originating' END""")
        return self._own_or("direction", _first_of(*choices))

    def sides(self) -> dict[str, str]:
        """The trunk that faces the carrier, and the other one. With no direction, the incoming one comes first."""
        if not self.trunks:
            return {}
        columns = {}
        for ending in ("", "_whole"):
            first, last = f"key_{self.trunks[0]}{ending}", f"key_{self.trunks[-1]}{ending}"
            for name, inbound, outbound in (("trunk", first, last), ("other", last, first)):
                either = f"CASE WHEN direction = 'originating' THEN {outbound} ELSE {inbound} END"
                columns[f"key_{name}{ending}"] = either if self.two_sided else first
        return columns

    def _office(self) -> str:
        choices = [self._mapped("office"), self._mapped("office", "key_other") if self.two_sided else ""]
        has_point = "recording_point" in self.fields
        if has_point and self.profile.recording_points:
            choices.append(_looked_up("cell_recording_point", self.profile.recording_points))
        choices.append(self._constant("office"))
        if has_point:
            choices.append(f"'{RECORDING_POINT}' || nullif(trim(cell_recording_point), '')")
        return self._own_or("office", _first_of(*choices))

    def _unmapped_trunk(self) -> str:
        """The payer under which a call waits in suspense for its trunk's map."""
        if not (self.profile.feed and self.trunks) or "billed_number" in self.fields:
            return ""
        near, far = (f"{read.trunk_group(key)}[:{LONGEST_TRUNK}]" for key in ("key_trunk", "key_other"))
        both = f"WHEN direction = '' THEN {near} || '{BOTH_TRUNKS}' || {far}" if self.two_sided else ""
        return f"'{TRUNK}' || CASE WHEN key_trunk IN ('', '0') THEN NULL {both} ELSE {near} END"

    def _payer(self) -> str:
        own = "cell_cic" if "cic" in self.fields else "''"
        if "in_cic" in self.fields:
            own = f"CASE WHEN direction = 'terminating' THEN cell_in_cic ELSE {own} END"
        choices = [self._mapped("cic")]
        if "ocn" in self.fields:  # what is no OCN must not fall to another payer
            choices.append(f"'{OCN}' || nullif(coalesce({read.ocn('cell_ocn')}, '?'), '')")
        choices += [self._mapped("ocn", prefix=OCN), self._constant("cic"), self._constant("ocn", OCN)]
        if self.profile.zero_is_a_cic:
            choices.append(f"nullif(trim({own}), '')")
        if "in_ocn" in self.fields:
            choices.append(
                f"CASE WHEN direction = 'terminating' THEN '{OCN}' || nullif({read.ocn('cell_in_ocn')}, '') END"
            )
        choices.append(self._unmapped_trunk())
        if not any(choices):
            return own
        unset = f"CASE WHEN {own} >= '1' THEN false ELSE {_unset(own)} END"
        return f"CASE WHEN {unset} THEN {_first_of(*choices, own)} ELSE {own} END"

    def others(self) -> dict[str, str]:
        """The labels that come after the direction, since it tells which trunk is the carrier's."""
        return {
            "raw_cic": self._payer(),
            "raw_office": self._office(),
            "raw_routing": self._own_or("routing", _first_of(self._mapped("routing"), self._constant("routing"))),
            "raw_service": self._own_or("service", _first_of(self._mapped("service"))),
        }

    def ignored(self) -> str:
        """Whether a map says that the record is not access traffic."""
        rows = [row for row in self.maps if row.ignore]
        if not rows:
            return "false"
        near = self._any_of(rows, "key_trunk")
        return f"{near} OR (direction = '' AND {self._any_of(rows, 'key_other')})" if self.two_sided else near
