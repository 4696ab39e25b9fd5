from accessbilling.models import UnlinkedSignOn
from invoicing.models import Invoice
from invoicing.services.documents import queue_mailing


def add(day, user):
    queue_mailing(Invoice.objects.filter(status="issued").first(), again=False)
    UnlinkedSignOn.objects.create(provider="sso", subject="employee-7", name="Pat Lee", email="pat@telco.example")
