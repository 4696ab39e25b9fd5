"""Notices and suspensions."""

from django.db import models

from common.fields import MoneyField, choices
from common.models import Job, Record
from customers.models import Account


class Notice(Job, Record):
    """A reminder or a notice of disconnection. Its PDF is stored as it was given; its job emails it."""

    task = "disputes.mail_notice"
    unaudited = ["file", *Job.JOB_FIELDS]

    account = models.ForeignKey(Account, models.PROTECT, related_name="notices")
    kind = models.CharField(
        max_length=8,
        choices=choices("reminder", unpaid="Disconnection for nonpayment", breach="Disconnection for another breach"),
    )
    date = models.DateField()
    amount = MoneyField("overdue")
    earliest = models.DateField("earliest disconnection", null=True, blank=True)
    text = models.TextField(blank=True, max_length=4000)
    to = models.CharField("emailed to", max_length=400, blank=True)
    sent = models.DateTimeField(null=True, blank=True)
    file = models.CharField(max_length=200)

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"{'Reminder' if self.kind == 'reminder' else 'Notice of disconnection'} of {self.date}"


class Suspension(Record):
    account = models.ForeignKey(Account, models.PROTECT, related_name="suspensions")
    notice = models.OneToOneField(Notice, models.PROTECT)
    suspended = models.DateField()
    restored = models.DateField(null=True, blank=True)

    class Meta:
        ordering = ["-suspended", "-pk"]

    def __str__(self) -> str:
        return f"Suspension of {self.suspended}"
