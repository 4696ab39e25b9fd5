"""Call files and uploads."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from django import forms
from django.core.files.storage import default_storage
from django.db.models import Exists, Max, Min, OuterRef, QuerySet, Sum
from django.forms import BaseForm
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.text import capfirst

from common.errors import Refused
from common.forms import ManyFiles
from common.money import count
from common.pages.actions import ActionPage
from common.pages.base import FilePage, download, link, sheet_download, url_for
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.pages.panels import Alert, Figures, Panel
from common.sheets import Link, Sheet
from customers.models import Office
from usage.models import Batch, CallExport, Feed, Layout, Upload
from usage.services.batches import (
    log_export,
    mark_reviewed,
    rejects_of,
    require_withdrawable,
    to_review,
    withdraw_batch,
)
from usage.services.uploads import (
    keep_original,
    load_again,
    queue_upload,
    require_failed,
    require_original,
    retry_upload,
)

COUNTS = ("read", "accepted", "duplicate", "suspended", "rejected")
REJECTS_SHOWN = 50


class BatchList(ListPage):
    model = Batch
    export_labels = {"passed_over": "Passed over"}
    columns = ("name", "loaded", "feed", "status", *COUNTS)
    more_columns = ("layout", "loaded_by", "passed_over", "doubtful", "unread", "warnings", "review")
    filters = ("feed", "status", "loaded")
    search = ("name",)
    subsets = {"with_rejected_rows": lambda rows: rows.filter(rejected__gt=0), "to_review": to_review}
    empty = "There are no calls yet. Upload a file from your switch."

    def buttons(self) -> Iterable[Link]:
        yield link("Uploads", "upload_list")
        yield link("Upload calls", "upload_add", tone="primary")


def _sentence(remark: str) -> str:
    return f"{capfirst(remark).removesuffix('.')}."


def outcome(batch: Batch) -> Iterator[Panel]:
    """A loaded file's counts, and whatever a person should know or do about it."""
    yield Figures([(name.capitalize(), getattr(batch, name)) for name in COUNTS])
    if batch.review:
        text = "\n".join(map(_sentence, batch.review.splitlines()))
        yield Alert(text, "danger", [link("Mark as reviewed", "batch_reviewed", batch)])
    yield from (Alert(_sentence(line)) for line in batch.warnings.splitlines())
    if batch.status != "loaded":
        return
    if batch.doubtful:
        text = (
            f"{count(batch.doubtful, 'record')} may repeat other calls. "
            "Doubtful records count as duplicates, and are not billed until you decide."
        )
        yield Alert(text, "warning", [link("Decide", "batch_doubts", batch)])
    if batch.stale:
        yield Alert(
            "A trunk map was edited. This file will be read again shortly, so that its calls follow the map.", "info"
        )
    if batch.suspended:
        text = "Suspended calls are billed by the first run after their CIC, trunk, office or number is added."
        yield Alert(text, "info", [link("Suspense", "suspense")])


class BatchDetail(DetailPage):
    model = Batch
    fields = ("status", "loaded", "loaded_by", "feed", "layout", "office", "passed_over", "unread")

    def more_facts(self) -> Iterator[tuple[str, Any]]:
        if self.user.has_perm("usage.view_calls"):
            yield "Examples of unreadable numbers", ", ".join(self.record.unread_examples.splitlines())

    def actions(self) -> Iterable[Link]:
        if self.record.has_original:
            yield link("Download original", "batch_original", self.record)
            yield link("Load again", "batch_again", self.record)
        if self.record.status == "loaded":
            yield link("Withdraw", "batch_withdraw", self.record, tone="danger")

    def top(self) -> Iterable[Panel]:
        return outcome(self.record)

    def panels(self) -> Iterator[Panel]:
        batch = self.record
        totals = Min("first_day"), Max("last_day"), Sum("read"), Sum("duplicate"), Sum("rejected")
        months = list(batch.parts.values_list("month").annotate(*totals).order_by("month"))
        yield Sheet("By month", ["Month", "First day", "Last day", "Read", "Duplicate", "Rejected"], months)
        if batch.rejected and batch.status != "purged" and self.user.has_perm("usage.view_calls"):
            yield self.rejected_rows()

    def rejected_rows(self) -> Sheet:
        batch = self.record
        rejects = islice(rejects_of(batch), REJECTS_SHOWN)
        rows = [[str(reject.line), reject.cause, reject.text[:160]] for reject in rejects]
        note = "These rows are not billed. Download them, fix them and upload them as a new file."
        if batch.rejected > len(rows):
            note += f" Only the first {len(rows)} of {batch.rejected:,} are shown."
        links = [
            link("Download rows", "batch_rejects", batch),
            link("Download causes", "batch_rejects", batch, causes=1),
        ]
        return Sheet("Rejected rows", ["Line", "Cause", "Row"], rows, note=note, links=links)


