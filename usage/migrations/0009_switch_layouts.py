"""Adds the AMA, Ribbon and Metaswitch layouts, corrects four shipped ones, and marks the files that those misread."""

from django.db import migrations

AMA = "damage record_type start minutes_seconds calling called lrn cic in_trunk direction routing recording_point"
METASWITCH = "damage record_type call_id start answer end calling called in_trunk out_trunk"


def decoded(fields):
    return {name: {"position": at, "header": name} for at, name in enumerate(fields.split(), 1)}


def placed(**positions):
    return {name: {"position": at} for name, at in positions.items()}


NEW = {
    "ama": (
        {
            "name": "Bellcore AMA", "style": "ama", "time_format": "%Y%m%d%H%M%S.%g", "call_types": "C F",
            "other_types": "S", "toll_free_types": "F",
            "notes": "Structures 0625, 0653, 0360 and 0364. Made from an open decoder, an open writer and a vendor's printed record, and checked against records made up from those: neither the Telcordia text nor a real file. Preview one of yours before you bill from it.",
        },
        decoded(AMA),
    ),
    "metaswitch": (
        {
            "name": "Metaswitch XML", "style": "metaswitch", "time_format": "%s", "utc": True, "call_types": "call",
            "other_types": "test",
            "notes": "Made from one public file of three lab calls. A feed gives the office, and maps its trunks to carriers. Preview one of your files before you bill from it.",
        },
        decoded(METASWITCH),
    ),
    "ribbon": (
        {
            "name": "Ribbon (Sonus) .ACT", "length_unit": "hundredths", "least_cells": 21, "call_types": "STOP",
            "other_types": "START ATTEMPT INTERMEDIATE RECORDING REBOOT SW_CHANGE SWITCHOVER Sonus* 0* 1*",
            "time_format": "%m/%d/%Y%H:%M:%S.%n",
            "notes": "Made from the vendor's table of fields, a public parser and three lab records. Times are in the zone of column 5; if yours are GMT, give the feed the time zone UTC. Preview one of your files before you bill from it.",
        },
        placed(record_type=1, node=2, call_id=3, zone=5, start=6, time=7, seconds=14, calling=20, called=21, in_trunk=34, cic=45, out_trunk=68),
    ),
}  # fmt: skip
REMEDY = " Withdraw this file and load it again. If its calls were billed, cancel those invoices first, or credit them."
BROADWORKS = "BroadWorks times are UTC, but this file was read as local time, so its calls are hours late, and some may be in the wrong month."
TAQUA = "This file was read before the Taqua layout was corrected: unanswered calls may have been given a length, and some rows rejected."
TAQUA_6_2 = (
    "This file was read before the Taqua 6.2 layout was corrected, so its calls may have been skipped or misread."
)


def add_new(Layout):
    for slug, (options, columns) in NEW.items():
        # A layout that an admin made under one of these names stays as it is.
        layout = Layout.objects.create(
            slug=f"{slug}-shipped" if Layout.objects.filter(slug=slug).exists() else slug, **options
        )
        for field, place in columns.items():
            layout.columns.create(field=field, **place)


def mark(batches, why):
    batches.filter(status="loaded").update(review=why + REMEDY)


def correct_broadworks(layout, batches):
    if not layout.utc:
        mark(batches.exclude(feed__time_zone__in=["UTC", "Etc/UTC", "GMT"]), BROADWORKS)
        layout.feeds.update(time_zone="")  # the layout's notes used to ask for the local one
    layout.utc = True
    layout.other_types = f"{layout.other_types} Long* Interim"[:100]
    layout.pack_header, layout.pack_trailer = "Start", "End"
    layout.notes = layout.notes.replace(
        "A feed gives the office and time zone.", "Times are UTC, as two public records show. A feed gives the office."
    )


def correct_taqua(layout, batches, shift):
    mark(batches, TAQUA_6_2 if shift else TAQUA)
    layout.blanks, layout.answered_codes = "-1 1900-01-01*", "100"
    layout.columns.get_or_create(field="disposition", defaults={"position": 13 + shift})
    layout.columns.filter(field="record_type", position=1).update(position=1 + shift)
    incoming = layout.columns.filter(field="in_trunk", position=18 + shift)
    outgoing = layout.columns.filter(field="out_trunk", position=37 + shift)
    if incoming.exists() and outgoing.exists():
        incoming.update(position=37 + shift)
        outgoing.update(position=18 + shift)
        for feed in layout.feeds.all():  # each map goes on matching the column that it was written for
            for old, new in (("in_trunk", "swapping"), ("out_trunk", "in_trunk"), ("swapping", "out_trunk")):
                feed.maps.filter(key=old).update(key=new)


def correct_emi(layout, batches):
    layout.pack_header, layout.pack_trailer = "202401", "202402"
    layout.columns.get_or_create(field="conversation", defaults={"position": 150, "width": 7})
    layout.columns.get_or_create(field="in_ocn", defaults={"position": 167, "width": 4})


def update_layouts(apps, schema_editor):
    Layout, Batch = apps.get_model("usage", "Layout"), apps.get_model("usage", "Batch")
    add_new(Layout)
    for slug, correct, *more in (
        ("broadworks", correct_broadworks),
        ("taqua", correct_taqua, 0),
        ("taqua-6-2", correct_taqua, 2),
        ("emi", correct_emi),
    ):
        for layout in Layout.objects.filter(slug=slug):
            correct(layout, Batch.objects.filter(layout=layout), *more)
            layout.save()


class Migration(migrations.Migration):
    dependencies = [("usage", "0008_switch_records")]
    operations = [migrations.RunPython(update_layouts)]
