from decimal import Decimal

from django.core.files.uploadedfile import SimpleUploadedFile

from accessbilling.demo import tables
from common.notes import add_note
from customers.models import Account, Office, OfficeAlias
from invoicing.models import BackBilling, Finding, Invoice, Tax
from tests.site.pages import HOSTILE


def add(day, user):
    beacon = Account.objects.get(ban=tables.BEACON.ban)
    OfficeAlias.objects.create(name=HOSTILE[:40], office=Office.objects.first())
    Tax.objects.create(name=HOSTILE, percent=Decimal(1), starts=day)
    add_note(beacon, HOSTILE, SimpleUploadedFile("letter.html", HOSTILE.encode()), user)
    BackBilling.objects.create(account=beacon, since=day, expires=day, reason=HOSTILE, by=user)
    Finding.objects.create(invoice=Invoice.objects.filter(status="issued").first(), amount=Decimal(1), text=HOSTILE)
