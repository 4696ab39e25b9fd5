"""Opening a claim for what a receipt leaves unpaid."""

from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.dispatch import receiver

from common.errors import Refused
from disputes.models import Dispute
from disputes.services.disputes import save_dispute
from invoicing.models import Payment
from invoicing.services.receipts import paid_short


@receiver(paid_short)
def open_dispute(payment: Payment, withheld: Decimal, user: User, **kwargs: Any) -> Dispute:
    invoice = payment.invoice
    assert invoice
    claim = Dispute(
        account=payment.account,
        invoice=invoice,
        received=max(payment.received, invoice.bill_date),
        amount=withheld,
        withheld=withheld,
        reason=payment.short_reason,
    )
    try:
        return save_dispute(claim, [], user)
    except Refused as refusal:
        advice = "Record the receipt without the dispute, then enter the dispute on the invoice's page."
        raise Refused(f"No dispute can be opened on {invoice} from here. {refusal} {advice}") from None
