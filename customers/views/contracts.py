"""The pages of contracts and promotions."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms import BaseForm

from common.codes import in_words, named_code
from common.money import dollars, total
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import value_of
from common.saving import save_record
from common.sheets import Link, Sheet
from customers.forms import DayForm, as_id
from customers.menus import ElementForm
from customers.models import Account, Contract, ContractPrice, Service
from customers.models.company import today
from customers.services.contracts import check_not_ended, save_contract, terminate_contract, termination_cost
from customers.services.remaining_term import covered_services, remaining_term
from tariffs.models.rates import UNITS

FIELDS = ("reference", "kind", "account", "tariff", "starts", "ends", "termination_percent", "termination_fee")
MOST_CHECKBOXES = 15
PRICE_FIELDS = ("element", "rate", "discount", "starts")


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
                f"The tariff has no element {in_words(price.element)}. "
                "Only a service or charge for that element gets this price."
            )

    def actions(self) -> Iterator[Link]:
        if not self.record.terminated:
            yield link("End early", "contract_terminate", self.record)

    def prices(self) -> Sheet:
        rows = [
            [
                named_code(price.element) or "Every element",
                *(value_of(price, name) for name in ("starts", "rate", "discount")),
                link("Remove", "contractprice_delete", price, tone="action"),
            ]
            for price in self.record.prices.all()
        ]
        headers = ["Element", "From", "Rate", "Discount %", "Action"]
        add = link("Add a price", "contract_price", self.record)
        return Sheet("Prices", headers, rows, empty="There are none yet.", links=[add])

    def services(self) -> Sheet:
        contract = self.record
        day = min(max(today(), contract.starts), contract.ends)  # its nearest day to today
        rows = [[one, one.quantity, one.starts, one.ends] for one in covered_services(contract, day)]
        if contract.services.exists():
            note = "It covers only these services."
        else:
            note = (
                "The contract covers the services whose elements are priced above. With no prices, it covers "
                "all of the account's services."
            )
        return Sheet("Services covered", ["Service", "Quantity", "Starts", "Ends"], rows, empty="None.", note=note)

    def panels(self) -> Iterator[Panel]:
        yield self.prices()
        if self.record.account:
            yield self.services()


class ContractEdit(EditPage):
    model = Contract
    fields = (*FIELDS[:4], "services", *FIELDS[4:])

    def adjust(self, form: Any) -> None:
        """Until the account is known, there are too many services to offer."""
        account = as_id(form.data.get("account") or form.initial.get("account"))
        services = form.fields["services"]
        services.queryset = Service.objects.filter(account=account)
        if not services.queryset.exists():
            del form.fields["services"]
            self.intro = (
                "Once a contract is saved for an account that has services, you can choose here which of them"
                " it covers."
            )
        elif services.queryset.count() <= MOST_CHECKBOXES:
            services.widget = forms.CheckboxSelectMultiple(choices=services.choices)

    def save(self, form: forms.ModelForm) -> Contract:
        return save_contract(form.instance, form.cleaned_data.get("services"))


class PriceAdd(ActionPage):
    model = Contract
    permission = "customers.change_contract"
    title = "Add a price to {record}"
    form_class = forms.modelform_factory(ContractPrice, ElementForm, fields=PRICE_FIELDS)
    done = "The price counts on bills not yet issued."

    def form_options(self) -> dict[str, Any]:
        return {"instance": ContractPrice(contract=self.record)}

    def adjust(self, form: ElementForm) -> None:
        form.offer_elements([self.record.under], UNITS)

    def perform(self, form: ElementForm) -> None:
        save_record(form.instance)


class PriceDelete(DeletePage):
    model = ContractPrice
    title = "Remove this price from {record.contract}?"
    submit = "Remove"
    done = "The price was removed."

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

    def check_possible(self) -> None:
        check_not_ended(self.record)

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
