"""An account's filed PIUs beside those that its calls show."""

from collections.abc import Iterator
from typing import Any

from common.money import ZERO, total
from common.pages.base import link
from common.pages.panels import Alert, Chart, Panel
from common.pages.reports import ReportPage
from common.sheets import Sheet
from customers.models import Account
from customers.services.standings import swing_over_threshold
from reports.factor_gaps import DIRECTIONS, factor_gaps


class FiledAndMeasured(ReportPage):
    model = Account
    permission = "customers.view_factor"
    title = "Filed and measured PIU of {record}"
    intro = "The At stake column shows how much each month's bill would change if the measured PIU had been filed."

    def report(self, **options: Any) -> Iterator[Panel]:
        for factor in self.record.factors.filter(kind="piu", source="quarterly")[:8]:
            if swing := swing_over_threshold(factor):
                text = f"{factor} moved by {swing:+} points, which is over the tariff's threshold."
                yield Alert(text, links=[link("Request an audit", "factor_audit", factor)])
        gaps = list(factor_gaps(self.record))
        series = {
            f"{name.capitalize()}, {side}": [getattr(gap, side)[name] for gap in gaps]
            for name in DIRECTIONS
            for side in ("filed", "measured")
        }
        if gaps:
            yield Chart("Percent interstate", [gap.month for gap in gaps], series, "line", "%")
        rows = [[gap.month, *(values[at] for values in series.values()), gap.at_stake] for at, gap in enumerate(gaps)]
        totals = ["Total", *[None] * len(series), total(gap.at_stake or ZERO for gap in gaps)]
        yield Sheet("By month", ["Month", *series, "At stake"], rows, totals, "The account has no calls yet.")
