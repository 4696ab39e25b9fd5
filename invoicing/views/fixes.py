"""For each reason that holds a bill, a link to the form that fixes it, filled in."""

import re
from collections.abc import Iterator

from common.pages.base import link
from common.sheets import Link
from customers.models import Office, Service
from invoicing.drafting.holds import NO_PIU
from invoicing.models import RunItem

WORD = re.compile(r"[^\s,.:]+")


def _fixes(reason: str, item: RunItem) -> Iterator[Link]:
    account, words = item.account_id, WORD.findall(reason)
    if found := NO_PIU.search(reason):
        traffic = found["traffic"].replace("-", "_")
        yield link(f"Add the {found['traffic']} PIU", "factor_add", account=account, traffic=traffic, source="order")
    elif "Setup > Routes" in reason:
        yield link("Add a route", "route_add", account=account)
    elif "Setup > Company" in reason:
        yield link("Enter the company", "company_set_up")
    elif "under Tariffs >" in reason:
        yield link("See the missing rates", "missing_rates")
    elif office := Office.objects.filter(clli__in=words).first():
        yield link(f"Edit {office.clli}", "office_edit", office)
    elif service := Service.objects.filter(account=account, reference__in=words).first():
        yield link(f"Edit {service.reference}", "service_edit", service)


def fixes_for(item: RunItem) -> list[Link]:
    reasons = item.message.splitlines() if item.outcome == "held" else []
    return list(dict.fromkeys(fix for reason in reasons for fix in _fixes(reason, item)))
