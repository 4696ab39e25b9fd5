"""Form fields that the pages of invoicing share."""

import re
from datetime import date
from typing import Any

from django import forms

from common.dates import us_date
from common.errors import Refused
from common.saving import finder
from customers.models import Account
from customers.models.company import today
from invoicing.books.paid import OWED
from invoicing.models import Invoice


class BansInput(forms.CharField):
    """Accounts by BAN. In a menu of many, one stray click would drop all that were chosen."""

    def __init__(self, label: str) -> None:
        super().__init__(
            label=label, required=False, widget=forms.Textarea, help_text="Enter BANs, separated by commas."
        )

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(account.ban for account in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[Account]:
        bans = [ban.strip() for ban in re.split(r"[,;\n]", super().clean(value))]
        find = finder(Account, "ban")
        try:
            return [find(ban) for ban in bans if ban]
        except Refused as refusal:
            raise forms.ValidationError(refusal.messages) from None


class InvoiceNumberInput(forms.ModelChoiceField):
    """Any invoice that can be owed. It ignores the queryset that a model form passes."""

    def __init__(self, queryset: Any = None, **options: Any) -> None:
        super().__init__(Invoice.objects.filter(status__in=OWED).select_related("account"), **options)

    def label_from_instance(self, obj: Invoice) -> str:
        return f"{obj.number}: {obj.account.ban}, {'opening item' if obj.status == 'opening' else obj.period}"


class ConfirmInput(forms.BooleanField):
    """A box that appears only when there is something to confirm."""

    def __init__(self, label: str) -> None:
        super().__init__(label=label, required=False, widget=forms.HiddenInput)


def confirm(form: forms.BaseForm, name: str, doubt: str) -> None:
    """In `clean`: show the box, and refuse with the doubt until it is selected."""
    form.fields[name].widget = forms.CheckboxInput()
    if not form.cleaned_data.get(name):
        form.add_error(name, doubt)


def future_input() -> ConfirmInput:
    return ConfirmInput("The date in the future is right")


def confirm_future(form: forms.BaseForm, day: date | None) -> None:
    if day and day > today():
        confirm(form, "future", f"{us_date(day)} is in the future. Correct the date, or select this box.")


def narrow_invoices(form: forms.BaseForm, account: Account | None = None) -> None:
    """Offer only one account's invoices where the page was opened for that account."""
    field: Any = form.fields["invoice"]
    like = InvoiceNumberInput()
    field.queryset, field.label_from_instance = like.queryset, like.label_from_instance
    pk = str(account.pk if account else form.initial.get("account", ""))
    if pk.isdecimal() and not form.is_bound:
        field.queryset = field.queryset.filter(account=pk[:18])
