"""How the API shows a factor: as a JSON number, whole unless it has decimals."""

from decimal import Decimal
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from customers.models.factors import FactorField, as_percent


@extend_schema_field(OpenApiTypes.NUMBER)
class FactorNumber(serializers.DecimalField):
    def to_representation(self, value: Any) -> Decimal | int:
        return as_percent(value)


serializers.ModelSerializer.serializer_field_mapping[FactorField] = FactorNumber
