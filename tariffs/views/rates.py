"""The list of all rates, and correcting one that a bill used."""

from functools import cache
from typing import Any

from django.db.models import QuerySet
from django.forms import ModelForm
from django_filters import CharFilter, FilterSet

from common.codes import in_words
from common.pages.actions import EditPage
from common.pages.base import link
from common.pages.lists import ListPage
from tariffs import services
from tariffs.models import Rate, Tariff
from tariffs.views.rerating import offer_rerating


def _of_element(rates: QuerySet[Rate], _field: str, text: str) -> QuerySet[Rate]:
    """The element may be given by its code, or as the list shows it."""
    codes = rates.order_by().values_list("element", flat=True).distinct()
    named = [code for code in codes if text.lower() in (code, in_words(code).lower())]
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
    def cell(cls, record: Rate, path: str) -> Any:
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
