"""Stored factors as the plain values that rules take."""

from collections.abc import Collection

from customers.models import Audit, Factor
from customers.rules import factors


def plain_factor(row: Factor) -> factors.Factor:
    return factors.Factor(
        row.pk,
        row.traffic,
        row.kind,
        row.source,
        row.received,
        row.percent,
        office=row.office.clli if row.office else "",
        service=row.service_id,
        order=row.order_id,
        audited=row.audited,
    )


def _strikes(audit: Audit, report: Factor) -> bool:
    contested = audit.factor
    if report.scope != contested.scope or report.received < contested.received:
        return False
    return audit.status == "no_records" or audit.closed is None or report.received <= audit.closed


def struck_factors(accounts: Collection[int]) -> set[int]:
    """Reports that no records bore out: the contested one, and those after it until records came."""
    audits = list(Audit.objects.filter(factor__account__in=accounts, reverted=True).select_related("factor"))
    reports = Factor.objects.filter(account__in={audit.factor.account_id for audit in audits}, source="quarterly")
    return {report.pk for report in reports if any(_strikes(audit, report) for audit in audits)}


def factors_by_account(accounts: Collection[int]) -> dict[int, list[factors.Factor]]:
    """Each account's factors, newest first, without those that an audit struck."""
    struck = struck_factors(accounts)
    found: dict[int, list[factors.Factor]] = {account: [] for account in accounts}
    for row in Factor.objects.filter(account__in=accounts).select_related("office"):
        if row.pk not in struck:
            found[row.account_id].append(plain_factor(row))
    return found
