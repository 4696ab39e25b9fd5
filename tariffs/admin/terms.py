"""Editing a tariff's terms and their tables."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import models
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect

from tariffs.admin.inlines import DATE_PICKER, FoldingAdmin
from tariffs.idle import NO_PERIODS, NO_TERMS
from tariffs.models import Tariff, Terms
from tariffs.models.schedules import SCHEDULES, schedule_fault
from tariffs.models.terms import CHAINS, SOURCES, topics
from tariffs.models.terms.needs import QUALIFIERS
from tariffs.services import terms_changed

ESSENTIAL = (
    "due_days",
    "late_method",
    "late_percent",
    "late_daily_factor",
    "returned_check_fee",
    "dispute_days",
    "back_billing_months",
    "originating_method",
    "terminating_method",
    "default_piu",
    "minimum_days",
    "commission",
)
NO_SCHEDULES = {"access": ("rate_periods", "holidays"), "retail": ("term_discounts",)}


class ChainWidget(forms.MultiWidget):
    """A chain of sources as a row of menus."""

    def __init__(self) -> None:
        options = [("", "(none)"), *SOURCES.items()]
        labels = (f"Source {number}" for number in range(1, len(SOURCES) + 1))
        super().__init__([forms.Select({"aria-label": label}, options) for label in labels])

    def decompress(self, value: str | None) -> list[str]:
        return (value or "").split()

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        chosen = [source for source in super().value_from_datadict(data, files, name) if source]
        return " ".join(dict.fromkeys(chosen))


class TermsForm(forms.ModelForm):
    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if self.errors:
            return
        if self.instance.tariff.kind == "sheet":
            self.add_error(None, NO_TERMS)
        for name, reason in self.instance.unmet(QUALIFIERS).items():
            if name in self.changed_data:
                self.add_error(name, reason)


class ScheduleFormSet(forms.BaseInlineFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors) or not (self.has_changed() and self.instance.tariff_id):
            return
        rows = [form.instance for form in self.forms if form.cleaned_data and not form.cleaned_data.get("DELETE")]
        if rows and self.prefix in NO_SCHEDULES["access"] and self.instance.tariff.kind == "access":
            raise forms.ValidationError(NO_PERIODS)
        if fault := schedule_fault(str(self.prefix), rows, self.instance.tariff):
            raise forms.ValidationError(fault)


class ScheduleInline(admin.TabularInline):
    formset = ScheduleFormSet
    extra = 0
    view_on_site = False
    classes = ["collapse"]


def _kind(request: HttpRequest, terms: Terms | None) -> str:
    """The kind of the tariff whose terms these are, or will be. Blank if that is not yet known."""
    if terms:
        return terms.tariff.kind
    asked = request.GET.get("tariff", "")
    tariff = Tariff.objects.filter(pk=asked[:18]).first() if asked.isdecimal() else None
    return tariff.kind if tariff else ""


@admin.register(Terms)
class TermsAdmin(FoldingAdmin):
    form = TermsForm
    list_display = ["__str__", "effective", "revision"]
    list_filter = ["tariff"]
    list_select_related = ["tariff", "revision"]
    formfield_overrides = DATE_PICKER
    save_as = save_on_top = True
    schedules = {name: type(model.__name__, (ScheduleInline,), {"model": model}) for name, model in SCHEDULES.items()}

    def get_fieldsets(self, request: HttpRequest, obj: Terms | None = None) -> list[Any]:
        """The terms that everyone needs, and then the rest, folded by subject."""
        subjects = topics(_kind(request, obj))
        if obj:  # a term that a released version took for the other kind of tariff must be in reach, to be cleared
            subjects |= {heading: names for heading, names in topics().items() if any(map(obj.is_set, names))}
        shown = {name for names in subjects.values() for name in names}
        first = [name for name in ESSENTIAL if name in shown]
        folded = [
            (heading, {"fields": [name for name in names if name not in first], "classes": ["collapse"]})
            for heading, names in subjects.items()
        ]
        return [(None, {"fields": ["tariff", "effective"]}), ("Main terms", {"fields": first}), *folded]

    def get_inlines(self, request: HttpRequest, obj: Terms | None) -> list[Any]:
        other_kind = NO_SCHEDULES.get(_kind(request, obj), ())
        in_use = [name for name in SCHEDULES if name not in other_kind or (obj and getattr(obj, name).exists())]
        return [self.schedules[name] for name in in_use]

    def formfield_for_dbfield(self, db_field: models.Field, request: HttpRequest, **kwargs: Any) -> forms.Field | None:
        if db_field.name in CHAINS:
            kwargs["widget"] = ChainWidget()
        if db_field.name == "commission":
            kwargs["widget"] = forms.Textarea({"rows": 3, "cols": 60})
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def get_readonly_fields(self, request: HttpRequest, obj: Terms | None = None) -> list[str]:
        return ["tariff", "effective"] if obj and obj.revision else []

    def response_post_save_change(self, request: HttpRequest, obj: Terms) -> HttpResponseRedirect:
        owner = obj.revision or obj.tariff
        return HttpResponseRedirect(owner.get_absolute_url())

    response_post_save_add = response_post_save_change

    def response_change(self, request: HttpRequest, obj: Terms) -> HttpResponse:
        if "_save" not in request.POST:
            return super().response_change(request, obj)
        self.message_user(request, "The terms are saved.", messages.SUCCESS)
        return self.response_post_save_change(request, obj)

    def save_related(self, request: HttpRequest, form: forms.ModelForm, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        entered = {name: form.cleaned_data[name] for name in CHAINS if name in form.cleaned_data}
        if any(chain != getattr(form.instance, name) for name, chain in entered.items()):
            self.message_user(request, "The default PIU is now the last source of the PIU for every kind of call.")
        terms_changed.send(Tariff, tariff=form.instance.tariff)
