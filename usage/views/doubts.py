"""Deciding on the records that a load held as doubtful."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.forms import BaseForm

from common.money import count
from common.pages.actions import ActionPage
from common.pages.panels import Panel
from common.sheets import Sheet
from usage.models import Batch
from usage.services.batches import log_export
from usage.services.doubts import decide_doubts, doubts_of, require_doubts

MOST_SHOWN = 100


class DecisionForm(forms.Form):
    decision = forms.ChoiceField(
        choices={
            "bill": "They are separate calls. Bill them.",
            "drop": "They repeat other calls. Do not bill them.",
        },
        widget=forms.RadioSelect,
    )
    lines = forms.RegexField(
        r"^[0-9]{1,12}([, ]+[0-9]{1,12})*$",
        required=False,
        max_length=5000,
        error_messages={"invalid": "Enter line numbers such as 12, 40."},
        help_text="Enter line numbers, such as 12, 40. Leave it blank to decide all of the file's held records.",
    )


class BatchDoubts(ActionPage):
    model = Batch
    title = "Doubtful records of {record}"
    intro = "Each of these records may repeat another call, so it is not billed until you decide."
    form_class = DecisionForm
    submit = "Decide"
    atomic = False

    @classmethod
    def allows(cls, user: Any, **kwargs: Any) -> bool:
        return user.has_perms(["usage.change_batch", "usage.view_calls"])

    def check_possible(self) -> None:
        require_doubts(self.record)

    def panels(self) -> Iterator[Panel]:
        doubts, held = doubts_of(self.record, MOST_SHOWN), self.record.doubtful
        if doubts:
            log_export(self.user, f"The doubtful records of {self.record}")
        rows = [
            [str(d.line), d.start, Decimal(d.tenths).scaleb(-1), d.calling, d.called, d.payer, d.cause] for d in doubts
        ]
        headers = ["Line", "Start", "Seconds", "Calling", "Called", "Payer", "Why it is held"]
        note = f"These are the first {len(rows)} of {held:,}." if held > len(rows) else ""
        yield Sheet("Held records", headers, rows, empty="No records are held.", note=note)

    def perform(self, form: BaseForm) -> None:
        lines = [int(line) for line in form.cleaned_data["lines"].replace(",", " ").split()]
        bill = form.cleaned_data["decision"] == "bill"
        decided = decide_doubts(self.record, lines or None, bill=bill, user=self.user)
        self.done = f"You decided on {count(decided, 'record')}."
