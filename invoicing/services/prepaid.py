"""Prepaid cards (New Horizons 3.5.4 and 4.4). What is unused on them is a liability in the ledger."""

import logging
import re
import secrets
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils.crypto import salted_hmac

from common.dates import add_months
from common.errors import Missing, Refused
from common.money import ZERO, dollars, percent_of, plain, total, up_to_cent
from common.saving import lock, save_record, update
from customers.models import Company
from customers.rules.pricing import Price, Pricer
from invoicing.drafting.items import taxes_on
from invoicing.drafting.places import centers_for
from invoicing.models import Card, CardBatch, CardEvent
from invoicing.rules.cards import CardCall, Cost
from invoicing.rules.jurisdiction import seconds
from invoicing.rules.retail import charge_call, elements_for, jurisdiction_of, periods_at
from invoicing.services import ledger
from invoicing.services.card_history import record, settle_card, taken_for
from tariffs.library import load_library, terms_on
from tariffs.rules.book import Library, Use
from tariffs.services import mark_rates_used
from usage.directory import live_tallies
from usage.models import Tally
from usage.records import Call
from usage.services.claims import claim_tallies
from usage.store.calls import read_calls

log = logging.getLogger(__name__)
DEBITED = "prepaid"  # stands in a tally where an invoice's number would
CODE_DIGITS = 14
BLOCKED = re.compile(r"900\d{7}|([2-9]\d\d)?976\D?\d{4}")


def hash_code(code: str) -> str:
    """Keyed with the installation's secret, so a copy of the database alone gives no code away."""
    return salted_hmac("prepaid card", "".join(filter(str.isdigit, code)), algorithm="sha256").hexdigest()


def _serial(batch: CardBatch, position: int) -> str:
    """Twelve digits, so that it can never be taken for a telephone number."""
    return f"7{batch.pk:07}{position:04}"


def _new_code() -> str:
    """It never starts with a zero, which a spreadsheet would drop."""
    lowest = 10 ** (CODE_DIGITS - 1)
    return str(lowest + secrets.randbelow(9 * lowest))


@transaction.atomic
def issue_cards(batch: CardBatch) -> list[tuple[str, str]]:
    """Each card's serial and code. The codes are not kept, and cannot be shown again."""
    save_record(batch)
    codes = [(_serial(batch, position), _new_code()) for position in range(1, batch.size + 1)]
    Card.objects.bulk_create(Card(batch=batch, serial=serial, code_hash=hash_code(code)) for serial, code in codes)
    return codes


def _last_day(card: Card, day: date) -> date:
    months = terms_on(card.batch.program.tariff, day).prepaid_months
    return card.batch.printed_expiry or max(add_months(day, months), card.expires or day)


def check_unsold(card: Card) -> None:
    if card.status != "unsold":
        raise Refused(f"{card} is already sold.")


def check_sold(card: Card) -> None:
    if card.status == "unsold":
        raise Refused(f"{card} is not active, because it has not been sold yet.")


@transaction.atomic
def sell_cards(cards: Iterable[Card], day: date, user: User | None = None) -> None:
    """Calls that were loaded before the sale was entered are debited now."""
    ledger.lock_books()
    for card in cards:
        check_unsold(lock(card))
        if (last := _last_day(card, day)) < day:
            raise Refused(f"{card} expired on its printed date, {last}.", "day")
        update(card, status="active", sold=day, expires=last)
        record(card, "sale", day, "Sold", {"cash": card.batch.face_value}, by=user)
        settle_card(card)


def _require_active(card: Card, day: date) -> None:
    """On that day: the card may have expired since."""
    check_sold(lock(card))
    if not (card.sold and card.expires and card.sold <= day <= card.expires):
        raise Refused(f"{card} is not active on {day}.")


@transaction.atomic
def recharge_card(card: Card, day: date, amount: Decimal, user: User | None = None) -> None:
    ledger.lock_books()
    _require_active(card, day)
    if amount <= 0:
        raise Refused("A recharge must be more than zero.", "amount")
    if (last := _last_day(card, day)) != card.expires:
        update(card, status="active", expires=last)
    record(card, "recharge", day, "Recharged", {"cash": amount}, by=user)
    settle_card(card)


@transaction.atomic
def credit_bad_call(call: CardEvent, day: date, trouble: str, user: User | None = None) -> None:
    """One unit back, once for a call. A unit of less than a cent is a cent."""
    ledger.lock_books()
    card, library = call.card, load_library()
    _require_active(card, day)
    if call.kind != "call" or not taken_for(call) or card.events.filter(key=f"credit:{call.pk}").exists():
        raise Refused("That is not a charged call, or it was already credited.")
    if day < call.date:
        raise Refused(f"That is before the call was made on {call.date}.", "day")
    program = card.batch.program
    price = Pricer(library, library[program.tariff.slug]).price(program.code, call.date, Use(period="day"))
    unit = up_to_cent(price.rate) if price else ZERO
    record(card, "credit", day, f"One unit back: {trouble}", {"allowances": unit}, key=f"credit:{call.pk}", by=user)
    settle_card(card)


