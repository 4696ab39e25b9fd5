"""The pages of taxes and billing settings."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.pages.actions import EditPage
from common.pages.base import Page
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Panel
from common.pages.values import label_of
from invoicing.forms import BansInput
from invoicing.models import BillingSettings, Tax
from invoicing.views.mailings import mail_notice

TAX_FIELDS = (
    "name", "authority", "starts", "ends", "percent", "jurisdiction", "on_usage", "on_monthly", "on_one_off",
    "on_late", "on_prepaid", "tariff", "flat", "per_number", "exempt",
)  # fmt: skip
SETTINGS = (
    "draft_day", "auto_issue", "auto_mail", "second_person", "credit_limit", "swing_percent", "swing_amount",
    "print_zero_rates", "keep_calls_months",
)  # fmt: skip


class TaxList(ListPage):
    model = Tax
    columns = ("name", "percent", "flat", "jurisdiction", "tariff", "starts", "ends")
    export_labels = {"flat": "Flat"}
    search = ("name",)
    empty = "There are no taxes yet. Add those that you must charge, such as universal service or the PICC."


class TaxDetail(DetailPage):
    model = Tax
    fields = TAX_FIELDS[1:]


class TaxForm(forms.ModelForm):
    exempt = BansInput(label="Exempt accounts")


class TaxEdit(EditPage):
    model = Tax
    form_class = TaxForm
    intro = "Enter either a percent of the charges that you select, or a flat amount."
    fields = TAX_FIELDS


class SettingsHome(Page):
    model = BillingSettings

    def get(self, request: HttpRequest) -> HttpResponse:
        return redirect(BillingSettings.current())


class SettingsDetail(DetailPage):
    model = BillingSettings
    fields = (*SETTINGS, "scheduled_through")

    def more_facts(self) -> Iterable[tuple[str, Any]]:
        blanks = {"draft_day": "Never", "credit_limit": "None", "keep_calls_months": "Forever"}
        for name, words in blanks.items():
            if getattr(self.record, name) is None:
                yield label_of(self.model, name), words

    def top(self) -> Iterable[Panel]:
        return mail_notice()


class SettingsEdit(EditPage):
    model = BillingSettings
    title = "Billing settings"
    fields = SETTINGS

    def save(self, form: forms.ModelForm) -> BillingSettings:
        settings = form.instance
        if not settings.draft_day:  # months without a schedule are not months missed
            settings.scheduled_through, settings.scheduled_cycles = "", {}
        return super().save(form)
