"""Release 0.1.0 kept no dates for tariffs, prices and CICs. What its invoices show of them becomes their history.

It also gives those invoices and their re-ratings what corrections now go by. No amount changes.
"""

import re
from collections import defaultdict
from datetime import date, timedelta
from decimal import Decimal

from django.db import migrations
from django.db.models import Max, Sum

DAY = timedelta(days=1)
MEASURED = re.compile(
    r"(?: at (?P<office>.+))?: (?P<percent>\d+)%, (?P<origin>measured, .* seconds of "
    r"(?:originating calls in (?P<period>\S+)|the account's calls from (?P<first>\S+) to \S+))$"
)
CALL_SET = ("part", "kind", "payer", "office", "first_day", "last_day", "calls", "tenths", "part__batch__estimate")


def month_ends(period):
    return (date.fromisoformat(f"{period}-28") + 4 * DAY).replace(day=1) - DAY


def measured_in(printed_factors):
    found = {}
    for match in filter(None, map(MEASURED.search, printed_factors)):
        key = f"{match['office']} {match['period']}" if match["period"] else f"from {match['first']}"
        found[key] = {"percent": int(match["percent"]), "origin": match["origin"], "office": match["office"] or ""}
    return found


def complete_snapshots(apps, schema_editor):
    snapshots, tallies = apps.get_model("invoicing", "Snapshot").objects, apps.get_model("usage", "Tally").objects
    cancellations = apps.get_model("invoicing", "Cancellation").objects
    for pk in list(snapshots.values_list("pk", flat=True)):
        snapshot = snapshots.get(pk=pk)
        if "tallies" not in snapshot.basis:
            continue
        ids, calls = snapshot.basis.pop("tallies"), []
        for at in range(0, len(ids), 900):
            calls += tallies.filter(pk__in=ids[at : at + 900]).order_by("pk").values_list(*CALL_SET)
        snapshot.basis |= {"calls": sum(one[6] for one in calls), "measured": measured_in(snapshot.face["factors"])}
        snapshot.save(update_fields=["basis"])
        cancellations.filter(invoice=pk).update(calls=calls)


def identity(line):
    return f"{line.group}:{line.jurisdiction}:{line.element}" if line.kind == "recurring" else line.key


def name_charges(apps, schema_editor):
    """A re-rating listed its differences in the order of the charges before it and after it."""
    adjustments, lines = (apps.get_model("invoicing", name).objects for name in ("Adjustment", "InvoiceLine"))
    reratings = adjustments.filter(kind="rerating").order_by("pk")
    for invoice in set(reratings.values_list("invoice", flat=True)):
        kinds = ("usage", "recurring", "nonrecurring", "tax")
        billed = {identity(line): line for line in lines.filter(invoice=invoice, kind__in=kinds).order_by("position")}
        before = {charge: line.amount for charge, line in billed.items()}
        for rerating in reratings.filter(invoice=invoice):
            if any("charge" in change for change in rerating.changes) or not all("id" in one for one in rerating.lines):
                continue
            after = {entry["id"]: Decimal(entry["amount"]) for entry in rerating.lines}
            changed = [charge for charge in before | after if after.get(charge, 0) != before.get(charge, 0)]
            for charge, change in zip(changed, rerating.changes, strict=False):
                ledger = "taxes" if change["kind"] == "tax" else "allowances"
                change |= {"charge": charge, "ledger": ledger, "unnetted": True}
                if line := billed.get(charge):
                    change |= {"element": line.element, "jurisdiction": line.jurisdiction, "office": line.office}
            rerating.save(update_fields=["changes"])
            if rerating.status != "declined":
                before = after


def earlier_values(dated, latest):
    """From (last day, values) in order: each set of values that differs from the one after it."""
    following = [values for _, values in dated[1:]] + [latest]
    return [(ends, values) for (ends, values), after in zip(dated, following, strict=False) if values != after]


