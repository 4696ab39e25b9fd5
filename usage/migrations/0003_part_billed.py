from django.db import migrations, models

COUNT = """
    UPDATE usage_part SET billed = (
        SELECT coalesce(sum(calls), 0) FROM usage_tally WHERE part_id = usage_part.id AND invoice_number <> ''
    )"""


class Migration(migrations.Migration):
    dependencies = [("usage", "0002_shipped_layouts")]
    operations = [
        migrations.AddField("part", "billed", models.PositiveBigIntegerField(default=0)),
        migrations.RunSQL(COUNT, migrations.RunSQL.noop),
    ]
