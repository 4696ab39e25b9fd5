"""The pages of access service requests."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import capfirst

from common.dates import DAY, us_date
from common.errors import Missing, Refused
from common.money import dollars
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import FilePage, link, pdf_download
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import label_of, value_of
from common.pdf import render_pdf
from common.sheets import Link, Sheet
from customers.menus import ElementForm
from customers.models import Account, Order, OrderItem, Service
from customers.models.company import today
from customers.models.orders import CHANGES
from customers.services import orders
from customers.services.order_factors import has_facility_piu, own_piu
from customers.services.quotes import quote_order
from customers.views.services import ChargeList, ServiceList

ENTERED = (
    "account", "pon", "kind", "received", "requested", "offered", "contacts", "premises", "feature_group",
    "direction", "trunks", "bhmc", "office", "wire_center", "ss7", "toll_free", "originating_piu",
    "terminating_piu", "facility_piu", "service", "quantity", "change", "construction",
)  # fmt: skip
DERIVED = (
    "status", "interval", "due", "standard_date", "confirmed", "first_date", "advance", "advance_due", "advance_paid",
)  # fmt: skip
TRUNKS = ("feature_group", "direction", "trunks", "bhmc", "ss7", "toll_free")
PIUS = ("originating_piu", "terminating_piu", "facility_piu")
REQUIRED = {
    "install": ("premises", "office"),
    "change": ("service", "change"),
    "move": ("service", "change", "premises"),
    "disconnect": ("service",),
}
# What each kind of order has no use for.
NOT_ASKED = {
    "install": ("service", "quantity", "change"),
    "change": (),
    "move": ("ss7", "toll_free"),
    "disconnect": ("offered", "premises", "office", "wire_center", "change", "construction", *TRUNKS, *PIUS),
}
ITEM_FIELDS = ("element", "quantity", "circuit", "monthly_rate", "installation")


def _filled_in(order: Order, names: Iterable[str]) -> list[str]:
    """Those of these fields that this kind of order uses and that have a value. A PIU of 0 is a value."""
    asked = (name for name in names if name not in NOT_ASKED[order.kind])
    return [name for name in asked if getattr(order, name) or (name in PIUS and getattr(order, name) == 0)]


def _quote_sheets(order: Order) -> list[Sheet]:
    quote = quote_order(order, order.completed if order.status == "in_service" else None)
    headers = ["Charge", "Section", "Quantity", "Each", "Amount"]
    sheets = []
    for title, lines, amount in (
        ("Nonrecurring charges", quote.one_off, quote.one_off_total),
        ("Monthly charges", quote.monthly, quote.monthly_total),
    ):
        if lines:
            rows = [[line.description, line.section, line.quantity, line.each, line.amount] for line in lines]
            sheets.append(Sheet(title, headers, rows, ["Total", "", None, "", amount]))
    if sheets:
        sheets[-1].note = "These are intrastate prices. A bill splits each charge between jurisdictions by the PIU."
    return sheets


def price_sheets(order: Order) -> list[Panel]:
    """What the order costs, or why it cannot be priced."""
    try:
        return list(_quote_sheets(order))
    except Missing as missing:
        return [Alert(f"This order cannot be priced yet: {missing}", "danger")]


def warnings_on(order: Order) -> Iterator[str]:
    """What a clerk should know before taking an open order further."""
    account, due = order.account, order.due or order.received
    if order.advance and not order.advance_paid:
        yield f"The order lapses unless {dollars(order.advance)} is paid ahead by {order.advance_due}."
    if forced := orders.forced_start(order):
        yield f"Unless the carrier accepts or cancels first, billing starts on {forced}."
    first, _ = account.billing_days()
    if due < first:
        yield f"The account's billing starts on {first}, so nothing dated earlier will be billed."
    no_piu = order.originating_piu is None and order.facility_piu is None
    kept = order.service and own_piu(order.service, due)
    if order.installs and no_piu and not kept and not has_facility_piu(account):
        yield "Neither the order nor the account has a PIU to split these charges by."
    if order.kind == "disconnect":
        for contract in account.contracts.filter(kind="contract", terminated=None, starts__lte=due, ends__gt=due):
            yield f"{contract} runs until {contract.ends}. To charge for ending it early, end it on its own page."


class OrderList(ListPage):
    model = Order
    title = "Access service requests"
    columns = ("number", "account", "pon", "kind", "status", "received", "due", "interval", "trunks")
    more_columns = ("office", "feature_group", "bhmc", "completed")
    filters = ("account", "status", "kind", "due")
    search = ("number", "pon", "items__circuit")
    subsets = {
        "due_soon": lambda rows: rows.filter(status="confirmed", due__lte=today() + 7 * DAY),
        "open": lambda rows: rows.filter(status__in=["received", "confirmed"]),
    }
    empty = "There are no orders yet. Add one when a carrier sends an access service request."


class OrderDetail(DetailPage):
    model = Order
    title = "Order {record}"

    def top(self) -> Iterable[Panel]:
        return map(Alert, warnings_on(self.record)) if self.record.status in ("received", "confirmed") else []

    def more_facts(self) -> Iterable[tuple[str, object]]:
        names = (*ENTERED[:3], *DERIVED, *ENTERED[3:], "construction_accepted", "ready", "completed", "replaces")
        return [(label_of(Order, name), value_of(self.record, name)) for name in _filled_in(self.record, names)]

    def editable(self) -> bool:
        return self.record.status == "received"

    def actions(self) -> Iterable[Link]:
        order = self.record
        if order.status == "received":
            if order.construction and not order.construction_accepted:
                yield link("Quote accepted", "order_accept_quote", order)
            yield link("Confirm", "order_confirm", order, tone="primary")
        if order.status == "confirmed":
            yield link("Complete", "order_complete", order, tone="primary")
            if order.installs and not order.ready:
                yield link("Ready", "order_ready", order)
            yield link("Change date", "order_change_date", order)
            if order.kind != "disconnect":
                yield link("Change design", "order_change_design", order)
            if order.trunks or order.bhmc:
                yield link("Change quantity", "order_change_quantity", order)
        if order.first_date:
            yield link("Confirmation PDF", "order_pdf", order)
        if order.status in ("received", "confirmed"):
            yield link("Cancel", "order_cancel", order, tone="danger")

    def facilities(self) -> Sheet:
        headers = [label_of(OrderItem, name) for name in ITEM_FIELDS]
        items = list(self.record.items.all())
        rows = [[value_of(item, name) for name in ITEM_FIELDS] for item in items]
        links = []
        if self.editable():
            headers.append("Action")
            links.append(link("Add a facility", "order_facility", self.record))
            for row, item in zip(rows, items, strict=True):
                row.append(link("Remove", "orderitem_delete", item, tone="action"))
        return Sheet("Facilities", headers, rows, empty="None.", links=links)

    def panels(self) -> Iterator[Panel]:
        order = self.record
        if order.kind != "disconnect" or order.items.exists():
            yield self.facilities()
        if order.status != "cancelled":
            yield from price_sheets(order)
        steps = [[step.day, step.what, step.author or "system"] for step in order.steps.select_related("author")]
        yield Sheet("Steps", ["Date", "What", "By"], steps)
        if order.charges.exists():
            yield ChargeList.panel("Charges added", order=order)
        if order.services.exists():
            yield ServiceList.panel("Services started", order=order)


def _changes_for(kind: str) -> list[tuple[str, str]]:
    """The choices of what changes that fit this kind of order, without the kind that their labels start with."""
    prefix = f"{kind.capitalize()}: "
    return [(key, capfirst(label.removeprefix(prefix))) for key, label in CHANGES if label.startswith(prefix)]


class OrderEdit(EditPage):
    model = Order
    fields = ENTERED
    done = "Saved. Check the facilities and the price, then confirm."

    def check_possible(self) -> None:
        if self.record:
            orders.check_unconfirmed(self.record)

    def initial(self) -> dict[str, Any]:
        return {"received": today()}

    def adjust(self, form: Any) -> None:
        asked = self.record.kind if self.record else self.request.GET.get("kind")
        kind = asked if asked in NOT_ASKED else "install"
        form.initial["kind"] = kind
        form.fields["kind"].disabled = True
        form.fields["kind"].widget = forms.HiddenInput()
        form.fields["account"].queryset = Account.objects.filter(tariff__kind="access")
        form.fields["service"].queryset = Service.objects.filter(account__tariff__kind="access", ends=None)
        form.fields["change"].choices = _changes_for(kind)
        for name in REQUIRED[kind]:
            form.fields[name].required = True
        for name in NOT_ASKED[kind]:
            del form.fields[name]
        if not self.record:
            self.title = f"Enter an order to {kind}"
            if kind == "install":
                self.intro = "To change, move or disconnect a service, start from its page."

    def save(self, form: forms.ModelForm) -> Order:
        if "construction" in form.changed_data:
            form.instance.construction_accepted = None
        return orders.save_order(form.instance, self.user)


class FacilityAdd(ActionPage):
    model = Order
    permission = "customers.change_order"
    title = "Add a facility to {record}"
    form_class = forms.modelform_factory(OrderItem, ElementForm, fields=ITEM_FIELDS)
    intro = (
        "You can also add nonrecurring work, such as engineering. Enter prices only where the tariff has none (ICB)."
    )
    done = "The facility was added."

    def check_possible(self) -> None:
        orders.check_unconfirmed(self.record)

    def form_options(self) -> dict[str, Any]:
        return {"instance": OrderItem(order=self.record)}

    def adjust(self, form: ElementForm) -> None:
        tariff = self.record.account.on(self.record.priced_on).tariff
        form.offer_elements([tariff], ["month", "each"])

    def perform(self, form: ElementForm) -> None:
        orders.add_facility(form.instance)


class FacilityDelete(DeletePage):
    model = OrderItem
    title = "Remove {record} from {record.order}?"
    submit = "Remove"
    done = "The facility was removed."

    def check_possible(self) -> None:
        orders.check_unconfirmed(self.record.order)

    def perform(self, form: BaseForm) -> str:
        orders.remove_facility(self.record)
        return self.record.get_absolute_url()


def _on_paper(value: object) -> object:
    return us_date(value) if isinstance(value, date) else value


class OrderPdf(FilePage):
    """The order as a PDF."""

    model = Order

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        order = self.record
        if not order.first_date:
            raise Refused("Confirm the order first.")
        left_out = ("account", "pon", "offered", "requested", "confirmed", "first_date", "advance", "advance_due")
        names = _filled_in(order, (name for name in (*DERIVED, *ENTERED) if name not in left_out))
        context = {
            "order": order,
            "account": order.account,
            "company": order.account.company,
            "tariff": order.account.on(order.received).tariff,
            "facts": [(label_of(Order, name), _on_paper(value_of(order, name))) for name in names],
            "sheets": _quote_sheets(order),
            "section": orders.order_terms(order).order_section,
        }
        return pdf_download(render_pdf("customers/order_pdf.html", context), order.number)


@extends(Account, "customers.view_order", 50)
def orders_of(account: Account) -> Iterator[Panel]:
    if account.tariff.kind == "access":
        yield OrderList.panel("Orders", link("Add order", "order_add", account=account), account=account)
