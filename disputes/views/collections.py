"""The pages of overdue accounts, notices and suspensions."""

from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.db.models import Exists, Max, OuterRef
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from common import storage
from common.fields import NOT_NEGATIVE, NumberInput
from common.money import dollars, total
from common.pages.actions import ActionPage
from common.pages.base import FilePage, link, pdf_download
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.reports import ReportPage
from common.pages.values import value_of
from common.sheets import Link, Sheet
from customers.forms import DayForm
from customers.models import Account, Service
from customers.models.company import today
from disputes.models import Notice, Suspension
from disputes.services import collections
from disputes.services.overdue import overdue_accounts, overdue_sum
from invoicing.views.mailings import mail_notice

LATER_NOTICES = Notice.objects.filter(account=OuterRef("account"), kind=OuterRef("kind"), pk__gt=OuterRef("pk"))


class Overdue(ReportPage):
    model = Notice
    title = "Overdue accounts"
    intro = "Amounts in dispute are left out. Service is never suspended automatically."

    def report(self, **options: Any) -> Iterator[Panel]:
        now = today()
        found = overdue_accounts(now)
        page = self.paged(sorted(found, key=lambda pk: -overdue_sum(found[pk])))
        accounts = Account.objects.only("ban", "name", "status").in_bulk(page.object_list)
        notices = Notice.objects.filter(account__in=page.object_list).order_by()
        noticed = dict(notices.values_list("account").annotate(Max("date")))
        rows = [
            [
                accounts[pk],
                value_of(accounts[pk], "status"),
                len(found[pk]),
                (now - found[pk][0].due_date).days,
                overdue_sum(found[pk]),
                noticed.get(pk),
                link("Send a notice", "account_notice", pk, tone="action"),
            ]
            for pk in page.object_list
        ]
        headers = ["Account", "Status", "Invoices", "Days late", "Overdue", "Last notice", "Action"]
        totals = ["Total", "", None, None, total(map(overdue_sum, found.values())), "", ""]
        yield Sheet("", headers, rows, totals, "No account is overdue.", page=page)


class NoticeList(ListPage):
    model = Notice
    columns = ("date", "account", "kind", "amount", "earliest", "sent")
    filters = ("account", "kind", "date")
    subsets = {"not_emailed": lambda rows: rows.filter(job="failed").exclude(Exists(LATER_NOTICES))}
    empty = "There are no notices yet. Send them from the list of overdue accounts."


class NoticeDetail(DetailPage):
    model = Notice
    fields = (*NoticeList.columns, "to", "text", "suspension")

    def actions(self) -> Iterable[Link]:
        yield link("PDF", "notice_pdf", self.record)
        if self.record.earliest and not hasattr(self.record, "suspension"):
            yield link("Suspend service", "notice_suspend", self.record, tone="danger")

    def top(self) -> Iterator[Panel]:
        if self.record.job == "failed":
            yield Alert(f"The email did not reach every address, so mail the PDF: {self.record.error}", "danger")
        elif not self.record.to:
            yield Alert("This notice was not emailed. Print its PDF and mail it.", "info")


class NoticePdf(FilePage):
    """The notice as a PDF."""

    model = Notice

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        return pdf_download(storage.read(self.record.file), f"notice-{pk}")


class NoticeForm(DayForm):
    kind = forms.ChoiceField(choices=Notice._meta.get_field("kind").choices or ())
    days = forms.IntegerField(
        label="Days of notice",
        required=False,
        min_value=1,
        max_value=365,
        help_text="Leave it blank for the notice that the tariff requires.",
    )
    text = forms.CharField(label="Your message", widget=forms.Textarea, required=False, max_length=4000)
    mail = forms.BooleanField(required=False, label="Send it to the account's email address")


