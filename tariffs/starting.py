"""Templates of present-day tariffs: their elements and usual terms, and never a rate."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import yaml
from django.db import transaction
from django.utils.text import slugify

from common.errors import Refused
from common.saving import save_record
from tariffs.files import shipped_names
from tariffs.models import Element, Tariff, Terms
from tariffs.rules import book
from tariffs.standard import DATA, standard_elements


@dataclass(frozen=True)
class Template:
    title: str
    elements: Sequence[book.Element]
    terms: dict[str, str] = field(default_factory=dict)


def _element(code: str, fields: dict | None) -> book.Element:
    """A standard element with the template's changes, or one of its own."""
    if code in standard_elements():
        return replace(standard_elements()[code], **fields or {})
    return book.Element(code, **fields or {})


@cache
def templates() -> dict[str, Template]:
    found = {}
    for name, entry in yaml.safe_load((DATA / "templates.yaml").read_text()).items():
        elements = [_element(code, fields) for code, fields in entry["elements"].items()]
        found[name] = Template(entry["title"], elements, entry.get("terms", {}))
    return found


def free_slug(name: str) -> str:
    """A short name made from a tariff's name, which no other has."""
    stem = slugify(name)[:45].strip("-") or "tariff"
    taken = {*shipped_names(), *(slug.lower() for slug in Tariff.objects.values_list("slug", flat=True))}
    numbered = (f"{stem}-{number}" for number in range(2, len(taken) + 3))
    return next(slug for slug in (stem, *numbered) if slug not in taken)


@transaction.atomic
def start_tariff(tariff: Tariff, names: Sequence[str], effective: date) -> Tariff:
    """Save a new tariff or sheet with the elements of these templates, and a tariff's first terms."""
    if unknown := [name for name in names if name not in templates()]:
        raise Refused(f"{unknown[0]!r} is not one of {', '.join(templates())}.")
    if tariff.slug in shipped_names() or Tariff.objects.filter(slug__iexact=tariff.slug).exists():
        raise Refused("Another tariff has this short name. Enter another, or leave it blank.", "slug")
    tariff.slug = tariff.slug or free_slug(tariff.name)
    save_record(tariff)
    elements: dict[str, book.Element] = {}
    terms: dict[str, str] = {}
    for template in (templates()[name] for name in names):
        terms = template.terms | terms
        for element in template.elements:
            elements.setdefault(element.code, element)
    for element in elements.values():
        save_record(Element.from_plain(tariff, element))
    if tariff.kind != "sheet":
        save_record(Terms(tariff=tariff, effective=effective, **terms))
    return tariff
