"""Interruption credits follow the facts that they were calculated from."""

from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from customers.models import Account, Service
from disputes.services.tickets import sync_credits
from tariffs.models import Tariff
from tariffs.services import terms_changed


def _sync(**filters: Any) -> None:
    for service in Service.objects.filter(tickets__isnull=False, **filters).distinct():
        sync_credits(service)


@receiver(terms_changed)
def after_new_terms(tariff: Tariff, **kwargs: Any) -> None:
    _sync(account__tariff=tariff)
    _sync(account__earlier__tariff=tariff)


@receiver(post_save, sender=Service)
def after_service_change(instance: Service, created: bool, **kwargs: Any) -> None:
    if not created:
        _sync(pk=instance.pk)


@receiver(post_save, sender=Account)
def after_account_change(instance: Account, created: bool, **kwargs: Any) -> None:
    if not created:
        _sync(account=instance)
