"""More call files than SQLite takes terms in one expression, or a process may hold open."""

import resource
import shutil
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from common import storage
from invoicing.models import Invoice
from tests.support import books, plain
from usage.models import Batch, Part, Tally
from usage.store.calls import read_calls, search_calls

FILES = 1488


def copied(row, **changes):
    return type(row)(**{field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields} | changes)


@transaction.atomic
def load_as_many_files():
    """One is imported and the rest are copies of it, since importing each would take minutes."""
    plain.calls(plain.call("2026-03-05", 50))
    batch, part, tally = Batch.objects.get(), Part.objects.get(), Tally.objects.get()
    folder = storage.local_path(part.sums).parents[1]
    for n in range(1, FILES):
        names = {name: name.replace(batch.folder, f"{batch.folder}-{n}") for name in (*part.files, part.sums)}
        shutil.copytree(folder, f"{folder}-{n}")
        copied(batch, id=batch.pk + n, folder=f"{batch.folder}-{n}").save_base()
        files = [names[name] for name in part.files]
        copied(part, id=part.pk + n, batch_id=batch.pk + n, files=files, sums=names[part.sums]).save_base()
        copied(tally, id=None, part_id=part.pk + n).save_base()


@pytest.fixture
def few_open_files():
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(1024, limits[0]), limits[1]))
    yield
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)


@pytest.mark.slow
def test_billing_search_evidence_and_verify_work_with_a_month_of_hourly_files(company, few_open_files, signed_in):
    plain.tariff()
    plain.account()
    load_as_many_files()
    assert Decimal(books.bill("2026-03")["A1"]["total"]) == FILES  # 50 minutes are a dollar
    assert len(search_calls(date(2026, 3, 1), date(2026, 3, 31), "6145550101", None, 5000)) == FILES
    assert len(read_calls(Tally.objects.select_related("part__batch"))) == FILES  # as a retail bill reads them
    line = Invoice.objects.get().lines.get(amount__gt=0)
    evidence = signed_in("Manager").get(reverse("invoiceline_calls", args=[line.pk])).getvalue()
    assert len(evidence.splitlines()) == FILES + 1
    assert books.manage("verify", "--restate").code == 0
