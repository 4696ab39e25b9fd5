"""Elements and rates, as edited on a tariff's page and on a revision's."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.helpers import InlineAdminFormSet
from django.core.exceptions import ValidationError
from django.db import models
from django.http import HttpRequest

from tariffs.models import Element, Rate, Revision, Tariff
from tariffs.models.rates import RATE_KEY, USED, known_elements

DATE_PICKER: Any = {models.DateField: {"widget": forms.DateInput({"type": "date"}, "%Y-%m-%d")}}
RETAIL_CONDITIONS = ("period", "miles_from", "miles_to")
ACCESS_CONDITIONS = ("direction", "zone", "toll_free", "miles_from", "miles_to", "over_minutes")
NARROW = {"zone": 3, "miles_from": 3, "miles_to": 3, "over_minutes": 7}
MOST_ROWS_UNFOLDED = 10


class FoldingAdmin(admin.ModelAdmin):
    """Folds a long table, and unfolds any that has an error. Django would hide an error of the table as a whole."""

    def get_inline_formsets(self, *args: Any, **kwargs: Any) -> list[InlineAdminFormSet]:
        tables = super().get_inline_formsets(*args, **kwargs)
        for table in tables:
            if table.formset.total_error_count():
                table.classes = ""
            elif table.formset.initial_form_count() > MOST_ROWS_UNFOLDED:
                table.classes = "collapse"
        return tables


def _tariff_of(parent: Tariff | Revision) -> Tariff:
    return parent.tariff if isinstance(parent, Revision) else parent


def _as_formset_error(check: Callable[[], None]) -> None:
    try:
        check()
    except ValidationError as error:
        raise ValidationError(error.messages) from None


class ChildFormSet(forms.BaseInlineFormSet):
    """A row under a revision belongs to the revision's tariff, and takes its date."""

    def _construct_form(self, i: int, **kwargs: Any) -> Any:
        form = super()._construct_form(i, **kwargs)  # type: ignore[misc]
        if isinstance(self.instance, Revision) and self.instance.tariff_id:
            form.instance.tariff = self.instance.tariff
            form.instance.effective = self.instance.effective
        return form

    def deleted(self) -> list[Any]:
        return [form.instance for form in self.forms if getattr(form, "cleaned_data", {}).get("DELETE")]

    def kept(self) -> list[Any]:
        forms_in_use = [form for form in self.forms if getattr(form, "cleaned_data", None)]
        return [form.instance for form in forms_in_use if not form.cleaned_data.get("DELETE")]

    def edited(self) -> list[Any]:
        return [form.instance for form in self.forms if form.has_changed() and not form.cleaned_data.get("DELETE")]


class ElementFormSet(ChildFormSet):
    def clean(self) -> None:
        super().clean()
        for element in self.deleted():
            if element.pk and element.tariff.rates.filter(element=element.code).exists():
                raise ValidationError(f"{element.name} has rates. Delete them first, or discontinue it in a revision.")
        codes = [element.code for element in self.kept()]
        for element in self.kept():
            if codes.count(element.code) > 1:
                raise ValidationError(f"Two elements have the code {element.code}.")
            if Element.objects.filter(tariff=element.tariff_id, code=element.code).exclude(pk=element.pk).exists():
                raise ValidationError(f"The tariff already has an element {element.code}.")
        if not any(self.errors):
            self.check_references()

    def check_references(self) -> None:
        known = known_elements(_tariff_of(self.instance))
        known |= {element.code: element.plain() for element in self.kept()}
        for element in self.deleted():
            known.pop(element.code, None)
        affected = self.kept() if self.deleted() else self.edited()
        for element in affected:
            _as_formset_error(partial(element.check_references, known))


class RateFormSet(ChildFormSet):
    @cached_property
    def element_names(self) -> dict[str, str]:
        """By code."""
        return {code: element.name for code, element in known_elements(_tariff_of(self.instance)).items()}

    def add_fields(self, form: forms.ModelForm, index: int | None) -> None:
        super().add_fields(form, index)
        if "element" in form.fields:
            form.fields["element"].widget = forms.Select(choices=[("", ""), *self.element_names.items()])

    def clean(self) -> None:
        super().clean()
        if any(rate.used or rate.corrects_id for rate in self.deleted()):
            raise ValidationError(USED)
        keys = [tuple(getattr(rate, name) for name in RATE_KEY) for rate in self.kept()]
        if len(set(keys)) < len(keys):
            raise ValidationError("Two rates have the same element, date and conditions.")
        for rate in self.kept():
            if rate.element and rate.element not in self.element_names:
                raise ValidationError(f"The tariff has no element {rate.element}. Save the element first.")
        if not any(self.errors):
            self.check_neighbors()

    def check_neighbors(self) -> None:
        """Against the rates as this page would leave them."""
        on_page = [form.instance.pk for form in self.initial_forms]
        for rate in self.edited():
            beside = [other for other in self.kept() if other is not rate and other.element == rate.element]
            _as_formset_error(partial(rate.check_neighbors, [*beside, *rate.neighbors().exclude(pk__in=on_page)]))


class ElementInline(admin.StackedInline):
    model = Element
    formset = ElementFormSet
    extra = 0
    classes = ["collapse"]
    view_on_site = False
    verbose_name_plural = "elements (save a new one before you give it a rate)"
    fields = [
        ("name", "code", "section"),
        ("unit", "traffic", "applies"),
        ("pricing", "category", "replaces"),
        ("per_mile_element", "install_element", "move_element"),
        ("split", "special_access"),
    ]


class RateInline(admin.TabularInline):
    model = Rate
    formset = RateFormSet
    formfield_overrides = DATE_PICKER
    extra = 0
    readonly_fields = ["frozen"]
    view_on_site = False

    def get_fields(self, request: HttpRequest, obj: Tariff | Revision | None = None) -> list[Any]:
        retail = obj is not None and _tariff_of(obj).kind == "retail"
        conditions = RETAIL_CONDITIONS if retail else ACCESS_CONDITIONS
        price = [*conditions, "rate", "further", "discontinued"]
        return ["element", *price] if isinstance(obj, Revision) else ["element", "effective", *price, "frozen"]

    @admin.display(description="Used by a bill")
    def frozen(self, rate: Rate) -> str:
        return "Yes" if rate.used else ""

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[Rate]:
        return super().get_queryset(request).filter(superseded=False).select_related("tariff")

    def formfield_for_dbfield(self, db_field: models.Field, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.name in NARROW:
            kwargs["widget"] = forms.TextInput({"size": NARROW[db_field.name]})
        return super().formfield_for_dbfield(db_field, request, **kwargs)
