from decimal import Decimal

from django.db import migrations


def add_limit(apps, schema_editor):
    apps.get_model("tariffs", "FederalLimit").objects.create(
        check_name="stimulation_rate_of_return",
        effective="2019-11-27",
        limit=Decimal(10),
        minutes=500_000,
        incumbent="rate_of_return",
        citation="47 CFR 61.3(bbb), as amended by FCC 19-94, 84 FR 57629",
    )


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0003_present_day_terms")]
    operations = [migrations.RunPython(add_limit)]
