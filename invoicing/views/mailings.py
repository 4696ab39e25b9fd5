"""Emailing invoices."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.conf import settings

from common.pages.actions import ActionPage
from common.pages.base import link
from common.pages.lists import ListPage
from common.pages.panels import Alert
from invoicing.books.mailings import needing_attention
from invoicing.models import Invoice, Mailing
from invoicing.services import documents


def mail_notice() -> Iterator[Alert]:
    if settings.MAIL_GOES_TO_FILES:
        yield Alert("No mail server is set (EMAIL_URL), so mail is written to files in the store's mail folder.")


class MailingList(ListPage):
    model = Mailing
    permission = "invoicing.view_invoice"
    columns = ("to", "invoice", "invoice__account", "job", "sent", "error")
    labels = {"job": "Status"}
    filters = ("invoice", "invoice__period", "job")
    subsets = {"needs_attention": needing_attention}
    empty = "Nothing was mailed yet. Mail invoices from their run's page."

    def top(self) -> Iterable[Any]:
        return mail_notice()

    @classmethod
    def cell(cls, record: Any, path: str) -> Any:
        if path == "to" and record.sent and settings.MAIL_GOES_TO_FILES:
            return f"{record.to} (written to a file)"
        return super().cell(record, path)


class InvoiceMail(ActionPage):
    model = Invoice
    permission = "invoicing.issue_invoice"
    title = "Mail {record}"
    submit = "Mail"
    done = "The invoice is queued for mailing."

    def panels(self) -> Iterator[Any]:
        if email := self.record.account.email:
            yield Alert(f"It goes with its PDF and CSV to {email}.", "info")
        else:
            yield Alert(
                "The account has no email address.", links=[link("Add one", "account_edit", self.record.account)]
            )
        yield from mail_notice()

    def perform(self, form: Any) -> None:
        documents.queue_mailing(self.record, self.user, again=True)
