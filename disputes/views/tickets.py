"""The pages of interruption tickets."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.forms import BaseForm
from django.utils import timezone

from common.errors import Refused
from common.money import ZERO
from common.pages.actions import EditPage
from common.pages.base import link
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.values import label_of
from common.sheets import Sheet
from customers.imports import find_service
from customers.models import Service
from disputes.imports import FLAGS
from disputes.models import Ticket
from disputes.services.tickets import credit_key, save_ticket, why_may_cancel
from invoicing.books.replay import earlier_lines
from invoicing.drafting.outage_credits import priced_credits

FIELDS = (
    "summary", "reported", "released", "restored", "cause", "impaired", "began", "discovered", "company_credited",
    "credit_requested",
)  # fmt: skip


class TicketList(ListPage):
    model = Ticket
    columns = ("reference", "services", "reported", "restored", "cause", "status", "summary")
    more_columns = ("impaired", "released", "began")
    labels = {"services": "Services"}
    filters = ("services", "cause", "reported")
    search = ("reference", "summary", "services__reference")
    subsets = {"open": lambda rows: rows.filter(restored=None)}
    import_kind = "interruptions"
    empty = "There are no tickets yet. Add one when a customer reports an outage."


class TicketDetail(DetailPage):
    model = Ticket
    fields = ("status", *(name for name in FIELDS if name not in FLAGS))

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        yield "Also", "\n".join(label_of(Ticket, name) for name in FLAGS if getattr(self.record, name))

    def panels(self) -> Iterator[Panel]:
        ticket, rows = self.record, []
        for service in ticket.services.select_related("account"):
            key = credit_key(ticket.pk, service)
            credit = priced_credits(service.account).get(key) if ticket.restored else None
            billed = earlier_lines(service.account).filter(key=key).values_list("invoice__number", flat=True)
            if credit:
                calculation = (credit.words, credit.outage.section, credit.amount)
            elif ticket.restored:
                calculation = ("The credit cannot be priced yet", "", ZERO)
            else:
                calculation = ("Service is still out", "", ZERO)
            rows.append([service, service.account, *calculation, ", ".join(billed)])
            if why := why_may_cancel(ticket, service):
                yield Alert(f"The customer may cancel {service}, after {why}.")
        yield Sheet("Credits", ["Service", "Account", "Calculation", "Section", "Credit", "Billed on"], rows)


class TicketForm(forms.ModelForm):
    affected = forms.CharField(label="Services", widget=forms.Textarea, help_text="Enter their IDs, one on each line.")
    field_order = ["affected"]

    class Meta:
        model = Ticket
        fields = (*FIELDS, "reference")

    def clean_affected(self) -> list[Service]:
        try:
            return [find_service(name.strip()) for name in self.cleaned_data["affected"].splitlines() if name.strip()]
        except Refused as refusal:
            raise forms.ValidationError(refusal.messages) from None


class TicketEdit(EditPage):
    model = Ticket
    form_class = TicketForm

    def initial(self) -> dict[str, Any]:
        return {"reported": timezone.localtime().replace(second=0, microsecond=0)}

    def adjust(self, form: BaseForm) -> None:
        if self.record:
            self.intro = "If its credit was already billed, the next bill posts the difference."
            form.initial["affected"] = "\n".join(self.record.services.values_list("reference", flat=True))

    def save(self, form: forms.ModelForm) -> Ticket:
        return save_ticket(form.instance, form.cleaned_data["affected"])


@extends(Service, "disputes.view_ticket")
def tickets_of(service: Service) -> Iterator[Panel]:
    add = link("Add a ticket", "ticket_add", affected=service.reference)
    yield TicketList.panel("Interruptions", add, services=service)
