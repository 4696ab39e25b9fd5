"""Tariffs to and from YAML. Every value is read as text, so no rate passes through a float."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date, time
from functools import cache, partial
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import yaml
from django.core.exceptions import ValidationError
from django.db import models, transaction

from common.errors import Refused
from common.fields import ScaledField
from common.models import Record
from common.reading import cells
from common.saving import Outcome, upsert, validate
from tariffs.models import Element, Rate, Revision, Tariff, Terms
from tariffs.models.rates import code_from, known_elements
from tariffs.models.schedules import SCHEDULES, schedule_fault
from tariffs.services import put_rate, rate_key, terms_changed
from tariffs.standard import DATA
from tariffs.yaml_documents import read_documents

T = TypeVar("T")
M = TypeVar("M", bound=models.Model)
Values = dict[str, Any]  # an entry of a file, by the names of its model's fields
FORMAT = "1"
SHIPPED = DATA / "tariffs"
NOT_IN_FILES = {"id", "tariff", "terms", "corrects", "superseded", "used"}
MOST_FAULTS = 200
SECTIONS = ("revisions", "elements", "terms", "rates")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


@cache
def shipped_titles() -> dict[str, str]:
    """Each one's full name, by its short name."""
    return {name: yaml.safe_load((SHIPPED / f"{name}.yaml").read_bytes())["name"] for name in shipped_names()}


def _file_fields(model: type[models.Model]) -> dict[str, models.Field]:
    return {field.name: field for field in model._meta.concrete_fields if field.name not in NOT_IN_FILES}


def _dumped(record: models.Model) -> dict[str, Any]:
    """The fields that differ from their defaults. Terms are written whole."""
    values = {}
    for name, field in _file_fields(type(record)).items():
        value = getattr(record, name)
        if value is None or (value == field.get_default() and not isinstance(record, Terms)):
            continue
        if isinstance(field, ScaledField):
            value = field.text(value)
        elif isinstance(value, Revision):
            value = value.case_number
        elif isinstance(value, time):
            value = str(value)
        values[name] = value
    return values


def _dumped_terms(terms: Terms) -> dict[str, Any]:
    tables = {name: [_dumped(row) for row in getattr(terms, name).all()] for name in SCHEDULES}
    return _dumped(terms) | {name: rows for name, rows in tables.items() if rows}


def _contents(rows: Iterable[models.Model]) -> list[str]:
    """What a table says, in a form that compares equal whatever its order."""
    return sorted(str(_dumped(row)) for row in rows)


def dump_tariff(tariff: Tariff) -> str:
    """The tariff as YAML that `load_tariff_file` reads."""
    document = {
        "format": int(FORMAT),
        **_dumped(tariff),
        "revisions": [_dumped(row) for row in tariff.revisions.order_by("effective", "case_number")],
        "elements": [_dumped(row) for row in tariff.elements.all()],
        "terms": [_dumped_terms(row) for row in tariff.terms.all()],
        "rates": sorted((_dumped(row) for row in tariff.rates.filter(superseded=False)), key=str),
    }
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=110)


def _parse(field: models.Field, text: str) -> object:
    if not text:
        return "" if field.empty_strings_allowed else None
    if isinstance(field, models.BooleanField):
        return cells.flag(text)
    if isinstance(field, models.DecimalField):
        return cells.number(text, field.decimal_places)
    if isinstance(field, models.IntegerField):
        return cells.whole(text)
    if isinstance(field, models.DateField):
        return cells.day(text)
    if isinstance(field, models.TimeField):
        try:
            return time.fromisoformat(text)
        except ValueError:
            raise Refused(f"{text!r} is not a time such as 08:00") from None
    return text


