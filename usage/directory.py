"""Who pays for a call, by its day. Suspense is calculated from this each time, so it clears by itself."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.dispatch import Signal

from common.asking import ask
from common.dates import DAY, Month
from common.timeline import Timeline
from customers.models import Account, Office, OfficeAlias, Payer, Service
from usage.models import Tally
from usage.records import OCN, TRUNK

RECORDING_POINT = "#"  # marks an office that was known only by its recording point when the call was loaded
cards_wanted = Signal()  # with `serials`; a receiver answers with those that are prepaid cards
oldest_days_wanted = Signal()  # a receiver answers with the oldest day that each limited account may be billed for

UNKNOWN_CIC = "Unknown CIC"
UNKNOWN_OCN = "Unknown OCN"
NO_PAYER = "No payer on that day or at that office"
UNMAPPED_TRUNK = "Unmapped trunk"
UNKNOWN_OFFICE = "Unknown office"
UNKNOWN_NUMBER = "Unknown billed number"
NOT_IN_SERVICE = "Number not in service on that day"
UNKNOWN_CARD = "Unknown card"
TOO_EARLY = "Before billing starts"
CLOSED = "Account closed"
TOO_OLD = "Older than the back-billing limit"
MOST_NAMED = 900  # up to this many payers are looked up by name, so that one bill does not read every account


class Verdict(NamedTuple):
    """What becomes of an unbilled call. The `subject` is the CIC, office or number that the `cause` is about."""

    state: str  # waiting, suspended or not_chargeable
    cause: str = ""
    subject: str = ""
    account: int | None = None


class Place(NamedTuple):
    """What a payer's scope asks of an office."""

    company: int
    state: str
    lata: str


@dataclass(frozen=True)
class Holder:
    """An account that has a code or number on some days."""

    account: int
    first: date
    last: date
    company: int = 0
    state: str = ""
    lata: str = ""
    office: int | None = None

    def fits(self, office: int | None, place: Place) -> bool:
        in_scope = self.office in (None, office) and self.lata in ("", place.lata) and self.state in ("", place.state)
        return in_scope and self.company == place.company

    @property
    def precedence(self) -> tuple[bool, bool, bool, date]:
        """The narrowest wins, and then the latest to start."""
        return bool(self.office), bool(self.lata), bool(self.state), self.first


def office_names() -> dict[str, str]:
    """The CLLI for each name by which a stored call may give its office."""
    names = dict(OfficeAlias.objects.values_list("name", "office__clli"))
    for clli, point in Office.objects.values_list("clli", "recording_point"):
        names[clli] = clli
        if point:
            names[RECORDING_POINT + point] = clli
    return names


def live_tallies() -> QuerySet[Tally]:
    """Those of every file that is not withdrawn."""
    return Tally.objects.exclude(part__batch__status="withdrawn")


def tallies_naming(accounts: Collection[int]) -> QuerySet[Tally]:
    """Those of any code or number that these accounts ever had. A `Directory` says which are theirs."""
    codes = Payer.objects.filter(account__in=accounts).values_list("code", "ocn")
    numbers = Service.objects.filter(account__in=accounts).exclude(number="").values("number")
    access = Q(kind="access", payer__in={code or OCN + ocn for code, ocn in codes})
    return live_tallies().filter(access | Q(kind="retail", payer__in=numbers))


def _holders(payers: Collection[str]) -> dict[tuple[str, str], list[Holder]]:
    """By the kind of call and its payer."""
    codes, services = Payer.objects.order_by(), Service.objects.exclude(number="").order_by()
    if len(payers) <= MOST_NAMED:
        codes = codes.filter(Q(code__in=set(payers) - {""}) | ~Q(ocn=""))
        services = services.filter(number__in=payers)
    found = defaultdict(list)
    columns = ("code", "ocn", "account", "starts", "ends", "account__company", "state", "lata", "office")
    for code, ocn, account, starts, ends, *scope in codes.values_list(*columns):
        found["access", code or OCN + ocn].append(Holder(account, starts or date.min, ends or date.max, *scope))
    for number, account, starts, ends in services.values_list("number", "account", "starts", "ends"):
        found["retail", number].append(Holder(account, starts, ends or date.max))
    return dict(found)


