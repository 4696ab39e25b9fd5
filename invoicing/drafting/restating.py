"""Pricing an issued invoice again from today's dated facts, with the calls, factors and taxes that it had."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from common.dates import Month
from common.money import count, total
from customers.filed import struck_factors
from customers.models import Charge
from invoicing.books.histories import plain_lines
from invoicing.books.limits import oldest_days
from invoicing.drafting.accounts import AccountFacts
from invoicing.drafting.items import charges_by_account
from invoicing.drafting.usage import measured_from, rate_sets, with_usage_billed
from invoicing.models import Invoice, Snapshot
from invoicing.rules import restating
from invoicing.rules.billed_days import billed_days, share_billed
from invoicing.rules.differences import Difference
from invoicing.rules.facilities import one_off_lines
from invoicing.rules.facts import Facts
from invoicing.rules.jurisdiction import Measurements
from invoicing.rules.lines import Line, Rated, charge_of, rates_of
from invoicing.rules.monthly import priced_again
from invoicing.rules.netting import double_credits, offsets_on
from invoicing.rules.restating import Owed
from invoicing.rules.standing import postings
from usage.models import Part, Tally
from usage.records import CallSet, DaySum
from usage.sorting import REPLACED, replaced_estimates, sets_of, sort_calls


@dataclass(frozen=True)
class Rerating:
    """What re-rating one invoice would post."""

    invoice: Invoice
    changes: list[Difference] = field(default_factory=list)
    moves: list[CallSet] = field(default_factory=list)  # calls that are not this account's to pay for
    barred: list[Difference] = field(default_factory=list)  # undercharges older than the back-billing limit
    monthly_lines: list[Line] = field(default_factory=list)
    rates: set[tuple[int, Decimal]] = field(default_factory=set)

    @property
    def difference(self) -> Decimal:
        return total(change.difference for change in self.changes)

    @property
    def moves_in_words(self) -> str:
        calls = count(sum(one.calls for one in self.moves), "call")
        return f"Taken off it: {calls} that this account does not pay for. Whoever does is billed for them next."

    @property
    def found(self) -> bool:
        return bool(self.changes or self.moves)


def credited_estimates(account: int) -> set[int]:
    """The parts of the estimates that a bill has credited, since real records came."""
    issued = Snapshot.objects.filter(invoice__account=account, invoice__status="issued")
    return {part for parts in issued.values_list("basis__estimates", flat=True) for part in parts or ()}


class Restater:
    """Prices one issued invoice again."""

    def __init__(self, account: AccountFacts, invoice: Invoice) -> None:
        self.account, self.invoice, self.inputs = account, invoice, invoice.snapshot.inputs
        self.lines = plain_lines(invoice.lines.all())
        struck = struck_factors([invoice.account_id])
        self.keeps_piu = struck.isdisjoint(self.inputs.factors_used)
        factors = [factor for factor in self.inputs.factors if factor.id not in struck]
        measurements = Measurements(self._recorded, self.inputs.measured)
        facts = account.facts(Month(invoice.period), invoice.bill_date, measurements, factors)
        self.facts: Facts = with_usage_billed(facts, invoice.account_id)
        self.postings = [one for one in postings(account.history) if one.invoice == invoice.pk]

    def _recorded(self, period: Month) -> Sequence[DaySum]:
        """For a percent that the invoice did not need: from the calls billed by then."""
        numbers = [bill.number for bill in self.account.history.issued if bill.period <= self.invoice.period]
        billed = Tally.objects.filter(invoice_number__in=numbers, month__in=[period, period.plus(1)])
        return measured_from(self.account, sets_of(billed)).recorded(period)

    @cached_property
    def calls(self) -> tuple[list[CallSet], list[CallSet]]:
        """Those that are still the account's, and those that are not. A credited estimate is neither."""
        pk = self.invoice.account_id
        sets = sets_of(Tally.objects.filter(invoice_number=self.invoice.number))
        credited = credited_estimates(pk) if any(one.estimate for one in sets) else set()
        kept: list[CallSet] = []
        moved: list[CallSet] = []
        for one, verdict in sort_calls([one for one in sets if one.part_id not in credited], {}):
            is_its_own = verdict.account == pk and (verdict.state == "waiting" or verdict.cause == REPLACED)
            (kept if is_its_own else moved).append(one._replace(tally=None))
        return kept, moved

    def usage(self, sets: Sequence[CallSet]) -> Rated:
        rated = Rated()
        rate_sets(self.account, self.facts, sets, rated)
        return rated

    def _days_owed(self, rated: Rated) -> Iterator[Owed]:
        services = {service.values[0].id: service for service in self.account.services}
        for batches in billed_days(self.account.history.monthly_lines()).values():
            for billed in (one for one in batches if one.lines[0].invoice_id == self.invoice.pk):
                with rated.noting_gaps():
                    service = services[billed.lines[0].service_id or 0]
                    lines = priced_again(self.facts, rated, service, billed, keep_piu=self.keeps_piu)
                    yield from restating.owed_for_days(lines, billed)

    def _add_nonrecurring(self, rated: Rated) -> None:
        charges = charges_by_account(Charge.objects.filter(pk__in=self.inputs.charges))
        for charge in charges[self.invoice.account_id]:
            billed = [line for line in self.lines if line.key.startswith(f"charge:{charge.id}:")]
            kept = share_billed(billed) if billed and self.keeps_piu else None
            rated.add(one_off_lines(self.facts, rated, charge, kept))

    def _oldest_day(self, day: date) -> date:
        """By the date of the bill that would carry an undercharge found on this day."""
        cycle, pk = self.account.cycle, self.invoice.account_id
        period = cycle.period_of(day)
        bill_date = day if day == cycle.first(period) else cycle.bill_date(period)
        return oldest_days({pk: self.account.back_billing(Month(self.invoice.period), bill_date)}).get(pk, date.min)

    def rerating(self, day: date) -> Rerating:
        """What re-rating the invoice on that day would post."""
        history = self.account.history
        kept, moved = self.calls
        rated = self.usage(kept)
        self._add_nonrecurring(rated)
        days = list(self._days_owed(rated))
        rated.require_complete()
        owed = [*(Owed(line, line.amount) for line in rated.lines), *days]
        lines = [one.line for one in owed]
        reratings = [one for one in history.adjustments if one.kind == "rerating" and one.invoice == self.invoice.pk]
        earlier = [part for one in reratings for part in one.parts]
        calculated = restating.as_calculated(self.lines, self.postings)
        changes = restating.differences(owed, calculated, self.lines, earlier)
        barred = restating.beyond_limit(changes, [*lines, *self.lines], self._oldest_day(day))
        changes = [change for change in changes if change not in barred]
        changes += list(restating.tax_differences(self.inputs.levies, self.lines, earlier, changes))
        changes += offsets_on(history, self.invoice.pk, changes) or double_credits(history, self.invoice.pk)
        barred_charges = {one.charge for one in barred}
        unchanged = {line.group for line in lines if charge_of(line) in barred_charges}
        monthly = [one.line for one in days if one.line.group not in unchanged]
        return Rerating(self.invoice, changes, moved, barred, monthly, rates_of(lines))

    def credit_estimates(self, parts: Collection[int], rated: Rated) -> None:
        """Add the lines that take these replaced estimates off the invoice."""
        kept = self.calls[0]
        before = self.usage(kept)
        after = self.usage([one for one in kept if one.part_id not in parts])
        rated.missing += before.missing
        calculated = restating.as_calculated(self.lines, self.postings)
        rated.lines += restating.estimate_credits(
            before.lines, after.lines, calculated, self.invoice.pk, self.invoice.number
        )
        rated.minutes += after.minutes
        for period, office, direction, jurisdiction, minutes in before.minutes:
            rated.minutes.append((period, office, direction, jurisdiction, -minutes))


def replaced_by_invoice(accounts: Collection[int]) -> dict[str, set[int]]:
    """By invoice number: the parts of the billed estimates whose real records have come, credited or not."""
    numbers = Invoice.objects.filter(account__in=accounts, status="issued").values("number")
    billed = Tally.objects.filter(part__in=Part.objects.filter(batch__estimate=True), invoice_number__in=numbers)
    replaced = replaced_estimates(sets_of(billed))
    found = defaultdict(set)
    for number, part in billed.filter(part__in=replaced).values_list("invoice_number", "part"):
        found[number].add(part)
    return found
