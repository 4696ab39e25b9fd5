"""The forms of an order's steps."""

from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar

from django import forms
from django.forms import BaseForm

from common.codes import named_code
from common.forms import reason_field
from common.money import dollars
from common.pages.actions import ActionPage
from common.pages.panels import Alert, Panel
from common.sheets import Sheet
from customers.forms import DayForm, money_field
from customers.models import Order
from customers.models.company import today
from customers.services import order_changes, orders
from customers.services.quotes import Quoter
from customers.views.orders import price_sheets, warnings_on

COSTS_HELP = "Enter what you have spent on the part that is canceled."


class Step(ActionPage):
    """Calls `service` with the order, the form's values and the user. `check` is the one that the service makes."""

    model = Order
    permission = "customers.change_order"
    form_class = DayForm
    service: ClassVar[Callable[..., Order | None]]
    check: ClassVar[Callable[[Order], None]] = orders.check_confirmed

    def check_possible(self) -> None:
        type(self).check(self.record)

    def perform(self, form: BaseForm) -> Order | None:
        return type(self).service(self.record, **form.cleaned_data, user=self.user)

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        """Take the step, and show what it wrote before that is rolled back."""
        order = Order.objects.get(pk=self.record.pk)
        steps_before = order.steps.count()
        charges_before = set(order.charges.values_list("pk", flat=True))
        self.record, original = order, self.record
        try:
            self.perform(form)
        finally:
            self.record = original
        yield Alert(" ".join(f"{step.what.rstrip('.')}." for step in order.steps.all()[steps_before:]), "info")
        rows = []
        for charge in order.charges.exclude(pk__in=charges_before).order_by("pk"):
            quoter = Quoter(order.account, charge.date, charge.office, None)
            rows.append([charge.description or quoter.name(charge.element), quoter.charge(charge)])
        yield Sheet("Charges that this adds", ["Charge", "Amount"], rows, empty="None.")


class AcceptQuote(Step):
    title = "The carrier accepts the quote on {record}"
    service = orders.accept_quote
    check = orders.check_can_accept_quote

    def panels(self) -> Iterator[Panel]:
        if self.record.construction:
            yield Alert(f"The quote for special construction is {dollars(self.record.construction)}.", "info")


class Confirm(Step):
    title = "Confirm {record} for {record.due}"
    submit = "Confirm"
    done = "Confirmed. Send the carrier the confirmation PDF."
    service = orders.confirm_order
    check = orders.check_can_confirm

    def adjust(self, form: BaseForm) -> None:
        form.fields["day"].help_text = "Enter the day on which you confirm it, not its due date."

    def panels(self) -> Iterable[Panel]:
        return [*map(Alert, warnings_on(self.record)), *price_sheets(self.record)]


class Ready(Step):
    title = "Service on {record} is ready"
    intro = "If the carrier then neither accepts nor cancels, billing starts on the day that the tariff sets."
    service = orders.mark_ready


class Complete(Step):
    title = "Complete {record}"
    intro = "Its services start or end on this day, and its charges go on the next bill."
    submit = "Complete"
    previews = True
    done = "The order is complete."
    service = orders.complete_order
    check = orders.check_can_complete


class ChangeForm(DayForm):
    day = forms.DateField(label="Requested on", initial=today)


class DateForm(ChangeForm):
    wanted = forms.DateField(label="New due date")
    costs = money_field(
        "Costs so far", "These are charged only if the date moves so far that the order is canceled and reissued."
    )


class ChangeDate(Step):
    title = "Change the date of {record}"
    form_class = DateForm
    previews = True
    service = order_changes.change_date


class DesignForm(ChangeForm):
    what = forms.CharField(
        label="What changes",
        max_length=200,
        help_text="To change the premises, office or feature group, enter a new order instead.",
    )
    wanted = forms.DateField(label="New due date", required=False)


class ChangeDesign(Step):
    title = "Change the design of {record}"
    form_class = DesignForm
    previews = True
    service = order_changes.change_design


class QuantityForm(ChangeForm):
    quantity = forms.IntegerField(
        min_value=1,
        max_value=10**6,
        help_text="An increase becomes a new order, and a decrease is a partial cancellation.",
    )
    costs = money_field("Costs so far", COSTS_HELP)
    wanted = forms.DateField(
        label="Due date for an increase", required=False, help_text="Leave it blank for the standard interval."
    )


class ChangeQuantity(Step):
    title = "Change the quantity of {record}"
    form_class = QuantityForm
    previews = True

    def adjust(self, form: BaseForm) -> None:
        form.fields["quantity"].label = "Trunks" if self.record.trunks else "BHMC"
        form.fields["quantity"].initial = self.record.trunks or self.record.bhmc
        for item in self.record.items.all():
            form.fields[f"item{item.pk}"] = forms.IntegerField(
                label=f"{named_code(item.element).label} {item.circuit}".strip(),
                min_value=0,
                max_value=10**6,
                initial=item.quantity,
            )

    def perform(self, form: BaseForm) -> Order:
        values = dict(form.cleaned_data)
        facilities = {item.pk: values.pop(f"item{item.pk}") for item in self.record.items.all()}
        return order_changes.change_quantity(self.record, **values, facilities=facilities, user=self.user)


class CancelForm(DayForm):
    reason = reason_field()
    costs = money_field("Costs so far", COSTS_HELP)
    salvage = money_field("Less salvage")
    act_of_god = forms.BooleanField(required=False, label="An act of God or the like has made the company late")


class Cancel(Step):
    title = "Cancel {record}"
    form_class = CancelForm
    submit = "Cancel the order"
    tone = "danger"
    previews = True
    done = "The order is canceled."
    service = order_changes.cancel_order
    check = orders.check_open
