from accessbilling.demo import tables
from customers.models import Account, Factor
from customers.services.filings import request_audit
from disputes.services.collections import draft_notice, give_notice, suspend_account
from tests.site.pages import HOSTILE


def add(day, user):
    beacon = Account.objects.get(ban=tables.BEACON.ban)
    request_audit(Factor.objects.filter(source="quarterly").first(), day)
    notice = give_notice(draft_notice(beacon, "unpaid", day.replace(day=10), HOSTILE), mail=False)
    suspend_account(notice, day)
