"""Whose calls a tally holds. Suspense is worked out from this each time, so it clears by itself."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.db.models import Prefetch, Q, QuerySet
from django.dispatch import Signal

from common.dates import Month
from customers.models import Account, Cic, Office, Service
from usage.models import Part, Tally

RECORDING_POINT = "#"  # marks an office that was known only by its recording point when the call was loaded
cards_wanted = Signal()  # with `serials`; a receiver answers with those that are prepaid cards
UNKNOWN_CIC, UNKNOWN_OFFICE, UNKNOWN_NUMBER, UNKNOWN_CARD = (
    "Unknown CIC",
    "Unknown office",
    "Unknown billed number",
    "Unknown card",
)
FEW_PAYERS = 400  # up to this many are looked up by name, so that one bill does not read every account
TOO_EARLY, CLOSED = "Before billing starts", "Account closed"


@dataclass(frozen=True)
class Verdict:
    state: str  # waiting, suspended or not_chargeable
    cause: str = ""
    subject: str = ""
    account: int | None = None


def office_names() -> dict[str, str]:
    """The CLLI for each name by which a stored call may give its office."""
    names: dict[str, str] = {}
    for clli, point in Office.objects.values_list("clli", "recording_point"):
        names |= {clli: clli, **({RECORDING_POINT + point: clli} if point else {})}
    return names


def live_tallies() -> QuerySet[Tally]:
    return Tally.objects.exclude(part__batch__status="withdrawn")


class Directory:
    def __init__(self, payers: Collection[str]) -> None:
        self.offices = office_names()
        cics, services = Cic.objects.order_by(), Service.objects.exclude(number="").order_by("starts")
        if len(payers) < FEW_PAYERS:
            cics, services = cics.filter(code__in=payers), services.filter(number__in=payers)
        holder = ("account", "account__billing_starts", "account__billing_ends")
        self.cics: dict[str, int] = {}
        self.open: dict[int, tuple[str, str]] = {}
        self.numbers: dict[str, list[tuple[Month, int]]] = defaultdict(list)
        for code, account, first, last in cics.values_list("code", *holder):
            self.cics[code], self.open[account] = account, (first, last)
        for number, starts, account, first, last in services.values_list("number", "starts", *holder):
            self.numbers[number].append((Month.of(starts), account))
            self.open[account] = first, last
        serials = {payer for payer in payers if len(payer) > 10}
        self.cards = (
            {card for _, known in cards_wanted.send(Directory, serials=serials) for card in known or ()}
            if serials
            else set()
        )

    def _holder(self, number: str, month: str) -> int | None:
        """Whoever last took the number by that month, or else its first holder."""
        holders = self.numbers.get(number, [])
        by_then = [account for since, account in holders if since <= month]
        return by_then[-1] if by_then else holders[0][1] if holders else None

    def judge(self, kind: str, payer: str, office: str, month: str) -> Verdict:
        if kind == "prepaid":
            return Verdict("waiting") if payer in self.cards else Verdict("suspended", UNKNOWN_CARD, payer)
        account = self.cics.get(payer) if kind == "access" else self._holder(payer, month)
        if account is None:
            return Verdict("suspended", UNKNOWN_CIC if kind == "access" else UNKNOWN_NUMBER, payer)
        if kind == "access" and office not in self.offices:
            return Verdict("suspended", UNKNOWN_OFFICE, office, account)
        starts, ends = self.open[account]
        if month < starts or (ends and month > ends):
            return Verdict("not_chargeable", TOO_EARLY if month < starts else CLOSED, payer, account)
        return Verdict("waiting", account=account)


def tallies_of(account: Account) -> QuerySet[Tally]:
    """All that its CICs and numbers name, billed or not."""
    cics, numbers = account.cics.values("code"), account.services.values("number")
    mine = Q(kind="access", payer__in=cics) | Q(kind="retail", payer__in=numbers)
    parts = Prefetch("part", Part.objects.select_related("batch").defer("days"))  # each is shared by many tallies
    return live_tallies().filter(mine).prefetch_related(parts)


def billable(account: Account, tallies: QuerySet[Tally]) -> list[Tally]:
    found = list(tallies.order_by("pk"))
    directory = Directory({tally.payer for tally in found}) if found else None
    verdict = Verdict("waiting", account=account.pk)
    return [t for t in found if directory and directory.judge(t.kind, t.payer, t.office, t.month) == verdict]
