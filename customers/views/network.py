"""Offices, their other names, and routes."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery
from django.forms import BaseForm, ModelForm
from django_filters import FilterSet

from common.codes import Named
from common.dated import invoices_using
from common.pages.actions import DeletePage, EditPage
from common.pages.base import link
from common.pages.dated import DatedEditPage, RowEditPage, affected_sheet, timeline_sheet
from common.pages.details import DetailPage, extends
from common.pages.lists import ListPage
from common.pages.panels import Panel
from common.sheets import Sheet
from customers.forms import hide_only_company
from customers.menus import filter_by_menu, territories_in_use, territory_menu, territory_names
from customers.models import Account, Company, Office, OfficeAlias, Route
from customers.models.company import today
from tariffs.models import Tariff
from tariffs.rules.miles import airline_miles

OFFICE_FIELDS = ("clli", "name", "kind", "v", "h", "zone", "territory", "host", "lata", "state", "recording_point")
ROUTE_FIELDS = ("account", "office", "wire_center", "billing_percent", "own_tandem", "terminations", "starts")


class OfficeList(ListPage):
    model = Office
    columns, more_columns = OFFICE_FIELDS[:8], OFFICE_FIELDS[8:]
    filters = ("kind", "territory", "host")
    search = ("clli", "name", "recording_point")
    import_kind = "offices"
    empty = "There are no offices yet. Add your switches, and the wire centers that carriers connect at."

    @classmethod
    def rows(cls) -> QuerySet:
        sheets = Tariff.objects.filter(slug=OuterRef("territory"))
        return super().rows().annotate(territory_name=Subquery(sheets.values("name")))

    @classmethod
    def cell(cls, record: Any, path: str) -> object:
        if path == "territory" and record.territory_name:
            return Named(record.territory, record.territory_name)
        return super().cell(record, path)

    @classmethod
    @cache
    def filterset_class(cls) -> type[FilterSet]:
        return filter_by_menu(super().filterset_class(), "territory", territories_in_use)


class RouteList(ListPage):
    model = Route
    columns = ("name", *ROUTE_FIELDS)
    labels = {"name": "Route"}
    filters = ("account", "office", "wire_center")
    import_kind = "routes"
    empty = "There are no routes yet. An account needs one if its tariff charges for tandem transport."


class AliasList(ListPage):
    model = OfficeAlias
    title = "Other names of offices"
    columns = ("name", "office", "remove")
    labels = {"remove": "Action"}
    filters = ("office",)

    @classmethod
    def cell(cls, record: OfficeAlias, path: str) -> object:
        if path == "remove":
            return link("Delete", "officealias_delete", record, tone="action")
        return super().cell(record, path)


class AliasAdd(EditPage):
    model = OfficeAlias
    title = "Treat another name as an office"
    intro = "Calls with this name are assigned to the office, including calls that are already loaded."
    fields = ("name", "office")

    def save(self, form: ModelForm) -> OfficeAlias:
        form.instance.name = form.instance.name.upper()
        return super().save(form)


class AliasDelete(DeletePage):
    model = OfficeAlias
    intro = "Calls that give this name go back to suspense."


class OfficeDetail(DetailPage):
    model = Office
    fields = ("name", "recording_point")

    def timeline(self) -> Sheet:
        """Its dated values, with each territory under the name of its rate sheet."""
        timeline = self.record.timeline()
        shown = [name for name in Office.dated_fields if name != "company" or Company.several()]
        sheet = timeline_sheet(timeline, shown, "office_edit")
        names = territory_names(version.territory for version in timeline.values)
        column = sheet.headers.index("Territory")
        sheet.rows = [[*row[:column], names.get(row[column]), *row[column + 1 :]] for row in sheet.rows]
        return sheet

    def panels(self) -> Iterator[Panel]:
        yield self.timeline()
        add = link("Add another name", "officealias_add", office=self.record)
        yield AliasList.panel("Other names in call records", add, office=self.record)
        if self.record.remotes.exists():
            yield OfficeList.panel("Remotes", host=self.record)
        yield RouteList.panel("Routes to this office", office=self.record)


class OfficeEdit(DatedEditPage):
    model = Office
    fields = (
        "clli", "name", "kind", "host", "v", "h", "zone", "territory", "lata", "state", "recording_point", "company",
    )  # fmt: skip
    dated_fields = Office.dated_fields

    def adjust(self, form: BaseForm) -> None:
        hide_only_company(form)
        form.fields["territory"].widget = territory_menu(form["territory"].value())
        super().adjust(form)


class OfficeDelete(DeletePage):
    model = Office
    intro = "Its unbilled calls will go to suspense."


class RouteDetail(DetailPage):
    model = Route
    title = "{record}"
    fields = ROUTE_FIELDS

    def more_facts(self) -> Iterator[tuple[str, object]]:
        route = self.record
        if route.office:
            starts = route.starts or date.min
            ends = route.timeline().until(starts)
            day = min(max(today(), starts), ends)  # its nearest day to today
            end = route.office.on(day).host or route.office
            yield "Miles", airline_miles(route.wire_center.on(day).point, end.on(day).point)

    def panels(self) -> Iterator[Panel]:
        shown = ("wire_center", "billing_percent", "own_tandem", "terminations")
        yield timeline_sheet(self.record.timeline(), shown, "route_edit")


class RouteEdit(RowEditPage):
    model = Route
    fields = ROUTE_FIELDS
    dated_fields = ROUTE_FIELDS[1:]


class RouteDelete(DeletePage):
    model = Route

    def panels(self) -> Iterable[Panel]:
        starts = self.record.starts or date.min
        return affected_sheet(invoices_using(self.record, starts, self.record.timeline().until(starts)))


@extends(Account, "customers.view_route", 70)
def routes_of(account: Account) -> Iterator[Panel]:
    if account.tariff.kind == "access":
        yield RouteList.panel("Routes", link("Add route", "route_add", account=account), account=account)
