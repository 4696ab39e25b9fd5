"""An invoice as PDF, and by email."""

import hashlib
import io
import uuid
from collections.abc import Iterable, Mapping, Sequence

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone

from common import jobs, storage
from common.commands import Progress
from common.cores import other_cores_helping
from common.errors import Refused
from common.mail import NotSent, PartlySent, Reply, refusal_text, send_mail
from common.saving import lock, update
from common.sheets import CONTENT_TYPES
from customers.models.accounts import addresses, validate_addresses
from invoicing.books.mailings import addresses_reached
from invoicing.documents.call_detail import may_read_calls_of
from invoicing.documents.exports import invoices_csv
from invoicing.documents.printing import invoice_pdf
from invoicing.models import Document, Invoice, Mailing
from invoicing.models.documents import Recipient

LONGEST_ADDRESS_LIST = 400


def render_invoice(invoice: Invoice, *, with_calls: bool = True) -> bytes:
    return invoice_pdf(invoice, with_calls=with_calls)


def store_pdf(document: Document) -> None:
    """If two render it at once, the first to finish is the one that is kept."""
    if not document.file:
        pdf = render_invoice(document.invoice)
        name = storage.put(f"invoices/{document.invoice.number}-{uuid.uuid4().hex[:8]}.pdf", io.BytesIO(pdf))
        unstored = Document.objects.filter(pk=document.pk, file="")
        if not unstored.update(file=name, sha256=hashlib.sha256(pdf).hexdigest(), job="done", error=""):
            default_storage.delete(name)
        document.refresh_from_db()


def store_pdfs(documents: Sequence[int], progress: Progress) -> None:
    """Here and now, on every core."""
    with other_cores_helping(Document._meta.label, documents, f"{__name__}.{store_pdf.__name__}"):
        jobs.perform_all(Document, documents, store_pdf, progress)


def pdf_of(invoice: Invoice) -> bytes:
    """A draft's is made afresh. An issued invoice's is the stored one, made now if it was skipped."""
    if invoice.status == "draft":
        return render_invoice(invoice)
    document = Document.objects.get_or_create(invoice=invoice)[0]
    store_pdf(document)
    return storage.read(document.file)


def pdf_for(user: User, invoice: Invoice) -> bytes:
    """A user who may not see retail calls gets a copy without them."""
    return pdf_of(invoice) if may_read_calls_of(invoice, user, "PDF") else render_invoice(invoice, with_calls=False)


def joined_pdf(invoices: Iterable[Invoice], user: User | None = None) -> bytes:
    """For printing on both sides: each invoice starts on a new sheet."""
    from pypdf import PdfWriter

    writer, out = PdfWriter(), io.BytesIO()
    for invoice in invoices:
        if len(writer.pages) % 2:
            writer.add_blank_page()
        pdf = pdf_for(user, invoice) if user else pdf_of(invoice)
        writer.append(io.BytesIO(pdf), f"{invoice} {invoice.account.ban}")
    if not writer.pages:
        raise Refused("No invoice of this run is issued yet.")
    writer.write(out)
    return out.getvalue()


def check_mailable(invoice: Invoice) -> None:
    if invoice.status != "issued":
        raise Refused("Only an issued invoice can be emailed.")


def _queue(mailing: Mailing) -> Mailing:
    mailing.save()
    jobs.send(Mailing, mailing.pk)
    return mailing


@transaction.atomic
def queue_mailing(invoice: Invoice, user: User | None = None, *, again: bool) -> Mailing | None:
    """Email it to the account, unless it is on its way. Without `again`, nobody who has it gets it a second time."""
    check_mailable(lock(invoice))
    earlier = list(invoice.mailings.filter(copy=False))
    if any(mailing.busy for mailing in earlier):
        return None
    to = invoice.account.email
    if earlier and not again:
        if any(mailing.job == "done" or mailing.handled for mailing in earlier):
            return None
        if reached := addresses_reached(invoice):
            to = ",".join(address for address in addresses(to) if address.lower() not in reached)
            if not to:
                return None
    return _queue(Mailing(invoice=invoice, to=to, requested_by=user))


