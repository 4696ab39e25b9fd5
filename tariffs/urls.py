"""The addresses of tariffs, rates and revisions."""

from common.pages.routes import record_routes, route
from tariffs.views import grids, rates, revisions, tariffs

urlpatterns = [
    *record_routes(
        "tariffs",
        tariffs.TariffList,
        tariffs.TariffDetail,
        rates=tariffs.TariffRates,
        grid=tariffs.TariffGrid,
        dump=tariffs.TariffDump,
        edit_rates=grids.TariffEditRates,
        step_down=revisions.TariffStepDown,
    ),
    route("tariffs/load/", tariffs.TariffLoad, "tariff_load"),
    route("tariffs/start/", tariffs.TariffStart, "tariff_start"),
    *record_routes("rates", rates.RateList, correct=rates.RateCorrect),
    *record_routes(
        "revisions",
        revisions.RevisionList,
        revisions.RevisionDetail,
        publish=revisions.RevisionPublish,
        terms=revisions.RevisionTerms,
        edit_rates=grids.RevisionEditRates,
    ),
]
