from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from common.errors import Refused
from disputes.models import Notice, Suspension
from disputes.services import collections
from disputes.services.disputes import resolve_dispute
from disputes.services.overdue import overdue_accounts, overdue_sum
from tests.support import books
from tests.support.carriers import billed_account, claim, day, lines_of, open_account, pay, read, read_pdf, send

pytestmark = pytest.mark.usefixtures("company")
MAY_20 = day("2026-05-20")  # the Wednesday before Memorial Day


def overdue(today):
    return [overdue_sum(items) for items in overdue_accounts(day(today)).values()]


def noticed(account, kind="unpaid"):
    """A notice of 30 days, on record without its PDF."""
    notice = collections.draft_notice(account, kind, MAY_20, "Misuse", 30)
    notice.job = "done"
    notice.save()
    return notice


def restoration_charges(account, kind="unpaid", **options):
    suspension = collections.suspend_account(noticed(account, kind), day("2026-06-19"))
    collections.restore_account(suspension, day("2026-06-25"), **options)
    return lines_of(books.bill("2026-06")["B1"], "nonrecurring")


def retail_account():
    """It owes 20.00 from 1 May."""
    account = open_account("new-horizons", piu=None)
    books.load(services="id,ban,element,number,starts\nN1,B1,toll_free_number,8005550100,2026-01-01")
    books.bill("2026-03")
    return account


def test_what_is_overdue_leaves_out_disputed_sums_and_lost_ones_until_they_are_due():
    _, invoice = billed_account("intelepeer")
    assert (overdue("2026-05-01"), overdue("2026-05-02")) == ([], [1000])
    dispute = claim(invoice, 400)
    assert overdue("2026-05-02") == [600]
    resolve_dispute(dispute, day("2026-05-10"), Decimal(100))
    assert (overdue("2026-05-20"), overdue("2026-05-21")) == ([600], [900])


@pytest.mark.parametrize(
    ("tariff", "unpaid", "breach"),
    [
        ("horizon", "2026-05-25", "2026-05-25"),
        ("intelepeer", "2026-05-27", "2026-06-19"),
        ("granite", "2026-05-28", "2026-06-04"),
        ("access-one", "2026-05-27", "2026-06-19"),
    ],
)
def test_the_earliest_lawful_date_follows_the_tariff(tariff, unpaid, breach):
    account, _ = billed_account(tariff)
    assert collections.draft_notice(account, "unpaid", MAY_20).earliest == day(unpaid)
    assert collections.draft_notice(account, "breach", MAY_20, "Misuse").earliest == day(breach)
    with pytest.raises(Refused, match="asks for at least"):
        collections.draft_notice(account, "unpaid", MAY_20, days=4)


def test_access_one_also_waits_until_the_bill_is_14_days_past_due():
    account, _ = billed_account()
    with pytest.raises(Refused, match="Nothing undisputed is overdue"):
        collections.draft_notice(account, "unpaid", day("2026-04-22"))
    dates = [collections.draft_notice(account, "unpaid", day(f"2026-04-{n}")).earliest for n in (23, 29, 30)]
    assert dates == [day("2026-05-06"), day("2026-05-06"), day("2026-05-07")]


