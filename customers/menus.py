"""Menus that show names, for the fields that store an element's code or a rate sheet's short name."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from django import forms
from django.db.models import BLANK_CHOICE_DASH
from django.utils.choices import CallableChoiceIterator
from django_filters import FilterSet

from common.codes import named_code
from customers.models import Office, Service
from tariffs.models import Tariff
from tariffs.models.rates import code_from

Choices = list[tuple[str, str]]


class ElementForm(forms.ModelForm):
    """Takes an element from a menu, or by a typed name, since an ICB price may be for one that no tariff has."""

    other_element = forms.CharField(
        label="Or an element that is not listed",
        required=False,
        max_length=60,
        help_text="Type a name only for an element that is in no tariff. It needs an ICB or contract price.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.needs_element = self.fields["element"].required
        self.fields["element"].required = False
        names = [name for name in self.fields if name != "other_element"]
        names.insert(names.index("element") + 1, "other_element")
        self.order_fields(names)

    def offer_elements(self, tariffs: Iterable[Tariff], units: Collection[str]) -> None:
        """List each tariff's elements of these units under its name. The present value is always listed."""
        groups: dict[str, Choices] = {}
        for tariff in tariffs:
            if elements := list(tariff.elements.filter(unit__in=units).order_by("name").values_list("code", "name")):
                groups.setdefault(tariff.name, []).extend(elements)
        listed = {code for elements in groups.values() for code, _ in elements}
        present = self["element"].value()
        if present and present not in listed:
            groups["Other"] = [(present, named_code(present).label)]
        self.fields["element"].widget = forms.Select(choices=[*BLANK_CHOICE_DASH, *groups.items()])

    def clean(self) -> None:
        super().clean()
        if self.has_error("element") or self.has_error("other_element"):
            return
        chosen, typed = self.cleaned_data["element"], self.cleaned_data["other_element"]
        if chosen and typed:
            self.add_error("other_element", "Choose an element from the list or type one, but not both.")
        elif typed:
            self.cleaned_data["element"] = code_from(typed)
        elif not chosen and self.needs_element:
            self.add_error("element", "Choose an element, or type one that is not listed.")


def territory_names(slugs: Iterable[str]) -> dict[str, str]:
    """The name of each territory's rate sheet. An imported office may name a sheet that is not loaded yet."""
    names = dict(Tariff.objects.values_list("slug", "name"))
    return {slug: names.get(slug, slug) for slug in slugs if slug}


def territory_menu(present: str) -> forms.Select:
    """Every rate sheet, and the office's present territory even if it is not one."""
    sheets = Tariff.objects.filter(kind="sheet").values_list("slug", flat=True)
    return forms.Select(choices=[*BLANK_CHOICE_DASH, *territory_names([*sheets, present]).items()])


def territories_in_use() -> Choices:
    slugs = Office.objects.order_by("territory").values_list("territory", flat=True).distinct()
    return list(territory_names(slugs).items())


def elements_in_use() -> Choices:
    codes = Service.objects.order_by("element").values_list("element", flat=True).distinct()
    return [(code, named_code(code).label) for code in codes]


def filter_by_menu(filterset: type[FilterSet], name: str, choices: Callable[[], Choices]) -> type[FilterSet]:
    """Show a list's text filter as a menu. The address and the API still take any text."""
    options = CallableChoiceIterator(lambda: [("", "All"), *choices()])  # read each time that the menu is drawn
    filterset.base_filters[name].extra["widget"] = forms.Select(choices=options)
    return filterset
