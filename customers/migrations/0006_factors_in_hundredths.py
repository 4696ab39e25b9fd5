"""Factors were whole numbers, and are now stored in hundredths."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("customers", "0005_factor_decimals_and_suspension")]

    operations = [
        migrations.RunSQL(
            "UPDATE customers_factor SET percent = percent * 100", "UPDATE customers_factor SET percent = percent / 100"
        ),
        migrations.RunSQL(
            "UPDATE customers_audit SET found = found * 100", "UPDATE customers_audit SET found = found / 100"
        ),
    ]