@time_machine.travel("2026-05-20 16:00Z")
def test_a_notice_is_mailed_once_and_only_a_manager_suspends_and_restores(clerk, signed_in, mailoutbox):
    account, invoice = billed_account("horizon")
    claim(invoice, 400)
    assert "Active 1 19 600.00" in read(clerk, "overdue")
    form = {"day": "2026-05-20", "kind": "unpaid", "mail": "on", "text": "Call <us> & pay"}
    assert "earliest lawful disconnection is on 2026-05-25" in send(clerk, "account_notice", account, preview=1, **form)
    assert "cannot be dated before today" in send(clerk, "account_notice", account, **form | {"day": "2026-05-19"})
    send(clerk, "account_notice", account, **form)
    books.work()
    notice = Notice.objects.get()
    collections.mail_notice(notice)
    (mail,) = mailoutbox
    assert mail.subject == "Notice of disconnection of May 20, 2026 for account B1"
    assert (mail.to, mail.attachments[0][2]) == (["ap@lakeside.example"], "application/pdf")
    for text in ("$600.00", "on or after May 25, 2026", "Call <us> & pay"):
        assert text in mail.body
        assert text in read_pdf(clerk, "notice_pdf", notice)

    manager = signed_in("Manager")
    assert clerk.post(reverse("notice_suspend", args=[notice.pk]), {"day": "2026-05-25"}).status_code == 403
    assert "earliest lawful date is 2026-05-25" in send(manager, "notice_suspend", notice, day="2026-05-24")
    send(manager, "notice_suspend", notice, day="2026-05-25")
    assert "already suspended" in read(manager, "notice_suspend", notice)
    assert "Status Suspended" in read(clerk, "account", account)
    send(manager, "suspension_restore", Suspension.objects.get(), day="2026-05-28")
    assert "already restored" in send(manager, "suspension_restore", Suspension.objects.get(), day="2026-05-29")
    assert "already restored" in read(manager, "suspension_restore", Suspension.objects.get())
    assert "already acted on" in read(manager, "notice_suspend", notice)
    assert lines_of(books.bill("2026-05")["B1"], "nonrecurring") == [("restoration", "25.00")]


def test_a_reminder_allows_no_suspension(clerk):
    account, _ = billed_account()
    send(clerk, "account_notice", account, day="2026-05-20", kind="reminder")
    assert "Payment reminder" in read_pdf(clerk, "notice_pdf", Notice.objects.get())
    with pytest.raises(Refused, match="not a notice of disconnection"):
        collections.suspend_account(Notice.objects.get(), day("2026-07-01"))


def test_an_account_that_has_since_paid_or_disputed_it_all_is_not_suspended():
    account, invoice = billed_account("horizon")
    notice = noticed(account)
    pay(600, "2026-05-22")
    claim(invoice, 400, "2026-05-22")
    with pytest.raises(Refused, match="since been paid or disputed"):
        collections.suspend_account(notice, day("2026-06-19"))


def test_access_one_charges_the_installation_again_on_restoration():
    account, _ = billed_account()
    books.load(services="id,ban,element,starts\n" + "\n".join(f"{n},B1,entrance_facility_ds1,2026-01-01" for n in "AB"))
    assert [amount for _, amount in restoration_charges(account)] == ["1010.00", "950.00"]


def test_horizon_may_charge_its_actual_costs_instead():
    assert restoration_charges(billed_account("horizon")[0], costs=Decimal(140)) == [("restoration", "140.00")]


@pytest.mark.parametrize(("kind", "waive", "fees"), [("unpaid", False, 1), ("unpaid", True, 0), ("breach", False, 0)])
def test_new_horizons_charges_a_reconnection_only_after_non_payment(kind, waive, fees):
    assert restoration_charges(retail_account(), kind, waive=waive) == [("reconnection", "25.00")] * fees


def test_staff_give_the_days_of_notice_where_the_tariff_sets_none():
    with pytest.raises(Refused, match="sets no period of notice"):
        collections.draft_notice(retail_account(), "unpaid", MAY_20)


def test_a_toll_free_transfer_is_held_while_over_a_dollar_is_overdue_and_undisputed(clerk):
    account = retail_account()
    number, transfer = account.services.get(), {"day": "2026-05-20", "to": "Another carrier"}
    assert not collections.transfer_hold(number, day("2026-05-01"))
    claim(account.invoices.get(), "18.99")
    assert "$1.01 is overdue and undisputed" in send(clerk, "service_transfer", number, **transfer)
    assert account.services.get().ends is None
    pay("0.01", "2026-05-19")
    assert "Transferred to Another carrier" in send(clerk, "service_transfer", number, **transfer)
    assert account.services.get().ends == MAY_20
