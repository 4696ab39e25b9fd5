"""A user's own API tokens."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.cache import add_never_cache_headers

from accessbilling.models import ApiToken
from common.pages.actions import ActionPage
from common.pages.base import SignedInPage, link, url_for
from common.pages.panels import Alert, Facts, Panel
from common.sheets import Link, Sheet


class Tokens(SignedInPage, ActionPage):
    title = "Your API tokens"
    intro = "A token may do what you may do. Send it as the header Authorization: Bearer TOKEN."
    form_class = forms.modelform_factory(ApiToken, fields=["name"])
    submit = "Create a token"

    def buttons(self) -> Iterable[Link]:
        yield link("API docs", "api_docs")

    def panels(self) -> Iterable[Panel]:
        mine = ApiToken.objects.filter(user=self.user)
        rows = [[token.name, token.created, link("Revoke", "token_revoke", token)] for token in mine]
        yield Sheet("", ["Name", "Created", "Action"], rows, empty="You have none.")

    def post(self, request: HttpRequest, **kwargs: Any) -> HttpResponse:
        form = self.make_form(request.POST)
        if not form.is_valid():
            return self.show(form, "")
        secret = ApiToken.issue(self.user, form.cleaned_data["name"])
        warning = Alert("Copy the token now. It is not shown again.", "success")
        response = self.show(self.make_form(), "", [warning, Facts("", [("Token", secret)])])
        add_never_cache_headers(response)
        return response


class Revoke(SignedInPage, ActionPage):
    title = "Revoke this token?"
    intro = "Whatever uses it stops working at once."
    submit = "Revoke"
    tone = "danger"
    done = "The token was revoked."

    def buttons(self) -> Iterable[Link]:
        yield link("Back to your tokens", "tokens")

    def token(self) -> ApiToken:
        return get_object_or_404(ApiToken, pk=self.kwargs["pk"], user=self.user)

    def panels(self) -> Iterable[Panel]:
        yield Facts("", [("Name", self.token().name)])

    def perform(self, form: BaseForm) -> str:
        self.token().delete()
        return url_for("tokens")
