"""What stands billed on a stored invoice or line, and what is left of a claim."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal

from common.money import ZERO, total
from invoicing.books.histories import history_of, plain_lines
from invoicing.books.legs import LEDGER_OF_KIND
from invoicing.models import Hold, Invoice, InvoiceLine
from invoicing.rules import standing
from invoicing.rules.differences import Difference
from invoicing.rules.history import History
from invoicing.rules.lines import charge_of
from invoicing.rules.naming import spread
from invoicing.rules.standing import Posting


class Standing:
    """Of an invoice, or for a canceled one of whichever replaced it."""

    def __init__(self, invoice: Invoice, history: History | None = None) -> None:
        self.history = history or history_of(invoice.account_id)
        self.id = self.history.current(invoice.pk) or invoice.pk
        self.postings = [one for one in standing.postings(self.history) if one.invoice == self.id]
        self.lines = InvoiceLine.objects.filter(invoice=self.id)

    @property
    def own_charges(self) -> Decimal:
        """Nothing for a draft."""
        return standing.own_charges(self.history, self.id) if self.id in self.history.by_id else ZERO

    @property
    def whole(self) -> Decimal:
        return standing.stands_billed(self.own_charges, self.postings, self.id)

    def by_charge(self) -> dict[str, Decimal]:
        found: dict[str, Decimal] = defaultdict(Decimal)
        for line in self.lines.only("kind", "key", "group", "jurisdiction", "element", "amount", "charge"):
            found[charge_of(line)] += ZERO if line.charge else line.amount
        for one in self.postings:
            found[one.charge] += one.amount
        return found

    def of(self, charges: Collection[str]) -> Decimal:
        """With none named, of the whole invoice."""
        if not charges:
            return self.whole
        by_charge = self.by_charge()
        return min(total(by_charge[charge] for charge in set(charges)), self.whole)

    def in_dispute(self, charges: Collection[str] = ()) -> Decimal:
        """What is left of its open claims, or of those that name only these charges."""
        back = standing.given_back(self.history)
        claims = [
            one for one in self.history.claims if not one.decided and self.history.current(one.invoice) == self.id
        ]
        if charges:
            claims = [one for one in claims if one.charges and set(one.charges) <= set(charges)]
        return total(claim.amount - back[claim.key] for claim in claims)

    @property
    def settled(self) -> bool:
        return standing.is_settled(self.history, self.id)

    def spread(self, amount: Decimal, charges: Collection[str]) -> list[Difference]:
        """Nothing if those charges cannot take all of a credit, which then names the invoice as a whole."""
        if not charges or -amount > self.of(charges):
            return []
        lines = [line for line in plain_lines(self.lines) if charge_of(line) in charges]
        return spread(amount, lines, self.by_charge(), LEDGER_OF_KIND, self.history.levies.get(self.id, ()))


def still_billed(invoice: Invoice, lines: Collection[InvoiceLine] = ()) -> Decimal:
    """What stands billed on the invoice, or on these of its lines, and is not in dispute."""
    found = Standing(invoice)
    charges = {charge_of(line) for line in lines}
    left = found.whole - found.in_dispute()
    if charges:
        left = min(left, found.of(charges) - found.in_dispute(charges))
    return max(left, ZERO)


def claim_left(key: str) -> Decimal:
    """A claim's amount, less what corrections gave back while it was open."""
    hold = Hold.objects.select_related("invoice").get(key=key)
    return hold.amount - standing.given_back(history_of(hold.invoice.account_id, whole=False))[key]


@dataclass(frozen=True)
class Story:
    """All that has happened to one charge."""

    billed: Decimal
    postings: Sequence[Posting]
    of_invoice: Sequence[Posting]  # credits and extra charges that name only its invoice

    @property
    def stands(self) -> Decimal:
        return self.billed + total(one.amount for one in self.postings)


def story_of(line: InvoiceLine) -> Story:
    every = Standing(line.invoice).postings if line.invoice.status == "issued" else []
    own = [one for one in every if one.charge == charge_of(line) and not line.charge]
    return Story(line.amount, own, [one for one in every if not one.charge and not one.billed_anew])
