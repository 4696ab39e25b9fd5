"""What invoicing does when the apps below it announce something."""

from datetime import date
from typing import Any

from django.db.models import Model, QuerySet
from django.dispatch import receiver

from common.dated import invoices_wanted, unbilled_day_wanted
from customers.models import Audit
from customers.services.filings import factor_struck
from invoicing.books import usage_of_facts
from invoicing.books.limits import oldest_days_now
from invoicing.models import Card
from invoicing.services.prepaid import debit_cards
from invoicing.services.rerating import rerate_contested
from usage.directory import cards_wanted, oldest_days_wanted
from usage.services.loading import calls_loaded


@receiver(invoices_wanted)
def invoices_that_used(record: Model, first: date, last: date, **kwargs: Any) -> QuerySet:
    return usage_of_facts.invoices_using(record, first, last)


@receiver(unbilled_day_wanted)
def day_not_yet_billed(record: Model, **kwargs: Any) -> date | None:
    return usage_of_facts.first_unbilled_day(record)


@receiver(oldest_days_wanted)
def back_billing_limits(**kwargs: Any) -> dict[int, date]:
    return oldest_days_now()


@receiver(cards_wanted)
def known_cards(serials: set[str], **kwargs: Any) -> list[str]:
    return list(Card.objects.only("serial").in_bulk(serials, field_name="serial"))


@receiver(calls_loaded)
def debit_new_calls(**kwargs: Any) -> None:
    debit_cards()


@receiver(factor_struck)
def rerate_after_audit(audit: Audit, **kwargs: Any) -> None:
    rerate_contested(audit)
