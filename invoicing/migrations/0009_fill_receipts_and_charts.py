from django.db import migrations
from django.db.models import F

NEW_ACCOUNTS = {"opening": "Opening Balances", "unbilled": "Unbilled Revenue", "advance_billing": "Advance Billing"}
SWITCHED, SPECIAL, LONG_DISTANCE = "5082 Switched Access", "5083 Special Access", "5100 Long Distance"
CHARGES = ("usage", "recurring", "nonrecurring", "allowances")
# chart, ledger account, element, kind of account, name
MAPPINGS = [
    *(("part32", code, "", "access", SWITCHED) for code in CHARGES),
    ("part32", "recurring", "special_access*", "", f"{SPECIAL}, Recurring"),
    ("part32", "nonrecurring", "special_access*", "", f"{SPECIAL}, Nonrecurring"),
    *(("part32", code, "", "retail", LONG_DISTANCE) for code in (*CHARGES, "expired_cards")),
    ("part32", "bad_debt", "", "", "5300 Uncollectible Revenue"),
    ("part32", "receivable", "", "", "1170 Receivables"),
    ("part32", "advance_billing", "", "", "4130 Advance Billing"),
    *(("form499", code, "", "access", "304.1 Access under tariff") for code in CHARGES),
    *(("form499", code, "special_access*", "", "305 Special access") for code in ("recurring", "nonrecurring")),
    *(("form499", code, "", "retail", "Long distance to end users") for code in (*CHARGES, "expired_cards")),
    ("form499", "bad_debt", "", "", "Uncollectible"),
]


def add_charts(apps, schema_editor):
    names, mappings = apps.get_model("invoicing", "LedgerName"), apps.get_model("invoicing", "LedgerMapping")
    for code, name in NEW_ACCOUNTS.items():
        names.objects.get_or_create(code=code, defaults={"name": name})
    if not apps.get_model("invoicing", "Entry").objects.exists():  # a general ledger may already use the old name
        names.objects.filter(name="One-off Charges").update(name="Nonrecurring Charges")
    for chart, code, element, market, name in MAPPINGS:
        mappings.objects.create(chart=chart, code=code, element=element, market=market, name=name)


def book_on_own_dates(apps, schema_editor):
    apps.get_model("invoicing", "Entry").objects.update(booked=F("date"))
    apps.get_model("invoicing", "MonthTotal").objects.update(month=F("period"))


def add_receipts(apps, schema_editor):
    """Each payment was a check of its own."""
    payments, receipts = apps.get_model("invoicing", "Payment"), apps.get_model("invoicing", "Receipt")
    shared = ("account_id", "received", "amount", "check_number", "returned")
    rows = list(payments.objects.order_by("pk").values("pk", *shared))
    for number, values in enumerate(rows, 1):
        pk = values.pop("pk")
        payments.objects.filter(pk=pk).update(receipt=receipts.objects.create(reference=f"RCT-{number:05}", **values))
    if rows:
        apps.get_model("common", "Counter").objects.update_or_create(name="RCT", defaults={"value": len(rows)})


def tie_bank_lines(apps, schema_editor):
    payments = apps.get_model("invoicing", "Payment")
    for line in apps.get_model("invoicing", "BankLine").objects.exclude(payment=None):
        line.payments.add(line.payment_id)
        if not line.is_return:
            as_posted = {"received": line.date, "check_number": line.reference[:60], "reference__startswith": "PAY-"}
            payments.objects.filter(pk=line.payment_id, **as_posted).update(from_bank=True)


class Migration(migrations.Migration):
    dependencies = [("invoicing", "0008_receipts_and_closing"), ("common", "0001_initial")]
    operations = [
        migrations.RunPython(add_charts),
        migrations.RunPython(book_on_own_dates),
        migrations.RunPython(add_receipts),
        migrations.RunPython(tie_bank_lines),
    ]
