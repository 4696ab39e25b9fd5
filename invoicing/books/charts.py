"""The stored charts of accounts."""

from invoicing.models import LedgerMapping, LedgerName
from invoicing.models.ledger import LEDGER_ACCOUNTS
from invoicing.rules.charts import Chart, Rule


def chart_now(purpose: str = "journal") -> Chart:
    """The chart of accounts as it stands today, for the journal or for a worksheet."""
    names = LEDGER_ACCOUNTS | dict(LedgerName.objects.values_list("code", "name"))
    rows = LedgerMapping.objects.filter(chart=purpose)
    return Chart(names, [Rule(row.code, row.name, row.element, row.jurisdiction, row.market) for row in rows])


def market_of(tariff_kind: str) -> str:
    return "retail" if tariff_kind == "retail" else "access"
