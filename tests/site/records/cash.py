from decimal import Decimal

from accessbilling.demo import tables
from common.dates import Month
from customers.models import Account
from customers.services.accounts import save_account
from invoicing.models import BankLine, OldCharge, Payment, Refund
from invoicing.services.closing import close_books
from invoicing.services.payments import make_refund, save_payment
from invoicing.services.takeover import add_opening_item
from tests.site.pages import HOSTILE


def add(day, user):
    delmar = Account.objects.get(ban=tables.DELMAR.ban)
    save_payment(Payment(account=delmar, received=day, amount=Decimal(900), check_number="778899"))
    make_refund(Refund(account=delmar, date=day, amount=Decimal(5), reason=HOSTILE))
    BankLine.objects.create(digest="1", file="bank.bai2", date=day, amount=Decimal(10), text=HOSTILE)
    OldCharge.objects.create(account=delmar, period=Month.of(day).plus(-1), element=HOSTILE, amount=Decimal(7))
    closed = Month(delmar.billing_starts).plus(-1)  # before any bill, so that it holds up no other test's posting
    close_books(closed, user)
    later = Month.of(day).plus(1)
    taken_over = save_account(Account(ban="OLD1", name=HOSTILE, tariff=delmar.tariff, billing_starts=later))
    add_opening_item(taken_over, "<script>", day, day, Decimal(40))
