"""The companies that bill."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common.pages.actions import EditPage
from common.pages.base import Page, link
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.sheets import Link
from customers.models import Company
from customers.models.company import FIRST
from customers.services.logos import store_logo

COMPANY_FIELDS = (
    "name", "ocn", "address", "remit_to", "ach_details", "invoice_message", "phone", "email", "time_zone",
    "reminder_days", "incumbent", "is_incumbent", "revenue_sharing", "invoice_prefix", "next_invoice_number",
)  # fmt: skip
ZONE_NAMES = {
    "America/New_York": "Eastern",
    "America/Chicago": "Central",
    "America/Denver": "Mountain",
    "America/Phoenix": "Arizona (no daylight saving time)",
    "America/Los_Angeles": "Pacific",
    "America/Anchorage": "Alaska",
    "Pacific/Honolulu": "Hawaii",
    "America/Puerto_Rico": "Atlantic (Puerto Rico and Virgin Islands)",
    "Pacific/Guam": "Chamorro (Guam)",
    "Pacific/Pago_Pago": "Samoa",
}


def _zone_name(zone: str) -> str:
    """An import may set a zone that has no name here."""
    return ZONE_NAMES.get(zone, zone)


class CompanyList(ListPage):
    model = Company
    columns = ("name", "ocn", "prefix", "phone", "email")
    labels = {"prefix": "Invoices start with"}
    import_kind = "companies"


class CompanyDetail(DetailPage):
    model = Company
    fields = tuple(
        name for name in COMPANY_FIELDS if name not in ("time_zone", "invoice_prefix", "next_invoice_number")
    )

    def editable(self) -> bool:
        return False

    def more_facts(self) -> Iterator[tuple[str, object]]:
        yield "Time zone", _zone_name(Company.current().time_zone)
        yield "Logo", "Printed on invoices" if self.record.logo else None
        yield "Next invoice", self.record.coming_number

    def actions(self) -> Iterable[Link]:
        yield link("Add another company", "company_add")
        yield link("Edit", "company_edit", self.record, tone="primary")


class CompanyHome(Page):
    model = Company
    title = "Company"
    intro = "The company that bills has not been entered yet."

    def buttons(self) -> Iterable[Link]:
        yield link("Enter the company", "company_set_up", tone="primary")

    def get(self, request: HttpRequest) -> HttpResponse:
        if Company.several():
            return redirect("company_list")
        company = Company.objects.first()
        return redirect(company) if company else self.respond()


class CompanyEdit(EditPage):
    model = Company
    fields = COMPANY_FIELDS

    def save(self, form: forms.ModelForm) -> Company:
        if upload := form.cleaned_data["new_logo"]:
            form.instance.logo = store_logo(upload)
        elif form.cleaned_data.get("remove_logo"):
            form.instance.logo = ""
        return super().save(form)

    def adjust(self, form: forms.ModelForm) -> None:
        form.fields["new_logo"] = forms.FileField(
            label="Logo", required=False, help_text="Choose a PNG or JPEG picture of up to 2 MB."
        )
        if form.instance.logo:
            form.fields["remove_logo"] = forms.BooleanField(label="Remove the logo", required=False)
        if form.instance.pk != FIRST and Company.objects.exists():
            del form.fields["time_zone"]  # the first company's serves them all
            return
        zones = dict.fromkeys([*ZONE_NAMES, form.instance.time_zone])
        form.fields["time_zone"].widget = forms.Select(choices=[(zone, _zone_name(zone)) for zone in zones])


class FirstCompanyEdit(CompanyEdit):
    permission = "customers.change_company"
    title = "Your company"

    def make_form(self, *data: Any) -> forms.ModelForm:
        self.record = Company.objects.first()
        form = super().make_form(*data)
        form.instance.pk = FIRST
        return form
