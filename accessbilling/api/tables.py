"""A page's tables as JSON. Amounts are strings, as everywhere in the API."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.utils import timezone
from rest_framework import serializers

from common.pages.panels import Alert, Panel
from common.sheets import Link, Sheet


class Table(serializers.Serializer):
    title = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.ListField(), help_text="Each has a cell for each column.")
    totals = serializers.ListField(allow_null=True)


class Report(serializers.Serializer):
    tables = Table(many=True)
    messages = serializers.ListField(child=serializers.CharField(), help_text="Such as that rows were left out.")


def _cell(value: Any) -> Any:
    text = str(getattr(value, "exported_as", value))
    if isinstance(value, Model):
        return {"id": value.pk, "name": text}
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime) and value.tzinfo:
        return timezone.localtime(value).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Link) and value.tone == "action":
        return None
    return value if value is None or isinstance(value, int) else text.replace("\N{NO-BREAK SPACE}", " ")


def _table(sheet: Sheet) -> dict[str, Any]:
    rows = [[_cell(value) for value in row] for row in sheet.rows]
    totals = [_cell(value) for value in sheet.totals]
    return {"title": sheet.title, "columns": sheet.headers, "rows": rows, "totals": totals or None}


def report_json(report: Iterable[Panel]) -> dict[str, Any]:
    panels = list(report)
    return {
        "tables": [_table(panel) for panel in panels if isinstance(panel, Sheet)],
        "messages": [panel.text for panel in panels if isinstance(panel, Alert)],
    }
