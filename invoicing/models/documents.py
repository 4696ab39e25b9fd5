"""An issued invoice's PDF, and each time that it is emailed."""

from django.db import models

from common.models import Job
from invoicing.models.invoices import Invoice


class Document(Job):
    """An issued invoice's PDF. Once stored it is never made again."""

    task = "invoicing.render_pdf"

    invoice = models.OneToOneField(Invoice, models.PROTECT, related_name="document")
    file = models.CharField(max_length=200, blank=True)
    sha256 = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return f"The PDF of {self.invoice}"


class Mailing(Job):
    task = "invoicing.mail_invoice"

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="mailings")
    to = models.CharField(max_length=400, blank=True)
    sent = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"The mailing of {self.invoice}"
