"""Endpoints that enter, import and settle carriers' claims."""

from typing import Any

from django.contrib.auth.models import User
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accessbilling.api.creating import creating, new
from accessbilling.api.protocol import KEY, lines_uploaded, post_once
from accessbilling.api.reading import serializer_for
from common import storage
from disputes.models import Claim, ClaimLayout, Dispute
from disputes.services.claim_files import import_claims
from disputes.services.claims import add_to_claim, save_claim, settle_claim
from disputes.services.disputes import save_dispute
from disputes.views.claim_files import ClaimImport
from disputes.views.claims import ENTERED, ClaimEdit, ClaimSettle
from disputes.views.disputes import DisputeStart

DISPUTE = ("reference", "invoice", "lines", "received", "amount", "reason", "carrier_reference", "override")
CLAIMED_FIELDS = ("invoice", "lines", "amount", "withheld", "category", "reason")
CLAIMED = new(Dispute, CLAIMED_FIELDS, name="ClaimedAmount")(many=True, required=False)


class Settlement(serializers.Serializer):
    day = serializers.DateField()
    lump_sum = serializers.DecimalField(max_digits=14, decimal_places=2)
    decision = serializers.CharField(max_length=4000, required=False, help_text="The terms, for the letter.")
    final = serializers.BooleanField(required=False, help_text="Whether it bars further correction of the invoices.")


class ClaimFile(serializers.Serializer):
    file = serializers.FileField()
    layout = serializers.SlugRelatedField("name", queryset=ClaimLayout.objects.all())
    number = serializers.CharField(max_length=60, required=False)
    received = serializers.DateField(required=False)
    override = serializers.CharField(max_length=200, required=False)


def _claim(values: dict[str, Any], user: User) -> Claim:
    disputes = values.pop("disputes", [])
    claim = save_claim(Claim(**values), user)
    for claimed in disputes:
        lines = claimed.pop("lines", [])
        add_to_claim(claim, Dispute(**claimed), lines, user)
    return claim


def _dispute(values: dict[str, Any], user: User) -> Dispute:
    lines = values.pop("lines", [])
    return save_dispute(Dispute(account=values["invoice"].account, **values), lines, user)


class Claims(creating(ClaimEdit, new(Claim, ENTERED, disputes=CLAIMED), Claim, _claim)):  # type: ignore[misc]
    pages = {"create": ClaimEdit, "settle": ClaimSettle, "spreadsheet": ClaimImport}

    @extend_schema(request=Settlement, responses={201: serializer_for(Claim)}, parameters=[KEY])
    @action(detail=True, methods=["post"])
    def settle(self, request: Request, pk: str) -> Response:
        """Decide all that is undecided, for a lump sum that is spread pro rata."""
        claim = self.get_object()

        def settle(values: dict[str, Any]) -> Any:
            settle_claim(claim, **values, user=request.user)
            return self.shown(claim)

        return post_once(request, Settlement, settle)

    @extend_schema(request=ClaimFile, responses={201: OpenApiTypes.OBJECT}, parameters=[KEY])
    @action(detail=False, methods=["post"])
    def spreadsheet(self, request: Request) -> Response:
        """Import a carrier's own spreadsheet. The answer has the ids of its claims, a summary and any warnings."""

        def load(values: dict[str, Any]) -> dict[str, Any]:
            options = {name: value for name, value in values.items() if name != "file"}
            with storage.uploaded_copy(values["file"]) as path:
                done = import_claims(path, **options, user=request.user)
            return {"claims": [claim.pk for claim in done.claims], "summary": done.summary, "warnings": done.warnings}

        return post_once(request, ClaimFile, load, records=lines_uploaded(request))


VIEWSETS = {
    "claims": Claims,
    "disputes": creating(DisputeStart, new(Dispute, (*DISPUTE, "withheld", "category")), Dispute, _dispute),
}
