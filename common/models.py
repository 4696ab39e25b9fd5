"""The base classes of records and jobs, and the tables that every app uses."""

import uuid
from functools import cache
from typing import Any, ClassVar

from auditlog.registry import auditlog
from django.conf import settings
from django.contrib.contenttypes.fields import GenericForeignKey
from django.contrib.contenttypes.models import ContentType
from django.db import connection, models
from django.db.models.signals import class_prepared
from django.urls import reverse
from django.utils import timezone

from common.fields import choices


@cache
def _before_id(page: str) -> str:
    """A list links to a hundred records, and `reverse` is slow."""
    return reverse(page, args=[0]).removesuffix("0/")


class Record(models.Model):
    """Something with a page, at the URL named after its model, and a history."""

    unaudited: ClassVar[list[str]] = []
    plain_numbers: ClassVar[tuple[str, ...]] = ()  # fields shown without thousands separators
    offered_as_filter: ClassVar[bool] = False  # for a kind that is few enough to choose from a menu

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        return f"{_before_id(self._meta.model_name)}{self.pk}/"


def _keep_history(sender: type[models.Model], **kwargs: Any) -> None:
    if issubclass(sender, Record):
        auditlog.register(sender, exclude_fields=["id", *sender.unaudited])


class_prepared.connect(_keep_history)


def author_field(verbose_name: str = "by") -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, blank=True, verbose_name=verbose_name
    )


class Job(models.Model):
    """Work for a Celery worker. This row is the truth about it; the broker only carries its id."""

    task: ClassVar[str]
    JOB_FIELDS: ClassVar[list[str]] = ["job", "ticket", "attempts", "alive_at", "error", "requested_by"]

    job = models.CharField(
        max_length=8, choices=choices("queued", "running", "done", "failed"), default="queued", db_index=True
    )
    ticket = models.UUIDField(default=uuid.uuid4)
    attempts = models.PositiveIntegerField(default=0)
    alive_at = models.DateTimeField(default=timezone.now)
    error = models.TextField(blank=True)
    requested_by = author_field()

    class Meta:
        abstract = True

    @property
    def busy(self) -> bool:
        return self.job in ("queued", "running")


class Counter(models.Model):
    """A gapless sequence. Its row stays locked until the transaction that took a number ends."""

    name = models.CharField(max_length=40, primary_key=True)
    value = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.name} {self.value}"

    @classmethod
    def last(cls, name: str) -> int:
        return cls.objects.filter(name=name).values_list("value", flat=True).first() or 0

    @classmethod
    def hold(cls, name: str, how_many: int = 1, first: int = 1) -> None:
        """Advance it without reading it, which is all that a lock needs."""
        table = cls._meta.db_table
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {table} (name, value) VALUES (%s, %s) "
                f"ON CONFLICT (name) DO UPDATE SET value = {table}.value + %s",
                [name, first + how_many - 1, how_many],
            )

    @classmethod
    def take_several(cls, name: str, how_many: int, first: int = 1) -> range:
        cls.hold(name, how_many, first)
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT value FROM {cls._meta.db_table} WHERE name = %s", [name])
            (last,) = cursor.fetchone()
        return range(last - how_many + 1, last + 1)

    @classmethod
    def take(cls, name: str, first: int = 1) -> int:
        return cls.take_several(name, 1, first)[0]

    @classmethod
    def free_name(cls, prefix: str, model: type[models.Model]) -> str:
        """The next reference such as PAY-00007 that no import has taken."""
        while True:
            name = f"{prefix}-{cls.take(prefix):05}"
            if not model._default_manager.filter(reference=name).exists():
                return name


class Submission(models.Model):
    """A form or API post that took effect, kept so that sending it again does nothing."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=200)
    digest = models.CharField(max_length=64)
    result = models.JSONField(null=True)
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_submission_per_key")]

    def __str__(self) -> str:
        return self.key


class Note(models.Model):
    """A remark on any record, with or without an attached file."""

    content_type = models.ForeignKey(ContentType, models.PROTECT)
    object_id = models.PositiveBigIntegerField()
    subject = GenericForeignKey()
    text = models.TextField(blank=True)
    file = models.CharField(max_length=200, blank=True)
    file_name = models.CharField(max_length=255, blank=True)
    author = author_field()
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created"]
        indexes = [models.Index(fields=["content_type", "object_id"])]

    def __str__(self) -> str:
        return self.file_name or self.text[:40]


class ColumnChoice(models.Model):
    """The columns that one user wants in one list."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    table = models.CharField(max_length=100)
    columns = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "table"], name="one_column_choice")]

    def __str__(self) -> str:
        return self.table
