"""A tariff's own pages, and the ways to bring one in."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from auditlog.models import LogEntry
from django import forms
from django.db.models import Model, OuterRef, Q, QuerySet, Subquery
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from common import storage
from common.codes import label_of_text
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
from tariffs.views.in_force import RatesInForce, rate_grids, terms_in_words
from tariffs.views.revisions import RevisionList

BY_TERRITORY = "Each office's territory"


class TariffList(ListPage):
    model = Tariff
    columns = ("name", "kind", "state", "mirrors", "example", "slug")
    filters = ("kind",)
    search = ("slug", "name")
    empty = "There are no tariffs yet. Load a shipped one to try the product, or start your own from a template."

    @classmethod
    def rows(cls) -> QuerySet:
        mirrored = Tariff.objects.filter(slug=OuterRef("mirrors"))
        return super().rows().annotate(mirrors_name=Subquery(mirrored.values("name"))).order_by("name", "slug")

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path != "mirrors":
            return super().cell(record, path)
        return BY_TERRITORY if record.mirrors_territory else record.mirrors_name or record.mirrors

    def export(self, records: Iterable[Model], shown: list[str], extension: str) -> HttpResponseBase:
        """An export starts with the short name, by which files name a tariff."""
        others = [path for path in shown if path != "slug"]
        return super().export(records, ["slug", *others], extension)

    def buttons(self) -> Iterable[Link]:
        yield link("Import rates", "import_table", "rates")
        yield link("Load a tariff", "tariff_load")
        yield link("Enter a tariff", "admin:tariffs_tariff_add")
        yield link("Start from a template", "tariff_start", tone="primary")


class TariffDetail(DetailPage):
    model = Tariff
    title = "{record.name}"
    fields = ("kind", "state")

    def more_facts(self) -> Iterator[tuple[str, object]]:
        tariff = self.record
        if tariff.mirrors_territory:
            yield "Mirrors", BY_TERRITORY
        elif tariff.mirrors:
            yield "Mirrors", Tariff.objects.filter(slug=tariff.mirrors).first() or tariff.mirrors
        yield "Short name", tariff.slug
        yield "Notes", tariff.notes

    def actions(self) -> Iterable[Link]:
        yield link("Rates on a date", "tariff_rates", self.record)
        yield link("Rate grid", "tariff_grid", self.record)
        yield link("Correct a rate", "rate_list", tariff=self.record)
        yield link("Download as YAML", "tariff_dump", self.record)
        yield link("Draft a revision", "admin:tariffs_revision_add", tariff=self.record)
        yield link("Draft a step-down", "tariff_step_down", self.record)
        yield link("Edit in admin", "admin:tariffs_tariff_change", self.record)
        yield link("Edit rates", "tariff_edit_rates", self.record, tone="primary")

    def top(self) -> Iterator[Alert]:
        idle = [label_of_text(text) for text in islice(idle_parts(self.record), 20)]
        if idle:
            yield Alert("\n".join(idle), links=[link("Edit in admin", "admin:tariffs_tariff_change", self.record)])

    def panels(self) -> Iterator[Panel]:
        yield from self.rates()
        yield RevisionList.panel("Revisions", tariff=self.record)
        if self.record.kind != "sheet":
            yield self.terms()

    def rates(self) -> Iterator[Sheet]:
        """Today's, or the first if the tariff starts later."""
        today = timezone.localdate()
        earliest = self.record.rates.order_by("effective").first()
        day = max(today, earliest.effective) if earliest else today
        first, *others = RatesInForce(self.record, day).by_kind()
        yield replace(first, rows_at_first=8)
        yield from (replace(sheet, folded=True) for sheet in others)

    def terms(self) -> Panel:
        """Today's, or the first if the tariff starts later."""
        today = timezone.localdate()
        earliest = self.record.terms.filter(revision=None).first()
        day = max(today, earliest.effective) if earliest else today
        try:
            terms = terms_on(self.record, day)
        except Missing as missing:
            return Alert(str(missing), links=[link("Add terms", "admin:tariffs_terms_add", tariff=self.record)])
        links = [link("Edit terms", "admin:tariffs_terms_change", terms)]
        title = "Terms in force" if terms.effective <= today else f"Terms from {terms.effective}"
        return Custom("tariffs/terms.html", {"title": title, "subjects": terms_in_words(terms), "links": links})

    def history(self) -> Sheet:
        """With that of its elements, rates, revisions and terms, deleted ones included."""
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


class RatesOnDay(ReportPage):
    """A report on one tariff for a day, and for a territory if its rates depend on that."""

    model = Tariff
    form_class = TerritoryForm

    def form_type(self) -> type[DayForm]:
        return TerritoryForm if self.record.mirrors_territory else DayForm

    def defaults(self) -> dict[str, Any]:
        return {"day": timezone.localdate()}


class TariffRates(RatesOnDay):
    title = "Rates of {record.name}"
    exports = ("csv", "xlsx", "pdf")

    def report(self, **options: Any) -> list[Sheet]:
        rates = RatesInForce(self.record, **options)
        return [rates.whole()] if self.exporting else rates.by_kind()

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        if extension != "pdf":
            return super().export(extension, options)
        context = {"tariff": self.record, "sheet": RatesInForce(self.record, **options).whole()}
        return pdf_download(render_pdf("tariffs/rates_pdf.html", context), f"{self.record.slug}-{options['day']}")


class TariffGrid(RatesOnDay):
    title = "Rate grid of {record.name}"
    intro = "These are the rates that a bill takes for each kind of call, after all exceptions."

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
