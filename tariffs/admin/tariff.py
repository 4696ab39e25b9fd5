"""Entering and editing a tariff, and the federal limits."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponseRedirect
from django.utils.html import format_html_join

from common.money import plain
from common.pages.base import url_for
from tariffs.admin.inlines import DATE_PICKER, ElementInline, FoldingAdmin, RateInline
from tariffs.files import load_shipped, shipped_names, shipped_titles
from tariffs.models import FederalLimit, Rate, Tariff
from tariffs.rules.effect import element_faults
from tariffs.services import add_standard_elements, copy_tariff
from tariffs.standard import standard_elements
from tariffs.starting import free_slug


def links(*pairs: tuple[str, str]) -> str:
    """A row of links, each given as its label and its address."""
    return format_html_join(" · ", '<a href="{1}">{0}</a>', pairs)


class NewTariffForm(forms.ModelForm):
    start_from = forms.ChoiceField(
        required=False, help_text="A copy brings every element, rate and term with it, for you to change."
    )

    class Meta:
        model = Tariff
        fields = ["slug", "name", "kind", "state"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        names = shipped_titles() | dict(Tariff.objects.values_list("slug", "name"))
        copies = {slug: f"A copy of {names[slug]}" for slug in sorted(names, key=names.__getitem__)}
        self.fields["slug"].required = False
        self.fields["slug"].help_text = (
            "Files and commands name the tariff by this, such as access-one. If you leave it blank, it is"
            " made from the name."
        )
        self.fields["start_from"].choices = {"": "A blank tariff", **copies}  # type: ignore[attr-defined]

    def clean_slug(self) -> str:
        if not self.cleaned_data["slug"]:
            return free_slug(self.data.get("name", ""))
        if self.cleaned_data["slug"].lower() in shipped_names():
            raise forms.ValidationError("A shipped tariff has this short name. Choose your own.")
        return self.cleaned_data["slug"].lower()


class TariffForm(forms.ModelForm):
    standard = forms.MultipleChoiceField(
        label="Add standard elements",
        required=False,
        help_text="They come with the usual units and conditions. Hold Ctrl or Command to choose several.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "standard" in self.fields:
            self.fields["standard"].choices = self.addable_elements()  # type: ignore[attr-defined]
        if "mirrors" in self.fields:
            self.fields["mirrors"].widget = forms.Select(choices=self.sheets_to_mirror())

    def addable_elements(self) -> dict[str, str]:
        have = set(self.instance.elements.values_list("code", flat=True))
        lacking = (element for element in standard_elements().values() if element.code not in have)
        return {one.code: one.name for one in lacking if not any(element_faults(one, self.instance.kind))}

    def sheets_to_mirror(self) -> list[tuple[str, str]]:
        others = Tariff.objects.exclude(pk=self.instance.pk).order_by("name")
        names = {"": "(none)"} | dict(others.values_list("slug", "name"))
        names.setdefault(self.instance.mirrors, self.instance.mirrors)  # a file may name a sheet that is not loaded
        return list(names.items())

    def clean_kind(self) -> str:
        kind = self.cleaned_data["kind"]
        if kind != self.instance.kind:
            if kind == "sheet" and self.instance.terms.exists():
                raise forms.ValidationError("It has terms, and a rate sheet has none.")
            for element in self.instance.elements.all():
                for _, reason in element_faults(element.plain(), kind):
                    raise forms.ValidationError(f"{element.name}: {reason}")
        return kind


class PublishedRates(RateInline):
    def get_queryset(self, request: HttpRequest) -> QuerySet[Rate]:
        return super().get_queryset(request).exclude(revision__status="draft")


@admin.register(Tariff)
class TariffAdmin(FoldingAdmin):
    list_display = ["name", "kind", "state", "slug"]
    ordering = ["name"]
    list_filter = ["kind"]
    search_fields = ["slug", "name"]
    save_on_top = True

    def get_form(self, request: HttpRequest, obj: Tariff | None = None, change: bool = False, **kwargs: Any) -> Any:
        return super().get_form(request, obj, change, **{**kwargs, "form": TariffForm if obj else NewTariffForm})

    def get_fields(self, request: HttpRequest, obj: Tariff | None = None) -> list[Any]:
        if not obj:
            return ["name", "kind", "state", "start_from", "slug"]
        mirror = ("mirrors", "mirrors_territory")
        related = ["grid", "dated_terms", "revised", "standard"]
        return ["name", "slug", ("kind", "state"), mirror, "example", "notes", *related]

    def get_readonly_fields(self, request: HttpRequest, obj: Tariff | None = None) -> list[str]:
        return ["slug", "grid", "dated_terms", "revised"] if obj else []

    def get_inlines(self, request: HttpRequest, obj: Tariff | None) -> list[Any]:
        return [ElementInline, PublishedRates] if obj else []

    @admin.display(description="Terms")
    def dated_terms(self, tariff: Tariff) -> str:
        """Later terms start as a copy, in a revision: a blank set would undo all that it left out."""
        if tariff.kind == "sheet":
            return "A rate sheet has none."
        published = tariff.terms.exclude(revision__status="draft")
        dated = [(f"From {terms.effective}", url_for("admin:tariffs_terms_change", terms)) for terms in published]
        if dated:
            return links(*dated)
        return links(("Add terms", url_for("admin:tariffs_terms_add", tariff=tariff)))

    @admin.display(description="Revisions")
    def revised(self, tariff: Tariff) -> str:
        made = [(f"{r} ({r.status})", url_for("admin:tariffs_revision_change", r)) for r in tariff.revisions.all()]
        return links(*made, ("Draft a revision", url_for("admin:tariffs_revision_add", tariff=tariff)))

    @admin.display(description="Rates")
    def grid(self, tariff: Tariff) -> str:
        return links(("Edit them as a grid", url_for("tariff_edit_rates", tariff)))

    def save_model(self, request: HttpRequest, obj: Tariff, form: BaseForm, change: bool) -> None:
        if source := form.cleaned_data.get("start_from"):
            was_loaded = Tariff.objects.filter(slug=source).exists()
            original = load_shipped(source)[0]
            obj.pk = copy_tariff(original, obj.slug, obj.name).pk
            if not was_loaded:
                original.delete()
            obj.refresh_from_db()
            obj.state = form.cleaned_data["state"] or obj.state
        obj.save()

    def save_related(self, request: HttpRequest, form: forms.ModelForm, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        add_standard_elements(form.instance, form.cleaned_data.get("standard", []))

    def response_post_save_add(self, request: HttpRequest, obj: Tariff) -> HttpResponseRedirect:
        """Its elements, rates and terms can be entered only now."""
        return HttpResponseRedirect(url_for("admin:tariffs_tariff_change", obj))

    def has_delete_permission(self, request: HttpRequest, obj: Tariff | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.rates.filter(used=True).exists())


@admin.register(FederalLimit)
class FederalLimitAdmin(admin.ModelAdmin):
    list_display = ["check_name", "effective", "plain_limit", "minutes", "incumbent", "citation"]
    formfield_overrides = DATE_PICKER
    view_on_site = False

    @admin.display(description="Limit", ordering="limit")
    def plain_limit(self, row: FederalLimit) -> str | None:
        if row.limit is None:
            return None
        is_ratio = row.check_name.startswith("stimulation")
        return f"{plain(row.limit)}:1" if is_ratio else f"${plain(row.limit)}"
