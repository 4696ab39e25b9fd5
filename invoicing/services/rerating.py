"""Pricing an issued month again, after a wrong rate or route is corrected."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from common.dates import Month
from common.errors import Refused
from common.money import ZERO, dollars, total
from customers.facts import struck_factors
from customers.models import Audit, Charge
from customers.rules.factors import Factor
from invoicing.books.replay import day_for_next_bill, issued
from invoicing.models import Adjustment, Invoice
from invoicing.rules.facilities import one_off_lines, settle_again
from invoicing.rules.facts import Facts
from invoicing.rules.lines import Line, Rated, arithmetic
from invoicing.rules.taxes import Levy, tax_lines
from invoicing.services import ledger, rating
from invoicing.services.account_lines import recurring_billed
from invoicing.services.adjustments import make_adjustment
from tariffs.library import load_library
from tariffs.services import mark_rates_used
from usage.services.claims import tallies_by_id

RERATED = ("usage", "recurring", "nonrecurring")


@dataclass(frozen=True)
class Rerating:
    lines: list[dict[str, Any]]
    changes: list[dict[str, str]]
    rates: set[tuple[int, Decimal]]
    follows: int | None  # the re-rating that it was compared with

    @property
    def difference(self) -> Decimal:
        return total(Decimal(change["difference"]) for change in self.changes)


def _entry(line: Line) -> dict[str, Any]:
    span = f"{line.first_day} to {line.last_day}" if line.first_day else ""
    traffic = line.traffic.replace("ordinary", "").replace("_", "-")
    about = [line.reference or line.office, line.direction, line.routing, traffic, line.jurisdiction, span]
    working = "" if "calls" in line.detail else arithmetic(line.quantity, line.rate, line.multipliers)
    return {
        "id": f"{line.group}:{line.jurisdiction}:{line.element}" if line.kind == "recurring" else line.key,
        "kind": line.kind,
        "what": f"{line.description.split(':')[0]} ({', '.join(filter(None, about))})".removesuffix(" ()"),
        "words": f"{working} = {dollars(line.amount)}" if working else dollars(line.amount),
        "amount": str(line.amount),
        "section": line.section,
        "line": asdict(line) if line.kind == "recurring" else None,  # later credits go by its price
    }


def _by_key(lines: Iterable[Line]) -> dict[str, list[Line]]:
    found = defaultdict(list)
    for line in lines:
        found[line.key].append(line)
    return found


def _recurring_again(facts: Facts, rated: Rated, invoice: Invoice, billed: Iterable[Line]) -> Iterator[Line]:
    circuits = {circuit.id: circuit for circuit in rating.circuits_of(invoice.account)}
    earlier = _by_key(recurring_billed(invoice.account, before=facts.period))
    for key, lines in _by_key(billed).items():
        yield from settle_again(facts, rated, circuits[lines[0].service_id or 0], lines, earlier[key])


def _lines_again(invoice: Invoice, billed: list[Line]) -> list[Line]:
    """With the calls, factors and measured percents that the invoice had: those never change a bill."""
    account, basis, period = invoice.account, invoice.snapshot.basis, Month(invoice.period)
    struck = struck_factors(account)
    factors = [
        Factor(**f | {"received": date.fromisoformat(f["received"])}) for f in basis["factors"] if f["id"] not in struck
    ]
    sums, rated = rating.Sums(account, basis["last_batch"]), Rated()
    facts = rating.facts_for(account, period, invoice.bill_date, load_library(), sums, factors)
    rating.rate_usage(facts, sums, tallies_by_id(basis["tallies"]), rated)
    rated.add(_recurring_again(facts, rated, invoice, (line for line in billed if line.kind == "recurring")))
    for charge in rating.one_offs(Charge.objects.filter(pk__in=basis["charges"])):
        rated.add(one_off_lines(facts, rated, charge))
    rated.require_complete()
    levies = [Levy(**x | {"percent": Decimal(x["percent"])}) for x in basis["levies"] if x["percent"] is not None]
    others = [line for line in billed if line.kind not in (*RERATED, "tax")]
    flat = [line for line in billed if line.kind == "tax" and line.rate is not None]
    return [*rated.lines, *tax_lines(levies, [*rated.lines, *others], 0), *flat]


def _last_rerating(invoice: Invoice) -> Adjustment | None:
    return invoice.adjustments.filter(kind="rerating").exclude(status="declined").order_by("pk").last()


def work_out_rerating(invoice: Invoice) -> Rerating:
    if invoice.status != "issued":
        raise Refused("Only an issued invoice is re-rated. Recalculate a draft.")
    billed, last = [rating.plain_line(row) for row in invoice.lines.all()], _last_rerating(invoice)
    before = {e["id"]: e for e in (last.lines if last else (_entry(n) for n in billed if n.kind in (*RERATED, "tax")))}
    lines = _lines_again(invoice, billed)
    after = {entry["id"]: entry for entry in map(_entry, lines)}
    changes = []
    for key in before | after:
        old, new = before.get(key, {}), after.get(key, {})
        if difference := Decimal(new.get("amount", ZERO)) - Decimal(old.get("amount", ZERO)):
            about = {name: (new or old)[name] for name in ("kind", "what", "section")}
            words = {"was": old.get("words", "nothing"), "now": new.get("words", "nothing")}
            changes.append({**about, **words, "difference": str(difference)})
    rates = {
        (line.rate_id, line.rate)
        for line in lines
        if line.rate_id and line.rate is not None and not line.detail.get("credit")
    }
    return Rerating(list(after.values()), changes, rates, last.pk if last else None)


def rerate_invoice(invoice: Invoice, day: date, reason: str, user: Any = None) -> Adjustment | None:
    """Put the difference on the next bill. Returns None if there is none, so that doing it twice is harmless."""
    rerating = work_out_rerating(invoice)
    if not rerating.changes:
        return None
    with transaction.atomic():
        ledger.lock_books()
        last = _last_rerating(invoice)
        if (last.pk if last else None) != rerating.follows or (last and last.status != "posted"):
            raise Refused("An earlier re-rating of this invoice is still under way or waits for approval.")
        mark_rates_used(rerating.rates)
        invoice.refresh_from_db()
        adjustment = Adjustment(account=invoice.account, kind="rerating", invoice=invoice, date=day, reason=reason)
        adjustment.amount, adjustment.changes, adjustment.lines = rerating.difference, rerating.changes, rerating.lines
        adjustment.billing_error = True
        return make_adjustment(adjustment, user)


def rerate_contested(audit: Audit) -> None:
    """No records came, so the bills that used the factor take the earlier one (Horizon 2.9.2(H))."""
    account = audit.factor.account
    struck = struck_factors(account)
    for invoice in issued(account).select_related("snapshot").order_by("period"):
        if struck.intersection(invoice.snapshot.basis["factors_used"]):
            day = max(min(audit.closed or date.max, day_for_next_bill(account)), invoice.bill_date)
            rerate_invoice(invoice, day, f"{audit}: no records bore out the PIU")