def _open_days(accounts: Collection[int]) -> dict[int, tuple[date, date]]:
    """The first and last day of each account's billing."""
    rows = Account.objects.filter(pk__in=accounts) if len(accounts) <= MOST_NAMED else Account.objects.all()
    columns = ("pk", "billing_starts", "billing_ends")
    by_month = rows.filter(bill_day=1, earlier=None).order_by()
    found = {
        pk: (Month(starts).first, Month(ends).last if ends else date.max)
        for pk, starts, ends in by_month.values_list(*columns)
    }
    others = rows.exclude(pk__in=by_month.values("pk")).prefetch_related("earlier")
    return found | {account.pk: account.billing_days() for account in others}


class Directory:
    """Gives the verdict on the calls of these payers, with no further query.

    `oldest` is the first day that each account may still be billed for. By default invoicing is asked for it.
    """

    def __init__(self, payers: Collection[str], oldest: Mapping[int, date] | None = None) -> None:
        self.names = office_names()
        self.offices = {
            office.clli: (office.pk, _places(office)) for office in Office.objects.prefetch_related("earlier")
        }
        self.holders = _holders(payers)
        self.open = _open_days({holder.account for some in self.holders.values() for holder in some})
        self.oldest: Mapping[int, date] = ask(oldest_days_wanted, Directory) if oldest is None else oldest
        serials = {payer for payer in payers if len(payer) > 10}  # longer than a telephone number
        self.cards = set(ask(cards_wanted, Directory, serials=serials)) if serials else set()
        self._known: dict[tuple, Timeline[Verdict]] = {}

    def verdicts(self, kind: str, payer: str, office: str) -> Timeline[Verdict]:
        """What becomes of such calls, day by day."""
        key = kind, payer, office
        if key not in self._known:
            alike = self._likeness(kind, payer, office)
            if alike not in self._known:
                self._known[alike] = self._verdicts(kind, payer, office)
            self._known[key] = self._known[alike]
        return self._known[key]

    def _likeness(self, kind: str, payer: str, name: str) -> tuple:
        """Most offices are the same to a payer, so they share its verdicts."""
        holders = self.holders.get((kind, payer), [])
        if name not in self.names or any(holder.office for holder in holders):
            return kind, payer, name, None
        _, places = self.offices[self.names[name]]
        return kind, payer, None, tuple(places)

    def _verdicts(self, kind: str, payer: str, office: str) -> Timeline[Verdict]:
        days = {date.min}
        if office in self.names:
            _, places = self.offices[self.names[office]]
            days.update(places.days)
        for holder in self.holders.get((kind, payer), []):
            opens, closes = self.open[holder.account]
            days |= {holder.first, opens, self.oldest.get(holder.account, date.min)}
            days |= {last + DAY for last in (holder.last, closes) if last < date.max}
        return Timeline.merged((day, self._verdict(kind, payer, office, day)) for day in sorted(days))

    def _verdict(self, kind: str, payer: str, office: str, day: date) -> Verdict:
        if kind == "prepaid":
            return Verdict("waiting") if payer in self.cards else Verdict("suspended", UNKNOWN_CARD, payer)
        if not (holders := self.holders.get((kind, payer))):
            return Verdict("suspended", _unknown(kind, payer), payer)
        fitting = [holder for holder in holders if holder.first <= day <= holder.last]
        if kind == "access" and office not in self.names:
            accounts = {holder.account for holder in fitting}
            only_account = accounts.pop() if len(accounts) == 1 else None
            return Verdict("suspended", UNKNOWN_OFFICE, office, only_account)
        if kind == "access":
            office_id, places = self.offices[self.names[office]]
            fitting = [holder for holder in fitting if holder.fits(office_id, places.on(day))]
        if not fitting:
            return Verdict("suspended", NO_PAYER if kind == "access" else NOT_IN_SERVICE, payer)
        account = max(fitting, key=lambda holder: holder.precedence).account
        opens, closes = self.open[account]
        if not opens <= day <= closes:
            return Verdict("not_chargeable", TOO_EARLY if day < opens else CLOSED, payer, account)
        if day < self.oldest.get(account, date.min):
            return Verdict("not_chargeable", TOO_OLD, payer, account)
        return Verdict("waiting", account=account)


def _places(office: Office) -> Timeline[Place]:
    return Timeline.merged((day, Place(one.company_id, one.known_state, one.lata)) for day, one in office.timeline())


def _unknown(kind: str, payer: str) -> str:
    if kind == "retail":
        return UNKNOWN_NUMBER
    if payer.startswith(TRUNK):
        return UNMAPPED_TRUNK
    return UNKNOWN_OCN if payer.startswith(OCN) else UNKNOWN_CIC
