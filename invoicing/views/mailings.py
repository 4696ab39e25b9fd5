"""Emailing invoices, and following up those that did not reach every address."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpResponse

from common.pages.actions import ActionPage
from common.pages.base import link, url_for
from common.pages.lists import ListPage
from common.pages.panels import Alert
from common.sheets import Link, Sheet
from invoicing.books.mailings import needing_attention
from invoicing.models import Invoice, Mailing
from invoicing.models.documents import Recipient
from invoicing.services import documents


def mail_notice() -> Iterator[Alert]:
    if settings.MAIL_GOES_TO_FILES:
        yield Alert(
            "Email is not set up, so messages are only saved to files and are not delivered. Ask your "
            "administrator to set EMAIL_URL."
        )


def _accepted(mailing: Mailing) -> Link | None:
    recipients = mailing.recipients.all()
    if not recipients:
        return None
    accepted = [recipient for recipient in recipients if recipient.sent]
    return link(f"{len(accepted)} of {len(recipients)} sent", "recipient_list", mailing=mailing)


class MailingList(ListPage):
    model = Mailing
    title = "Emails sent"
    permission = "invoicing.view_invoice"
    columns = ("to", "invoice", "invoice__account", "job", "sent", "error", "recipients", "remedy")
    more_columns = ("copy", "requested_by", "handled", "handled_by")
    labels = {"job": "Status", "remedy": "Follow-up"}
    filters = ("invoice", "invoice__period", "job")
    subsets = {"needs_attention": needing_attention}
    empty = "Nothing was emailed yet. Email invoices from their run's page."

    @classmethod
    def rows(cls) -> QuerySet:
        unhandled = needing_attention(Mailing.objects.filter(pk=OuterRef("pk")))
        return super().rows().annotate(needs_attention=Exists(unhandled))

    def top(self) -> Iterable[Alert]:
        return mail_notice()

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path == "to" and record.sent and settings.MAIL_GOES_TO_FILES:
            return f"{record.to} (written to a file)"
        if path == "recipients":
            return _accepted(record)
        if path == "remedy" and record.needs_attention:
            return link("Follow up", "mailing_follow_up", record, tone="action")
        return super().cell(record, path)


class RecipientList(ListPage):
    model = Recipient
    permission = "invoicing.view_invoice"
    intro = "An address is shown as sent once the email server has accepted the invoice for it."
    columns = ("address", "mailing__invoice", "mailing__invoice__account", "status", "sent", "reply")
    filters = ("mailing", "mailing__invoice", "mailing__invoice__period", "status")
    search = ("address",)
    empty = "Nothing was emailed yet."

    def top(self) -> Iterable[Alert]:
        return mail_notice()


class InvoiceMail(ActionPage):
    model = Invoice
    permission = "invoicing.issue_invoice"
    title = "Email {record}"
    submit = "Email"
    done = "The invoice is queued to be emailed."

    def check_possible(self) -> None:
        documents.check_mailable(self.record)

    def panels(self) -> Iterator[Alert]:
        if email := self.record.account.email:
            yield Alert(f"It goes with its PDF and CSV to {email}.", "info")
        else:
            add = link("Add one", "account_edit", self.record.account, back=self.request.path)
            yield Alert("The account has no email address.", links=[add])
        yield from mail_notice()

    def perform(self, form: forms.Form) -> None:
        documents.queue_mailing(self.record, self.user, again=True)


class RemedyForm(forms.Form):
    remedy = forms.CharField(
        label="What was done", max_length=200, help_text="Say what was done, such as sending a paper copy."
    )


class MailingFollowUp(ActionPage):
    model = Mailing
    permission = "invoicing.issue_invoice"
    title = "Follow up the email of {record.invoice}"
    intro = "Correct the address and email the invoice again, or say below how it was handled in another way."
    form_class = RemedyForm
    submit = "Mark as handled"
    done = "The failure is marked as handled."

    def check_possible(self) -> None:
        documents.check_unhandled_failure(self.record)

    def buttons(self) -> Iterator[Link]:
        if not self.record.copy:
            yield link("Edit the account", "account_edit", self.record.invoice.account)
            yield link("Email it again", "invoice_mail", self.record.invoice)

    def respond(self, **context: Any) -> HttpResponse:
        """A mailing has no page of its own to go back to."""
        return super().respond(**context, parent=self.record.invoice)

    def panels(self) -> Iterator[Alert | Sheet]:
        if self.record.error:
            yield Alert(self.record.error, "danger")
        if self.record.recipients.exists():
            yield RecipientList.panel("Recipients", mailing=self.record)

    def perform(self, form: forms.Form) -> str:
        documents.mark_handled(self.record, form.cleaned_data["remedy"], self.user)
        return url_for("mailing_list", only="needs_attention")
