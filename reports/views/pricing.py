"""Trying prices out: what if, the calculator, and what a tariff still lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from django import forms
from django.utils.text import capfirst

from common.codes import Named, label_of_text
from common.dates import Month
from common.errors import Refused
from common.fields import PERCENT, MonthInput, NumberInput, choices
from common.money import count, total
from common.pages.base import link
from common.pages.details import extends
from common.pages.panels import Alert, Panel
from common.pages.reports import ReportPage
from common.sheets import Link, Sheet
from customers.models import Account, Office
from customers.models.company import today
from invoicing.drafting import checks
from invoicing.models import InvoiceLine
from invoicing.views.lines import line_sheet
from reports.calculator import Question, calculate
from reports.names import element_names, named_element
from reports.projection import Amounts, minutes_affected, project
from reports.unpriced import unpriced_items, unpriced_usage
from reports.views.monthly import sum_columns
from reports.what_if import compare
from tariffs.grids import revision_clashes
from tariffs.models import Revision, Tariff
from tariffs.models.rates import UNITS
from tariffs.rules.book import Element
from tariffs.rules.federal import CAVEAT
from tariffs.views.revisions import clash_row
from tariffs.views.tariffs import DayForm


class DraftField(forms.ModelChoiceField):
    def label_from_instance(self, obj: Revision) -> str:
        return f"{obj.case_number} ({obj.tariff})"


class WhatIfForm(forms.Form):
    month = MonthInput()
    revision = DraftField(Revision.objects.filter(status="draft"), required=False, label="Under the draft revision")
    under = forms.ModelChoiceField(Tariff.objects.exclude(kind="sheet"), required=False, label="Or under the tariff")
    account = forms.ModelChoiceField(Account.objects.all(), required=False, empty_label="All")


class WhatIf(ReportPage):
    model = Tariff
    title = "What if"
    intro = (
        "See what a month's calls, services and charges would cost under other rates. Nothing is "
        "saved. A draft that takes effect after the month is applied to the whole month."
    )
    form_class = WhatIfForm
    waits = True

    def defaults(self) -> dict[str, Any]:
        return {"month": Month.of(today()).plus(-1)}

    def report(self, **options: Any) -> Iterator[Panel]:
        if not (options["revision"] or options["under"]):
            raise Refused("Choose a draft revision or another tariff.")
        found = list(compare(options["month"], options["revision"], options["under"], options["account"]))
        yield from (Alert(f"{one.account} cannot be priced: {one.problem}") for one in found if one.problem)
        names = element_names()
        by_account, by_element = [], []
        for one in found:
            if not one.amounts:
                continue
            before = total(old for old, _ in one.amounts.values())
            after = total(new for _, new in one.amounts.values())
            by_account.append([one.account, before, after, after - before])
            for code, (old, new) in one.amounts.items():
                if old != new:
                    by_element.append([one.account, named_element(code, names), old, new, new - old])
        figures = [Named("As it stands", "At the rates in force"), Named("Supposed", "At the other rates"), "Change"]
        empty = "No account's charges would change."
        yield Sheet("By account", ["Account", *figures], by_account, sum_columns(by_account, 4), empty)
        headers = ["Account", "Element", *figures]
        yield Sheet("By account and element", headers, by_element, empty="None.", rows_at_first=12)


def _figures(amounts: Iterable[Amounts]) -> list[Decimal]:
    some = list(amounts)
    standing, revised = total(one.standing for one in some), total(one.revised for one in some)
    return [total(one.billed for one in some), standing, revised, revised - standing]


class RevisionProjection(ReportPage):
    model = Revision
    permission = "invoicing.view_invoice"
    title = "A year under {record}"
    intro = (
        "This reprices the last twelve billed months as if they repeated in the year after the draft "
        "takes effect. ICB prices, contract prices and retail calls stay as billed."
    )

    def report(self, **options: Any) -> Iterator[Panel]:
        if self.record.status != "draft":
            yield Alert("This revision is published, so the rates as they stand include it.", "info")
        found = project(self.record)
        if 0 < len(found.months) < 12:
            billed = f"{count(len(found.months), 'month')}, through {found.months[-1].label}"
            yield Alert(f"The invoices cover only {billed}. The figures are for those, and are not scaled up.", "info")
        if self.record.elements.exists() or self.record.terms.exists():
            yield Alert("New elements and changed terms are not projected. Use What if to price them.", "info")
        yield from (Alert(f"{name} is left as billed: {why}") for name, why in found.problems.items())
        figures = ["Billed", "As the rates stand", "Under the draft", "Change"]
        for title, position in (("Carrier", 0), ("Element", 1)):
            grouped: dict[str, list[Amounts]] = defaultdict(list)
            for key, amounts in found.amounts.items():
                grouped[key[position]].append(amounts)
            rows = [[name, *_figures(grouped[name])] for name in sorted(grouped)]
            empty = "No issued invoice has a line at this tariff's rates."
            yield Sheet(f"By {title.lower()}", [title, *figures], rows, sum_columns(rows, 5), empty)
        changed = [
            [*key, *_figures([one])] for key, one in sorted(found.amounts.items()) if one.standing != one.revised
        ]
        yield Sheet("By carrier and element", ["Carrier", "Element", *figures], changed, empty="Nothing would change.")


class CalculatorForm(forms.Form):
    tariff = forms.ModelChoiceField(Tariff.objects.filter(kind="access"))
    interstate_tariff = forms.ModelChoiceField(Tariff.objects.exclude(kind="retail"), required=False)
    day = forms.DateField(label="Date")
    office = forms.ModelChoiceField(Office.objects.exclude(kind="wire_center"))
    wire_center = forms.ModelChoiceField(Office.objects.all(), required=False)
    traffic = forms.ChoiceField(
        choices=choices("originating", "terminating", "transit", "local", toll_free="Toll-free")
    )
    routing = forms.ChoiceField(choices=choices("tandem", "direct"))
    minutes = forms.IntegerField(min_value=1, max_value=10**11)
    queries = forms.IntegerField(min_value=0, max_value=10**11)
    calls = forms.IntegerField(label="Answered calls", min_value=0, max_value=10**11, required=False)
    piu = forms.IntegerField(label="PIU", min_value=0, max_value=100)
    pvu = forms.IntegerField(label="PVU", min_value=0, max_value=100, required=False)
    billing_percent = NumberInput(decimal_places=4, validators=PERCENT)
    terminations = forms.IntegerField(min_value=0, max_value=99)
    own_tandem = forms.BooleanField(required=False)


class Calculator(ReportPage):
    model = Tariff
    title = "Calculator"
    intro = (
        "Price minutes by the same rules as a bill. For tandem-routed minutes, choose the wire "
        "center, which gives the miles."
    )
    form_class = CalculatorForm
    submit = "Calculate"
    waits = True

    def defaults(self) -> dict[str, Any]:
        return {"day": today(), "minutes": 1000, "queries": 0, "piu": 0, "billing_percent": 100, "terminations": 1}

    def report(self, **options: Any) -> Iterator[Panel]:
        rated = calculate(Question(**options))
        yield line_sheet("Lines", [InvoiceLine(**asdict(line)) for line in rated.lines])
        steps = [step for working in rated.workings.values() for step in working]
        yield Sheet("Calculation", ["Step", "Figures"], steps)


def _listed(elements: list[Element]) -> Named:
    return Named(", ".join(one.code for one in elements), ", ".join(one.name for one in elements))


def _capitalized(text: str) -> Named:
    return Named(str(capfirst(text)), str(capfirst(label_of_text(text))))


class MissingRatesForm(DayForm):
    tariff = forms.ModelChoiceField(Tariff.objects.all(), required=False, empty_label="All in use")


class MissingRates(ReportPage):
    model = Tariff
    title = "Missing rates"
    intro = (
        "These rates are missing from your accounts' tariffs and the rate sheets that they use. A "
        "bill that needs one is held."
    )
    form_class = MissingRatesForm

    def defaults(self) -> dict[str, Any]:
        return {"day": today()}

    def report(self, **options: Any) -> Iterator[Panel]:
        tariffs, day = Tariff.objects.in_bulk(field_name="slug"), options["day"]
        only = options["tariff"].slug if options["tariff"] else ""
        rows = [
            [
                tariffs.get(sheet, sheet or "An office with no territory"),
                element and Named(element.code, element.name),
                element and element.section,
                element and UNITS[element.unit],
                cases,
                tariffs[slug],
            ]
            for sheet, element, cases, slug in sorted(checks.missing_rates(day, only), key=itemgetter(3, 0))
        ]
        links = [link("Import rates", "import_table", "rates")]
        source, missing_for = Named("Sheet", "Tariff or rate sheet"), Named("Cases", "Missing for")
        headers = [source, "Element", "Section", "Per", missing_for, "Needed by"]
        yield Sheet("Rates to enter", headers, rows, empty="No rate is missing.", links=links, rows_at_first=12)
        yield from self.left_unpriced(day, only)
        unpriced = [
            [
                tariffs[slug],
                tariffs.get(interstate or "", "None"),
                _listed(found) if interstate else "All",
            ]
            for slug, interstate, found in checks.unpriced_interstate(day)
            if only in ("", slug, interstate)
        ]
        yield Sheet(
            "Interstate use that is not charged",
            ["Accounts under", "Interstate tariff", "Elements that it does not list"],
            unpriced,
            empty="None.",
            note="Bills are not held for these. To charge an element, add it to the interstate tariff.",
        )

    def left_unpriced(self, day: date, only: str) -> Iterator[Sheet]:
        """These name accounts and their quantities, so they are for those who may see invoices."""
        if not self.user.has_perm("invoicing.view_invoice"):
            return
        rows = [[gap.account, _capitalized(gap.what), gap.quantity, gap.outcome] for gap in unpriced_items(day, only)]
        note = "This checks the services that access accounts have on that day, and their unbilled charges."
        headers = ["Account", "What", "Quantity", "On a bill"]
        yield Sheet("Services and charges without a price", headers, rows, empty="None.", note=note)
        period, gaps = unpriced_usage(day, only)
        rows = [[gap.account, capfirst(gap.what), gap.quantity] for gap in gaps]
        title = f"Usage left unpriced on the bills of {period}" if period else "Usage left unpriced"
        yield Sheet(title, headers[:3], rows, empty="None." if period else "No bill has been drafted yet.")


@extends(Revision, "tariffs.view_tariff")
def effect_of(revision: Revision) -> Iterator[Panel | Link]:
    if revision.status == "draft":
        yield link("What if", "what_if", revision=revision)
        yield link("Project a year", "revision_projection", revision)


@extends(Revision, "invoicing.view_invoice")
def calls_affected_by(revision: Revision) -> Iterator[Sheet]:
    if revision.status != "draft":
        return
    rows = []
    for clash in revision_clashes(revision):
        if clash.outcome == "yields":
            continue
        if billed := minutes_affected(clash):
            rows.append([*clash_row(clash)[:2], *billed])
    if rows:
        yield Sheet("Those calls, as last billed", ["Element", "Calls", "Period", "Minutes, calls or queries"], rows)


@extends(Tariff, "tariffs.view_tariff")
def warnings_on(tariff: Tariff) -> Iterator[Panel | Link]:
    if tariff.kind != "sheet" and next(checks.missing_rates(today(), tariff.slug), None):
        yield link("Missing rates", "missing_rates", tariff=tariff)
    if tariff.kind == "retail":
        return
    pairs = [pair for pair in checks.pairs_in_use(today()) if pair[0] == tariff.slug] or [(tariff.slug, None)]
    if found := checks.rate_warnings(pairs, today()):
        title = f"Federal checks: {count(len(found), 'warning')}"
        yield Sheet(title, ["Warning"], [[text] for text in found], note=CAVEAT, folded=len(found) > 5)
