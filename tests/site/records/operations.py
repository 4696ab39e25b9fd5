from accessbilling.models import UnlinkedSignOn
from invoicing.models import Invoice
from invoicing.services.documents import queue_mailing


def add(day, user):
    mailing = queue_mailing(Invoice.objects.filter(status="issued").first(), again=False)
    mailing.recipients.create(address=mailing.to)
    UnlinkedSignOn.objects.create(provider="sso", subject="employee-7", name="Pat Lee", email="pat@telco.example")
