"""A parallel month: the old system's charges beside this one's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q, Sum

from common.dates import Month
from common.money import ZERO, total
from customers.models import Account, Company
from invoicing.models import Invoice, InvoiceLine, OldCharge

Key = tuple[str, str]  # element and jurisdiction; blank stands for all the rest


@dataclass(frozen=True)
class Compared:
    element: str
    jurisdiction: str
    old: Decimal
    ours: Decimal

    @property
    def difference(self) -> Decimal:
        return self.ours - self.old


@dataclass(frozen=True)
class AccountCompared:
    account: Account
    invoice: Invoice | None
    parts: Sequence[Compared]
    in_old: bool

    @property
    def whole(self) -> Compared:
        return Compared("", "", total(part.old for part in self.parts), total(part.ours for part in self.parts))


def _beside(old: dict[Key, Decimal], ours: dict[Key, Decimal]) -> list[Compared]:
    """Our lines are added up to the detail in which the old system gives its own."""
    by_jurisdiction = any(jurisdiction for _, jurisdiction in old)
    sums: dict[Key, Decimal] = defaultdict(lambda: ZERO)
    for (element, jurisdiction), amount in ours.items():
        keys = [(element, jurisdiction), (element, ""), ("", jurisdiction), ("", "")]
        alone = (element, jurisdiction if by_jurisdiction else "")
        closest = next((key for key in keys if key in old), alone)
        sums[closest] += amount
    found = [Compared(*key, old.get(key, ZERO), sums[key]) for key in sorted(old.keys() | sums.keys())]
    return [one for one in found if one.old or one.ours]


def compare(period: Month, company: Company | None = None) -> Iterator[AccountCompared]:
    """Each account that either system billed for the period, by BAN. Drafts count."""
    charges = OldCharge.objects.filter(period=period)
    invoices = Invoice.objects.filter(period=period, status__in=["draft", "issued"])
    old: dict[int, dict[Key, Decimal]] = defaultdict(dict)
    ours: dict[int, dict[Key, Decimal]] = defaultdict(dict)
    for charge in charges:
        old[charge.account_id][charge.element, charge.jurisdiction] = charge.amount
    lines = InvoiceLine.objects.filter(invoice__in=invoices).order_by()
    sums = lines.values_list("invoice__account", "element", "jurisdiction").annotate(Sum("amount"))
    for pk, element, jurisdiction, amount in sums:
        ours[pk][element, jurisdiction] = amount
    by_account = {invoice.account_id: invoice for invoice in invoices.defer("terms", "summary")}
    accounts = Account.objects.filter(Q(pk__in=charges.values("account")) | Q(pk__in=invoices.values("account")))
    for account in accounts.filter(company=company) if company else accounts:
        in_old = account.pk in old
        yield AccountCompared(account, by_account.get(account.pk), _beside(old[account.pk], ours[account.pk]), in_old)
