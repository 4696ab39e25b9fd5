"""The list of all rates, and correcting one that a bill used."""

from functools import cache
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.forms import ModelForm
from django_filters import CharFilter, FilterSet

from common.codes import in_words, named_code
from common.pages.actions import EditPage
from common.pages.base import link
from common.pages.lists import ListPage
from common.sheets import Link
from tariffs import services
from tariffs.models import Element, Rate, Tariff
from tariffs.standard import standard_elements
from tariffs.views.rerating import offer_rerating


def _with_own_names(rates: QuerySet[Rate]) -> QuerySet:
    elements = Element.objects.filter(tariff=OuterRef("tariff"), code=OuterRef("element"))
    return rates.annotate(own_name=Subquery(elements.values("name")[:1]))


def _element_name(code: str, own_name: str | None) -> str:
    """A rate sheet may have no elements of its own, and then uses the standard ones."""
    if own_name:
        return own_name
    standard = standard_elements().get(code)
    return standard.name if standard else named_code(code).label


def _of_element(rates: QuerySet[Rate], _field: str, text: str) -> QuerySet[Rate]:
    """The element may be given by its code, or as the list shows it."""
    elements = _with_own_names(rates).order_by().values_list("element", "own_name").distinct()
    named = [
        code
        for code, own_name in elements
        if text.lower() in (code, in_words(code).lower(), _element_name(code, own_name).lower())
    ]
    return rates.filter(element__in=named)


class RateList(ListPage):
    model = Rate
    columns = ("element", "tariff", "effective", "direction", "zone", "toll_free", "rate", "revision", "used", "fix")
    more_columns = ("further", "period", "miles_from", "miles_to", "over_minutes", "discontinued", "superseded")
    labels = {"fix": "Correction"}
    export_labels = {"further": "Further"}
    filters = ("tariff", "element", "effective")
    import_kind = "rates"
    empty = "There are no rates yet. Import a rate sheet, or add rates to a tariff in admin."

    @classmethod
    @cache
    def filterset_class(cls) -> type[FilterSet]:
        filterset = super().filterset_class()
        filterset.base_filters["element"] = CharFilter(label="Element", method=_of_element)
        return filterset

    @classmethod
    def rows(cls) -> QuerySet:
        return _with_own_names(super().rows())

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path == "element":
            return Link(_element_name(record.element, record.own_name), record.get_absolute_url())
        if path != "fix":
            return super().cell(record, path)
        if record.used and not record.superseded:
            return link("Correct", "rate_correct", record, tone="action")
        return "Superseded" if record.superseded else None


class RateCorrect(EditPage):
    model = Rate
    title = "Correct the rate for {record} in {record.tariff}"
    intro = "The wrong rate is kept and superseded. Issued invoices change only when you re-rate them."
    fields = ("rate", "further")
    submit = "Correct"
    done = "The rate is corrected."

    def check_possible(self) -> None:
        services.check_correctable(self.record)

    def adjust(self, form: ModelForm) -> None:
        form.instance.used = False  # this copy only checks the new price, and is never saved

    def perform(self, form: ModelForm) -> Tariff:
        rate = self.record
        services.correct_rate(rate, **form.cleaned_data)
        offer_rerating(self.request, rate.tariff, rate.effective)
        return rate.tariff
