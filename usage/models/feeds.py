"""Where call records come from, and how their files are laid out."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models

from common.fields import choices
from common.models import Record
from common.pages.base import url_for
from common.timeline import Timeline
from customers.models import Office
from customers.models.company import validate_zone
from usage.store.engine import ACCESS, cursor

KEY_COLUMNS = choices("recording_point", "account_code", in_trunk="Incoming trunk", out_trunk="Outgoing trunk")
TRUNK_COLUMNS = ("in_trunk", "out_trunk")
MAP_KEYS = choices(trunk="Carrier's trunk, either way") + KEY_COLUMNS
UNIX_TIME = "%s"
DECODED = ("ama", "metaswitch")  # styles whose records are first decoded into rows
FIELDS = (
    choices(start="Start (date, or date and time)", seconds="Call duration")
    + choices(calling="Calling number", called="Called number")
    + choices("office", "direction", "routing", "service", "query", "billed_number", "payphone", "requests")
    + choices("record_type", call_id="Call ID", lrn="Caller's LRN", cic="CIC")
    + choices(ocn="OCN (the payer of a call with no CIC)")
    + KEY_COLUMNS
    + choices(
        time="Time of day (joined to start)",
        answer="Answer time (the start if there is one; seconds run from it)",
        end="Release time",
        minutes_seconds="Duration as MMMMSST",
        in_cic="CIC of a terminating call",
        in_ocn="OCN of a terminating call's first carrier",
        conversation="Conversation time as MMMMSST (zero if unanswered)",
        disposition="Disposition (whether it was answered)",
        zone="Time zone or offset",
        node="Switch name (joined to the call ID)",
        damage="Why the record could not be decoded",
    )
)


def check_time_format(pattern: str) -> None:
    """Refuse a format that DuckDB could not read times with."""
    import duckdb

    bare = pattern.removesuffix("%z")
    if "%z" in bare.lower():
        raise ValidationError({"time_format": "Put %z only at the end. A time zone's name needs no code."})
    try:
        with cursor() as db:
            db.execute("SELECT try_strptime('', ?)", ["%Y" if pattern == UNIX_TIME else bare])
    except duckdb.Error as error:
        raise ValidationError({"time_format": str(error).splitlines()[0]}) from None


class Layout(Record):
    """Where each field is in a kind of call file, and how its values are written."""

    offered_as_filter = True

    slug = models.SlugField("short name", unique=True, help_text="Commands and imports use this name.")
    name = models.CharField(max_length=100)
    style = models.CharField(
        max_length=12,
        choices=choices(
            header="Delimited, columns found by header",
            positions="Delimited, by position",
            fixed="Fixed width",
            ama="Bellcore AMA",
            metaswitch="Metaswitch XML",
        ),
        default="positions",
    )
    delimiter = models.CharField(
        max_length=1,
        default=",",
        choices={",": "Comma", ";": "Semicolon", "t": "Tab", "|": "Bar"},
        help_text="This applies only to columns found by position.",
    )
    backslash = models.BooleanField(
        "backslash escapes a delimiter",
        default=False,
        help_text="Select this if a delimiter inside a value has a backslash before it.",
    )
    skip_lines = models.PositiveSmallIntegerField(
        default=0, help_text="Enter how many lines at the top are not records."
    )
    record_length = models.PositiveSmallIntegerField(
        default=0, help_text="A fixed-width file with no line ends is cut into records of this length."
    )
    time_format = models.CharField(
        max_length=40,
        blank=True,
        help_text="Enter a format such as %y%m%d%H%M%S, or %s for Unix times. The usual ISO and US formats need none.",
    )
    length_unit = models.CharField(
        "unit of call duration",
        max_length=12,
        choices=choices(
            "seconds",
            "minutes",
            tenths="Tenths of a second",
            hundredths="Hundredths of a second",
            milliseconds="Milliseconds",
        ),
        default="seconds",
        blank=True,
    )
    least_cells = models.PositiveSmallIntegerField(
        "minimum columns",
        null=True,
        blank=True,
        help_text="With columns found by position, a row may end after this many columns. Leave it blank to "
        "require every column.",
    )
    blanks = models.CharField(
        "blank values", max_length=100, blank=True, help_text="List the values that mean blank, separated by spaces."
    )
    utc = models.BooleanField("times are UTC", default=False, help_text="A feed's own time zone overrides this.")
    call_types = models.CharField(
        max_length=100,
        blank=True,
        help_text="List the record types that are calls, separated by spaces. 11* means any that starts with 11.",
    )
    other_types = models.CharField(
        "record types to skip",
        max_length=100,
        blank=True,
        help_text="List the record types to skip. Any other type is rejected.",
    )
    pack_header = models.CharField(
        max_length=20, blank=True, help_text="Enter the type of a pack's header record. List it as a type to skip too."
    )
    pack_trailer = models.CharField(
        max_length=20, blank=True, help_text="Enter the type of a pack's trailer record. List it as a type to skip too."
    )
    answered_codes = models.CharField(
        max_length=100, blank=True, help_text="List the disposition codes of an answered call, separated by spaces."
    )
    toll_free_types = models.CharField(
        "toll-free types", max_length=100, blank=True, help_text="List the record types that mark a toll-free call."
    )
    originating = models.CharField(
        "code for originating",
        max_length=10,
        blank=True,
        help_text='Leave it blank if the file says "originating" or "O".',
    )
    terminating = models.CharField(
        "code for terminating",
        max_length=10,
        blank=True,
        help_text='Leave it blank if the file says "terminating" or "T".',
    )
    direct = models.CharField(
        "code for direct", max_length=10, blank=True, help_text='Leave it blank if the file says "direct" or "D".'
    )
    tandem = models.CharField(
        "code for tandem", max_length=10, blank=True, help_text='Leave it blank if the file says "tandem" or "T".'
    )
    notes = models.TextField(blank=True, help_text="Note what this layout was checked against.")

    class Meta:
        ordering = ["slug"]

    def __str__(self) -> str:
        return self.name

    @property
    def exported_as(self) -> str:
        return self.slug

    def clean(self) -> None:
        if self.time_format:
            check_time_format(self.time_format)


class LayoutColumn(Record):
    layout = models.ForeignKey(Layout, models.CASCADE, related_name="columns")
    field = models.CharField(max_length=20, choices=FIELDS, help_text="Choose what the column holds.")
    header = models.CharField(
        max_length=60, blank=True, help_text="Enter its heading, if columns are found by their headings."
    )
    position = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Enter its column or first character, counting from 1."
    )
    width = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Enter its length in characters, if the file is fixed width."
    )

    class Meta:
        ordering = ["position", "pk"]
        constraints = [models.UniqueConstraint(fields=["layout", "field"], name="one_column_per_field")]

    def __str__(self) -> str:
        return self.get_field_display()

    def get_absolute_url(self) -> str:
        return self.layout.get_absolute_url()

    def clean(self) -> None:
        needs = {"header": ["header"], "positions": ["position"], "fixed": ["position", "width"]}
        for name in needs.get(self.layout.style, []):
            if not getattr(self, name):
                raise ValidationError({name: "This is required for this style of layout."})


def trunk_name(text: str) -> str:
    """Leading zeros of a numeric trunk do not count."""
    return (text.lstrip("0") or "0") if text.isascii() and text.isdecimal() else text


class Labels(Record):
    """What a record is taken to be, where it does not say so itself."""

    cic = models.CharField(
        "CIC", max_length=4, blank=True, validators=[RegexValidator(r"^[0-9]{4}\Z", "A CIC has four digits.")]
    )
    ocn = models.CharField(
        "OCN",
        max_length=4,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Z]{4}\Z", "Enter four digits or capital letters.")],
        help_text="Use an OCN for a wireless or local carrier that has no CIC.",
    )
    office = models.ForeignKey(Office, models.PROTECT, "+", null=True, blank=True)
    direction = models.CharField(max_length=11, blank=True, choices=choices("originating", "terminating"))
    routing = models.CharField(
        max_length=6,
        blank=True,
        choices=choices("tandem", "direct"),
        help_text="A call is billed as tandem-routed unless its record, a trunk map or its feed says direct.",
    )

    class Meta:
        abstract = True


class Feed(Labels):
    """One source of call files, such as a switch, with the values that its records leave out."""

    offered_as_filter = True

    name = models.SlugField(unique=True, help_text="Enter a short name with no spaces. It also names the inbox folder.")
    layout = models.ForeignKey(Layout, models.PROTECT, related_name="feeds")
    time_zone = models.CharField(
        max_length=60,
        blank=True,
        validators=[validate_zone],
        help_text="Enter the time zone that the switch records in, such as UTC. If you leave it blank, the "
        "layout's or your company's is used.",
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
        help_text="Leave it blank to detect the encoding automatically.",
    )
    strip_prefixes = models.CharField(
        "prefixes to strip",
        max_length=100,
        blank=True,
        validators=[RegexValidator(r"^[0-9A-Za-z*#+ ]*\Z", "Enter prefixes such as 9 or 1234#, separated by spaces.")],
        help_text="List the digits that the switch puts before a number, such as 9 or 1234#, separated by spaces.",
    )
    timing = models.CharField(
        max_length=12,
        blank=True,
        choices=choices(conversation="Conversation time of all calls", carrier="Carrier time of all calls"),
        help_text="This is for AMA and EMI. If you leave it blank, originating calls are timed from the "
        "carrier's seizure, and terminating calls from answer.",
    )
    inbox = models.BooleanField(
        "has an inbox", default=False, help_text="Finished files in its inbox folder are loaded automatically."
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def dated_maps(self) -> Iterator[tuple["FeedMap", date, date]]:
        """Each map with the first and last day on which it is in force, trunk by trunk."""
        by_trunk = defaultdict(list)
        for row in self.maps.select_related("office"):
            by_trunk[row.key, trunk_name(row.value)].append((row.starts, row))
        for timeline in map(Timeline, by_trunk.values()):
            for first, row in timeline:
                yield row, first, timeline.until(first)


class FeedMap(Labels):
    """There is a row for each day from which a trunk's labels differ."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="maps")
    key = models.CharField("field to match", max_length=15, choices=MAP_KEYS)
    value = models.CharField(
        max_length=80, help_text="End it with * to match every value that starts that way, as in SIP/att-*."
    )
    ignore = models.BooleanField("not access traffic", default=False, help_text="Select this to skip these records.")
    service = models.CharField(max_length=7, blank=True, choices=choices(*ACCESS))
    starts = models.DateField(null=True, blank=True, help_text="Leave it blank to cover all earlier calls.")

    class Meta:
        ordering = ["key", "value", models.F("starts").asc(nulls_first=True)]
        verbose_name = "map"
        constraints = [
            models.UniqueConstraint(
                fields=["feed", "key", "value"], condition=models.Q(starts=None), name="one_first_map"
            ),
            models.UniqueConstraint(fields=["feed", "key", "value", "starts"], name="one_map_per_day"),
        ]

    def __str__(self) -> str:
        field = "Trunk" if self.key == "trunk" else self.get_key_display()
        return f"{field} {self.value}"

    def get_absolute_url(self) -> str:
        return url_for("feed", self.feed_id)

    def rows_alike(self) -> list["FeedMap"]:
        """The feed's rows for this trunk or value, whatever their days."""
        rows = FeedMap.objects.filter(feed=self.feed_id, key=self.key, value__endswith=trunk_name(self.value))
        return [row for row in rows if trunk_name(row.value) == trunk_name(self.value)]

    def timeline(self) -> Timeline["FeedMap"]:
        return Timeline((row.starts, row) for row in self.rows_alike())

    def days(self) -> tuple[date, date]:
        """The first and last day on which this saved row is in force."""
        first = self.starts or date.min
        return first, self.timeline().until(first)

    def clean(self) -> None:
        if not self.feed_id:
            return
        columns = TRUNK_COLUMNS if self.key == "trunk" else [self.key]
        if self.key and not self.feed.layout.columns.filter(field__in=columns).exists():
            # Not on the field, since the edit form lacks it.
            raise ValidationError(f"The layout {self.feed.layout} has no such column. Choose another field to match.")
        if not any([self.cic, self.ocn, self.office_id, self.direction, self.routing, self.service, self.ignore]):
            raise ValidationError(
                "Enter a CIC, OCN, office, direction, routing or service, or mark it as not access traffic."
            )
        if any(row.starts == self.starts and row.pk != self.pk for row in self.rows_alike()):
            since = f"from {self.starts}" if self.starts else "from the beginning"
            raise ValidationError(f"{self} is already mapped {since}. Edit that map, or enter a later start.")