def tariffs_billed(invoice, account, tariffs, lines):
    slugs = [slug for slug in invoice.snapshot.face["tariffs"] if slug in tariffs]
    if not slugs:  # renamed since
        return account.tariff_id, account.interstate_tariff_id
    priced = set(lines.filter(invoice=invoice, jurisdiction="intrastate").values_list("tariff", flat=True).distinct())
    own = max(slugs, key=lambda s: (s in priced, tariffs[s].kind != "sheet", tariffs[s].pk == account.tariff_id))
    if tariffs[own].kind == "sheet":
        return account.tariff_id, account.interstate_tariff_id
    if len(invoice.snapshot.face["tariffs"]) == 1:
        return tariffs[own].pk, account.interstate_tariff_id if account.interstate_tariff_id == tariffs[
            own
        ].pk else None
    return tariffs[own].pk, next((tariffs[slug].pk for slug in slugs if slug != own), account.interstate_tariff_id)


def date_tariffs(apps, schema_editor):
    """An invoice that was re-rated no longer stands under the tariff that it printed, so it says nothing."""
    tariffs = apps.get_model("tariffs", "Tariff").objects.in_bulk(field_name="slug")
    invoices, lines = (apps.get_model("invoicing", name).objects for name in ("Invoice", "InvoiceLine"))
    rerated = apps.get_model("invoicing", "Adjustment").objects.filter(kind="rerating", status="posted")
    for account in apps.get_model("customers", "Account").objects.filter(earlier=None):
        issued = invoices.filter(account=account, status="issued").exclude(pk__in=rerated.values("invoice"))
        billed = [
            (month_ends(invoice.period), tariffs_billed(invoice, account, tariffs, lines))
            for invoice in issued.select_related("snapshot").order_by("period")
        ]
        options = {"bill_day": 1, "recording": account.recording, "ani": account.ani}
        for ends, (own, interstate) in earlier_values(billed, (account.tariff_id, account.interstate_tariff_id)):
            account.earlier.create(ends=ends, tariff_id=own, interstate_tariff_id=interstate, **options)


def date_prices(apps, schema_editor):
    lines = apps.get_model("invoicing", "InvoiceLine").objects.filter(
        invoice__status="issued", key__startswith="month:"
    )
    services = apps.get_model("customers", "Service").objects
    for service in services.filter(earlier=None):
        months, charged = {}, lines.filter(service=service)
        for line in charged.order_by("invoice__period", "position"):
            if not line.detail.get("credit"):
                own = line.detail["own_price"]
                values = line.detail["element"], int(line.quantity), own and Decimal(own)
                months.setdefault(line.key.rpartition(":")[2], values)
        last_charged = charged.aggregate(day=Max("last_day"))["day"]
        billed = [(min(month_ends(period), last_charged), values) for period, values in sorted(months.items())]
        latest = service.element, service.quantity, service.monthly_rate
        for ends, (element, quantity, rate) in earlier_values(billed, latest):
            service.earlier.create(ends=ends, element=element, quantity=quantity, monthly_rate=rate)
    services.exclude(monthly_rate=None).update(own_price_covers="intrastate")
    apps.get_model("customers", "Charge").objects.exclude(amount=None).update(own_price_covers="intrastate")


def date_cics(apps, schema_editor):
    """A CIC's month is that of the account that was billed for most of its calls."""
    cics = apps.get_model("customers", "Cic").objects
    issued = apps.get_model("invoicing", "Invoice").objects.filter(status="issued")
    account_of = dict(issued.values_list("number", "account"))
    billed = apps.get_model("usage", "Tally").objects.filter(kind="access").exclude(invoice_number="")
    calls = defaultdict(lambda: defaultdict(lambda: defaultdict(int)))
    for code, month, number, count in billed.values_list("payer", "month", "invoice_number").annotate(Sum("calls")):
        calls[code][month][account_of[number]] += count
    for code, months in calls.items():
        if len(code) > 4 or cics.filter(code=code).count() > 1:
            continue
        holders = [(month_ends(month), max(some, key=some.get)) for month, some in sorted(months.items())]
        now, starts = cics.filter(code=code).first(), None
        for ends, account in earlier_values(holders, now and now.account_id):
            cics.create(code=code, account_id=account, starts=starts, ends=ends)
            starts = ends + DAY
        if now and starts:
            cics.filter(pk=now.pk).update(starts=starts)


class Migration(migrations.Migration):
    dependencies = [
        ("invoicing", "0011_claim_credits"),
        ("customers", "0004_dated_facts"),
        ("usage", "0004_tally_days"),
    ]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (complete_snapshots, name_charges, date_tariffs, date_prices, date_cics)
    ]
