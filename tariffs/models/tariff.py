"""A tariff or rate sheet, and its revisions."""

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q

from common.fields import choices
from common.models import Record
from common.saving import changed_fields, stored


class Tariff(Record):
    offered_as_filter = True

    slug = models.SlugField(
        "short name", unique=True, help_text="Files and commands name the tariff by this, such as access-one."
    )
    name = models.CharField(max_length=200, help_text="This is printed on invoices. Include its filing number.")
    kind = models.CharField(
        max_length=10,
        choices=choices("access", "retail", sheet="Rate sheet"),
        default="access",
        help_text="A rate sheet holds only rates: an incumbent's that you mirror, or your interstate ones.",
    )
    state = models.CharField(
        max_length=2,
        blank=True,
        validators=[RegexValidator("^[A-Z]{2}$", "Enter two capital letters, such as OH.")],
        help_text="Enter the state where it is filed, such as OH. Retail calls that leave this state are interstate.",
    )
    mirrors = models.SlugField(blank=True, help_text="Choose the rate sheet that prices its mirrored elements.")
    mirrors_territory = models.BooleanField(
        "mirrors by territory", default=False, help_text="Use the sheet that each office names as its territory."
    )
    example = models.BooleanField(
        "example rates", default=False, help_text="Its rates are made up, and every invoice says so."
    )
    notes = models.TextField(
        blank=True, help_text="Note how unclear sections are read, and anything else that staff should know."
    )

    class Meta:
        ordering = ["slug"]

    def __str__(self) -> str:
        return self.name

    @property
    def exported_as(self) -> str:
        return self.slug

    def clean(self) -> None:
        if self.kind == "retail" and not self.state:
            raise ValidationError({"state": "A retail tariff needs its state."})
        if self.mirrors and self.mirrors_territory:
            raise ValidationError({"mirrors": "Mirror one sheet or each office's territory, not both."})


class Revision(Record):
    tariff = models.ForeignKey(
        Tariff, models.CASCADE, "revisions", help_text="Choose the tariff or rate sheet that it revises."
    )
    case_number = models.CharField(
        max_length=60, help_text="Enter the commission's docket number, such as 26-0142-TP-ATA."
    )
    issued = models.DateField(help_text="Enter the day on which it is filed with the commission.")
    effective = models.DateField(help_text="Its rates and terms apply from this day.")
    summary = models.CharField(max_length=200, blank=True, help_text="Say in one line what it changes.")
    status = models.CharField(
        max_length=10,
        choices=choices("draft", "published"),
        default="draft",
        help_text="Bills ignore a draft. Publish it from its page, after seeing its effect.",
    )

    class Meta:
        ordering = ["-effective", "-pk"]
        constraints = [models.UniqueConstraint(fields=["tariff", "case_number"], name="one_revision_per_case")]

    def __str__(self) -> str:
        return f"Revision {self.case_number}"

    def clean(self) -> None:
        if self.issued and self.effective and self.effective < self.issued:
            raise ValidationError({"effective": "A revision cannot take effect before it is issued."})
        before = stored(self)
        if before and before.status == "published" and changed_fields(self, "status", "effective"):
            raise ValidationError(f"{self} is published, so it cannot become a draft or take another date.")


def published_or_in(draft: Revision | int | None = None) -> Q:
    """A filter for the rates, elements or terms that bills use, and those of one draft if it is given."""
    return Q(revision=None) | Q(revision__status="published") | Q(revision=draft)
