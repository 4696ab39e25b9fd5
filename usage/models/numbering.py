"""Where telephone numbers are."""

from django.db import models
from django.utils import timezone


class Place(models.Model):
    """An area code or NPA-NXX loaded from NANPA, which overrides the built-in table."""

    prefix = models.CharField(max_length=6, primary_key=True)
    state = models.CharField(max_length=2)

    def __str__(self) -> str:
        return f"{self.prefix} {self.state}"


class Numbering(models.Model):
    """One row for each load that changed the places. The newest names their version."""

    version = models.CharField(max_length=32)
    loaded = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.version


class RateCenter(models.Model):
    """The V&H of an NPA-NXX, for retail rates in mileage bands."""

    prefix = models.CharField(max_length=6, primary_key=True)
    v = models.PositiveIntegerField()
    h = models.PositiveIntegerField()

    def __str__(self) -> str:
        return self.prefix
