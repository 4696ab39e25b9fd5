from decimal import Decimal

from accessbilling.demo import tables
from customers.models import Account
from invoicing.models import BankLine, Payment, Refund
from invoicing.services.payments import make_refund, save_payment
from tests.site.pages import HOSTILE


def add(day, user):
    delmar = Account.objects.get(ban=tables.DELMAR.ban)
    save_payment(Payment(account=delmar, received=day, amount=Decimal(900), check_number="778899"))
    make_refund(Refund(account=delmar, date=day, amount=Decimal(5), reason=HOSTILE))
    BankLine.objects.create(digest="1", file="bank.bai2", date=day, amount=Decimal(10), text=HOSTILE)
