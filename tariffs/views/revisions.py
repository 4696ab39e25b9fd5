"""Drafting a revision, seeing what it changes, and publishing it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django import forms
from django.forms import BaseForm
from django.utils import timezone
from django.utils.text import capfirst

from common.dates import DAY
from common.errors import Refused
from common.money import rate_text
from common.pages.actions import ActionPage
from common.pages.base import link, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.reading import cells
from common.sheets import Link, Sheet
from tariffs import services
from tariffs.grids import Step, draft_step_down, own_grids, revision_clashes
from tariffs.library import load_library, plain_rate, terms_on
from tariffs.models import Revision, Tariff
from tariffs.models.rates import UNITS
from tariffs.rules.book import Rate as PlainRate
from tariffs.rules.changes import MARKS, rate_changes
from tariffs.rules.precedence import Clash
from tariffs.views.in_force import price, terms_in_words


class RevisionList(ListPage):
    model = Revision
    columns = ("case_number", "tariff", "issued", "effective", "status", "summary")
    filters = ("tariff", "status")
    search = ("case_number", "summary")
    empty = "There are no revisions yet. Draft one from a tariff's page."


def _priced(rate: PlainRate | None) -> Decimal | str | None:
    if rate and rate.rate is not None and rate.further is not None:
        return f"{rate_text(rate.rate)}, then {rate_text(rate.further)} each"
    return price(rate.rate) if rate else None


def _changed_rates(revision: Revision) -> Iterator[list[object]]:
    book = load_library(revision)[revision.tariff.slug]
    revised = [plain_rate(rate) for rate in revision.rates.filter(superseded=False)]
    for change in rate_changes(book, revised):
        rate = change.rate
        name = book.elements[rate.element].name if rate.element in book.elements else rate.element
        yield [change.mark, ", ".join([name, *rate.conditions]), _priced(change.before), _priced(rate)]


def _changed_terms(revision: Revision) -> Iterator[list[object]]:
    for terms in revision.terms.all():
        old = terms_in_words(terms_on(revision.tariff, revision.effective - DAY))
        for heading, lines in terms_in_words(terms).items():
            for was, now in zip(old[heading], lines, strict=True):
                if was != now:
                    yield ["C", f"{heading}: {was.label}", was.value, now.value]


def revision_changes(revision: Revision) -> Sheet:
    """Its new elements, rates and terms, each with the symbol that a filing puts in the margin."""
    added = [["N", f"Element: {one.name}", None, f"per {UNITS[one.unit]}"] for one in revision.elements.all()]
    rows: list[Sequence[object]] = [*added, *_changed_rates(revision), *_changed_terms(revision)]
    symbols = ", ".join(f"({mark}) {meaning}" for mark, meaning in MARKS.items())
    note = f"The symbols are {symbols}." if rows else ""
    empty = "It changes nothing yet. Enter its rates with Edit rates."
    return Sheet("Changes", ["Symbol", "What", "Before", "After"], rows, empty=empty, note=note)


OUTCOMES = {
    "overrides": "The new rate overrides the exception",
    "yields": "The exception stands",
    "ties": "It ties with another new rate, so bills would be held",
}


def _rate_words(rate: PlainRate | None) -> str:
    if rate is None:
        return ""
    amount = "Discontinued" if rate.rate is None else rate_text(rate.rate)
    return f"{amount} ({', '.join(rate.scope) or 'all'})"


def clash_row(clash: Clash) -> list[str]:
    calls = str(capfirst(clash.cell.words or "all others"))
    return [clash.element.name, calls, _rate_words(clash.old), _rate_words(clash.new), OUTCOMES[clash.outcome]]


def precedence_panels(revision: Revision) -> Iterator[Alert | Sheet]:
    """What a draft's rates do to older exceptions, or those to them."""
    found = revision_clashes(revision) if revision.status == "draft" else []
    if any(clash.outcome != "yields" for clash in found):
        yield Alert("A new rate would override an older exception, or tie with another. Check the calls affected.")
    if found:
        yield Sheet(
            "Calls affected by older exceptions",
            ["Element", "Calls", "Rate now", "New rate", "What happens"],
            [clash_row(clash) for clash in found],
            note="The rate that names more conditions wins, and then the newer. "
            "To set the price of each case yourself, use Edit rates.",
        )


