from django.db import migrations


def add_column(apps, schema_editor):
    for layout in apps.get_model("usage", "Layout").objects.filter(slug="csv"):
        layout.columns.get_or_create(field="ocn", defaults={"header": "ocn"})


class Migration(migrations.Migration):
    dependencies = [("usage", "0005_ocn")]
    operations = [migrations.RunPython(add_column)]
