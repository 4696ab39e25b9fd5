"""API tokens, sign-ons that wait for an admin, and signs of life."""

import hashlib
import secrets
from typing import Any

from allauth.account.models import EmailAddress
from auditlog.registry import auditlog
from django.conf import settings
from django.contrib.auth.models import User
from django.db import models
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.utils import timezone


class ApiToken(models.Model):
    """Only the hash is kept, so a copy of the database opens nothing."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60, help_text="Name the program that will use it.")
    digest = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["created"]
        verbose_name = "API token"

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(secret: str) -> str:
        return hashlib.sha256(secret.encode()).hexdigest()

    @classmethod
    def issue(cls, user: User, name: str) -> str:
        secret = secrets.token_urlsafe(32)
        cls.objects.create(user=user, name=name, digest=cls.digest_of(secret))
        return secret


class UnlinkedSignOn(models.Model):
    """Someone whom the provider signed in, and who was turned away. An admin may link it to a user."""

    provider = models.CharField(max_length=200)
    subject = models.CharField("provider's id", max_length=255)
    issuer = models.TextField(blank=True)
    name = models.TextField(blank=True)
    email = models.TextField(blank=True)
    last_tried = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-last_tried"]
        verbose_name = "unlinked sign-on"
        default_permissions = ()  # it goes with the permission to change users
        constraints = [models.UniqueConstraint(fields=["provider", "subject"], name="one_unlinked_sign_on")]

    def __str__(self) -> str:
        return f"Sign-on {self.pk}"


class Heartbeat(models.Model):
    """When a worker, or the scheduler, last showed that it runs."""

    name = models.CharField(max_length=10, primary_key=True)
    seen = models.DateTimeField()

    def __str__(self) -> str:
        return self.name

    @classmethod
    def beat(cls, name: str) -> None:
        cls.objects.update_or_create(name=name, defaults={"seen": timezone.now()})


@receiver(post_save, sender=settings.AUTH_USER_MODEL)
def forget_former_addresses(instance: Any, update_fields: frozenset[str] | None, **kwargs: Any) -> None:
    """allauth keeps its own list of a user's addresses, and would fall back on a former one."""
    if update_fields is None or "email" in update_fields:
        EmailAddress.objects.filter(user=instance).exclude(email__iexact=instance.email).delete()


auditlog.register(ApiToken, exclude_fields=["digest"])
