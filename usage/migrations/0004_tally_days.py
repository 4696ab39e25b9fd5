from django.db import migrations, models


def take_the_days_of_each_part(apps, schema_editor):
    parts = apps.get_model("usage", "Part").objects.filter(pk=models.OuterRef("part"))
    days = {name: models.Subquery(parts.values(name)) for name in ("first_day", "last_day")}
    apps.get_model("usage", "Tally").objects.update(**days)


class Migration(migrations.Migration):
    dependencies = [("usage", "0003_part_billed")]

    operations = [
        migrations.AddField("tally", "first_day", models.DateField(default="2000-01-01"), preserve_default=False),
        migrations.AddField("tally", "last_day", models.DateField(default="2000-01-01"), preserve_default=False),
        migrations.AddField("tally", "written_off", models.CharField(blank=True, max_length=200)),
        migrations.RunPython(take_the_days_of_each_part, migrations.RunPython.noop),
    ]
