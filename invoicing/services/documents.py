"""An invoice as PDF, and by mail."""

import hashlib
import io
import uuid
from collections.abc import Iterable
from typing import Any

from django.core.files.storage import default_storage
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone

from common import jobs, storage
from common.errors import Refused
from common.mail import send_mail
from common.pdf import render_pdf
from common.saving import lock
from common.sheets import CONTENT_TYPES
from customers.models.accounts import addresses
from invoicing.documents.exports import invoices_csv
from invoicing.documents.printing import printed
from invoicing.models import Document, Invoice, Mailing


def render_invoice(invoice: Invoice) -> bytes:
    return render_pdf("invoicing/invoice_pdf.html", printed(invoice))


def store_pdf(document: Document) -> None:
    """If two render it at once, the first to finish is the one that is kept."""
    if not document.file:
        pdf = render_invoice(document.invoice)
        name = storage.put(f"invoices/{document.invoice.number}-{uuid.uuid4().hex[:8]}.pdf", io.BytesIO(pdf))
        unstored = Document.objects.filter(pk=document.pk, file="")
        if not unstored.update(file=name, sha256=hashlib.sha256(pdf).hexdigest(), job="done", error=""):
            default_storage.delete(name)
        document.refresh_from_db()


def pdf_of(invoice: Invoice) -> bytes:
    """A draft's is made afresh. An issued invoice's is the stored one, made now if it was skipped."""
    if invoice.status == "draft":
        return render_invoice(invoice)
    document = Document.objects.get_or_create(invoice=invoice)[0]
    store_pdf(document)
    return storage.read(document.file)


def joined_pdf(invoices: Iterable[Invoice]) -> bytes:
    """For printing on both sides: each invoice starts on a new sheet."""
    from pypdf import PdfWriter

    writer, out = PdfWriter(), io.BytesIO()
    for invoice in invoices:
        if len(writer.pages) % 2:
            writer.add_blank_page()
        writer.append(io.BytesIO(pdf_of(invoice)), f"{invoice} {invoice.account.ban}")
    if not writer.pages:
        raise Refused("No invoice of this run is issued yet.")
    writer.write(out)
    return out.getvalue()


@transaction.atomic
def queue_mailing(invoice: Invoice, user: Any = None, *, again: bool) -> Mailing | None:
    """Nothing is queued while one is on its way, nor after one was sent unless `again`."""
    if lock(invoice).status != "issued":
        raise Refused("Only an issued invoice is mailed.")
    if invoice.mailings.filter(job__in=["queued", "running", *["done"] * (not again)]).exists():
        return None
    mailing = Mailing.objects.create(invoice=invoice, to=invoice.account.email, requested_by=user)
    jobs.send(Mailing, mailing.pk)
    return mailing


def mail_invoice(mailing: Mailing) -> None:
    invoice = mailing.invoice
    if mailing.sent:
        return
    if invoice.status != "issued":
        raise Refused(f"{invoice} was cancelled before it could be mailed.")
    if not mailing.to:
        raise Refused(f"Account {invoice.account.ban} has no email address.")
    company, customer = invoice.snapshot.printed.company, invoice.snapshot.printed.customer
    attachments = [
        (f"{invoice.number}.pdf", pdf_of(invoice), "application/pdf"),
        (f"{invoice.number}.csv", invoices_csv([invoice]).encode(), CONTENT_TYPES["csv"].split(";")[0]),
    ]
    context = {"invoice": invoice, "company": company, "customer": customer}
    body = render_to_string("invoicing/invoice_mail.txt", context)
    subject = f"Invoice {invoice.number} from {company.name} for {invoice.account.name}"
    send_mail(addresses(mailing.to), subject, body, attachments, company.email)
    Mailing.objects.filter(pk=mailing.pk).update(sent=timezone.now())
