"""The company filter that reports share."""

from typing import Any

from django import forms

from customers.forms import hide_only_company
from customers.models import Company


class CompanyForm(forms.Form):
    """An installation with one company has no such field, so read it with `get`."""

    company = forms.ModelChoiceField(Company.objects.all(), required=False, empty_label="All")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.order_fields([name for name in self.fields if name != "company"])
        hide_only_company(self)
