"""The staff's read-only pages of tariffs, and the steps around a revision."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any

from auditlog.models import LogEntry
from django import forms
from django.db.models import Q
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from common import storage
from common.dates import DAY
from common.errors import Missing, Refused
from common.money import rate_text
from common.pages.actions import ActionPage, EditPage
from common.pages.base import FilePage, download, link, pdf_download, url_for
from common.pages.details import DetailPage, history_sheet
from common.pages.lists import ListPage
from common.pages.panels import Alert, Custom
from common.pages.reports import ReportPage
from common.pages.values import field_at, label_of, value_of
from common.pdf import render_pdf
from common.saving import stored
from common.sheets import Link, Sheet
from tariffs import services
from tariffs.files import dump_tariff, load_shipped, load_tariff_file, shipped_names
from tariffs.library import load_library, plain_rate, terms_on
from tariffs.models import Element, Rate, Revision, Tariff, Terms
from tariffs.models.rates import CONDITIONS, UNITS
from tariffs.models.schedules import SCHEDULES
from tariffs.models.terms import SOURCES, topics
from tariffs.rules.book import Rate as PlainRate
from tariffs.rules.changes import MARKS, rate_changes

NOT_FOR = {"access": ["Retail"], "retail": ["Jurisdiction", "Quarterly reports and audits", "Orders"]}


def price(rate: Decimal | None) -> Decimal | None:
    return None if rate is None else Decimal(rate_text(rate))


def rates_in_force(tariff: Tariff, day: date, territory: Tariff | None = None) -> Sheet:
    library = load_library()
    book, place = library[tariff.slug], territory.slug if territory else ""
    rows: list[list[Any]] = []
    for element in book.elements_on(day, UNITS):
        applies = "" if element.applies == "all" else CONDITIONS[element.applies]
        head = [element.name, element.section, UNITS[element.unit], applies]
        rates = library.in_force(book, element, day, place)
        for rate in rates:
            case = ", ".join([*rate.conditions, *["discontinued"] * (rate.rate is None)])
            rows.append([*head, case, price(rate.rate), price(rate.further), rate.source])
        if not rates:
            sheet = library.mirrored(book, place)
            mirror = f"Mirrors {sheet}: no rate entered" if sheet else "Mirrors the sheet of the office's territory"
            why = {"icb": "Individual case basis", "mirror": mirror, "own": "No rate entered"}[element.pricing]
            rows.append([*head, "", None, None, why])
    headers = ["Element", "Section", "Per", "Applies to", "Case", "Rate", "Each further", "Source"]
    filled = [not rows or any(row[at] not in ("", None) for row in rows) for at in range(len(headers))]
    headers, rows = list(compress(headers, filled)), [list(compress(row, filled)) for row in rows]
    examples = " and ".join(sheet.slug for sheet in library.sheets(book, place) if sheet.example)
    note = examples and f"The rates of {examples} are made up, as examples."
    empty = "No rates yet. Import them, or add them in admin."
    return Sheet(f"Rates in force on {day}", headers, rows, empty=empty, note=note)


def _term(terms: Terms, name: str) -> tuple[str, Any, str]:
    value = value_of(terms, name)
    if name.endswith("_chain") and value:
        value = "\n".join(f"{at}. {SOURCES[source]}" for at, source in enumerate(value.split(), 1))
    return label_of(Terms, name), value, str(field_at(Terms, name).help_text)


def terms_in_words(terms: Terms) -> dict[str, list[tuple[str, Any, str]]]:
    words = {heading: [_term(terms, name) for name in names] for heading, names in topics().items()}
    words["Schedules"] = [
        (str(model._meta.verbose_name_plural).capitalize(), "\n".join(map(str, getattr(terms, name).all())), "")
        for name, model in SCHEDULES.items()
    ]
    return words


class TariffList(ListPage):
    model = Tariff
    columns = ("slug", "name", "kind", "state", "mirrors", "example")
    filters = ("kind",)
    search = ("slug", "name")
    empty = "No tariffs yet. Load a shipped one to try the product, or enter your own."

    def buttons(self) -> Iterable[Link]:
        yield link("Import rates", "import_table", "rates")
        yield link("Load a tariff", "tariff_load")
        yield link("Enter a tariff", "admin:tariffs_tariff_add", tone="primary")


class TariffDetail(DetailPage):
    model = Tariff
    title = "{record.name}"
    fields = ("slug", "kind", "state", "mirrors", "notes")

    def actions(self) -> Iterable[Link]:
        yield link("Rates on a date", "tariff_rates", self.record)
        yield link("Correct a rate", "rate_list", tariff=self.record)
        yield link("YAML", "tariff_dump", self.record)
        yield link("Draft a revision", "admin:tariffs_revision_add", tariff=self.record)
        yield link("Edit in admin", "admin:tariffs_tariff_change", self.record, tone="primary")

    def panels(self) -> Iterator[Any]:
        tariff, today = self.record, timezone.localdate()
        yield rates_in_force(tariff, today)
        yield RevisionList.panel("Revisions", tariff=tariff)
        try:
            if tariff.kind != "sheet":
                words = terms_in_words(terms_on(tariff, today))
                yield Custom("tariffs/terms.html", {h: words[h] for h in words if h not in NOT_FOR[tariff.kind]})
        except Missing as missing:
            yield Alert(str(missing), links=[link("Add terms", "admin:tariffs_terms_add", tariff=tariff)])

    def history(self) -> Sheet:
        entries = Q(content_type__model="tariff", object_id=self.record.pk)
        for model in (Element, Rate, Revision, Terms):
            kind = Q(content_type__model=model._meta.model_name)
            deletions = LogEntry.objects.filter(kind, action=LogEntry.Action.DELETE).values_list("object_id", "changes")
            gone = [pk for pk, was in deletions if was["tariff"][0] == self.record.slug]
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

    def report(self, **options: Any) -> Iterator[Any]:
        yield rates_in_force(self.record, **options)

    def export(self, extension: str, options: dict[str, Any]) -> HttpResponseBase:
        if extension != "pdf":
            return super().export(extension, options)
        context = {"tariff": self.record, "sheet": rates_in_force(self.record, **options)}
        return pdf_download(render_pdf("tariffs/rates_pdf.html", context), f"{self.record}-{options['day']}")


class TariffDump(FilePage):
    """The tariff as YAML."""

    model = Tariff

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return download(dump_tariff(self.record).encode(), f"{self.record}.yaml", "application/yaml")


class LoadForm(forms.Form):
    shipped = forms.ChoiceField(
        label="A shipped tariff",
        required=False,
        choices=lambda: [("", ""), *((name, name) for name in shipped_names())],
        help_text="Filed in Ohio between 2004 and 2011. Their rates are history.",
    )
    file = forms.FileField(label="Or a tariff file", required=False, help_text="YAML, as a tariff's page gives it.")


class TariffLoad(ActionPage):
    permission = "tariffs.add_tariff"
    title = "Load a tariff"
    form_class = LoadForm
    submit = "Load"
    done = "The tariff is loaded."

    def perform(self, form: Any) -> Tariff:
        shipped, upload = form.cleaned_data["shipped"], form.cleaned_data["file"]
        if bool(shipped) == bool(upload):
            raise Refused("Choose either a shipped tariff or a file.")
        if shipped:
            return load_shipped(shipped)[0]
        with storage.uploaded_copy(upload) as path:
            return load_tariff_file(path)[0]


class RateList(ListPage):
    model = Rate
    columns = ("element", "tariff", "effective", "direction", "zone", "toll_free", "rate", "revision", "used", "fix")
    more_columns = ("further", "period", "miles_from", "miles_to", "discontinued", "superseded")
    labels = {"fix": "Correction"}
    filters = ("tariff", "element", "effective")
    import_kind = "rates"
    empty = "No rates yet. Import a rate sheet, or add rates to a tariff in admin."

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path != "fix":
            return super().cell(record, path)
        if record.used and not record.superseded:
            return link("Correct", "rate_correct", record, tone="action")
        return "Superseded" if record.superseded else None


class RateCorrect(EditPage):
    model = Rate
    title = "Correct {record}"
    intro = "The wrong rate is kept and superseded. Issued invoices change only when you re-rate them."
    fields = ("rate", "further")
    submit = "Correct"
    done = "The rate is corrected. Re-rate the invoices that used it."

    def adjust(self, form: Any) -> None:
        form.instance.used = False  # only a carrier for the new price

    def perform(self, form: Any) -> Any:
        rate = stored(self.record)
        assert rate
        return services.correct_rate(rate, **form.cleaned_data).tariff


class RevisionList(ListPage):
    model = Revision
    columns = ("case_number", "tariff", "issued", "effective", "status", "summary")
    filters = ("tariff", "status")
    search = ("case_number", "summary")
    empty = "No revisions yet. Draft one from a tariff's page."


def _priced(rate: PlainRate | None) -> Decimal | str | None:
    if rate and rate.rate is not None and rate.further is not None:
        return f"{rate_text(rate.rate)}, then {rate_text(rate.further)} each"
    return price(rate.rate) if rate else None


def revision_changes(revision: Revision) -> Sheet:
    book = load_library(revision)[revision.tariff.slug]
    rows: list[list[Any]] = [["N", f"Element: {e.name}", None, f"per {UNITS[e.unit]}"] for e in revision.elements.all()]
    for change in rate_changes(book, map(plain_rate, revision.rates.filter(superseded=False))):
        rate = change.rate
        name = book.elements[rate.element].name if rate.element in book.elements else rate.element
        rows.append([change.mark, ", ".join([name, *rate.conditions]), _priced(change.before), _priced(rate)])
    for terms in revision.terms.all():
        old, new = terms_in_words(terms_on(revision.tariff, revision.effective - DAY)), terms_in_words(terms)
        for heading in new:
            pairs = zip(old[heading], new[heading], strict=True)
            rows += [["C", f"{heading}: {a[0].lower()}", a[1], b[1]] for a, b in pairs if a != b]
    legend = ", ".join(f"{mark} {meaning}" for mark, meaning in MARKS.items())
    return Sheet("Changes", ["Mark", "What", "Before", "After"], rows, empty="It changes nothing yet.", note=legend)


class RevisionDetail(DetailPage):
    model = Revision
    fields = ("tariff", "status", "issued", "effective", "summary")

    def actions(self) -> Iterable[Link]:
        if self.record.status == "draft":
            yield link("Edit in admin", "admin:tariffs_revision_change", self.record)
            yield link("Publish", "revision_publish", self.record, tone="primary")

    def panels(self) -> Iterator[Any]:
        yield revision_changes(self.record)


class RevisionPublish(ActionPage):
    model = Revision
    permission = "tariffs.change_revision"
    title = "Publish {record}"
    intro = (
        "Bills then use it for every day from its effective date, and it cannot be taken back. "
        "Issued invoices change only if you re-rate them."
    )
    submit = "Publish"
    done = "The revision is published."

    def panels(self) -> Iterator[Any]:
        yield revision_changes(self.record)

    def perform(self, form: Any) -> None:
        services.publish_revision(self.record)


class RevisionTerms(ActionPage):
    model = Revision
    permission = "tariffs.change_revision"
    title = "Revise the terms in {record}"
    intro = "The revision gets a copy of the terms in force, for you to change."
    submit = "Continue"
    done = "Change what the revision changes, and save."

    def perform(self, form: Any) -> str:
        return url_for("admin:tariffs_terms_change", services.revise_terms(self.record))
