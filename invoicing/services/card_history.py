"""A prepaid card's history only grows. What is entered late adds the corrections that it calls for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from common.money import ZERO, total
from common.saving import update
from invoicing.models import Card, CardEvent
from invoicing.rules.cards import EXPIRY, CardCall, Cost, Debit, Life, TopUp, debits
from invoicing.services import ledger

TOP_UPS = ("sale", "recharge", "credit")


def record(card: Card, kind: str, day: date, text: str, against: dict[str, Decimal], **details: Any) -> None:
    """`against` gives the ledger accounts on the other side, and what each adds to the card."""
    amount = total(against.values())
    update(card, balance=card.balance + amount)
    CardEvent.objects.create(
        card=card, kind=kind, date=day, amount=amount, balance=card.balance, text=text[:300], **details
    )
    legs = [(code, "prepaid", part) for code, part in against.items()]
    ledger.post("prepaid", day, None, f"card:{card.pk}", f"{card}: {kind}", legs)


def _stored_call(call: CardCall) -> dict[str, Any]:
    costs = [[cost.subject, cost.text, str(cost.amount), str(cost.tax)] for cost in (call.cost, *call.fees)]
    return {"started": call.started, "barred": call.barred, "costs": costs}


def _happenings(events: Sequence[CardEvent]) -> Iterator[TopUp | CardCall]:
    for event in events:
        if event.kind in TOP_UPS:
            yield TopUp(event.date, event.amount, is_credit=event.kind == "credit")
        elif event.detail:
            cost, *fees = (
                Cost(subject, text, Decimal(amount), Decimal(tax))
                for subject, text, amount, tax in event.detail["costs"]
            )
            yield CardCall(event.date, event.detail["started"], cost, tuple(fees), event.detail["barred"])
        elif event.kind in ("call", "fee") and not event.subject:
            # Release 0.1.0 kept only what was taken, so that stands for the price.
            yield CardCall(event.date, f"0{event.pk:019}", Cost(event.key, event.text, -event.amount))


def _post(card: Card, debit: Debit, earlier: Sequence[CardEvent], call: CardCall | None) -> None:
    """Post what is owed less what the card's history already holds for this call, fee or expiry."""
    amount = debit.amount + total(event.amount for event in earlier)
    tax = debit.tax + total(event.tax for event in earlier)
    problem_changed = bool(earlier and earlier[-1].subject) and earlier[-1].problem != debit.problem
    if earlier and not (amount or tax or problem_changed):
        return
    kind = debit.subject.partition(":")[0]
    against = {"expired_cards": -amount} if kind == EXPIRY else {"usage": tax - amount, "taxes": -tax}
    details: dict[str, Any] = {"subject": debit.subject, "tax": -tax, "problem": debit.problem}
    if earlier:
        record(card, "correction", debit.day, f"Calculated again after a late entry: {debit.text}", against, **details)
    elif call:
        record(card, kind, debit.day, debit.text, against, key=debit.subject, detail=_stored_call(call), **details)
    else:
        record(card, kind, debit.day, debit.text, against, **details)


def settle_card(card: Card, new_calls: Sequence[CardCall] = ()) -> None:
    """Bring the history to what it would be had everything been entered as it happened."""
    events = list(card.events.order_by("pk"))
    posted: dict[tuple[str, date], list[CardEvent]] = defaultdict(list)
    for event in events:
        if event.kind not in TOP_UPS:
            posted[event.subject or event.key or EXPIRY, event.date].append(event)
    life = Life(card.sold, card.expires, card.status == "expired")
    owed = {(debit.subject, debit.day): debit for debit in debits(life, [*_happenings(events), *new_calls])}
    for (subject, day), earlier in posted.items():
        owed.setdefault((subject, day), Debit(subject, day, earlier[0].text))

    def takes_more(slot: tuple[str, date]) -> bool:
        return owed[slot].amount + total(event.amount for event in posted[slot]) >= ZERO

    calls = {call.cost.subject: call for call in new_calls}
    for slot in sorted(owed, key=takes_more):  # what goes back comes first, so the balance never dips below zero
        _post(card, owed[slot], posted[slot], calls.get(owed[slot].subject))


def taken_for(call: CardEvent) -> Decimal:
    """What the call has cost the card, with its corrections."""
    corrections = call.card.events.filter(kind="correction", subject=call.key)
    return -call.amount - total(event.amount for event in corrections)
