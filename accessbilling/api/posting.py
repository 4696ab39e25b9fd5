"""Endpoints that take factors, orders, interruption tickets, call files and bill runs."""

from typing import Any

from django.contrib.auth.models import User
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.creating import creating, new
from accessbilling.api.protocol import KEY, MONTH, post_once
from accessbilling.api.reading import serializer_for
from common.dates import Month
from common.errors import Refused
from customers.forms import FactorForm
from customers.models import Account, Factor, Office, Order, OrderItem
from customers.services.filings import file_factor
from customers.services.orders import add_facility, save_order
from customers.views.factors import FactorEdit
from customers.views.orders import ENTERED, ITEM_FIELDS, OrderEdit
from disputes.models import Ticket
from disputes.services.tickets import save_ticket
from disputes.views.tickets import TicketEdit
from invoicing.models import BillRun, RunItem
from invoicing.services import runs
from invoicing.views.runs import RunIssue, RunStart, require_begun
from usage.models import Feed, Layout, Upload
from usage.services.uploads import keep_original, queue_upload
from usage.views.files import UploadAdd


def _order(values: dict[str, Any], user: User) -> Order:
    facilities = values.pop("facilities", [])
    order = save_order(Order(**values), user)
    for facility in facilities:
        add_facility(OrderItem(order=order, **facility))
    return order


def _ticket(values: dict[str, Any], user: User) -> Ticket:
    services = values.pop("services")
    return save_ticket(Ticket(**values), services)


def _upload(values: dict[str, Any], user: User) -> Upload:
    file = values.pop("file")
    return queue_upload(file.name, keep_original(file, file.name), **values, user=user)


class NewUpload(serializers.Serializer):
    file = serializers.FileField()
    feed = serializers.SlugRelatedField("name", queryset=Feed.objects.all(), required=False)
    office = serializers.SlugRelatedField("clli", queryset=Office.objects.all(), required=False)
    layout = serializers.SlugRelatedField("slug", queryset=Layout.objects.all(), required=False)


class NewRun(serializers.Serializer):
    period = serializers.RegexField(MONTH, help_text="YYYY-MM")
    bill_date = serializers.DateField(required=False)
    bill_day = serializers.IntegerField(min_value=1, max_value=28, required=False, help_text="Only this bill cycle.")
    accounts = serializers.PrimaryKeyRelatedField(queryset=Account.objects.all(), many=True, required=False)


class Approval(serializers.Serializer):
    items = serializers.ListField(
        child=serializers.IntegerField(max_value=2**62), required=False, help_text="Left out: all drafts."
    )


def _run(values: dict[str, Any], user: User) -> BillRun:
    require_begun(Month(values["period"]))
    options: dict[str, Any] = {name: values.get(name) or None for name in ("bill_date", "bill_day", "accounts")}
    return runs.start_run(Month(values["period"]), user=user, **options)[0]


class Runs(creating(RunStart, NewRun, BillRun, _run)):  # type: ignore[misc]
    pages = {"create": RunStart, "issue": RunIssue}

    @extend_schema(responses=serializer_for(RunItem)(many=True), filters=False)
    @action(detail=True)
    def items(self, request: Request, pk: str) -> Response:
        """Each account's progress. The run has ended when no `job` is queued or running."""
        items = self.paginate_queryset(get_object_or_404(BillRun, pk=pk).items.order_by("pk"))
        return self.get_paginated_response(serializer_for(RunItem)(items, many=True).data)

    @extend_schema(request=Approval, responses={202: OpenApiTypes.OBJECT}, parameters=[KEY])
    @action(detail=True, methods=["post"])
    def issue(self, request: Request, pk: str) -> Response:
        """Approve drafts. The answer says how many were queued to be issued."""
        run = self.get_object()

        def approve(values: dict[str, Any]) -> dict[str, int]:
            items = run.items.filter(pk__in=values["items"]) if "items" in values else run.items.all()
            if not (queued := runs.issue_drafts(run, items, request.user)):
                raise Refused("None of these is a draft that is ready.")
            return {"queued": queued}

        return post_once(request, Approval, approve, 202)


TICKET = (
    "reference", "services", "summary", "reported", "released", "restored", "began", "discovered", "cause",
    "impaired", "company_credited", "credit_requested",
)  # fmt: skip
FACILITIES = new(OrderItem, ITEM_FIELDS)(many=True, required=False)

VIEWSETS = {
    "factors": creating(
        FactorEdit,
        new(Factor, FactorForm.Meta.fields),
        Factor,
        lambda values, user: file_factor(Factor(**values), user=user),
    ),
    "orders": creating(OrderEdit, new(Order, ENTERED, facilities=FACILITIES), Order, _order),
    "tickets": creating(TicketEdit, new(Ticket, TICKET), Ticket, _ticket),
    "uploads": creating(UploadAdd, NewUpload, Upload, _upload),
    "runs": Runs,
}
