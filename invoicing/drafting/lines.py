"""The lines of one account's bill, in the order in which they depend on each other."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from common.dates import Month, add_months
from common.money import ZERO, count
from common.timeline import Timeline
from invoicing.drafting.accounts import AccountFacts
from invoicing.drafting.items import levies_on
from invoicing.drafting.outage_credits import priced_outages, standing_of
from invoicing.drafting.restating import Restater, credited_estimates
from invoicing.drafting.usage import Calls
from invoicing.models import Invoice
from invoicing.rules import finance
from invoicing.rules.account_lines import adjustment_lines, returned_check_lines
from invoicing.rules.deposits import DepositTerms, Occasion, deposit_lines
from invoicing.rules.facilities import OneOff, one_off_lines
from invoicing.rules.history import DRAFT, History
from invoicing.rules.lines import KINDS, Line, Rated
from invoicing.rules.monthly import rate_services
from invoicing.rules.netting import complete_corrections, replacement_lines
from invoicing.rules.outages import outage_lines
from invoicing.rules.receivables import Bill, Books
from invoicing.rules.replaying import books_on
from invoicing.rules.states import check_states
from invoicing.rules.taxes import tax_lines
from invoicing.rules.unpriced import unpriced_warnings
from tariffs.library import plain
from usage.directory import TOO_OLD

OLD_USAGE_MONTHS = 24  # with no back-billing limit, older calls get a warning
NEEDS_APPROVAL = "older than the back-billing limit, and not chargeable without a manager's approval"


class BillLines:
    """Calculates them into `rated`. It raises Missing if the bill must be held."""

    def __init__(self, account: AccountFacts, calls: Calls, period: Month, bill_date: date, oldest: date) -> None:
        self.account, self.calls, self.pk = account, calls, account.account.pk
        self.period, self.bill_date, self.oldest = period, bill_date, oldest
        self.first_day, self.last_day = account.cycle.first(period), account.cycle.last(period)
        self.rated = Rated()
        self.charges: list[OneOff] = []  # those that it bills
        self.estimates: list[int] = []  # the parts of the replaced estimates that it credits
        self.facts = calls.facts(self.pk, period, bill_date)
        self.terms = account.terms(period, bill_date).payment
        tariff = account.tariff_ids.on(self.first_day)
        self.levies = levies_on(account.installation.levies, self.last_day, tariff, self.pk)
        self.billed = account.history.billed_by_key()

    def history(self, lines: Sequence[Line] | None = None) -> History:
        """The account's books as they will be with the lines so far."""
        due = self.terms.due_date(self.bill_date)
        bill = Bill(DRAFT, "this bill", self.bill_date, due, ZERO, ZERO, self.terms, self.period)
        return self.account.history.with_draft(bill, self.rated.lines if lines is None else lines)

    def books(self) -> Books:
        return books_on(self.history(), self.bill_date, for_billing=True)

    def add_usage(self, replaced: Mapping[str, set[int]]) -> None:
        """`replaced` has, by invoice number, the billed estimates whose real records have come."""
        self.calls.rate(self.pk, self.facts, self.rated)
        for bill in self.account.history.issued:
            if bill.number not in replaced:
                continue
            if parts := replaced[bill.number] - credited_estimates(self.pk):
                invoice = Invoice.objects.select_related("snapshot").get(pk=bill.id)
                Restater(self.account, invoice).credit_estimates(parts, self.rated)
                self.estimates += sorted(parts)

    def add_services(self) -> None:
        standing = replace(standing_of(self.account), oldest=self.oldest)
        rate_services(self.facts, self.rated, self.account.services, standing)
        opens = self.account.cycle.first(self.account.starts)
        for charge in self.account.charges:
            if not opens <= charge.date <= self.last_day:
                continue
            if charge.date < self.oldest:
                self.rated.warn(f"Charge {charge.reference} of {charge.date} is {NEEDS_APPROVAL}.")
            else:
                self.charges.append(charge)
                self.rated.add(one_off_lines(self.facts, self.rated, charge))

    def add_corrections(self, new: Iterable[Line], before: Sequence[Line]) -> None:
        """Some lines, with the tax and the offsets of those that correct an earlier invoice."""
        lines = list(new)
        more = complete_corrections(self.history(before), lines, self.levies, self.rated)
        self.rated.lines = [*before, *lines, *more]

    def add_deposits(self, books: Books, *, has_charges: bool) -> None:
        account, stored = self.account, self.account.installation.stored_terms
        days = {*account.tariff_ids.days, *(day for tariff in account.tariff_ids.values for day in stored[tariff].days)}
        in_force = [(day, stored[account.tariff_ids.on(day)]) for day in sorted(days)]
        dated = [(day, plain(DepositTerms, rows.on(day))) for day, rows in in_force if rows.covers(day)]
        terms = Timeline([(None, dated[0][1]), *dated[1:]])
        ends = account.account.billing_ends
        bounced = [one.returned for one in account.returns if one.returned <= self.bill_date]
        is_final = bool(ends) and self.period >= ends
        occasion = Occasion(self.last_day, is_final, has_charges, bounced)
        self.rated.lines += deposit_lines(account.deposits, occasion, terms, books, self.billed)

    def add_taxes(self) -> None:
        circuits = (service.values[0] for service in self.account.services)
        in_service = (
            one for one in circuits if one.starts <= self.last_day and (one.ends or date.max) >= self.first_day
        )
        numbers = {circuit.number for circuit in in_service} - {""}
        self.rated.lines += list(tax_lines(self.levies, self.rated.lines, len(numbers), self.account.history.levies))

    def warn_of_calls(self) -> None:
        left_out: dict[str, int] = defaultdict(int)
        for one, verdict in self.calls.left_out[self.pk]:
            if verdict.state == "suspended":
                left_out["in suspense, and not on this bill"] += one.calls
            elif verdict.cause == TOO_OLD:
                left_out[NEEDS_APPROVAL] += one.calls
        for why, calls in left_out.items():
            self.rated.warn(f"{count(calls, 'call')} of this account {'is' if calls == 1 else 'are'} {why}.")
        first = min((one.first_day for one in self.calls.waiting[self.pk]), default=date.max)
        if self.terms.back_billing_months is None and first < add_months(self.bill_date, -OLD_USAGE_MONTHS):
            self.rated.warn(f"It bills calls from as far back as {first}, which is over {OLD_USAGE_MONTHS} months ago.")

    def calculate(self, replaced: Mapping[str, set[int]]) -> list[Line]:
        """All of the bill's lines, in the order in which it prints them."""
        account, rated, history = self.account, self.rated, self.account.history
        self.warn_of_calls()
        self.add_usage(replaced)
        self.add_services()
        check_states(self.facts, rated.lines, rated)
        outages = priced_outages(account, self.facts, rated.lines, rated)
        rated.require_complete()
        rated.warnings += unpriced_warnings(rated.lines)

        has_charges = bool(rated.lines)
        if has_charges and self.last_day >= account.installation.today:
            rated.warn(f"Its period runs through {self.last_day}, so later calls will be on its next bill.")
        returns = [one for one in account.returns if one.returned <= self.bill_date]
        rated.lines += outage_lines(outages, history.lines, self.last_day)
        rated.lines += returned_check_lines(self.facts, returns, history, self.billed)
        self.add_corrections(rated.lines, [])
        self.add_corrections(finance.late_lines(self.books(), history, self.billed), rated.lines)
        self.add_taxes()
        rated.lines += adjustment_lines(history, self.bill_date, self.billed)
        if history.cancelled:
            rated.lines += list(replacement_lines(self.history(), rated))
        books = self.books()
        rated.lines += finance.interest_lines(books, self.billed)
        if history.cancelled:
            rated.lines += finance.cancellation_interest_lines(books, self.history(), self.billed)
        if account.deposits:
            self.add_deposits(books, has_charges=has_charges)
        return sorted(rated.lines, key=lambda line: KINDS.index(line.kind))
