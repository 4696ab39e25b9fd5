"""Stored contracts and promotions as the plain values that pricing takes."""

from collections import defaultdict
from collections.abc import Collection

from django.db.models import Q

from customers.models import Contract, ContractPrice
from customers.rules.pricing import Deal


def deals_by_account(pairs: Collection[tuple[int, int]]) -> dict[tuple[int, int], tuple[Deal, ...]]:
    """For each pair of an account's id and a tariff's, the account's own deals and then the tariff's promotions."""
    accounts = {account for account, _ in pairs}
    tariffs = {tariff for _, tariff in pairs}
    wanted = Q(contract__account__in=accounts) | Q(contract__tariff__in=tariffs)
    prices = ContractPrice.objects.filter(wanted).select_related("contract")
    services_of: dict[int, set[int]] = defaultdict(set)
    for contract_id, service_id in Contract.services.through.objects.filter(wanted).values_list("contract", "service"):
        services_of[contract_id].add(service_id)
    own: dict[int | None, list[Deal]] = defaultdict(list)
    open_to_all: dict[int | None, list[Deal]] = defaultdict(list)
    for price in prices.order_by("-pk"):
        contract = price.contract
        deal = Deal(
            contract.reference,
            price.element,
            price.starts or contract.starts,
            contract.last_day,
            price.rate,
            price.discount,
            promotion=contract.pk if contract.kind == "promotion" else None,
            services=frozenset(services_of[contract.pk]),
        )
        if contract.account_id:
            own[contract.account_id].append(deal)
        else:
            open_to_all[contract.tariff_id].append(deal)
    return {(account, tariff): (*own[account], *open_to_all[tariff]) for account, tariff in pairs}
