"""Services and nonrecurring charges."""

from collections.abc import Iterator
from datetime import date
from functools import cache

from django import forms
from django.db.models import Q
from django.forms import BaseForm
from django_filters import FilterSet

from common.dated import first_unbilled_day
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.dated import DatedEditPage, timeline_sheet
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.sheets import Link
from customers.forms import as_id
from customers.menus import ElementForm, elements_in_use, filter_by_menu
from customers.models import Account, Charge, Service
from customers.models.company import today
from customers.services.charges import charge_blocked_calls, check_not_billed, delete_charge, save_charge
from tariffs.models import Tariff

SERVICE_FIELDS = (
    "reference", "account", "element", "quantity", "starts", "ends", "number", "monthly_rate", "office", "wire_center",
    "own_price_covers", "term_months", "billing_percent", "billed_through",
)  # fmt: skip
CHARGE_FIELDS = (
    "account", "date", "element", "quantity", "amount", "own_price_covers", "description", "office", "split",
)  # fmt: skip


def _tariffs_to_offer(form: BaseForm) -> list[Tariff]:
    """Those of the account that the form opened with, or all that have elements if it opened with none."""
    account = Account.objects.filter(pk=as_id(form.initial.get("account"))).first()
    if not account:
        return list(Tariff.objects.exclude(elements=None))
    return [tariff for tariff in (account.tariff, account.interstate_tariff) if tariff]


class ServiceList(ListPage):
    model = Service
    export_labels = {"monthly_rate": "Monthly rate", "own_price_covers": "Own price covers"}
    columns, more_columns = SERVICE_FIELDS[:8], (*SERVICE_FIELDS[8:], "order")
    filters = ("account", "element", "order")
    search = ("reference", "number")
    subsets = {"in_place": lambda rows: rows.filter(Q(ends=None) | Q(ends__gte=today()))}
    import_kind = "services"
    empty = "There are no services yet. Completed orders start them; add those that were already in place."

    @classmethod
    @cache
    def filterset_class(cls) -> type[FilterSet]:
        return filter_by_menu(super().filterset_class(), "element", elements_in_use)


class ServiceDetail(DetailPage):
    model = Service
    title = "Service {record}"
    fields = (*(name for name in SERVICE_FIELDS[1:] if name not in Service.dated_fields), "order")

    def panels(self) -> Iterator[Panel]:
        yield timeline_sheet(self.record.timeline(), Service.dated_fields, "service_edit")

    def actions(self) -> Iterator[Link]:
        service = self.record
        if service.ends or service.account.tariff.kind == "retail":
            return
        for kind in ("change", "move", "disconnect"):
            yield link(kind.capitalize(), "order_add", kind=kind, account=service.account, service=service)


class ServiceEdit(DatedEditPage):
    model = Service
    form_class = ElementForm
    fields = (
        "reference", "account", "element", "quantity", "number", "starts", "ends", "office", "wire_center",
        "monthly_rate", "own_price_covers", "term_months", "billing_percent", "billed_through",
    )  # fmt: skip
    dated_fields = Service.dated_fields

    def adjust(self, form: ElementForm) -> None:
        form.offer_elements(_tariffs_to_offer(form), ["month"])
        if not self.record:
            self.intro = (
                "Use this page for a service that is already in place, since no installation is charged. For "
                "a new service, enter an order."
            )
        super().adjust(form)

    def starts_field(self) -> forms.Field:
        words = "For a change, enter its first day. Leave it blank for the day after the last day charged."
        return forms.DateField(label="Changes from", required=False, help_text=words)

    def starts_of(self, form: BaseForm) -> date | None:
        return form.cleaned_data["changes_from"] or max(first_unbilled_day(self.record) or date.min, self.days()[0])


class ServiceDelete(DeletePage):
    model = Service
    instead = "To stop billing it, enter a disconnect order, or edit it and enter its last day under Ends."


class ChargeList(ListPage):
    model = Charge
    columns = ("reference", "account", "date", "element", "quantity", "amount", "order", "invoice_number")
    more_columns = ("description",)
    labels = {"amount": "ICB or fixed price"}
    export_labels = {"amount": "Own price"}
    filters = ("account", "date", "order")
    search = ("reference", "element", "description")
    subsets = {"not_yet_billed": lambda rows: rows.filter(invoice_number="")}
    import_kind = "charges"
    empty = "There are no nonrecurring charges yet. Orders add their own. Add others here, such as PIC changes."


class ChargeDetail(DetailPage):
    model = Charge
    fields = (*CHARGE_FIELDS, "order", "invoice_number")

    def editable(self) -> bool:
        return not self.record.invoice_number

    def top(self) -> Iterator[Panel]:
        charge = self.record
        first, _ = charge.account.billing_days()
        if not charge.invoice_number and charge.date < first:
            yield Alert(f"This charge will not be billed, since the account's billing starts on {first}.")


class ChargeEdit(EditPage):
    model = Charge
    form_class = ElementForm
    fields = (
        "account", "date", "element", "amount", "own_price_covers", "quantity", "description", "office", "reference",
        "split",
    )  # fmt: skip

    def initial(self) -> dict[str, object]:
        return {"date": today()}

    def adjust(self, form: ElementForm) -> None:
        form.offer_elements(_tariffs_to_offer(form), ["each"])

    def save(self, form: ElementForm) -> Charge:
        return save_charge(form.instance)


class ChargeDelete(DeletePage):
    model = Charge

    def check_possible(self) -> None:
        check_not_billed(self.record)
        super().check_possible()

    def delete(self) -> None:
        delete_charge(self.record)


class BlockingForm(forms.Form):
    notified = forms.DateField(
        label="Notice given on", help_text="Enter the day on which you asked the carrier to order more capacity."
    )
    since = forms.DateField(label="First day blocked")
    until = forms.DateField(label="Last day blocked")
    overflows = forms.IntegerField(
        label="Blocked calls", min_value=1, help_text="Enter the number of calls beyond the ordered capacity."
    )


class BlockedCalls(ActionPage):
    model = Account
    permission = "customers.add_charge"
    title = "Charge blocked calls to {record.ban}"
    form_class = BlockingForm
    done = "The charge will be on the next bill."

    def perform(self, form: BaseForm) -> Charge:
        return charge_blocked_calls(self.record, **form.cleaned_data)


@extends(Account, "customers.view_service", 40)
def services_of(account: Account) -> Iterator[Panel]:
    yield ServiceList.panel("Services", link("Add service", "service_add", account=account), account=account)
    links = [link("Add charge", "charge_add", account=account)]
    if account.tariff.elements.filter(code="network_blocking").exists():
        links.append(link("Blocked calls", "account_blocked_calls", account))
    yield ChargeList.panel("Nonrecurring charges", *links, account=account)
