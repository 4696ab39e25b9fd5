"""The forms and fields that several pages about customers share."""

from decimal import Decimal
from typing import Any

from django import forms

from common.errors import Refused
from common.fields import NOT_NEGATIVE, NumberInput
from common.forms import attachment_field
from common.money import ZERO
from customers.models import Account, Company, Factor, Office
from customers.models.company import today
from customers.services.accounts import cics_of, parse_cics
from tariffs.models import Tariff


def money_field(label: str | None = None, help_text: str = "", *, required: bool = False) -> NumberInput:
    """An amount in dollars and cents. It starts at 0.00, or empty if the user is `required` to type one."""
    initial = None if required else ZERO
    return NumberInput(label=label, help_text=help_text, decimal_places=2, initial=initial, validators=NOT_NEGATIVE)


def as_id(value: object) -> int:
    """The id in a value that a form has not validated yet, or 0 if it holds none."""
    text = str(value)
    return int(text[:18]) if text.isdecimal() else 0


def hide_only_company(form: forms.BaseForm) -> None:
    """An installation with one company is never asked which."""
    if not Company.several():
        del form.fields["company"]


class DayForm(forms.Form):
    day = forms.DateField(label="Date", initial=today)


class AccountForm(forms.ModelForm):
    cics = forms.CharField(
        label="CICs",
        required=False,
        help_text="List its carrier identification codes, separated by spaces. To split a CIC by state or move "
        "it on a date, add a payer.",
    )
    field_order = ["ban", "name", "cics"]

    class Meta:
        model = Account
        fields = [
            "ban", "name", "carrier", "tariff", "interstate_tariff", "billing_starts", "billing_ends",
            "bill_day", "company", "address", "email", "constructive", "recording", "ani",
        ]  # fmt: skip

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["tariff"].queryset = Tariff.objects.exclude(kind="sheet")  # type: ignore[attr-defined]
        if self.instance.pk:
            self.initial["cics"] = cics_of(self.instance)
        self.fields["bill_day"].required = False

    def clean_bill_day(self) -> int:
        return self.cleaned_data["bill_day"] or self.instance.bill_day

    def clean_cics(self) -> list[str]:
        try:
            return parse_cics(self.cleaned_data["cics"])
        except Refused as refusal:
            raise forms.ValidationError(refusal.messages) from None


class FactorForm(forms.ModelForm):
    letter = attachment_field("The carrier's letter")

    class Meta:
        model = Factor
        fields = ["account", "traffic", "kind", "percent", "source", "received", "office", "service"]


def _percent_field(label: str) -> NumberInput:
    return NumberInput(label=label, required=False, decimal_places=2, min_value=0, max_value=100)


class ReportForm(forms.Form):
    """All the figures of one letter. Each percent's field is named for its kind and its traffic."""

    received = forms.DateField(initial=today)
    source = forms.ChoiceField(
        label="Given in",
        choices=[("", "Its quarterly report"), ("order", "Its order for service")],
        required=False,
        help_text="The factors of an order count from the first bill, and those of a report when the tariff says.",
    )
    piu_originating = _percent_field("Originating PIU")
    piu_terminating = _percent_field("Terminating PIU")
    piu_toll_free = _percent_field("Toll-free PIU")
    piu_facility = _percent_field("Facility PIU")
    pvu_originating = _percent_field("Originating PVU")
    pvu_terminating = _percent_field("Terminating PVU")
    plu_terminating = _percent_field("Terminating PLU")
    office = forms.ModelChoiceField(Office.objects.all(), required=False, help_text="Leave it blank for all.")
    letter = attachment_field("The carrier's letter")

    def factors(self, account: Account) -> list[Factor]:
        """An unsaved factor for each percent that was entered."""
        values = self.cleaned_data
        source = values["source"] or "quarterly"
        shared = {"account": account, "received": values["received"], "office": values["office"], "source": source}
        factors = []
        for name, percent in values.items():
            if isinstance(percent, Decimal):
                kind, traffic = name.split("_", 1)
                factors.append(Factor(kind=kind, traffic=traffic, percent=percent, **shared))
        return factors
