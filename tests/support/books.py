"""Filling and billing the test database through the product's own commands."""

import io
import json
import textwrap
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from django.contrib.auth.models import Group, User
from django.core.management import call_command
from django.test import Client

from accessbilling.celery import app
from common import jobs, storage

COMPANY = """
    name,address,phone,email
    Example Telephone Company,1 Main Street,614-555-0100,billing@telco.example
"""
OFFICES = """
    clli,name,kind,v,h,zone,territory
    DEMOOH01DS0,Downtown,end_office,5972,2554,1,att-ohio
    DEMOOH02DS0,Northside,end_office,5949,2572,2,embarq
    DEMOOH90WC0,Wire center,wire_center,6002,2564,,
"""


@dataclass
class Result:
    code: int
    out: str
    err: str


def manage(*args):
    """Run a command here. A refusal raises CommandError; exit 3 is the result's code."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    try:
        call_command(*map(str, args), stdout=out, stderr=err)
    except SystemExit as stop:
        code = stop.code
    return Result(code, out.getvalue(), err.getvalue())


def write_tables(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(textwrap.dedent(text).strip() + "\n")
    return folder


def load(*options, **tables):
    """load(accounts="ban,name,...") imports each kind from CSV text, which may be indented."""
    with storage.scratch() as folder:
        return manage("import_data", write_tables(folder, **tables), *options)


def load_calls(text):
    """Import call records from CSV text, and give the counts."""
    with storage.scratch() as folder:
        return json.loads(manage("import_usage", write_tables(folder, calls=text) / "calls.csv", "--json").out)


def invoices(period=None):
    return json.loads(manage("export_invoices", "--format", "json", *(["--period", period] if period else [])).out)


def bill(period, *options):
    """Issue a period, where nothing may be held, and give its exported invoices by BAN."""
    result = manage("bill", "--period", period, "--issue", "--no-pdf", *options)
    assert result.code == 0, result.err
    return {invoice["ban"]: invoice for invoice in invoices(period)}


def amounts(invoice):
    """An exported invoice's lines, summed by kind, and usage by element and jurisdiction. Zeros are left out."""
    sums = defaultdict(Decimal)
    for line in invoice["lines"]:
        key = f"usage/{line['element']}/{line['jurisdiction']}" if line["kind"] == "usage" else line["kind"]
        sums[key] += Decimal(line["amount"])
    return {key: str(amount) for key, amount in sums.items() if amount}


def work():
    """Do what a worker would: a test's transaction never commits, so no message is sent."""
    app.loader.import_default_modules()
    done = set()
    while queued := [
        (model, pk, ticket)
        for model in jobs.job_models()
        for pk, ticket in model.objects.filter(job="queued", attempts=0).values_list("pk", "ticket")
        if ticket not in done
    ]:
        for model, pk, ticket in queued:
            done.add(ticket)
            app.tasks[model.task].run(pk)


def signed_in(role, name=None):
    """A client for a user with one of the four roles, or for "Admin", a superuser."""
    admin = role == "Admin"
    name = name or role.lower().replace(" ", "-")
    user, _ = User.objects.get_or_create(username=name, is_superuser=admin, is_staff=admin)
    user.groups.set(Group.objects.filter(name=role))
    client = Client()
    client.force_login(user)
    client.user = user
    return client


def pdf_text(pdf):
    from pypdf import PdfReader

    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages).split())
