"""Made-up bank and remittance files, and a carrier with two accounts to pay."""

from common import storage
from customers.models import Account
from invoicing.models import Invoice
from invoicing.services.bank import import_bank_files
from tests.support.books import load, manage
from tests.support.ledger import issue

TARIFF = """
format: 1
slug: plain
name: Example tariff
state: OH
example: true
elements:
  - {code: work, name: Work, unit: each, split: false}
rates:
  - {element: work, effective: 2020-01-01, rate: 50}
terms:
  - {effective: 2020-01-01, originating_method: call_by_call, terminating_method: call_by_call, due_days: 30,
     late_percent: 0, returned_check_fee: 25}
"""


def bai2(*details, day="260510", modifier=2):
    """Each detail is a 16 record without its `16,`."""
    body = "".join(f"16,{detail}\n" for detail in details)
    cents = sum(int(detail.replace("/", ",").split(",")[1] or 0) for detail in details)
    lines = body.count("\n")
    head = f"01,BANK,TELCO,260510,0600,1,,,2/\n02,TELCO,BANK,1,{day},,USD,{modifier}/\n03,123456789,USD,010,0,,/\n"
    return f"{head}{body}49,{cents},{lines + 2}/\n98,{cents},1,{lines + 4}/\n99,{cents},1,{lines + 6}/\n"


def x12(amount, *segments, trace="88123", day="20260510"):
    body = ["ST*820*0001", f"BPR*C*{amount}*C*ACH************{day}", f"TRN*1*{trace}", "N1*PR*CARRIER A", *segments]
    envelope = [
        f"ISA*00*{'':10}*00*{'':10}*ZZ*{'CARRIER':15}*ZZ*{'TELCO':15}*260510*0600*U*00401*000000001*0*P*>",
        "GS*RA*CARRIER*TELCO*20260510*0600*1*X*004010",
    ]
    return "".join(f"{one}~" for one in [*envelope, *body, f"SE*{len(body) + 1}*0001", "GE*1*1", "IEA*1*000000001"])


def nacha(cents, addenda, *, kind="CTX", code="22", day="260510"):
    pieces = [addenda[at : at + 80] for at in range(0, len(addenda), 80)]
    sums = f"{0:012}{cents:012}" if code == "22" else f"{cents:012}{0:012}"
    records = [
        "101 23138010401210428822605100600A094101",
        f"5220{'CARRIER A':16}{'':20}{'1234567890':10}{kind}{'ACCESS':10}{'':6}{day}",
        f"6{code}231380104{'123456789':17}{cents:010}{'':15}{'TELCO':22}  1121042880000001",
        *(f"705{piece:80}{number:04}0000001" for number, piece in enumerate(pieces, 1)),
        f"8220{len(pieces) + 1:06}0023138010{sums}",
        f"9000001000001{len(pieces) + 1:08}0023138010{sums}",
        "9" * 94,
    ]
    return "".join(f"{record:94}\n" for record in records)


def load_bank(text):
    with storage.scratch() as folder:
        (folder / "file").write_text(text)
        return import_bank_files([folder / "file"])[0]


def open_carrier():
    """ACME01 and ACME02 of one carrier, billed from March 2026 under a tariff with no late charge."""
    with storage.scratch() as folder:
        (folder / "plain.yaml").write_text(TARIFF)
        manage("load_tariff", folder / "plain.yaml")
    load(
        company="name,address\nExample Telephone Company,1 Main Street",
        accounts="ban,name,acna,tariff,billing_starts\nACME01,Acme,ACM,plain,2026-03\nACME02,Acme,ACM,plain,2026-03",
    )


def bill_carrier():
    """ACME01 owes INV-000001 (100) and INV-000003 (200), and ACME02 owes INV-000002 (250)."""
    open_carrier()
    load(
        charges="""
        id,ban,date,element,quantity
        C1,ACME01,2026-03-05,work,2
        C2,ACME02,2026-03-05,work,5
        C3,ACME01,2026-04-05,work,4
        """
    )
    return [issue("2026-03", ban="ACME01"), issue("2026-03", ban="ACME02"), issue("2026-04", ban="ACME01")]


def owing():
    """What is open, by invoice number, with each account's credit under its BAN."""
    items = (item for account in Account.objects.all() for item in account.open_items.all())
    return {item.invoice.number if item.invoice else item.account.ban: int(item.open) for item in items}


def numbered(number):
    return Invoice.objects.get(number=number)