class BatchOriginal(FilePage):
    """The call file as it was received."""

    model = Batch
    permission = "usage.view_calls"

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        require_original(self.record)
        log_export(self.user, f"The original of {self.record}")
        return download(default_storage.open(self.record.original), self.record.name, "application/octet-stream")


class BatchRejects(FilePage):
    """The rejected rows, to fix and load again."""

    model = Batch
    permission = "usage.view_calls"

    def get(self, request: HttpRequest, pk: int) -> HttpResponseBase:
        batch = self.record
        log_export(self.user, f"The rejected rows of {batch}")
        if "causes" in request.GET:
            rows = ([reject.line, reject.cause, reject.text] for reject in rejects_of(batch))
            return sheet_download([["line", "cause", "row"], *rows], f"causes-{batch.pk}", "csv")
        # As text, exactly as they came: a spreadsheet would run their formulas and spoil their numbers.
        text = batch.header + "".join(f"{reject.text}\n" for reject in rejects_of(batch))
        return download(text.encode(), f"rejected-{batch.pk}.txt", "text/plain; charset=utf-8")


class BatchWithdraw(ActionPage):
    model = Batch
    permission = "usage.change_batch"
    title = "Withdraw {record}?"
    intro = (
        "Its calls will not be billed. Other files that repeated some of them are read again, so those are not lost."
    )
    submit = "Withdraw"
    tone = "danger"
    done = "The file is withdrawn. Recalculate any drafts that held its calls."

    def check_possible(self) -> None:
        require_withdrawable(self.record)

    def perform(self, form: BaseForm) -> None:
        withdraw_batch(self.record, self.user)


class OfficeForm(forms.Form):
    office = forms.ModelChoiceField(
        Office.objects.exclude(kind="wire_center"),
        required=False,
        help_text="This office is used for records that name none, such as EMI with no recording point.",
    )


class BatchAgain(ActionPage):
    model = Batch
    permission = "usage.add_batch"
    title = "Load {record} again?"
    intro = (
        "Use this after you add what was missing, such as an office. Rejected rows are read again, "
        "and calls that are already loaded count as duplicates. "
        "If the calls themselves would now be read differently, withdraw the file first."
    )
    form_class = OfficeForm
    submit = "Load again"
    done = "The file is queued."

    def check_possible(self) -> None:
        require_original(self.record)

    def adjust(self, form: BaseForm) -> None:
        feed, used = self.record.feed, self.record.layout
        if feed and used and feed.layout != used:
            form.fields["layout"] = forms.ModelChoiceField(
                Layout.objects.filter(pk__in=[used.pk, feed.layout_id]),
                required=False,
                initial=used,
                empty_label=None,
                help_text=f"This file was read as {used}, but its feed's layout is {feed.layout}.",
            )

    def perform(self, form: BaseForm) -> Upload:
        return load_again(self.record, self.user, form.cleaned_data["office"], form.cleaned_data.get("layout"))


class BatchReviewed(ActionPage):
    model = Batch
    permission = "usage.change_batch"
    title = "Mark {record} as reviewed?"
    intro = "This clears the messages below from the file's page. They stay in its history."
    submit = "Mark as reviewed"
    done = "The file is marked as reviewed."

    def check_possible(self) -> None:
        if not self.record.review:
            raise Refused("This file has no messages left to review.")

    def panels(self) -> Iterable[Panel]:
        return [Alert(_sentence(line)) for line in self.record.review.splitlines()]

    def perform(self, form: BaseForm) -> None:
        mark_reviewed(self.record)


def _still_failed(uploads: QuerySet[Upload]) -> QuerySet[Upload]:
    """The failed uploads, unless a later file of the same name was loaded."""
    later = Upload.objects.filter(name=OuterRef("name"), pk__gt=OuterRef("pk")).exclude(batch=None)
    return uploads.filter(job="failed").exclude(Exists(later))


