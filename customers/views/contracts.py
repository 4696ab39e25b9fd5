"""The pages of contracts and promotions."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms import BaseForm

from common.codes import named_code
from common.money import dollars, total
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import value_of
from common.saving import save_record
from common.sheets import Sheet
from customers.forms import DayForm, ElementInput
from customers.models import Account, Contract, ContractPrice, Service
from customers.models.company import today
from customers.services.contracts import save_contract, terminate_contract, termination_cost
from customers.services.remaining_term import covered_services, remaining_term
from tariffs.models.rates import UNITS

FIELDS = ("reference", "kind", "account", "tariff", "starts", "ends", "termination_percent", "termination_fee")
MOST_CHECKBOXES = 15
PRICE_FIELDS = ("element", "starts", "rate", "discount")


class ContractList(ListPage):
    model = Contract
    title = "Contracts and promotions"
    columns, more_columns = (*FIELDS[:6], "terminated"), FIELDS[6:]
    filters = ("account", "kind")
    search = ("reference",)
    empty = "There are none yet. A contract or promotion gives prices or discounts that override the tariff."


class ContractDetail(DetailPage):
    model = Contract
    fields = (*FIELDS[2:], "terminated")

    def editable(self) -> bool:
        return not self.record.terminated

    def top(self) -> Iterator[Panel]:
        known = self.record.under.elements.values("code")
        for price in self.record.prices.exclude(element="").exclude(element__in=known):
            yield Alert(
                f"The tariff has no element {price.element}. Only a service or charge of that name gets this price."
            )

    def actions(self) -> Iterator[Any]:
        if not self.record.terminated:
            yield link("End early", "contract_terminate", self.record)

    def panels(self) -> Iterator[Panel]:
        rows = [
            [
                named_code(p.element) or "Everything",
                *(value_of(p, name) for name in PRICE_FIELDS[1:]),
                link("Remove", "contractprice_delete", p, tone="action"),
            ]
            for p in self.record.prices.all()
        ]
        add = link("Add a price", "contract_price", self.record)
        yield Sheet(
            "Prices",
            ["Element", "From", "Rate", "Discount %", "Action"],
            rows,
            empty="There are none yet.",
            links=[add],
        )
        if self.record.account:
            services = covered_services(self.record, min(max(today(), self.record.starts), self.record.ends))
            named = self.record.services.exists()
            note = (
                "It covers only these services."
                if named
                else "The contract covers the services whose elements are priced above. With no prices, it covers "
                "all of the account's services."
            )
            covered = [[service, service.quantity, service.starts, service.ends] for service in services]
            yield Sheet(
                "Services covered", ["Service", "Quantity", "Starts", "Ends"], covered, empty="None.", note=note
            )


class ContractEdit(EditPage):
    model = Contract
    fields = (*FIELDS[:4], "services", *FIELDS[4:])

    def adjust(self, form: Any) -> None:
        """Until the account is known, there are too many services to offer."""
        account = str(form.data.get("account") or form.initial.get("account") or "")
        services = form.fields["services"]
        services.queryset = Service.objects.filter(account=int(account[:18]) if account.isdecimal() else 0)
        if not services.queryset.exists():
            del form.fields["services"]
            self.intro = (
                "Once a contract is saved for an account that has services, you can choose here which of them"
                " it covers."
            )
        elif services.queryset.count() <= MOST_CHECKBOXES:
            services.widget = forms.CheckboxSelectMultiple(choices=services.choices)

    def save(self, form: Any) -> Contract:
        return save_contract(form.instance, form.cleaned_data.get("services"))


class PriceAdd(ActionPage):
    model = Contract
    permission = "customers.change_contract"
    title = "Add a price to {record}"
    form_class = forms.modelform_factory(ContractPrice, fields=PRICE_FIELDS)
    done = "The price counts on bills not yet issued."

    def form_options(self) -> dict[str, Any]:
        return {"instance": ContractPrice(contract=self.record)}

    def adjust(self, form: BaseForm) -> None:
        form.fields["element"].widget = ElementInput(tuple(UNITS), self.record.under)

    def perform(self, form: Any) -> None:
        save_record(form.instance)


class PriceDelete(DeletePage):
    model = ContractPrice

    def perform(self, form: BaseForm) -> str:
        self.record.delete()
        return self.record.get_absolute_url()


class TerminateForm(DayForm):
    for_cause = forms.BooleanField(
        required=False,
        label="Disconnected for cause: bill the rest of the term now",
        help_text="The account's services then end with this billing period.",
    )


class ContractTerminate(ActionPage):
    model = Contract
    permission = "customers.change_contract"
    title = "End {record} early"
    form_class = TerminateForm
    submit = "End it"
    previews = True
    done = "It has ended. Any charge will be on the next bill."

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        cost, calculation = termination_cost(self.record, **form.cleaned_data)
        rows = [
            [one.service, one.first, one.last, total(one.amounts.values())]
            for one in remaining_term(self.record, **form.cleaned_data)
        ]
        terminate_contract(Contract.objects.get(pk=self.record.pk), **form.cleaned_data)
        yield Alert(f"This costs {dollars(cost)} before the PIU split: {calculation}", "info")
        headers = ["Service", "From", "Through", "Would have paid"]
        yield Sheet("The remaining term", headers, rows, empty="No service under this contract has any months left.")

    def perform(self, form: BaseForm) -> None:
        terminate_contract(self.record, **form.cleaned_data)


@extends(Account, "customers.view_contract", 80)
def contracts_of(account: Account) -> Iterator[Panel]:
    yield ContractList.panel("Contracts", link("Add contract", "contract_add", account=account), account=account)
