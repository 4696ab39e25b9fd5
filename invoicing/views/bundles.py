"""Any choice of issued invoices, as one download or emailed to another address."""

import io
import zipfile
from collections.abc import Iterator

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.http.response import HttpResponseBase

from common.errors import Refused
from common.forms import use_native_pickers
from common.money import count
from common.pages.actions import ActionPage
from common.pages.base import FilePage, Page, download, pdf_download, url_for
from common.pages.panels import Alert, Panel
from common.sheets import CONTENT_TYPES
from customers.models import Company
from invoicing.documents.exports import invoices_csv
from invoicing.models import Invoice
from invoicing.services.copies import email_copies
from invoicing.services.documents import joined_pdf, pdf_for
from invoicing.views.invoices import InvoiceList, payment_badge
from invoicing.views.mailings import mail_notice

MOST = 200
NONE_CHOSEN = "No issued invoice is selected. Go back, and select at least one."


def _filtered(query: QueryDict) -> tuple[BaseForm, QuerySet[Invoice]]:
    """The invoice list's filters, and the issued invoices that they leave."""
    filterset = InvoiceList.filterset_class()(query, InvoiceList.rows().filter(status="issued"))
    use_native_pickers(filterset.form)
    rows = filterset.qs if filterset.is_valid() else filterset.qs.none()
    return filterset.form, rows


def chosen_invoices(query: QueryDict) -> list[Invoice]:
    """By `invoice`, given once for each id, or else by the filters of the invoice list."""
    form, rows = _filtered(query)
    if unknown := sorted(set(query) - {*form.fields, "invoice", "selected"}):
        raise Refused(f"There is no such option: {', '.join(unknown)}.")
    if form.errors:
        raise Refused(f"{name}: {errors[0]}" for name, errors in form.errors.items())
    ids = set(query.getlist("invoice"))
    if ids or "selected" in query:
        rows = rows.filter(pk__in=[pk for pk in ids if pk.isdecimal() and len(pk) < 19])
    invoices = list(rows.order_by("account__ban", "period")[: MOST + 1])
    if len(invoices) > MOST:
        raise Refused(f"Choose at most {MOST} invoices at a time. A run's page has all of its invoices as one PDF.")
    if len(invoices) < len(ids):
        raise Refused("One of the selected invoices is not an issued invoice. Choose them again.")
    if not invoices:
        raise Refused(NONE_CHOSEN)
    return invoices


class InvoiceChoose(Page):
    model = Invoice
    template_name = "invoicing/choose_invoices.html"
    title = "Download or email invoices"
    intro = "Filter the issued invoices, then select those that you want."

    def get(self, request: HttpRequest) -> HttpResponse:
        form, rows = _filtered(request.GET)
        del form.fields["status"]
        if not Company.several():
            del form.fields["company"]
        invoices = list(rows[: MOST + 1])
        more = [Alert(f"These are the latest {MOST}. Filter them to see others.", "info")] if invoices[MOST:] else []
        listed = [(invoice, payment_badge(invoice)) for invoice in invoices[:MOST]]
        may_email = InvoicesEmail.allows(self.user)
        return self.respond(form=form, invoices=listed, panels=more, may_email=may_email)


def _zipped(invoices: list[Invoice], user: User) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for invoice in invoices:
            archive.writestr(f"{invoice.number}.pdf", pdf_for(user, invoice))
            archive.writestr(f"{invoice.number}.csv", invoices_csv([invoice]).encode("utf-8-sig"))
    return out.getvalue()


class InvoiceBundle(FilePage):
    """Up to 200 issued invoices as one pdf, csv or zip. Give `invoice` for each id, or the list's filters."""

    model = Invoice

    def get(self, request: HttpRequest, extension: str) -> HttpResponseBase:
        invoices = chosen_invoices(request.GET)
        if extension == "pdf":
            return pdf_download(joined_pdf(invoices, self.user), "invoices")
        if extension == "csv":
            return download(invoices_csv(invoices).encode("utf-8-sig"), "invoices.csv", CONTENT_TYPES["csv"])
        if extension == "zip":
            return download(_zipped(invoices, self.user), "invoices.zip", "application/zip")
        raise Refused("Invoices can be downloaded together as pdf, csv or zip.")


class AddressForm(forms.Form):
    to = forms.CharField(max_length=400, help_text="Enter one or more email addresses, separated by commas.")


class InvoicesEmail(ActionPage):
    permission = "invoicing.issue_invoice"
    title = "Email copies of invoices"
    intro = "Each goes in an email of its own, with its PDF and CSV. A copy does not count as the bill's mailing."
    form_class = AddressForm
    submit = "Email"

    def panels(self) -> Iterator[Panel]:
        invoices = self.invoices()
        customers = {invoice.account.carrier_id or invoice.account.ban for invoice in invoices}
        if len(customers) > 1:
            yield Alert("These are the invoices of more than one customer. Check that this address may see them all.")
        yield from mail_notice()
        yield InvoiceList.sheet("", invoices, without=["status"])

    def invoices(self) -> list[Invoice]:
        if not self.request.GET:
            raise Refused(NONE_CHOSEN)
        return chosen_invoices(self.request.GET)

    def perform(self, form: BaseForm) -> str:
        queued = email_copies(self.invoices(), form.cleaned_data["to"], self.user)
        self.done = f"{count(len(queued), 'email')} queued for {form.cleaned_data['to']}."
        return url_for("mailing_list")
