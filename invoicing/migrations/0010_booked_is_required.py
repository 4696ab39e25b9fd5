from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [("invoicing", "0009_fill_receipts_and_charts")]
    operations = [
        migrations.AlterField(
            model_name="entry",
            name="booked",
            field=models.DateField(
                db_index=True, help_text="Its date, or the first open day if that month was closed."
            ),
        ),
        migrations.AlterField(model_name="monthtotal", name="month", field=common.fields.MonthField(max_length=7)),
    ]
