"""Re-rating issued invoices after a fact is corrected. Each difference goes on the account's next bill."""

from datetime import date

from django.contrib.auth.models import User
from django.db.models import QuerySet

from common.errors import Refused
from common.rehearsal import all_or_nothing
from common.stored import as_json
from customers.filed import struck_factors
from customers.models import Audit
from customers.models.company import today
from invoicing.books.replay import day_for_next_bill, issued
from invoicing.drafting.rerating import Reratings, work_out_reratings
from invoicing.drafting.restating import Rerating
from invoicing.models import Adjustment, Invoice
from invoicing.services import ledger
from invoicing.services.adjustments import make_adjustment
from tariffs.services import mark_rates_used
from usage.services.maps import follow_maps


def find_reratings(invoices: QuerySet[Invoice], day: date) -> Reratings:
    """Loaded calls first follow any trunk map that was edited since."""
    follow_maps()
    return work_out_reratings(invoices, day)


def _reratings_of(invoice: Invoice, day: date) -> Reratings:
    rows = Invoice.objects.filter(pk=invoice.pk, status="issued")
    if not rows.exists():
        raise Refused("Only an issued invoice is re-rated. Recalculate a draft.")
    reratings = find_reratings(rows, day)
    if reratings.settled:
        raise Refused(f"A settlement bars any further correction of {invoice}.")
    return reratings


def work_out_rerating(invoice: Invoice, day: date | None = None) -> Rerating:
    reratings = _reratings_of(invoice, day or today())
    require_priced(reratings)
    return reratings.found[0] if reratings.found else Rerating(invoice)


def require_priced(reratings: Reratings) -> None:
    if reratings.problems:
        raise Refused(f"{invoice} cannot be priced again: {why}" for invoice, why in reratings.problems.items())


def _require_unchanged(rerating: Rerating, books: tuple[int, int]) -> None:
    invoice = rerating.invoice
    adjustments = Adjustment.objects.filter(account=invoice.account_id)
    if adjustments.filter(invoice=invoice, kind="rerating", status="awaiting_approval").exists():
        raise Refused(f"An earlier re-rating of {invoice} waits for approval.")
    if (issued(invoice.account).count(), adjustments.filter(status="posted").count()) != books:
        raise Refused(f"The account of {invoice} was billed or corrected meanwhile. Re-rate it again.")


def _adjustment_for(rerating: Rerating, day: date, reason: str) -> Adjustment:
    return Adjustment(
        account=rerating.invoice.account,
        kind="rerating",
        invoice=rerating.invoice,
        date=max(day, rerating.invoice.bill_date),
        amount=rerating.difference,
        reason=reason,
        billing_error=True,
        changes=as_json(rerating.changes),
        lines=[{"line": as_json(line)} for line in rerating.monthly_lines],
        moves=as_json(rerating.moves),
    )


def post_reratings(reratings: Reratings, day: date, reason: str, user: User | None = None) -> list[Adjustment]:
    """All of them or none. One whose invoice is dated later than the day takes that invoice's date."""
    require_priced(reratings)

    def post() -> list[Adjustment]:
        posted = []
        ledger.lock_books()
        for one in reratings.to_post:
            _require_unchanged(one, reratings.books[one.invoice.account_id])
        for one in reratings.to_post:
            mark_rates_used(one.rates)
            posted.append(make_adjustment(_adjustment_for(one, day, reason), user))
        return posted

    return all_or_nothing(post, len(reratings.to_post))


def rerate_invoices(invoices: QuerySet[Invoice], day: date, reason: str, user: User | None = None) -> list[Adjustment]:
    return post_reratings(find_reratings(invoices, day), day, reason, user)


def rerate_invoice(invoice: Invoice, day: date, reason: str, user: User | None = None) -> Adjustment | None:
    """Put the difference on the next bill. Returns None if there is none, so that doing it twice is harmless."""
    reratings = _reratings_of(invoice, day)
    if reratings.to_post and day < invoice.bill_date:
        raise Refused(f"That is before {invoice} was billed on {invoice.bill_date}.", "day")
    return next(iter(post_reratings(reratings, day, reason, user)), None)


def rerate_contested(audit: Audit) -> None:
    """No records came, so the bills that used the factor take the earlier one (Horizon 2.9.2(H))."""
    account = audit.factor.account
    struck = struck_factors([account.pk])
    used = issued(account).values_list("pk", "snapshot__basis__factors_used")
    invoices = issued(account).filter(pk__in=[pk for pk, factors in used if struck.intersection(factors)])
    day = min(audit.closed or date.max, day_for_next_bill(account))
    rerate_invoices(invoices, day, f"{audit}: no records supported the PIU")
