"""A tariff's own pages, and the ways to bring one in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from auditlog.models import LogEntry
from django import forms
from django.db.models import Q
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from common import storage
from common.errors import Missing, Refused
from common.pages.actions import ActionPage
from common.pages.base import FilePage, download, link, pdf_download, url_for
from common.pages.details import DetailPage, history_sheet
from common.pages.lists import ListPage
from common.pages.panels import Alert, Custom, Panel
from common.pages.reports import ReportPage
from common.pdf import render_pdf
from common.sheets import Link, Sheet
from tariffs.files import dump_tariff, load_shipped, load_tariff_file, shipped_titles
from tariffs.idle import idle_parts
from tariffs.library import terms_on
from tariffs.models import Element, Rate, Revision, Tariff, Terms
from tariffs.models.schedules import SCHEDULES
from tariffs.starting import start_tariff, templates
from tariffs.views.in_force import rate_grids, rates_in_force, terms_in_words
from tariffs.views.revisions import RevisionList


class TariffList(ListPage):
    model = Tariff
    columns = ("slug", "name", "kind", "state", "mirrors", "example")
    filters = ("kind",)
    search = ("slug", "name")
    empty = "There are no tariffs yet. Load a shipped one to try the product, or start your own from a template."

    def buttons(self) -> Iterable[Link]:
        yield link("Import rates", "import_table", "rates")
        yield link("Load a tariff", "tariff_load")
        yield link("Enter a tariff", "admin:tariffs_tariff_add")
        yield link("Start from a template", "tariff_start", tone="primary")


class TariffDetail(DetailPage):
    model = Tariff
    title = "{record.name}"
    fields = ("slug", "kind", "state", "mirrors", "notes")

    def actions(self) -> Iterable[Link]:
        yield link("Rates on a date", "tariff_rates", self.record)
        yield link("Rate grid", "tariff_grid", self.record)
        yield link("Correct a rate", "rate_list", tariff=self.record)
        yield link("YAML", "tariff_dump", self.record)
        yield link("Draft a revision", "admin:tariffs_revision_add", tariff=self.record)
        yield link("Draft a step-down", "tariff_step_down", self.record)
        yield link("Edit in admin", "admin:tariffs_tariff_change", self.record)
        yield link("Edit rates", "tariff_edit_rates", self.record, tone="primary")

    def top(self) -> Iterator[Alert]:
        if idle := list(islice(idle_parts(self.record), 20)):
            yield Alert("\n".join(idle), links=[link("Edit in admin", "admin:tariffs_tariff_change", self.record)])

    def panels(self) -> Iterator[Panel]:
        tariff, today = self.record, timezone.localdate()
        first_day = tariff.rates.order_by("effective").values_list("effective", flat=True).first()
        yield replace(rates_in_force(tariff, max(today, first_day or today)), rows_at_first=12)
        yield RevisionList.panel("Revisions", tariff=tariff)
        if tariff.kind == "sheet":
            return
        first = tariff.terms.filter(revision=None).first()
        try:
            terms = terms_on(tariff, max(today, first.effective) if first else today)
        except Missing as missing:
            yield Alert(str(missing), links=[link("Add terms", "admin:tariffs_terms_add", tariff=tariff)])
            return
        links = [link("Edit terms", "admin:tariffs_terms_change", terms)]
        title = "Terms in force" if terms.effective <= today else f"Terms from {terms.effective}"
        yield Custom("tariffs/terms.html", {"title": title, "subjects": terms_in_words(terms), "links": links})

    def history(self) -> Sheet:
        entries = Q(content_type__model="tariff", object_id=self.record.pk)
        for model in (Element, Rate, Revision, Terms):
            kind = Q(content_type__model=model._meta.model_name)
            deletions = LogEntry.objects.filter(kind, action=LogEntry.Action.DELETE).values_list("object_id", "changes")
            gone = [pk for pk, was in deletions if was["tariff"][0] in (self.record.name, self.record.slug)]
            mine = model.objects.filter(tariff=self.record).values("pk")
            entries |= kind & (Q(object_id__in=mine) | Q(object_id__in=gone))
        for name, schedule in SCHEDULES.items():
            entries |= Q(content_type__model=schedule._meta.model_name, object_id__in=self.record.terms.values(name))
        rows = LogEntry.objects.filter(entries).select_related("actor", "content_type")
        return history_sheet(rows[:500], named=True)


class DayForm(forms.Form):
    day = forms.DateField(label="In force on")


class TerritoryForm(DayForm):
    territory = forms.ModelChoiceField(Tariff.objects.filter(kind="sheet"), required=False)


class TariffRates(ReportPage):
    model = Tariff
    title = "Rates of {record.name}"
    exports = ("csv", "xlsx", "pdf")
    form_class = TerritoryForm

    def form_type(self) -> type[DayForm]:
        return TerritoryForm if self.record.mirrors_territory else DayForm

    def defaults(self) -> dict[str, Any]:
        return {"day": timezone.localdate()}

    def report(self, **options: Any) -> Iterator[Panel]:
        yield rates_in_force(self.record, **options)

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        if extension != "pdf":
            return super().export(extension, options)
        context = {"tariff": self.record, "sheet": rates_in_force(self.record, **options)}
        return pdf_download(render_pdf("tariffs/rates_pdf.html", context), f"{self.record.slug}-{options['day']}")


class TariffGrid(ReportPage):
    model = Tariff
    title = "Rate grid of {record.name}"
    intro = "The rate that a bill takes for each kind of call, after all exceptions."
    form_class = TerritoryForm

    def form_type(self) -> type[DayForm]:
        return TerritoryForm if self.record.mirrors_territory else DayForm

    def defaults(self) -> dict[str, Any]:
        return {"day": timezone.localdate()}

    def buttons(self) -> Iterable[Link]:
        yield link("Edit rates", "tariff_edit_rates", self.record, tone="primary")

    def report(self, **options: Any) -> Iterator[Panel]:
        yield from rate_grids(self.record, **options)


class TariffDump(FilePage):
    """The tariff as YAML."""

    model = Tariff

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return download(dump_tariff(self.record).encode(), f"{self.record.slug}.yaml", "application/yaml")


class LoadForm(forms.Form):
    shipped = forms.ChoiceField(
        label="A shipped tariff",
        required=False,
        choices=lambda: [("", ""), *shipped_titles().items()],
        help_text="These were filed in Ohio between 2004 and 2011, and their rates are no longer current.",
    )
    file = forms.FileField(
        label="Or a tariff file",
        required=False,
        help_text="Choose a YAML file, such as one downloaded from a tariff's page.",
    )


class TariffLoad(ActionPage):
    permission = "tariffs.add_tariff"
    title = "Load a tariff"
    form_class = LoadForm
    submit = "Load"
    done = "The tariff is loaded."
    intro = "Load a sample to try the product. For your own tariff, start from a template or from a blank."

    def buttons(self) -> Iterable[Link]:
        yield link("Start from a blank", "admin:tariffs_tariff_add")
        yield link("Start from a template", "tariff_start")

    def perform(self, form: BaseForm) -> Tariff:
        shipped, upload = form.cleaned_data["shipped"], form.cleaned_data["file"]
        if bool(shipped) == bool(upload):
            raise Refused("Choose either a shipped tariff or a file.")
        if shipped:
            return load_shipped(shipped)[0]
        with storage.uploaded_copy(upload) as path:
            return load_tariff_file(path)[0]


class StartForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="This is printed on invoices. Include its filing number.")
    kind = forms.ChoiceField(
        choices={"access": "A tariff or agreement, with its terms", "sheet": "A rate sheet, such as interstate rates"},
        help_text="An account is billed under a tariff, and may take its interstate rates from either kind.",
    )
    effective = forms.DateField(
        label="In effect from", help_text="Enter a day no later than the first one that you will bill."
    )
    state = forms.CharField(
        max_length=2, required=False, help_text="Enter two letters, such as OH. Leave it blank if it is interstate."
    )
    templates = forms.MultipleChoiceField(
        label="It covers",
        choices=lambda: [(name, template.title) for name, template in templates().items()],
        widget=forms.CheckboxSelectMultiple,
        help_text="Each brings its usual elements. You can remove those that your tariff does not have.",
    )
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="Files and commands name the tariff by this. If you leave it blank, it is made from the name.",
    )


class TariffStart(ActionPage):
    permission = "tariffs.add_tariff"
    title = "Start from a template"
    intro = "A template has a tariff's structure and no rates. You enter the rates next, and then the terms."
    form_class = StartForm
    submit = "Continue"
    done = "The tariff has its elements. Enter its rates."

    def perform(self, form: BaseForm) -> str:
        given = form.cleaned_data
        tariff = Tariff(
            name=given["name"], kind=given["kind"], state=given["state"].upper(), slug=given["slug"].lower()
        )
        start_tariff(tariff, given["templates"], given["effective"])
        return url_for("tariff_edit_rates", tariff, effective=given["effective"])
