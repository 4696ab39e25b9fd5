"""Re-rating through the API."""

from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.protocol import KEY, MONTH, post_once
from accessbilling.api.reading import Reading
from common.stored import as_json
from customers.models import Account
from customers.models.company import today
from invoicing.drafting.rerating import issued_between
from invoicing.services.rerating import find_reratings, post_reratings, require_priced
from invoicing.views.corrections import RerateMany

SHOWN = ("what", "element", "jurisdiction", "office", "was", "now", "difference")


class NewRerating(serializers.Serializer):
    first = serializers.RegexField(MONTH, help_text="The first period, as YYYY-MM.")
    last = serializers.RegexField(MONTH, required=False, help_text="Left out: the latest.")
    accounts = serializers.PrimaryKeyRelatedField(queryset=Account.objects.all(), many=True, required=False)
    date = serializers.DateField(required=False, help_text="Left out: today.")
    reason = serializers.CharField(max_length=200)
    dry_run = serializers.BooleanField(default=False)


def _rerate(values: dict[str, Any], user: User) -> dict[str, Any]:
    day = values.get("date") or today()
    reratings = find_reratings(issued_between(values["first"], values.get("last"), values.get("accounts", ())), day)
    require_priced(reratings)
    posted = [] if values["dry_run"] else post_reratings(reratings, day, values["reason"], user)
    invoices = [
        {
            "invoice": one.invoice.pk,
            "difference": one.difference,
            "changes": [{name: getattr(change, name) for name in SHOWN} for change in one.changes],
            "calls_moved": sum(calls.calls for calls in one.moves),
        }
        for one in reratings.to_post
    ]
    return as_json({"invoices": invoices, "adjustments": [one.pk for one in posted]})


class Adjustments(Reading):
    pages = {"rerate": RerateMany}

    @extend_schema(request=NewRerating, responses={200: OpenApiTypes.OBJECT}, parameters=[KEY])
    @action(detail=False, methods=["post"])
    def rerate(self, request: Request) -> Response:
        """Re-rate issued invoices, as the `rerate` command does. The answer lists those that differ."""
        return post_once(
            request, NewRerating, lambda values: _rerate(values, request.user), 200, records=Account.objects.count()
        )
