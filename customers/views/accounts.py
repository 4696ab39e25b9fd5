"""Carriers and their billing accounts."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.forms import BaseForm

from common.dated import first_unbilled_day
from common.dates import Month
from common.errors import Refused
from common.fields import MonthInput
from common.pages.actions import DeletePage, EditPage
from common.pages.base import link
from common.pages.dated import DatedEditPage, timeline_sheet
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Panel
from customers.forms import AccountForm, hide_only_company
from customers.models import Account, Carrier, Company
from customers.models.company import today
from customers.services.accounts import save_account, set_cics


class AccountList(ListPage):
    model = Account
    columns = ("ban", "name", "cics", "tariff", "interstate_tariff", "billing_starts", "status")
    more_columns = ("carrier", "carrier__acna", "billing_ends", "email", "constructive", "bill_day")
    labels = {"cics": "CICs"}
    filters = ("carrier", "tariff", "status", "bill_day")
    search = ("ban", "name", "cics__code", "carrier__acna")
    import_kind = "accounts"
    empty = "There are no accounts yet. Add one for each carrier or retail customer that you bill."


class AccountDetail(DetailPage):
    model = Account
    fields = ("carrier", "billing_starts", "billing_ends", "status", "address", "email")
    setup_tab = "Services, factors and routes"

    def more_facts(self) -> Iterator[tuple[str, object]]:
        account = self.record.on(today())
        yield "Company", account.company if Company.several() else None
        yield "Tariff", account.tariff
        yield "Interstate tariff", account.interstate_tariff
        yield "Bill day", account.bill_day
        yield "CICs", ", ".join(dict.fromkeys(account.cics.values_list("code", flat=True)))
        options = {"constructive": "constructively ordered", "recording": "recording", "ani": "ANI"}
        yield "Options", ", ".join(words for name, words in options.items() if getattr(account, name))


@extends(Account, "customers.view_account", 60)
def tariffs_of(account: Account) -> Iterator[Panel]:
    sheet = timeline_sheet(account.timeline(), Account.dated_fields, "account_edit", account.cycle())
    sheet.title = "Timeline of its tariffs and bill day"
    yield sheet


class AccountEdit(DatedEditPage):
    model = Account
    form_class = AccountForm
    dated_fields = (*Account.dated_fields, "cics")

    def adjust(self, form: BaseForm) -> None:
        hide_only_company(form)
        super().adjust(form)

    def starts_field(self) -> forms.Field:
        words = "For a change, enter its first period. Leave it blank for the period after the last one issued."
        return MonthInput(label="Changes from", required=False, help_text=words)

    def starts_of(self, form: BaseForm) -> date | None:
        if period := form.cleaned_data["changes_from"]:
            return period.first if period > self.record.billing_starts else date.min
        return max(first_unbilled_day(self.record) or date.min, self.days()[0])

    def new_values(self, form: BaseForm) -> dict[str, Any]:
        values = super().new_values(form)
        not_billed = first_unbilled_day(self.record)
        starts = self.starts_of(form) if form.cleaned_data["meaning"] == "change" else self.days()[0]
        if "bill_day" in values and not_billed and (starts or date.min) < not_billed:
            words = f"An issued bill keeps its bill day. Make this a change from {Month.of(not_billed).label} or later."
            raise Refused(words, "bill_day")
        return values

    def save_record(self, form: forms.ModelForm) -> Account:
        account = save_account(form.instance)
        if "cics" in form.changed_data and form.cleaned_data.get("changes_from"):
            raise Refused("To move a CIC from a date of your choice, add a payer on the account's page.", "cics")
        set_cics(account, form.cleaned_data["cics"], correct=form.cleaned_data.get("meaning") == "correction")
        return account


class AccountDelete(DeletePage):
    model = Account
    intro = instead = "To close an account instead, edit it and enter the last period to bill under Billing ends."


class CarrierList(ListPage):
    model = Carrier
    columns = ("name", "acna", "contact")
    search = ("name", "acna")
    empty = "There are no carriers yet. One is added with each access account."


class CarrierDetail(DetailPage):
    model = Carrier
    fields = ("acna", "contact")

    def panels(self) -> Iterator[Panel]:
        add = link("Add account", "account_add", carrier=self.record)
        yield AccountList.panel("Accounts", add, carrier=self.record)


class CarrierEdit(EditPage):
    model = Carrier
    fields = ("name", "acna", "contact")


class CarrierDelete(DeletePage):
    model = Carrier
