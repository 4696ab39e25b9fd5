"""Editing a tariff's rates, or a draft's, as a grid."""

import uuid
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from common.errors import Refused
from common.money import count
from common.pages.actions import ActionPage
from common.pages.base import url_for
from tariffs.grids import drop_elements, set_rates
from tariffs.models import Revision, Tariff
from tariffs.services import check_draft
from tariffs.views.grid_form import GridForm
from tariffs.views.rerating import offer_rerating

HOW = (
    "Rates are in dollars. Enter 0 for no charge. A blank toll-free cell takes the originating rate, "
    "and a blank zone, band or tier takes the general one."
)


class GridPage(ActionPage):
    template_name = "tariffs/rate_grid.html"
    form_class = GridForm
    submit = "Save rates"

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        form = self.make_form(request.POST)
        if form.splitting:
            return self.show(form, uuid.uuid4().hex)
        return super().post(request, **kwargs)

    def save_rates(self, form: GridForm, tariff: Tariff, draft: Revision | None = None) -> None:
        if not (form.prices() or form.dropped()):
            raise Refused("No rate was changed, so there is nothing to save.")
        saved = set_rates(tariff, form.day, form.prices(), form.splits, draft)
        self.done = f"{count(saved, 'rate')} saved."


class TariffEditRates(GridPage):
    model = Tariff
    permission = "tariffs.change_rate"
    title = "Edit the rates of {record.name}"
    intro = f"{HOW} Bills use saved rates at once; to see their effect first, draft a revision."

    def initial(self) -> dict[str, Any]:
        today = timezone.localdate()
        if first := self.record.rates.order_by("effective").first():
            return {"effective": max(today, first.effective)}
        terms = self.record.terms.first()
        return {"effective": terms.effective if terms else today}

    def form_options(self) -> dict[str, Any]:
        return {"tariff": self.record}

    def perform(self, form: GridForm) -> str | None:
        is_new = not self.record.rates.exists()
        self.save_rates(form, self.record)
        drop_elements(self.record, form.dropped())
        offer_rerating(self.request, self.record, form.day)
        terms = self.record.terms.first()
        if is_new and terms:
            self.done += " Now check the terms against your tariff."
            return url_for("admin:tariffs_terms_change", terms)
        return None


class RevisionEditRates(GridPage):
    model = Revision
    permission = "tariffs.change_revision"
    title = "Edit the rates of {record}"
    intro = f"{HOW} The cells that you change become the draft's rates, and all others keep their price."

    def form_options(self) -> dict[str, Any]:
        check_draft(self.record)
        return {"tariff": self.record.tariff, "draft": self.record}

    def perform(self, form: GridForm) -> None:
        self.save_rates(form, self.record.tariff, self.record)
