"""For each reason that holds a bill, a link to the form that fixes it, filled in."""

from common.pages.base import link, url_for
from common.sheets import Link
from customers.models import Charge, Office, Service
from invoicing.models import RunItem
from tariffs.models import Tariff


def _bill_first(period: str, account: int, back: str) -> Link:
    """An earlier period must be drafted, and then issued."""
    if item := RunItem.objects.filter(account=account, run__period=period, invoice__status="draft").first():
        return link(f"Approve the bill for {period}", "billrun_issue", item.run_id, item=item, back=back)
    return link(f"Bill {period} again", "billrun_add", account=account, period=period, back=back)


def _fix(lacks: str, about: dict[str, str], account: int, back: str) -> Link | None:
    match lacks:
        case "factor":
            label = f"Add the {about['traffic'].replace('_', '-')} PIU"
            return link(label, "factor_add", account=account, traffic=about["traffic"], source="order", back=back)
        case "route":
            return link("Add a route", "route_add", account=account, back=back)
        case "company":
            return link("Enter your company", "company_set_up", back=back)
        case "account":
            return link("Edit the account", "account_edit", account, back=back)
        case "rate_center":
            return link("Import rate centers", "import_table", "rate_centers", back=back)
        case "bill":
            return _bill_first(about["period"], account, back)
        case "office" if office := Office.objects.filter(**about).first():
            return link(f"Edit {office.clli}", "office_edit", office, back=back)
        case "office":
            return link(f"Add {about['clli']}", "office_add", clli=about["clli"], back=back)
        case "service" if service := Service.objects.filter(**about).first():
            return link(f"Edit {service.reference}", "service_edit", service, back=back)
        case "charge" if charge := Charge.objects.filter(**about).first():
            return link(f"Edit {charge.reference}", "charge_edit", charge, back=back)
        case "tariff" if tariff := Tariff.objects.filter(**about).first():
            return link(f"Open {tariff}", "tariff", tariff)
        case "rate" if tariff := Tariff.objects.filter(slug=about["slug"]).first():
            return link(f"Enter the rates of {tariff}", "tariff_edit_rates", tariff, effective=about["day"], back=back)
        case "rate":
            return link(
                f"Add the rate sheet {about['slug']}", "tariff_start", kind="sheet", slug=about["slug"], back=back
            )
    return None


def fixes_for(item: RunItem) -> list[Link]:
    """One for each form, which then leads back to the run."""
    if item.outcome != "held":
        return []
    back = url_for("billrun", item.run_id)
    found: dict[str, Link] = {}
    for lacks, about in item.gaps:
        if fix := _fix(lacks, about, item.account_id, back):
            found.setdefault(fix.label, fix)
    return list(found.values())
