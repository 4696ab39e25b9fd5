"""A manager's approvals to bill past a tariff's back-billing limit."""

from typing import Any

from django.forms import ModelForm

from common.dates import add_months
from common.pages.actions import EditPage
from common.pages.details import DetailPage
from common.pages.lists import ListPage
from common.saving import save_record
from customers.models.company import today
from invoicing.models import BackBilling


class BackBillingList(ListPage):
    model = BackBilling
    columns = ("since", "account", "expires", "reason", "by")
    filters = ("account",)
    empty = "There are none yet. A manager can approve billing calls and charges that are older than a tariff's limit."


class BackBillingDetail(DetailPage):
    model = BackBilling
    fields = BackBillingList.columns


class BackBillingAdd(EditPage):
    model = BackBilling
    title = "Approve billing past the limit"
    intro = (
        "New bills and re-rating will include calls and undercharges back to the date that you enter,"
        " past the tariff's back-billing limit."
    )
    fields = ("account", "since", "expires", "reason")
    submit = "Approve"

    def initial(self) -> dict[str, Any]:
        return {"expires": add_months(today(), 2)}

    def save(self, form: ModelForm) -> BackBilling:
        form.instance.by = self.user
        return save_record(form.instance)