@transaction.atomic
def expire_cards(today: date) -> None:
    ledger.lock_books()
    for card in Card.objects.filter(status="active", expires__lt=today):
        settle_card(update(card, status="expired"))


def _why_barred(call: Call, state: str) -> str:
    if BLOCKED.fullmatch(call.called):
        return "A 900 or 976 call, which the switch should have blocked"
    if jurisdiction_of(call, state) == "interstate":
        return "An interstate call, which this tariff does not price"
    return ""


def _price_call(card: Card, call: Call, library: Library) -> tuple[CardCall, list[Price]]:
    """Its full price, even if the card seems unsold or expired: a sale or recharge may be entered later."""
    zone, program = Company.current().zone, card.batch.program
    pricer = Pricer(library, library[program.tariff.slug])
    local = call.start.astimezone(zone)
    day, subject = local.date(), f"call:{call.key}"
    started = call.start.astimezone(UTC).isoformat()
    text = f"{local:%H:%M} to {call.called or 'an unknown number'}, {plain(seconds(call.tenths))} seconds"
    if barred := _why_barred(call, pricer.book.state):
        return CardCall(day, started, Cost(subject, text, ZERO), barred=barred), []
    terms, centers = pricer.book.terms(day).retail, centers_for([call])
    elements = [pricer.element(program.code), *elements_for(pricer, call, zone)]
    attempts = {element: charge_call(pricer, element, call, terms, zone, centers) for element in elements}
    charges = {element: charge for element, charge in attempts.items() if charge}
    if elements[0] not in charges:
        raise Missing(f"{program.name} is discontinued on {day}. Give it a rate for the cards that are still out.")
    taxes = taxes_on(day, program.tariff_id)
    percents = [tax.percent for tax in taxes if tax.on_prepaid and tax.percent and tax.jurisdiction != "interstate"]

    def taxed(subject: str, text: str, amount: Decimal) -> Cost:
        tax = total(percent_of(amount, percent) for percent in percents)
        return Cost(subject, f"{text}, tax {dollars(tax)}" if tax else text, amount, tax)

    text += ": " + ", ".join(f"{element.name} {dollars(charge.amount)}" for element, charge in charges.items())
    cost = taxed(subject, text, total(charge.amount for charge in charges.values()))
    prices = [price for charge in charges.values() for price in charge.prices]
    fees = []
    for element in pricer.book.elements_on(day, ["prepaid_card"]):
        if fee := pricer.price(element.code, day, Use(period=periods_at(local, terms)[0])):
            fees.append(taxed(f"fee:{element.code}"[:60], element.name, up_to_cent(fee.rate)))
            prices.append(fee)
    return CardCall(day, started, cost, tuple(fees)), prices


def waiting_tallies() -> QuerySet[Tally]:
    """The loaded calls of known cards that are not debited yet."""
    waiting = live_tallies().filter(kind="prepaid", invoice_number="", payer__in=Card.objects.values("serial"))
    return waiting.select_related("part__batch").defer("part__days")


@transaction.atomic
def _debit_card(serial: str, tallies: Sequence[Tally], calls: Iterable[Call], library: Library) -> None:
    ledger.lock_books()
    claim_tallies([tally.pk for tally in tallies], DEBITED)
    card = Card.objects.get(serial=serial)
    priced = [_price_call(card, call, library) for call in calls if call.tenths]
    settle_card(card, [call for call, _ in priced])
    mark_rates_used({(price.rate_id, price.rate) for _, prices in priced for price in prices if price.rate_id})


def debit_cards() -> None:
    """Debit each call once, in the order in which they were made. A card that lacks a rate waits."""
    if not (waiting := list(waiting_tallies())):
        return
    library, tallies, calls = load_library(), defaultdict(list), defaultdict(list)
    for tally in waiting:
        tallies[tally.payer].append(tally)
    for call in read_calls(waiting):
        calls[call.billed_number].append(call)
    for serial in tallies:
        try:
            _debit_card(serial, tallies[serial], calls[serial], library)
        except Refused as refusal:
            log.warning("the calls of card %s were not debited: %s", serial, refusal)


def why_waiting(card: Card) -> str:
    """What keeps the card's calls from being debited, found by a trial that is rolled back."""
    if not (tallies := list(waiting_tallies().filter(payer=card.serial))):
        return ""
    try:
        calls, library = read_calls(tallies), load_library()
        with transaction.atomic():
            _debit_card(card.serial, tallies, calls, library)
            transaction.set_rollback(True)
    except Refused as refusal:
        return str(refusal)
    return "they will be with the next file of calls, or within the hour while the server runs."
