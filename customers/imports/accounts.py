"""The tables of accounts, their tariffs and their payers."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from datetime import date
from functools import cache, partial
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q

from common import bulk, dated
from common.dates import DAY, Month
from common.errors import Refused
from common.importing import Kind, Report, register
from common.reading import cells
from common.reading.table import Row
from common.saving import Outcome, set_values
from customers.imports.lookups import Loaded, company_of, find_office, find_tariff, lata, ocn, with_account
from customers.models import Account, Cic, Company, Payer
from customers.services.accounts import carrier_for, parse_cics, save_account, set_cics
from customers.services.payers import add_payer, invoices_behind, scope_warning
from tariffs.models import Tariff

TARIFFS = ("tariff", "interstate_tariff")
USED = "{invoice} was billed with this row. If its values were always wrong, add --correct; else enter a new start"


def _date_account(account: Account, values: dict[str, Any], report: Report) -> bool:
    """New values count from the period after the last issued one, unless they are corrections."""
    starts, versions = dated.first_unbilled_day(account), account.timeline().values
    if "account_tariffs" in report.kinds:  # that table dates them, and this one only repeats one of them
        repeated = [name for name in TARIFFS if any(getattr(one, name) == values.get(name) for one in versions)]
        values = {name: value for name, value in values.items() if name not in repeated}
    bill_day = {"bill_day": values.pop("bill_day")} if "bill_day" in values else {}
    if report.correct:
        since = account.timeline().since(starts or date.min)
        moved = dated.correct(account, starts, **values)
        if moved:
            report.warnings += dated.correction_warning(account, since)
    else:
        moved = dated.change(account, starts, **values)
        if moved and starts:
            report.warnings.append(
                f"{account.ban}: its new tariff or options count from {Month.of(starts).label}. "
                "If the old ones were always wrong, correct them on the account's timeline."
            )
    return dated.change(account, starts, **bill_day) or moved  # issued periods keep their days


def _load_cics(account: Account, codes: list[str], report: Report) -> bool:
    before = list(Payer.objects.filter(Q(account=account) | Q(code__in=codes)).values_list("pk", "account", "ends"))
    if not set_cics(account, codes, correct=report.correct, only_listed=True):
        return False
    for payer in Payer.objects.filter(account=account, listed=True):
        if (payer.pk, account.pk, payer.ends) not in before and (payer.starts or payer.ends):
            days = f"through {payer.ends}" if payer.ends else f"from {payer.starts}"
            report.warnings.append(f"{account.ban}: it pays for {payer} {days}.")
    if report.correct and before:
        report.warnings.append(f"{account.ban}: re-rate to move calls that were billed under the old CICs.")
    return True


def _account_values(row: Row, tariff_of: Callable[[str], Tariff] = find_tariff) -> dict[str, Any]:
    return row.values(
        ban=cells.identifier,
        cics=parse_cics,
        tariff=tariff_of,
        interstate_tariff=tariff_of,
        billing_starts=cells.month,
        billing_ends=cells.month,
        bill_day=cells.whole,
        **dict.fromkeys(("name", "address", "email"), cells.text),
        **dict.fromkeys(("constructive", "recording", "ani"), cells.flag),
    )


def add_retail_accounts(rows: list[Row], report: Report) -> dict[Hashable, Row]:
    """Add in bulk those that are new and valid, and have no carrier or CIC. They come in thousands."""
    taken = {ban.upper() for ban in Account.objects.values_list("ban", flat=True)}
    tariff_of = cache(find_tariff)
    companies: dict[str | None, Company] = {}
    accounts = []
    added: dict[Hashable, Row] = {}
    for row in rows:
        with suppress(Refused, ValidationError):  # load_account says what is wrong
            ban = row.get("ban", cells.identifier).upper()
            is_new = ban not in taken
            taken.add(ban)
            if not is_new or row.cells.get("acna") or row.cells.get("cics"):
                continue
            values = _account_values(row, tariff_of)
            values.pop("cics", None)
            named = row.cells.get("company")
            if named not in companies:
                companies[named] = company_of(row).get("company") or Company.current()
            account = set_values(Account(company=companies[named]), values)
            account.clean_fields(exclude=["tariff", "interstate_tariff", "company"])
            account.check_own_values()
            if account.tariff.kind == "retail":
                accounts.append(account)
                added[account.ban] = row
    bulk.add_all(accounts)
    return added


def load_account(row: Row, report: Report) -> Loaded:
    values = _account_values(row)
    ban, cics = values.pop("ban"), values.pop("cics", None) or []
    if acna := row.get("acna", cells.code):
        values["carrier"] = carrier_for(values["name"], acna)
    date_them = partial(_date_account, report=report)
    account, outcome = dated.upsert_dated(Account, {"ban": ban}, values | company_of(row), date_them, save_account)
    has_cics = "cics" in row.cells and (cics or outcome != Outcome.ADDED)
    if has_cics and _load_cics(account, cics, report) and outcome == Outcome.UNCHANGED:
        outcome = Outcome.CHANGED
    return ban, outcome


def load_account_tariff(row: Row, report: Report) -> Loaded:
    values = with_account(row, starts=cells.month, tariff=find_tariff, interstate_tariff=find_tariff)
    account, period = values.pop("account"), values.pop("starts")
    starts = period.first if period > account.billing_starts else date.min
    timeline = account.timeline()
    if all(getattr(timeline.on(starts), name) == value for name, value in values.items()):
        return (account.pk, period), Outcome.UNCHANGED
    known = starts in timeline.days
    first, last = account.cycle().first(period), timeline.until(starts)
    used = dated.invoices_using(account, first, last).filter(period__gte=period).first()
    if known and used and not report.correct:
        raise Refused(USED.format(invoice=used))
    if known:
        dated.correct(account, starts, **values)
    else:
        dated.change(account, starts, **values)
    if used:
        report.warnings += dated.correction_warning(account, first, last)
    return (account.pk, period), Outcome.CHANGED if known else Outcome.ADDED


def _invoice_that_would_move(known: Payer, account: Account, ends: date | None) -> object:
    """An issued invoice that billed calls which the new values take from its account."""
    if known.account != account:
        return invoices_behind(known).first()
    return invoices_behind(known, ends + DAY).first() if ends else None


def load_payer(row: Row, report: Report) -> Loaded:
    values = with_account(
        row, cic=cells.cic, ocn=ocn, state=cells.code, lata=lata, office=find_office, starts=cells.day, ends=cells.day
    )
    scope = {name: values.get(name) or "" for name in ("ocn", "state", "lata")}
    account, starts = values["account"], values.get("starts")
    payer = Payer(account=account, code=values.get("cic") or "", office=values.get("office"), starts=starts, **scope)
    key = (account.company_id, payer.code, payer.office, starts, *scope.values())
    known = payer.same_scope().filter(starts=starts).first()
    ends = values.get("ends", known.ends if known else None)
    if known and (known.account, known.ends) == (account, ends):
        return key, Outcome.UNCHANGED
    used = known and _invoice_that_would_move(known, account, ends)
    if used and not report.correct:
        raise Refused(USED.format(invoice=used))
    payer = known or payer
    payer.account, payer.ends = account, ends
    add_payer(payer)
    report.warnings += scope_warning(payer)
    if used or (not known and dated.invoices_using(payer, starts, ends).exclude(account=account).exists()):
        report.warnings += dated.correction_warning(payer, starts)
    return key, Outcome.CHANGED if known else Outcome.ADDED


def _takes_a_cic(row: Row) -> bool:
    """Such a row loads last, so that the same file can take the CIC off its old account."""
    try:
        codes = parse_cics(row.cells.get("cics", ""))
    except Refused:
        return False
    return bool(codes) and Cic.objects.filter(code__in=codes).exclude(account__ban=row.cells["ban"]).exists()


def _period_of(row: Row) -> str:
    try:
        return row.get("starts", cells.month) or ""
    except Refused:
        return ""


register(
    Kind(
        "accounts",
        40,
        ["ban", "name", "tariff", "billing_starts"],
        [
            "acna", "cics", "interstate_tariff", "address", "email", "billing_ends", "constructive", "recording", "ani",
            "company", "bill_day",
        ],
        "customers.change_account",
        load_account,
        add_new=add_retail_accounts,
        rank=_takes_a_cic,
        corrects=True,
    )
)  # fmt: skip
register(
    Kind(
        "account_tariffs",
        42,
        ["ban", "starts", "tariff"],
        ["interstate_tariff"],
        "customers.change_account",
        load_account_tariff,
        rank=_period_of,
        corrects=True,
    )
)
register(
    Kind(
        "payers",
        45,
        ["ban"],
        ["cic", "ocn", "state", "lata", "office", "starts", "ends"],
        "customers.change_payer",
        load_payer,
        corrects=True,
    )
)