class _Loader:
    """Loads one file, going on after each fault so that all of them are reported."""

    def __init__(self, *, correct: bool) -> None:
        self.correct = correct
        self.problems: list[tuple[int, str]] = []
        self.seen: set[tuple[object, ...]] = set()
        self.tariff = Tariff()
        self.added_rates: list[tuple[Rate, yaml.Node]] = []

    def fault(self, node: yaml.Node, message: str) -> None:
        self.problems.append((node.start_mark.line + 1, message))

    def entries(self, node: yaml.Node | None) -> Iterator[yaml.Node]:
        if isinstance(node, yaml.SequenceNode):
            yield from takewhile(lambda _: len(self.problems) < MOST_FAULTS, node.value)
        elif node is not None and node.value != "":
            self.fault(node, "a list is expected here")

    def mapping(self, node: yaml.Node) -> dict[str, yaml.Node]:
        if not isinstance(node, yaml.MappingNode):
            self.fault(node, "names with values are expected here")
            return {}
        named: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self.fault(key, "a name is expected here")
            elif key.value in named:
                self.fault(key, f"{key.value} is given twice")
            else:
                named[key.value] = value
        return named

    def value(self, field: models.Field | None, node: yaml.Node) -> object:
        if field is None:
            raise Refused("there is no such field")
        if not isinstance(node, yaml.ScalarNode):
            raise Refused("a single value is expected")
        if field.name != "revision":
            return _parse(field, node.value)
        revision = self.tariff.revisions.filter(case_number=node.value).first()
        if revision is None:
            raise Refused(f"{node.value!r} is not among the revisions")
        return revision

    def values(self, model: type[models.Model], nodes: Mapping[str, yaml.Node]) -> Values:
        """A field that is left out, or cannot be read, has its default."""
        fields = _file_fields(model)
        values = {name: field.get_default() for name, field in fields.items()}
        for name, node in nodes.items():
            try:
                values[name] = self.value(fields.get(name), node)
            except Refused as refusal:
                self.fault(node, f"{name}: {refusal}")
        return values

    def record(
        self, model: type[models.Model], node: yaml.Node, save: Callable[[Values], T], nested: Collection[str] = ()
    ) -> tuple[T | None, dict[str, yaml.Node]]:
        """Read one entry, apart from its `nested` lists. Gives what `save` made of it, or None, and its nodes."""
        known = len(self.problems)
        nodes = self.mapping(node)
        values = self.values(model, {name: value for name, value in nodes.items() if name not in nested})
        unread = {message.partition(": ")[0] for _, message in self.problems[known:]}
        try:
            with transaction.atomic():
                return save(values), nodes
        except Refused as refusal:
            for text in refusal.messages:
                message = f"{refusal.field}: {text}" if refusal.field else text
                name = message.partition(": ")[0]
                # What only follows from a value that could not be read is left out.
                if not unread or (name in _file_fields(model) and name not in unread):
                    self.fault(nodes.get(name, node), message)
            return None, nodes

    def once(self, *key: object) -> None:
        """Refuse an entry that the file already had."""
        if key in self.seen:
            raise Refused("an earlier entry has the same key")
        self.seen.add(key)

    def keyed(self, model: type[M], key: str) -> Callable[[Values], M]:
        """A `save` for `record`, which adds or updates the row that the field `key` names."""

        def save(values: Values) -> M:
            if model is Element:
                values["code"] = values["code"] or code_from(values["name"])
            self.once(model, values[key])
            parent = {} if model is Tariff else {"tariff": self.tariff}
            return upsert(model, {**parent, key: values.pop(key)}, values)[0]

        return save

    def rate(self, node: yaml.Node, values: Values) -> Outcome:
        rate = Rate(tariff=self.tariff, **values)
        if not isinstance(rate.effective, date):
            raise Refused("the rate has no effective date")
        self.once(Rate, *rate_key(rate))
        outcome = put_rate(rate, correct=self.correct, alone=False)
        if outcome == Outcome.ADDED:
            self.added_rates.append((rate, node))
        return outcome

    def check(self, node: yaml.Node, check: Callable[[], None]) -> None:
        """For what can be judged only once the entries around it are loaded."""
        try:
            check()
        except ValidationError as error:
            for name, messages in error.message_dict.items():
                self.fault(self.mapping(node).get(name, node), f"{name}: {messages[0]}")

    def elements(self, nodes: Iterable[yaml.Node]) -> None:
        saved, all_saved = [], True
        for node in nodes:
            element, _ = self.record(Element, node, self.keyed(Element, "code"))
            if element:
                saved.append((element, node))
            else:
                all_saved = False
        if all_saved:
            known = known_elements(self.tariff)
            for element, node in saved:
                self.check(node, partial(element.check_references, known))

    def terms(self, node: yaml.Node) -> None:
        terms, nodes = self.record(Terms, node, self.keyed(Terms, "effective"), SCHEDULES)
        if not terms:  # a stand-in, as for the tariff
            terms = Terms.objects.get_or_create(tariff=self.tariff, effective=date.min)[0]
        for name in SCHEDULES:
            self.schedule(terms, name, nodes)

    def schedule(self, terms: Terms, name: str, nodes: Mapping[str, yaml.Node]) -> None:
        """Replace one table of the terms, unless the file's is the same."""
        model = SCHEDULES[name]

        def unsaved_row(values: Values) -> Record:
            row = model(**values | {"terms": terms})
            validate(row)
            return row

        read = [self.record(model, entry, unsaved_row)[0] for entry in self.entries(nodes.get(name))]
        rows = [row for row in read if row]
        if len(rows) < len(read):
            return
        if fault := schedule_fault(name, rows, self.tariff):
            self.fault(nodes[name], f"{name}: {fault}")
        old = getattr(terms, name).all()
        if _contents(rows) != _contents(old):
            old.delete()
            for row in rows:
                row.save()

    def load(self, root: yaml.Node) -> None:
        version = self.mapping(root).get("format")
        if version is None or version.value != FORMAT:
            self.fault(version or root, f"a tariff file must say `format: {FORMAT}`")
            return
        tariff, nodes = self.record(Tariff, root, self.keyed(Tariff, "slug"), ("format", *SECTIONS))
        if not tariff:  # a stand-in, rolled back with the rest, lets the other faults be found
            tariff = Tariff.objects.get_or_create(slug="this tariff")[0]
            tariff.kind, tariff.mirrors_territory = "", True  # it refuses no element or term
        self.tariff = tariff
        for node in self.entries(nodes.get("revisions")):
            self.record(Revision, node, self.keyed(Revision, "case_number"))
        self.elements(self.entries(nodes.get("elements")))
        for node in self.entries(nodes.get("terms")):
            self.terms(node)
        for node in self.entries(nodes.get("rates")):
            self.record(Rate, node, partial(self.rate, node))
        if not self.problems:
            for rate, node in self.added_rates:
                self.check(node, rate.check_neighbors)