@transaction.atomic
def queue_copy(invoice: Invoice, to: str, user: User | None = None) -> Mailing | None:
    """Email it to other addresses, unless it is on its way there. A copy does not count as the bill's mailing."""
    try:
        validate_addresses(to)
    except ValidationError:
        raise Refused("Enter valid email addresses, separated by commas.", "to") from None
    if not addresses(to) or len(to) > LONGEST_ADDRESS_LIST:
        raise Refused(f"Enter one or more email addresses, in up to {LONGEST_ADDRESS_LIST} characters.", "to")
    check_mailable(lock(invoice))
    if invoice.mailings.filter(copy=True, to=to, job__in=["queued", "running"]).exists():
        return None
    if user and not may_read_calls_of(invoice, user, f"copy for {to}"):
        raise Refused(f"{invoice} lists retail calls, which you may not see or send elsewhere.")
    return _queue(Mailing(invoice=invoice, to=to, copy=True, requested_by=user))


def check_unhandled_failure(mailing: Mailing) -> None:
    if mailing.job != "failed":
        raise Refused("This email has not failed, so there is nothing to follow up.")
    if mailing.handled:
        raise Refused("This failure was already marked as handled.")


@transaction.atomic
def mark_handled(mailing: Mailing, remedy: str, user: User | None = None) -> None:
    """Take a failure off the home page, because a person got the invoice there in another way."""
    check_unhandled_failure(lock(mailing))
    update(mailing, handled=timezone.now(), handled_by=user, remedy=remedy)


def _send(invoice: Invoice, to: Sequence[str]) -> Mapping[str, Reply]:
    """Send it with its PDF and CSV, and give the addresses that the server refused."""
    company, customer = invoice.snapshot.printed.company, invoice.snapshot.printed.customer
    attachments = [
        (f"{invoice.number}.pdf", pdf_of(invoice), "application/pdf"),
        (f"{invoice.number}.csv", invoices_csv([invoice]).encode(), CONTENT_TYPES["csv"].split(";")[0]),
    ]
    context = {"invoice": invoice, "company": company, "customer": customer}
    body = render_to_string("invoicing/invoice_mail.txt", context)
    subject = f"Invoice {invoice.number} from {company.name} for {invoice.account.name}"
    try:
        send_mail(to, subject, body, attachments, company.email)
    except (NotSent, PartlySent) as error:
        return error.refusals
    return {}


def _recipients_of(mailing: Mailing) -> list[Recipient]:
    """One for each address, however often and in whatever capitals the account lists it."""
    distinct = {address.lower(): address for address in addresses(mailing.to)}
    return [mailing.recipients.get_or_create(address=address)[0] for address in distinct.values()]


def _record(recipient: Recipient, refusal: Reply | None) -> None:
    if refusal is None:
        update(recipient, status="sent", sent=timezone.now(), reply="")
    else:
        update(recipient, status="not_sent" if refusal.temporary else "rejected", reply=str(refusal))


def mail_invoice(mailing: Mailing) -> None:
    """Send it to the recipients who lack it. It fails unless all have it, and is tried again if that may help."""
    invoice = mailing.invoice
    if mailing.sent:
        return
    if invoice.status != "issued":
        raise Refused(f"{invoice} was canceled before it could be emailed.")
    recipients = _recipients_of(mailing)
    if not recipients:
        raise Refused(f"Account {invoice.account.ban} has no email address.")
    if waiting := [recipient for recipient in recipients if recipient.status == "not_sent"]:
        refusals = _send(invoice, [recipient.address for recipient in waiting])
        with transaction.atomic():
            for recipient in waiting:
                _record(recipient, refusals.get(recipient.address))
    missed = {recipient.address: recipient.reply for recipient in recipients if not recipient.sent}
    if missed:
        cause = refusal_text(missed, [recipient.address for recipient in recipients if recipient.sent])
        worth_retrying = any(recipient.status == "not_sent" for recipient in recipients)
        raise OSError(cause) if worth_retrying else Refused(cause)
    Mailing.objects.filter(pk=mailing.pk).update(sent=timezone.now())
