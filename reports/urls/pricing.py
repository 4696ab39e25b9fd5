"""The addresses of pages that try prices out."""

from common.pages.routes import route
from reports.views import factors, pricing

urlpatterns = [
    route("accounts/<int:pk>/factors/", factors.FiledAndMeasured, "account_factors"),
    route("revisions/<int:pk>/projection/", pricing.RevisionProjection, "revision_projection"),
    route("what-if/", pricing.WhatIf, "what_if"),
    route("calculator/", pricing.Calculator, "calculator"),
    route("missing-rates/", pricing.MissingRates, "missing_rates"),
]
