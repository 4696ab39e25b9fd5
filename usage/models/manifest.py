"""What the database knows of call records. The records themselves are Parquet files in the store."""

from django.db import models
from django.utils import timezone

from common.fields import MonthField, choices
from common.models import Job, Record, author_field
from customers.models import Office
from usage.models.feeds import Feed, Layout


class Batch(Record):
    """One loaded file, or one estimate."""

    name = models.CharField("file", max_length=255)
    folder = models.CharField(max_length=100, unique=True)
    original = models.CharField(max_length=400, blank=True)
    fingerprint = models.CharField(max_length=64, blank=True, db_index=True)
    feed = models.ForeignKey(Feed, models.PROTECT, "batches", null=True, blank=True)
    layout = models.ForeignKey(Layout, models.PROTECT, "+", null=True, blank=True)
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True)  # of records that name none
    constants = models.JSONField(null=True, blank=True)  # what its feed gave every record when it was loaded
    estimate = models.BooleanField(default=False)
    status = models.CharField(max_length=9, choices=choices("loaded", "withdrawn", "purged"), default="loaded")
    loaded = models.DateTimeField(default=timezone.now)
    loaded_by = author_field()
    read = models.PositiveBigIntegerField(default=0)
    accepted = models.PositiveBigIntegerField(default=0)
    duplicate = models.PositiveBigIntegerField(default=0)
    suspended = models.PositiveBigIntegerField(default=0, help_text="This was counted when the file was last read.")
    rejected = models.PositiveBigIntegerField(default=0)
    passed_over = models.PositiveBigIntegerField(
        "skipped", default=0, help_text="These rows are not calls. A pack header is an example."
    )
    doubtful = models.PositiveBigIntegerField(default=0, help_text="These possible duplicates wait for your decision.")
    doubts = models.CharField(max_length=200, blank=True)  # their Parquet file
    unread = models.PositiveBigIntegerField("unreadable numbers", default=0)
    unread_examples = models.TextField(blank=True)
    review = models.TextField("to review", blank=True, help_text="This says why the file needs a review.")
    stale = models.CharField(  # a map was edited, and the calls have yet to follow
        max_length=10, blank=True, choices=choices("change", "correction")
    )
    header = models.TextField(blank=True)
    warnings = models.TextField(blank=True)
    unaudited = ["folder", "original", "fingerprint", "header", "doubts", "unread_examples", "stale", "constants"]

    class Meta:
        ordering = ["-pk"]
        verbose_name = "call file"
        permissions = [("view_calls", "Can see and export call records")]

    def __str__(self) -> str:
        return self.name

    @property
    def has_original(self) -> bool:
        """Whether the file is still kept as it was received."""
        return bool(self.original) and self.status != "purged"


class Part(models.Model):
    """A batch's records of one month. Calls that a map or a person adds later get a part of their own."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="parts")
    month = MonthField(db_index=True)
    files = models.JSONField(default=list)
    sums = models.CharField(max_length=200, blank=True)
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    first_start = models.DateTimeField(null=True)  # no call starts earlier or ends later; blank in older parts
    last_end = models.DateTimeField(null=True)
    replaced = models.JSONField(default=list)  # earlier files, kept for whoever is still reading them
    read = models.PositiveBigIntegerField(default=0)
    duplicate = models.PositiveBigIntegerField(default=0)
    rejected = models.PositiveBigIntegerField(default=0)
    billed = models.PositiveBigIntegerField(default=0)  # the calls of its claimed tallies
    days = models.JSONField(default=dict)  # calls by office and day of the month

    def __str__(self) -> str:
        return f"{self.batch} in {self.month}"


class Upload(Job, Record):
    """A file that waits for a worker to load it."""

    task = "usage.load_upload"
    unaudited = ["stored", *Job.JOB_FIELDS]

    name = models.CharField("file", max_length=255)
    stored = models.CharField(max_length=400)
    feed = models.ForeignKey(Feed, models.PROTECT, "+", null=True, blank=True)
    layout = models.ForeignKey(Layout, models.PROTECT, "+", null=True, blank=True)
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True)
    received = models.DateTimeField(default=timezone.now)
    batch = models.OneToOneField(Batch, models.PROTECT, null=True, blank=True, verbose_name="loaded as")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.name


class CallExport(models.Model):
    """Who saw or took call records, and which."""

    when = models.DateTimeField(default=timezone.now)
    user = author_field("who")
    what = models.CharField(max_length=400)

    class Meta:
        ordering = ["-pk"]
        verbose_name = "export of call records"
        verbose_name_plural = "exports of call records"

    def __str__(self) -> str:
        return self.what