class UploadList(ListPage):
    model = Upload
    permission = "usage.view_batch"
    columns = ("name", "received", "feed", "job", "batch", "error")
    labels = {"job": "Status"}
    filters = ("job",)
    subsets = {"still_failed": _still_failed}
    empty = "No files have been uploaded yet."

    def buttons(self) -> Iterable[Link]:
        yield link("Upload calls", "upload_add", tone="primary")


def _loaded_alerts(batch: Batch) -> Iterator[Alert]:
    if batch.read:
        busiest_month = batch.parts.order_by("read").values_list("month", flat=True).last()
        links = [link("See the file", "batch", batch), link("Start a bill run", "billrun_add", period=busiest_month)]
        yield Alert("The file is loaded.", "success", links)
    else:
        yield Alert("No call records were found in the file.", links=[link("Upload calls", "upload_add")])
    if batch.rejected:
        text = f"{count(batch.rejected, 'row')} could not be read. Fix and load them to bill them."
        yield Alert(text, "warning", [link("See why", "batch", batch)])


def _failed_alert(upload: Upload) -> Alert:
    links = [
        link("My file has other columns", "layout_from_file", upload=upload),
        link("Upload it another way", "upload_add", feed=upload.feed, layout=upload.layout, office=upload.office),
        link("Try again", "upload_retry", upload),
    ]
    return Alert(f"Nothing was loaded. {upload.error}", "danger", links)


class UploadDetail(DetailPage):
    model = Upload
    permission = "usage.view_batch"
    fields = ("received", "requested_by", "feed", "layout", "office", "batch")

    def busy(self) -> bool:
        return self.record.busy

    def top(self) -> Iterator[Panel]:
        upload = self.record
        if upload.batch:
            yield from _loaded_alerts(upload.batch)
            yield from outcome(upload.batch)
        elif upload.job == "failed":
            yield _failed_alert(upload)
        elif upload.job == "running":
            yield Alert("The file is being read.", "info")
        else:
            yield Alert("The file is waiting to be read.", "info")


class SourceForm(OfficeForm):
    feed = forms.ModelChoiceField(
        Feed.objects.all(),
        required=False,
        help_text="A feed gives the layout, time zone and trunk maps of one switch's files.",
    )
    layout = forms.ModelChoiceField(
        Layout.objects.all(),
        required=False,
        help_text="Leave it blank to use the feed's layout. With no feed, the standard CSV layout is used.",
    )


class UploadForm(SourceForm):
    files = ManyFiles(
        help_text="Choose text, AMA, XML, Excel, gzip or zip files. A call that is loaded twice is billed only once."
    )  # type: ignore[assignment]
    field_order = ["files", "feed", "layout"]


class UploadAdd(ActionPage):
    permission = "usage.add_batch"
    title = "Upload calls"
    intro = (
        "The standard CSV has the columns start, seconds, calling, called, cic, office, direction and routing. "
        "A call with no routing is billed as tandem-routed. "
        "For any other file, choose its feed or layout, or press My file has other columns."
    )
    form_class = UploadForm
    submit = "Upload"
    done = "The upload was received."
    atomic = False

    def initial(self) -> dict[str, Any]:
        """The last file's feed, if it is the only feed."""
        last = Batch.objects.filter(estimate=False).order_by("pk").last()
        return {"feed": last.feed_id} if last and last.feed_id and Feed.objects.count() == 1 else {}

    def buttons(self) -> Iterable[Link]:
        yield link("My file has other columns", "layout_from_file")
        yield link("Preview a file", "layout_preview")

    def perform(self, form: BaseForm) -> Upload | str:
        files = form.cleaned_data.pop("files")
        uploads = []
        for file in files:
            stored = keep_original(file, file.name)
            uploads.append(queue_upload(file.name, stored, **form.cleaned_data, user=self.user))
        return uploads[0] if len(uploads) == 1 else url_for("upload_list")


class UploadRetry(ActionPage):
    model = Upload
    permission = "usage.add_batch"
    title = "Try {record} again?"
    intro = "The same file is read again. Use this after you fix its feed or layout."
    submit = "Try again"
    done = "The file is queued."

    def check_possible(self) -> None:
        require_failed(self.record)

    def perform(self, form: BaseForm) -> None:
        retry_upload(self.record)


class CallExportList(ListPage):
    model = CallExport
    columns = ("when", "user", "what")
    labels = {"when": "Date"}
    export_labels = {"when": "When"}
    filters = ("when",)
    empty = "Nobody has searched or exported call records yet."
