"""The Celery tasks of billing. Each carries only ids."""

from celery import shared_task

from common import jobs
from customers.models.company import today
from invoicing.models import Document, Mailing, RunItem
from invoicing.services import documents, findings, prepaid, runs, schedule


@shared_task(name=RunItem.task)
def bill_account(pk: int) -> None:
    jobs.perform(RunItem, pk, runs.bill_account)


@shared_task(name=Document.task)
def render_pdf(pk: int) -> None:
    jobs.perform(Document, pk, documents.store_pdf)


@shared_task(name=Mailing.task)
def mail_invoice(pk: int) -> None:
    jobs.perform(Mailing, pk, documents.mail_invoice)


@shared_task(name="invoicing.keep_schedule")
def keep_schedule() -> None:
    schedule.keep_schedule(today())


@shared_task(name="invoicing.tend_cards")
def tend_cards() -> None:
    prepaid.debit_cards()
    prepaid.expire_cards(today())


@shared_task(name=findings.TASK)
def restate_invoices() -> None:
    findings.restate_invoices()
