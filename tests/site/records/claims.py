from decimal import Decimal

from accessbilling.demo import tables
from customers.models import Account, Factor
from customers.services.filings import request_audit
from disputes.models import Claim, ClaimLayout, ClaimReason, Dispute
from disputes.services.claims import add_to_claim, save_claim, settle_claim
from disputes.services.collections import draft_notice, give_notice, suspend_account
from tests.site.pages import HOSTILE


def add(day, user):
    beacon = Account.objects.get(ban=tables.BEACON.ban)
    request_audit(Factor.objects.filter(source="quarterly").first(), day)
    notice = give_notice(draft_notice(beacon, "unpaid", day.replace(day=10), HOSTILE), mail=False)
    suspend_account(notice, day)
    invoice = beacon.invoices.filter(status="issued").latest("period")
    claim = save_claim(Claim(carrier=beacon.carrier, number=HOSTILE[:60], received=invoice.bill_date), user)
    reason = ClaimReason.objects.create(name=HOSTILE[:80])
    add_to_claim(claim, Dispute(invoice=invoice, amount=Decimal(1), category=reason, reason=HOSTILE), user=user)
    settle_claim(claim, day, Decimal("0.50"), HOSTILE, user=user)
    columns = {"invoice": "Invoice", "amount": HOSTILE}
    ClaimLayout.objects.create(name=HOSTILE[:80], carrier=beacon.carrier, headings=[*columns.values()], **columns)
