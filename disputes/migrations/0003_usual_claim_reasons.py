"""A list of reasons to start from. It is the company's to edit."""

from django.db import migrations

REASONS = {
    "Wrong rate": "rate",
    "Wrong jurisdiction or factor": "jurisdiction, factor, PIU, PVU, PLU",
    "Minutes or queries not ours": "usage, minutes, MOU",
    "Wrong mileage or billing percent": "mileage, miles",
    "Service not in place": "disconnected, not ordered",
    "Billed twice": "duplicate",
    "Late charge": "LPC",
    "Tax or surcharge": "tax",
    "Billed too late": "back-billing, backbilling",
    "Other": "",
}


def add_reasons(apps, schema_editor):
    reason = apps.get_model("disputes", "ClaimReason")
    for name, codes in REASONS.items():
        reason.objects.get_or_create(name=name, defaults={"codes": codes})


class Migration(migrations.Migration):
    dependencies = [("disputes", "0002_claims")]

    operations = [migrations.RunPython(add_reasons, migrations.RunPython.noop)]
