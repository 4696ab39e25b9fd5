"""The list of all rates, and correcting one that a bill used."""

from typing import Any

from django.forms import BaseForm

from common.pages.actions import EditPage
from common.pages.base import link
from common.pages.lists import ListPage
from common.saving import stored
from tariffs import services
from tariffs.models import Rate
from tariffs.views.rerating import offer_rerating


class RateList(ListPage):
    model = Rate
    columns = ("element", "tariff", "effective", "direction", "zone", "toll_free", "rate", "revision", "used", "fix")
    more_columns = ("further", "period", "miles_from", "miles_to", "over_minutes", "discontinued", "superseded")
    labels = {"fix": "Correction"}
    filters = ("tariff", "element", "effective")
    import_kind = "rates"
    empty = "There are no rates yet. Import a rate sheet, or add rates to a tariff in admin."

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path != "fix":
            return super().cell(record, path)
        if record.used and not record.superseded:
            return link("Correct this rate", "rate_correct", record, tone="action")
        return "Superseded" if record.superseded else None


class RateCorrect(EditPage):
    model = Rate
    title = "Correct {record} in {record.tariff}"
    intro = "The wrong rate is kept and superseded. Issued invoices change only when you re-rate them."
    fields = ("rate", "further")
    submit = "Correct"
    done = "The rate is corrected."

    def adjust(self, form: Any) -> None:
        form.instance.used = False  # only a carrier for the new price

    def perform(self, form: BaseForm) -> Any:
        rate = stored(self.record)
        assert rate
        services.correct_rate(rate, **form.cleaned_data)
        offer_rerating(self.request, rate.tariff, rate.effective)
        return rate.tariff
