"""Saying who pays for a CIC or OCN, and moving one between accounts."""

from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.db.models import QuerySet

from common.dated import first_unbilled_day, invoices_using
from common.dates import DAY, Month
from common.errors import Refused
from common.models import Counter
from common.saving import save_record, update
from customers.models import Account, Office, Payer

NO_SCOPE = {"state": "", "lata": "", "office": None}


def _lock_payers() -> None:
    """So that two people cannot give one CIC to two accounts at once."""
    Counter.take("payers")


@transaction.atomic
def add_payer(payer: Payer) -> Payer:
    """Save a payer whose scope and days were entered for it, new or edited."""
    _lock_payers()
    payer.listed = False
    return save_record(payer)


def scope_warning(payer: Payer) -> list[str]:
    """With a mistyped state or LATA, the calls would go to a wider payer and nobody would notice."""
    if not (payer.state or payer.lata):
        return []
    offices = [one for office in Office.objects.prefetch_related("earlier") for one in office.timeline().values]
    own = (office for office in offices if office.company_id == payer.account.company_id)
    if any(payer.state in ("", office.known_state) and payer.lata in ("", office.lata) for office in own):
        return []
    return [f"{payer}: its account's company has no office there, so it pays for no calls yet."]


def invoices_behind(payer: Payer, first: date | None = None, last: date | None = None) -> QuerySet:
    """Its account's invoices that billed calls of its code on its days, or on those of them that are given."""
    first = max(first or date.min, payer.starts or date.min)
    last = min(last or date.max, payer.ends or date.max)
    return invoices_using(payer, first, last).filter(account=payer.account_id)


def own_cics(account: Account) -> QuerySet[Payer]:
    """The CICs that it has everywhere, with no end."""
    return Payer.objects.filter(account=account, ends=None, **NO_SCOPE).exclude(code="")


def _first_day(account: Account) -> date:
    return account.billing_days()[0]


def _first_day_not_billed(account: Account) -> date:
    month = first_unbilled_day(account)
    return account.cycle().first(Month.of(month)) if month else _first_day(account)


def take_cic_off(payer: Payer, *, correct: bool) -> None:
    """It ends with the last issued period, or where another account has already taken it over."""
    _lock_payers()
    if correct:
        payer.delete()
        return
    timeline = payer.timeline()
    taken_over = timeline.until(payer.starts or date.min)
    ends = _first_day_not_billed(payer.account) - DAY if taken_over == date.max else taken_over
    update(payer, ends=ends, listed=True)


def _handover(last: Payer, account: Account) -> date:
    """The first day that the CIC's last holder has not been billed for, but not before the new account starts."""
    not_billed = _first_day_not_billed(last.account)
    starts = max(last.ends + DAY if last.ends else not_billed, _first_day(account), last.starts or date.min)
    if last.ends and last.listed and last.ends + DAY == not_billed:
        update(last, ends=starts - DAY)  # no bill has gone without it yet, so the days between stay its own
    return starts


def give_cic(account: Account, code: str, *, correct: bool) -> Payer:
    """A CIC that nobody had covers its earlier calls too. One that another account had moves from a day."""
    _lock_payers()
    payer = Payer(account=account, code=code)
    holders = payer.timeline().values
    if not holders:
        return save_record(payer)
    last = holders[-1]
    if last.account_id == account.pk or (correct and not last.ends):
        return update(last, account=account, ends=None)
    payer.starts = _handover(last, account)
    never_its_own = payer.starts <= max(last.starts or date.min, _first_day(last.account))
    if never_its_own and not last.ends:
        raise Refused(
            f"CIC {code} belongs to account {last.account.ban}. Take it off that one first, "
            "or add a payer with a start date, state, LATA or office.",
            "cics",
        )
    if never_its_own and last.listed:
        return update(last, account=account, ends=None)
    return save_record(payer)


def change_cics(account: Account, codes: Collection[str], *, correct: bool, only_listed: bool) -> list[Payer]:
    """Give the account these CICs and take its others off. Returns the rows that changed."""
    present = list(own_cics(account))
    dropped = [row for row in present if row.code not in codes and (row.listed or not only_listed)]
    for row in dropped:
        take_cic_off(row, correct=correct)
    new = sorted(set(codes) - {row.code for row in present})
    return dropped + [give_cic(account, code, correct=correct) for code in new]
