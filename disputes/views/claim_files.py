"""Importing a carrier's claim spreadsheet: its layout, the reasons that it gives, and the file."""

from collections.abc import Iterable, Iterator

from django import forms
from django.contrib import messages
from django.core.files import File
from django.forms import BaseForm

from common import storage
from common.errors import Refused
from common.notes import ATTACHMENT_HELP, add_note
from common.pages.actions import ActionPage, DeletePage, EditPage
from common.pages.base import link, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Panel
from common.pages.uploads import kept_upload
from common.saving import Outcome
from common.sheets import Link, Sheet
from customers.models import Carrier
from customers.models.company import today
from disputes.models import Claim, ClaimLayout, ClaimReason
from disputes.models.claims import COLUMNS
from disputes.services.claim_files import Imported, import_claims
from disputes.spreadsheets import headings_in, suggest_columns
from disputes.views.disputes import DisputeList
from tariffs.services import copy_of

MOST_WARNINGS = 10
REASON_FIELDS = ("name", "codes", "active")


class ReasonList(ListPage):
    model = ClaimReason
    columns = REASON_FIELDS
    search = ("name", "codes")
    empty = "There are no reasons yet. Add those that carriers give for their claims."


class ReasonDetail(DetailPage):
    model = ClaimReason
    fields = REASON_FIELDS

    def panels(self) -> Iterator[Panel]:
        yield DisputeList.panel("Disputes", category=self.record)


class ReasonEdit(EditPage):
    model = ClaimReason
    fields = REASON_FIELDS


class ReasonDelete(DeletePage):
    model = ClaimReason


class LayoutList(ListPage):
    model = ClaimLayout
    columns = ("name", "carrier")
    filters = ("carrier",)
    search = ("name",)
    empty = "There are no layouts yet. Add one from a carrier's claim spreadsheet, and choose its columns once."


class LayoutDetail(DetailPage):
    model = ClaimLayout
    fields = ("carrier", *COLUMNS)

    def actions(self) -> Iterable[Link]:
        if self.record.columns:
            yield link("Import a spreadsheet", "claim_import", tone="primary", layout=self.record)

    def top(self) -> Iterator[Panel]:
        if not self.record.columns:
            yield Alert(
                "This layout's columns are not chosen yet.",
                links=[link("Choose them", "claimlayout_edit", self.record)],
            )


class SampleForm(forms.Form):
    carrier = forms.ModelChoiceField(Carrier.objects.all())
    name = forms.CharField(max_length=80, required=False, help_text="Leave it blank to use the carrier's name.")
    file = forms.FileField(
        label="Sample spreadsheet", help_text="Choose a CSV or Excel file. Only its headings are read now."
    )


class LayoutAdd(ActionPage):
    permission = "disputes.add_claimlayout"
    title = "Add a claim layout"
    form_class = SampleForm
    submit = "Continue"
    done = "Now check which column holds what."

    def perform(self, form: BaseForm) -> str:
        carrier = form.cleaned_data["carrier"]
        name = form.cleaned_data["name"] or carrier.name[:80]
        if ClaimLayout.objects.filter(name__iexact=name).exists():
            raise Refused(f"There is already a layout named {name}. Enter another name.", "name")
        with storage.uploaded_copy(form.cleaned_data["file"]) as path:
            headings = headings_in(path)
        return url_for("claimlayout_edit", ClaimLayout.objects.create(name=name, carrier=carrier, headings=headings))


class LayoutEdit(EditPage):
    model = ClaimLayout
    fields = ("name", "carrier", *COLUMNS)
    title = "Choose the columns of {record}"

    def adjust(self, form: BaseForm) -> None:
        headings = [("", "Not in the file"), *((heading, heading) for heading in self.record.headings)]
        for name in COLUMNS:
            was = form.fields[name]
            form.fields[name] = forms.ChoiceField(
                choices=headings, label=was.label, help_text=was.help_text, required=name == "amount"
            )
        if not self.record.columns:
            form.initial.update(suggest_columns(self.record.headings))


class LayoutDelete(DeletePage):
    model = ClaimLayout


class ClaimFileForm(forms.Form):
    layout = forms.ModelChoiceField(ClaimLayout.objects.exclude(amount=""))
    file = forms.FileField(
        required=False,
        help_text=f"Choose a CSV or Excel file. {ATTACHMENT_HELP} After a preview, you need not choose it again.",
    )
    kept = forms.CharField(required=False, widget=forms.HiddenInput)
    number = forms.CharField(
        label="Carrier's claim number",
        max_length=60,
        required=False,
        help_text="This is used for rows that have no claim number.",
    )
    received = forms.DateField(initial=today, help_text="This is used for rows that have no date of their own.")
    override = Claim._meta.get_field("override").formfield()


class ClaimImport(ActionPage):
    permission = "disputes.add_claim"
    title = "Import a carrier's claim spreadsheet"
    intro = "These claims are recorded as entered by you. If any row is refused, nothing is imported."
    form_class = ClaimFileForm
    submit = "Import"
    previews = True
    preview_writes = False  # a dry run rolls itself back
    atomic = False

    def buttons(self) -> Iterable[Link]:
        yield link("Layouts", "claimlayout_list")
        yield link("Add a layout", "claimlayout_add")

    def panels(self) -> Iterator[Panel]:
        if not ClaimLayout.objects.exclude(amount="").exists():
            add = link("Add a layout", "claimlayout_add")
            yield Alert("Choose the columns of this carrier's spreadsheet first. You do that once.", "info", [add])

    def load(self, form: BaseForm, *, dry_run: bool) -> Imported:
        options = {name: form.cleaned_data[name] for name in ("number", "received", "override")}
        path = storage.local_path(kept_upload(form))
        done = import_claims(path, form.cleaned_data["layout"], **options, user=self.user, dry_run=dry_run)
        if not dry_run and any(outcome != Outcome.UNCHANGED for _, outcome in done.disputes):
            with path.open("rb") as stream:
                first = add_note(done.claims[0], "The claim as received", File(stream, path.name), self.user)
            for claim in done.claims[1:]:
                copy_of(first, object_id=claim.pk).save()
        return done

    def preview(self, form: BaseForm) -> Iterator[Panel]:
        done = self.load(form, dry_run=True)
        yield Alert(f"{done.summary}, if you press Import. Nothing has been changed yet.", "info")
        yield from map(Alert, done.warnings)
        rows = []
        for one, outcome in done.disputes:
            about = [one.carrier_reference, one.account, one.invoice, str(one.category or "")]
            rows.append([*about, one.amount, one.withheld, outcome.capitalize()])
        yield Sheet("Disputes", ["Claim", "Account", "Invoice", "Reason", "Claimed", "Withheld", "Result"], rows)

    def perform(self, form: BaseForm) -> Claim | str:
        done = self.load(form, dry_run=False)
        self.done = f"{done.summary}."
        for warning in done.warnings[:MOST_WARNINGS]:
            messages.warning(self.request, warning)
        if len(done.warnings) > MOST_WARNINGS:
            messages.warning(self.request, "There are more warnings. Preview the same file to see them all.")
        return done.claims[0] if len(done.claims) == 1 else url_for("claim_list")
