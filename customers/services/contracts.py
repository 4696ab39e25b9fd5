"""Entering contracts and promotions, and ending them early."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction

from common.dates import DAY, add_months
from common.errors import Refused
from common.money import ZERO, count, dollars, percent_of, plain, total
from common.saving import lock, update, validate
from customers.facts import tariff_on
from customers.models import Account, Contract, Order, Service
from customers.rules.fees import present_value
from customers.services.charges import raise_charge
from customers.services.order_factors import own_piu
from customers.services.remaining_term import Remainder, remaining_term
from tariffs.library import terms_on


def _check_promotion(promotion: Contract) -> None:
    """At most the tariff's days in any 12 months, counting each run of the same offer (New Horizons 3.5.8)."""
    limit = terms_on(promotion.under, promotion.starts).promotion_days
    if limit is None:
        return
    scope = {"account": promotion.account, "tariff": promotion.tariff, "reference__iexact": promotion.reference}
    runs = [promotion, *Contract.objects.filter(kind="promotion", **scope).exclude(pk=promotion.pk)]
    days = {run.starts + n * DAY for run in runs for n in range((run.last_day - run.starts).days + 1)}
    for run in runs:
        year_later = add_months(run.starts, 12)
        used = sum(run.starts <= day < year_later for day in days)
        if used > limit:
            raise Refused(
                f"It would run {used} days in the 12 months from {run.starts}; the tariff allows {limit}.", "ends"
            )


@transaction.atomic
def save_contract(contract: Contract, services: Collection[Service] | None = None) -> Contract:
    """`services` are those that it names. With None, they stay as they are."""
    validate(contract)
    if contract.kind == "promotion":
        _check_promotion(contract)
    contract.save()
    if services is not None:
        contract.services.set(services)
    if other := contract.services.exclude(account=contract.account_id).first():
        raise Refused(f"{other} is not a service of this contract's account.", "services")
    return contract


def note_suspension(account: Account, day: date) -> None:
    """A term is called in on the services as they stand now, whatever end dates the disconnection gives them."""
    ends = {str(pk): ends and ends.isoformat() for pk, ends in account.services.values_list("pk", "ends")}
    account.contracts.filter(terminated=None, before_suspension={}).update(
        before_suspension={"day": day.isoformat(), "ends": ends}
    )


def note_restoration(account: Account) -> None:
    """Forget what `note_suspension` kept."""
    account.contracts.filter(terminated=None).update(before_suspension={})


@dataclass(frozen=True)
class EndingCharge:
    amount: Decimal
    calculation: str
    order: Order | None  # whose facility PIU splits it


def _by_month(remainders: Sequence[Remainder]) -> list[Decimal]:
    months = sorted({month for remainder in remainders for month in remainder.amounts})
    return [total(remainder.amounts.get(month, ZERO) for remainder in remainders) for month in months]


def _in_words(monthly: Sequence[Decimal]) -> str:
    runs = [f"{count(len(list(months)), 'month')} of {dollars(amount)}" for amount, months in groupby(monthly)]
    if len(runs) > 3:
        return f"{count(len(monthly), 'month')} that come to {dollars(total(monthly))}"
    return " and ".join(runs) or "no monthly charges"


def _ending_charges(contract: Contract, day: date, *, for_cause: bool) -> list[EndingCharge]:
    """Services that have their own order's PIU are charged apart, so that it splits their share."""
    assert contract.account
    tariff = tariff_on(contract.account, day)
    terms = terms_on(tariff, day)
    if for_cause and not terms.call_in_term:
        raise Refused(f"{tariff} does not let the company call in the rest of a term.", "for_cause")
    by_order: dict[Order | None, list[Remainder]] = defaultdict(list)
    for remainder in remaining_term(contract, day, for_cause=for_cause):
        piu = own_piu(remainder.service, day)
        order = remainder.service.order if piu and piu.order else None
        by_order[order].append(remainder)
    charges: list[EndingCharge] = []
    for order, remainders in (by_order or {None: []}).items():
        monthly = _by_month(remainders)
        if for_cause:
            discounted = f", discounted at {plain(terms.call_in_discount)}% a year" if terms.call_in_discount else ""
            amount = present_value(monthly, terms.call_in_discount)
            words = f"{_in_words(monthly)}{discounted} (section {terms.disconnection_section})"
        else:
            fee = ZERO if charges else contract.termination_fee  # only on the first
            amount = percent_of(total(monthly), contract.termination_percent) + fee
            words = f"{plain(contract.termination_percent)}% of {_in_words(monthly)}"
            words += f", plus {dollars(fee)}" if fee else ""
        charges.append(EndingCharge(amount, words, order))
    return charges


def termination_cost(contract: Contract, day: date, *, for_cause: bool) -> tuple[Decimal, str]:
    """The charge for ending on this day, and its calculation."""
    if not contract.account:
        return ZERO, "A promotion costs nothing to end."
    charges = _ending_charges(Contract.objects.get(pk=contract.pk), day, for_cause=for_cause)
    return total(charge.amount for charge in charges), "; ".join(charge.calculation for charge in charges)


def _end_services(contract: Contract, account: Account, day: date) -> None:
    """The months that are called in must not also be billed as they come, or called in under another contract."""
    if lock(account).status != "suspended":
        raise Refused("The term is called in only once the account is suspended for cause.", "for_cause")
    called_in = {str(one.service.pk): one.last.isoformat() for one in remaining_term(contract, day, for_cause=True)}
    note_suspension(account, day)
    for other in account.contracts.filter(terminated=None).exclude(pk=contract.pk):
        before = other.before_suspension
        all_called_in = before.get("called_in", {}) | called_in
        update(other, before_suspension=before | {"called_in": all_called_in})
    cycle = account.cycle()
    last = cycle.last(cycle.period_of(day))
    for service in account.services.filter(starts__lte=day).exclude(ends__lte=last):
        update(service, ends=last)


def check_not_ended(contract: Contract) -> None:
    if contract.terminated:
        raise Refused(f"{contract} was already ended on {contract.terminated}.")


@transaction.atomic
def terminate_contract(contract: Contract, day: date, *, for_cause: bool = False) -> None:
    """End it before its term does, and charge for that on the next bill."""
    check_not_ended(lock(contract))
    if not contract.starts <= day < contract.ends:
        raise Refused(
            f"That day is not inside the term. Enter one from {contract.starts} to {contract.ends - DAY}.", "day"
        )
    if account := contract.account:
        charges = _ending_charges(contract, day, for_cause=for_cause)
        if for_cause:
            _end_services(contract, account, day)
        for charge in charges:
            if not charge.amount:
                continue
            words = f"Early end of contract {contract.reference}: {charge.calculation}"[:200]
            raise_charge(account, day, "early_termination", amount=charge.amount, description=words, order=charge.order)
    update(contract, terminated=day)
