"""An issued invoice's PDF, and each time that it is emailed."""

from django.db import models

from common.fields import choices
from common.models import Job, author_field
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
    """One email of an invoice. It is `sent` only once the server has accepted every recipient."""

    task = "invoicing.mail_invoice"

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="mailings")
    to = models.CharField(max_length=400, blank=True)
    sent = models.DateTimeField(null=True, blank=True)
    copy = models.BooleanField(default=False, help_text="It goes to another address than the account's.")
    handled = models.DateTimeField(null=True, blank=True, help_text="When a person dealt with its failure.")
    handled_by = author_field("handled by")
    remedy = models.CharField("what was done", max_length=200, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"The mailing of {self.invoice}"


class Recipient(models.Model):
    """What the email server said to one address of a mailing. Only one that is "not sent" is tried again."""

    mailing = models.ForeignKey(Mailing, models.CASCADE, related_name="recipients")
    address = models.CharField(max_length=400)
    status = models.CharField(max_length=8, choices=choices("not_sent", "sent", "rejected"), default="not_sent")
    sent = models.DateTimeField(null=True, blank=True)
    reply = models.TextField("server's reply", blank=True)

    class Meta:
        ordering = ["-mailing_id", "pk"]
        verbose_name = "email recipient"
        constraints = [models.UniqueConstraint(fields=["mailing", "address"], name="one_recipient_per_address")]

    def __str__(self) -> str:
        return self.address