class RevisionDetail(DetailPage):
    model = Revision
    fields = ("tariff", "status", "issued", "effective", "summary")

    def actions(self) -> Iterable[Link]:
        if self.record.status == "draft":
            yield link("Edit rates", "revision_edit_rates", self.record)
            if self.record.tariff.kind != "sheet":
                yield link("Revise the terms", "revision_terms", self.record)
            yield link("Edit in admin", "admin:tariffs_revision_change", self.record)
            yield link("Publish", "revision_publish", self.record, tone="primary")

    def panels(self) -> Iterator[Panel]:
        yield revision_changes(self.record)
        yield from precedence_panels(self.record)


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

    def check_possible(self) -> None:
        services.check_publishable(self.record)

    def panels(self) -> Iterator[Panel]:
        yield Alert(f"It changes {self.record.tariff}, effective {self.record.effective}.", "info")
        yield revision_changes(self.record)
        yield from precedence_panels(self.record)

    def perform(self, form: BaseForm) -> None:
        services.publish_revision(self.record)


class RevisionTerms(ActionPage):
    model = Revision
    permission = "tariffs.change_revision"
    title = "Revise the terms in {record}"
    intro = "The revision gets a copy of the terms in force, for you to change."
    submit = "Continue"
    done = "Edit the terms that this revision changes, and save."

    def check_possible(self) -> None:
        services.check_draft(self.record)
        terms_on(self.record.tariff, self.record.effective)  # refuses if there are none to copy

    def perform(self, form: BaseForm) -> str:
        return url_for("admin:tariffs_terms_change", services.revise_terms(self.record))


class ShareField(forms.CharField):
    """A percent such as 12.5, or a fraction such as 1/3, which no percent gives exactly."""

    def to_python(self, value: Any) -> Any:
        text = (super().to_python(value) or "").removesuffix("%").strip()
        if not text:
            return None
        if fraction := re.fullmatch(r"([0-9]{1,4}) */ *([1-9][0-9]{0,3})", text):
            return Fraction(int(fraction[1]), int(fraction[2]))
        try:
            return Fraction(cells.number(text, 4)) / 100
        except Refused:
            raise forms.ValidationError("Enter a percent such as 25, or a fraction such as 1/3.") from None


SCOPES = {
    "terminating": "Terminating usage",
    "originating": "Originating usage, toll-free included",
    "toll_free": "Toll-free usage and queries",
    "usage": "All usage",
    "monthly": "Monthly charges",
    "nonrecurring": "Nonrecurring charges",
}


class StepDownForm(forms.Form):
    change = forms.ChoiceField(choices={"cut": "Cut", "raise": "Raise"})
    scope = forms.ChoiceField(label="These rates", choices=SCOPES)
    share = ShareField(label="By", help_text="Enter a percent such as 25, or a fraction such as 1/3.")
    effective = forms.DateField(help_text="The rates in force on this day are changed from then on.")
    case_number = forms.CharField(
        max_length=60, help_text="Enter the commission's docket number, or the transmittal number."
    )
    issued = forms.DateField(help_text="Enter the day on which it is filed with the commission.")
    elements = forms.MultipleChoiceField(
        label="Only these elements",
        required=False,
        help_text="Leave this empty to change every element. Hold Ctrl to select several.",
    )
    places = forms.IntegerField(
        label="Decimals",
        min_value=2,
        max_value=8,
        help_text="Usage rates are rounded half up to this many, and other rates to the cent.",
    )

    def clean(self) -> None:
        share = self.cleaned_data.get("share")
        most_percent = 100 if self.cleaned_data.get("change") == "cut" else 1000
        if share is not None and not 0 < share * 100 <= most_percent:
            self.add_error("share", f"This must be more than 0 and at most {most_percent:,} percent.")

    def step(self) -> Step:
        given = self.cleaned_data
        factor = 1 - given["share"] if given["change"] == "cut" else 1 + given["share"]
        return Step(given["scope"], factor, given["places"], given["elements"])

    def summary(self) -> str:
        """Such as "Cut terminating usage by 1/3", with the share as it was typed."""
        size = self.data["share"].strip().removesuffix("%")
        if "/" not in size:
            size += "%"
        change, scope = self.cleaned_data["change"], self.cleaned_data["scope"]
        return f"{change.capitalize()} {SCOPES[scope].lower()} by {size}"


class TariffStepDown(ActionPage):
    model = Tariff
    permission = "tariffs.add_revision"
    title = "Draft a step-down of {record.name}"
    intro = "This drafts a revision that changes rates by a percent. Bills ignore it until you publish it."
    form_class = StepDownForm
    submit = "Draft the revision"
    done = "The revision is drafted. Check its changes and its projection, and then publish it."

    def initial(self) -> dict[str, Any]:
        return {"issued": timezone.localdate(), "places": 6}

    def adjust(self, form: Any) -> None:
        grids = own_grids(self.record, date.max)
        form.fields["elements"].choices = {grid.element.code: grid.element.name for grid in grids}

    def perform(self, form: StepDownForm) -> Revision:
        filing = {name: form.cleaned_data[name] for name in ("case_number", "issued", "effective")}
        revision = Revision(tariff=self.record, summary=form.summary()[:200], **filing)
        return draft_step_down(revision, form.step())
