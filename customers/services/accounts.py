"""Saving accounts, with their carriers and CICs."""

from collections.abc import Collection

from auditlog.models import LogEntry
from django.db import transaction

from common.reading import cells
from common.saving import save_record, validate
from customers.models import Account, Carrier
from customers.services.payers import change_cics, own_cics


def parse_cics(text: str) -> list[str]:
    return sorted({cells.cic(code) for code in text.replace(",", " ").replace(";", " ").split()})


def carrier_for(name: str, acna: str) -> Carrier:
    """The carrier with this ACNA, else with this name, added if there is none."""
    if not acna:
        return Carrier.objects.filter(name=name).first() or save_record(Carrier(name=name))
    if known := Carrier.objects.filter(acna=acna).first():
        return known
    carrier = Carrier.objects.filter(name=name, acna="").first() or Carrier(name=name)
    carrier.acna = acna
    return save_record(carrier)


def cics_of(account: Account) -> str:
    return " ".join(own_cics(account).values_list("code", flat=True))


@transaction.atomic
def set_cics(account: Account, codes: Collection[str], *, correct: bool = False, only_listed: bool = False) -> bool:
    """Give the account exactly these CICs, and say whether that changed anything.

    With `only_listed`, a CIC that was entered as a payer of its own stays although it is not among them.
    """
    before = cics_of(account)
    if not change_cics(account, codes, correct=correct, only_listed=only_listed):
        return False
    LogEntry.objects.log_create(account, action=LogEntry.Action.UPDATE, changes={"CICs": [before, cics_of(account)]})
    return True


@transaction.atomic
def save_account(account: Account, cics: Collection[str] | None = None) -> Account:
    """An access account with no carrier gets one of its own name. With `cics` of None, they stay as they are."""
    validate(account)
    if not account.carrier and account.tariff.kind == "access":
        account.carrier = carrier_for(account.name, "")
    account.save()
    if cics is not None:
        set_cics(account, cics)
    return account
