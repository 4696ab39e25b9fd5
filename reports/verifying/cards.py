"""Checks of prepaid cards."""

from collections.abc import Iterator

from django.db.models import Sum

from common.money import total
from invoicing.books.balances import balances
from invoicing.models import Card, Entry


def check_cards() -> Iterator[str]:
    cards = list(Card.objects.annotate(history=Sum("events__amount")))
    for card in cards:
        if card.balance != (card.history or 0):
            yield f"{card}: its balance is not the sum of its history"
    if -balances(Entry.objects.filter(kind="prepaid"))["prepaid"] != total(card.balance for card in cards):
        yield "the ledger's liability for prepaid cards is not the sum of their balances"
