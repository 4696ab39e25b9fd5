"""Where call records come from, and how their files are laid out."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from common.fields import choices
from common.models import Record
from common.pages.base import url_for
from customers.models import Office
from customers.models.company import validate_zone

OWN_COLUMNS = (
    "start", "seconds", "calling", "called", "office", "direction", "routing", "service", "query", "billed_number",
    "payphone", "requests",
)  # fmt: skip
MAP_KEYS = choices("recording_point", "account_code", in_trunk="Incoming trunk", out_trunk="Outgoing trunk")
FIELDS = (
    choices(*OWN_COLUMNS, "record_type", call_id="Call ID", lrn="Caller's LRN", cic="CIC")
    + choices(ocn="OCN (the payer of a call with no CIC)")
    + MAP_KEYS
    + choices(
        time="Time of day (joined to start)",
        answer="Answer time (the start if there is one; seconds run from it)",
        end="Release time",
        minutes_seconds="Duration as MMMMSST",
        in_cic="CIC of a terminating call",
    )
)


class Layout(Record):
    few = True

    slug = models.SlugField("short name", unique=True, help_text="As in import_usage --format.")
    name = models.CharField(max_length=100)
    style = models.CharField(
        max_length=9,
        choices=choices(
            header="Delimited, columns found by header", positions="Delimited, by position", fixed="Fixed width"
        ),
        default="positions",
    )
    delimiter = models.CharField(
        max_length=1,
        default=",",
        choices={",": "Comma", ";": "Semicolon", "t": "Tab", "|": "Bar"},
        help_text="By position only.",
    )
    backslash = models.BooleanField(default=False, help_text="A delimiter inside a value follows a backslash.")
    skip_lines = models.PositiveSmallIntegerField(default=0, help_text="Lines at the top that are not records.")
    record_length = models.PositiveSmallIntegerField(default=0, help_text="Fixed width: cuts a file with no line ends.")
    time_format = models.CharField(
        max_length=40, blank=True, help_text="Such as %y%m%d%H%M%S. The usual ISO and US spellings need none."
    )
    utc = models.BooleanField("times are UTC", default=False, help_text="Unless a feed names a time zone.")
    call_types = models.CharField(
        max_length=100, blank=True, help_text="Record types that are calls, separated by spaces. 11* is any from 11."
    )
    other_types = models.CharField(max_length=100, blank=True, help_text="Types to pass over. The rest are rejected.")
    toll_free_types = models.CharField(max_length=100, blank=True, help_text="Types that mark a toll-free call.")
    originating = models.CharField(max_length=10, blank=True, help_text="The direction's code, if not the word or O.")
    terminating = models.CharField(max_length=10, blank=True, help_text="The direction's code, if not the word or T.")
    direct = models.CharField(max_length=10, blank=True, help_text="The routing's code, if not the word.")
    tandem = models.CharField(max_length=10, blank=True, help_text="The routing's code, if not the word.")
    notes = models.TextField(blank=True, help_text="What this layout was checked against.")

    class Meta:
        ordering = ["slug"]

    def __str__(self) -> str:
        return self.slug


class LayoutColumn(Record):
    layout = models.ForeignKey(Layout, models.CASCADE, related_name="columns")
    field = models.CharField(max_length=20, choices=FIELDS, help_text="What the column holds.")
    header = models.CharField(max_length=60, blank=True, help_text="Its name, if found by header.")
    position = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Its column or first character, from 1."
    )
    width = models.PositiveSmallIntegerField(null=True, blank=True, help_text="Its characters, if fixed width.")

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["layout", "field"], name="one_column_per_field")]

    def __str__(self) -> str:
        return self.get_field_display()

    def get_absolute_url(self) -> str:
        return self.layout.get_absolute_url()

    def clean(self) -> None:
        needs = {"header": ["header"], "positions": ["position"], "fixed": ["position", "width"]}
        if blank := [name for name in needs.get(self.layout.style, []) if not getattr(self, name)]:
            raise ValidationError({blank[0]: "This style of layout needs it."})


class Labels(Record):
    """What a record is taken to be, where it does not say so itself."""

    cic = models.CharField("CIC", max_length=4, blank=True, validators=[RegexValidator(r"^[0-9]{4}\Z", "Four digits.")])
    ocn = models.CharField(
        "OCN",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Z]{4}\Z", "Enter four digits or capital letters.")],
        help_text="For a wireless or local carrier that has no CIC.",
    )
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True)
    direction = models.CharField(max_length=11, blank=True, choices=choices("originating", "terminating"))
    routing = models.CharField(max_length=6, blank=True, choices=choices("tandem", "direct"))

    class Meta:
        abstract = True


class Feed(Labels):
    few = True

    name = models.SlugField(unique=True, help_text="As in import_usage --feed. Its inbox folder has this name.")
    layout = models.ForeignKey(Layout, models.PROTECT, related_name="feeds")
    time_zone = models.CharField(
        max_length=60,
        blank=True,
        validators=[validate_zone],
        help_text="Of times with no offset, such as UTC. Blank: the company's.",
    )
    encoding = models.CharField(
        max_length=10,
        blank=True,
        choices={
            "utf-8": "UTF-8",
            "cp1252": "Windows-1252",
            "utf-16": "UTF-16",
            "cp037": "EBCDIC (037)",
            "cp500": "EBCDIC (500)",
        },
        help_text="Blank to detect it.",
    )
    inbox = models.BooleanField(
        "has an inbox", default=False, help_text="Finished files in its folder load by themselves."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class FeedMap(Labels):
    feed = models.ForeignKey(Feed, models.CASCADE, related_name="maps")
    key = models.CharField("when the", max_length=15, choices=MAP_KEYS)
    value = models.CharField(
        "is", max_length=80, help_text="End it with * to match all that start so, as in SIP/att-*."
    )
    ignore = models.BooleanField("not access traffic", default=False, help_text="Pass these records over.")

    class Meta:
        ordering = ["key", "value"]
        verbose_name = "map"
        constraints = [models.UniqueConstraint(fields=["feed", "key", "value"], name="one_map_per_value")]

    def __str__(self) -> str:
        return f"{self.get_key_display()} {self.value}"

    def get_absolute_url(self) -> str:
        return url_for("feed", self.feed_id)

    def clean(self) -> None:
        if self.key and not self.feed.layout.columns.filter(field=self.key).exists():
            raise ValidationError({"key": f"The layout {self.feed.layout} has no such column."})
        if not (self.cic or self.ocn or self.office_id or self.direction or self.routing or self.ignore):
            raise ValidationError("Give a CIC, OCN, office, direction or routing, or mark it as not access traffic.")
