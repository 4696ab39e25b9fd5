"""Disputes, tickets and letters go by their own day's tariff, and by the account's own company."""

from decimal import Decimal

import pytest

from common import dated
from customers.models import Account
from disputes.services.collections import draft_notice, give_notice
from disputes.services.disputes import resolve_dispute, window_ends
from invoicing.models import ServiceCredit
from tariffs.models import Tariff
from tests.support import books
from tests.support.carriers import add_circuit, billed_account, claim, confirmed_order, day, read_pdf
from tests.support.shipped import ship

pytestmark = pytest.mark.usefixtures("company")


def test_a_change_of_tariff_moves_neither_an_invoices_window_nor_an_old_tickets_credit():
    account, invoice = billed_account("access-one")
    ship("granite")
    dated.change(account, day("2026-04-01"), tariff=Tariff.objects.get(slug="granite"))
    books.load(
        interruptions="""
        id,service,reported,restored
        T1,C1,2026-03-17 08:00,2026-03-19 08:00
        T2,C1,2026-04-17 08:00,2026-04-19 08:00
        """
    )
    invoice.refresh_from_db()
    assert window_ends(invoice) == day("2026-05-03")  # 30 days from receipt, not Granite's 60 from mailing
    assert list(ServiceCredit.objects.order_by("reported").values_list("share", flat=True)) == ["1/3", "1/15"]


def test_letters_notices_and_orders_carry_the_accounts_own_letterhead(clerk):
    ship("access-one")
    books.load(
        companies="ocn,name,address\n222B,Valley Telephone,2 Hill Street",
        accounts="ban,name,tariff,billing_starts,company\nB1,Lakeside,access-one,2026-03,222B",
        factors="ban,traffic,source,received,percent\nB1,facility,order,2026-01-05,0",
    )
    account = Account.objects.get()
    add_circuit(account)
    books.bill("2026-03")
    dispute = claim(account.invoices.get(), 100)
    resolve_dispute(dispute, day("2026-04-15"), Decimal(0))
    notice = give_notice(draft_notice(account, "reminder", day("2026-05-01")), mail=False)
    for route, record in {
        "dispute_letter": dispute,
        "notice_pdf": notice,
        "order_pdf": confirmed_order(account),
    }.items():
        text = read_pdf(clerk, route, record)
        assert ("Valley Telephone" in text, "Example Telephone" in text) == (True, False)
