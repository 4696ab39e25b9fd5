"""A page's tables as JSON. Amounts are strings, as everywhere in the API."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.utils import timezone
from rest_framework import serializers

from common.pages.panels import Alert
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
    if isinstance(value, date):
        return (timezone.localtime(value) if isinstance(value, datetime) and value.tzinfo else value).isoformat()
    if isinstance(value, Link) and value.tone == "action":
        return None
    return value if value is None or isinstance(value, int) else text.replace("\N{NO-BREAK SPACE}", " ")


def report_json(panels: Iterable[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {"tables": [], "messages": []}
    for panel in panels:
        if isinstance(panel, Alert):
            found["messages"].append(panel.text)
        elif isinstance(panel, Sheet):
            *rows, totals = ([*map(_cell, row)] for row in [*panel.rows, panel.totals])
            table = {"title": panel.title, "columns": panel.headers, "rows": rows, "totals": totals or None}
            found["tables"].append(table)
    return found
