"""Which issued invoices used a dated record, and how far each record is billed."""

from datetime import date

from django.db.models import Exists, Max, Model, OuterRef, Q, QuerySet

from common.dates import DAY, Month
from customers.models import Account, Office, Payer, Route, Service
from invoicing.models import Invoice, InvoiceLine
from tariffs.models import Tariff
from usage.models import Tally
from usage.records import OCN

# A direct-routed call uses its route too, if its element goes by miles or terminations.
PRICED_BY_ROUTE = Q(kind="usage") & (
    Q(routing="tandem")
    | Q(multipliers__has_any_keys=["billing_percent", "terminations"])
    | Q(detail__has_key="band_miles")
)


def _lines_priced_by(record: Model) -> Q:
    if isinstance(record, Service):
        return Q(service=record)
    if isinstance(record, Tariff):
        return Q(tariff=record.slug) | Q(source__startswith=f"{record.slug},")
    if isinstance(record, Route):
        at_office = Q(office=record.office.clli) if record.office else Q()
        return at_office & PRICED_BY_ROUTE
    if isinstance(record, Office):
        by_route = Route.objects.filter(wire_center=record).values("account")
        names = [record.clli, *record.remotes.values_list("clli", flat=True)]
        measured_from = (Q(invoice__account__in=by_route) & PRICED_BY_ROUTE) | Q(service__wire_center=record)
        return Q(office__in=names) | measured_from
    return Q(kind__in=["usage", "recurring", "nonrecurring"])


def invoices_using(record: Model, first: date, last: date) -> QuerySet[Invoice]:
    """Oldest first. A record of another kind, such as a trunk map, is taken to price every line."""
    invoices = Invoice.objects.filter(status="issued").order_by("period", "number")
    if isinstance(record, Payer):
        claimed = Tally.objects.filter(kind="access", payer=record.code or OCN + record.ocn)
        return invoices.filter(
            number__in=claimed.filter(first_day__lte=last, last_day__gte=first).values("invoice_number")
        )
    if isinstance(record, Account):
        invoices = invoices.filter(account=record)
    elif isinstance(record, Route | Service):
        invoices = invoices.filter(account=record.account_id)
    lines = InvoiceLine.objects.filter(_lines_priced_by(record), first_day__lte=last, last_day__gte=first)
    return invoices.filter(Exists(lines.filter(invoice=OuterRef("pk"))))


def first_unbilled_day(record: Model) -> date | None:
    """For an account, the first of the month that names its next period. For a service, its next day to charge."""
    if isinstance(record, Account):
        period = Invoice.objects.filter(account=record, status="issued").aggregate(last=Max("period"))["last"]
        return Month(period).plus(1).first if period else None
    if isinstance(record, Service):
        lines = InvoiceLine.objects.filter(service=record, kind="recurring", invoice__status="issued")
        charged = [lines.aggregate(last=Max("last_day"))["last"], record.billed_through]
        last = max(filter(None, charged), default=None)
        return last + DAY if last else None
    return None