@transaction.atomic
def load_tariff_file(path: Path, *, correct: bool = False) -> list[Tariff]:
    """Add or update all that the file holds. What only the database holds, such as later rates, stays."""
    tariffs: list[Tariff] = []
    problems: set[tuple[int, str]] = set()
    for root in read_documents(path):
        if len(problems) >= MOST_FAULTS:
            break
        loader = _Loader(correct=correct)
        loader.load(root)
        tariffs.append(loader.tariff)
        problems.update(loader.problems)
    if problems:
        raise Refused(f"{path.name}: line {line}: {message}" for line, message in sorted(problems))
    for tariff in tariffs:
        terms_changed.send(Tariff, tariff=tariff)
    return tariffs


@transaction.atomic
def load_shipped(name: str) -> list[Tariff]:
    """A shipped tariff and the empty sheets that it mirrors. One that is already loaded is left as edited."""
    sheets = yaml.safe_load((DATA / "mirrored-sheets.yaml").read_text())
    for slug, sheet in sheets.items():
        if slug == name or sheet["mirrored_by"] == name:
            Tariff.objects.get_or_create(slug=slug, defaults={"name": sheet["name"], "kind": "sheet", "state": "OH"})
    if loaded := list(Tariff.objects.filter(slug=name)):
        return loaded
    if name not in shipped_names():
        raise Refused(f"{name} is neither a file nor a shipped tariff ({', '.join(shipped_names())}).")
    return load_tariff_file(SHIPPED / f"{name}.yaml")