class NoticeAdd(ActionPage):
    model = Account
    permission = "disputes.add_notice"
    title = "Send a notice to {record}"
    form_class = NoticeForm
    submit = "Send"
    done = "The notice is on record."
    previews = True

    def initial(self) -> dict[str, Any]:
        return {"mail": bool(self.record.email)}

    def panels(self) -> Iterable[Panel]:
        return mail_notice()

    def draft(self, form: BaseForm) -> Notice:
        entered = form.cleaned_data
        return collections.draft_notice(self.record, entered["kind"], entered["day"], entered["text"], entered["days"])

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        notice = self.draft(form)
        earliest = f" The earliest lawful disconnection is on {notice.earliest}." if notice.earliest else ""
        yield Alert(f"{dollars(notice.amount)} is overdue and undisputed.{earliest}", "info")

    def perform(self, form: BaseForm) -> Notice:
        return collections.give_notice(self.draft(form), mail=form.cleaned_data["mail"], user=self.user)


class Suspend(ActionPage):
    model = Notice
    permission = "disputes.add_suspension"
    title = "Suspend {record.account}"
    intro = (
        "This only records the suspension, so also block the service in your switch. Monthly charges "
        "continue until its services end."
    )
    form_class = DayForm
    submit = "Suspend"
    tone = "danger"
    done = "The suspension is on record. Block the service in your switch."

    def check_possible(self) -> None:
        collections.check_can_suspend(self.record)

    def panels(self) -> Iterator[Panel]:
        if self.record.earliest:
            yield Alert(f"The notice allows suspension on or after {self.record.earliest}.", "info")

    def perform(self, form: BaseForm) -> Suspension:
        return collections.suspend_account(self.record, form.cleaned_data["day"])


class SuspensionList(ListPage):
    model = Suspension
    columns = ("suspended", "account", "notice", "restored")
    filters = ("account",)
    empty = "No account has been suspended."


class SuspensionDetail(DetailPage):
    model = Suspension
    fields = SuspensionList.columns

    def actions(self) -> Iterable[Link]:
        if not self.record.restored:
            yield link("Restore service", "suspension_restore", self.record, tone="primary")


class RestoreForm(DayForm):
    costs = NumberInput(
        label="Amount to charge instead",
        required=False,
        decimal_places=2,
        validators=NOT_NEGATIVE,
        help_text="Enter your actual costs or an ICB installation charge, or leave it blank for the tariff's charge.",
    )
    waive = forms.BooleanField(required=False, label="Waive the tariff's charge")


class Restore(ActionPage):
    model = Suspension
    permission = "disputes.change_suspension"
    title = "Restore {record.account}"
    intro = "The next bill carries the tariff's restoration fee or its installation charges."
    form_class = RestoreForm
    submit = "Restore"
    done = "Service is restored. Unblock it in your switch."

    def check_possible(self) -> None:
        collections.check_can_restore(self.record)

    def perform(self, form: BaseForm) -> None:
        collections.restore_account(self.record, **form.cleaned_data)


class TransferForm(DayForm):
    to = forms.CharField(label="New carrier", max_length=100)


class Transfer(ActionPage):
    model = Service
    permission = "customers.change_service"
    title = "Transfer {record.number} to another carrier"
    form_class = TransferForm
    submit = "Transfer"
    done = "The service ends on that day."

    def check_possible(self) -> None:
        collections.check_can_transfer(self.record)

    def perform(self, form: BaseForm) -> None:
        collections.transfer_number(self.record, **form.cleaned_data, user=self.user)


@extends(Service, "disputes.view_notice", 10)
def transfer_of(service: Service) -> Iterator[Panel | Link]:
    if collections.is_toll_free(service) and not service.ends:
        yield link("Transfer away", "service_transfer", service)
        if held := collections.transfer_hold(service, today()):
            yield Alert(held)


@extends(Account, "disputes.view_notice", 25)
def notices_of(account: Account) -> Iterator[Panel | Link]:
    yield link("Send a notice", "account_notice", account)
    for suspension in account.suspensions.filter(restored=None):
        yield link("Restore service", "suspension_restore", suspension)
    if account.notices.exists():
        yield NoticeList.panel("Notices", account=account)
