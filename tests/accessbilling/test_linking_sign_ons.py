"""Whom a first single sign-on joins when the provider does not say that the address is verified."""

from datetime import timedelta

import pytest
from allauth.core import context
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.models import SocialAccount, SocialApp
from allauth.socialaccount.providers.openid_connect.provider import OpenIDConnectProvider
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import AnonymousUser, User
from django.test import RequestFactory

from accessbilling.models import UnlinkedSignOn
from accessbilling.single_sign_on import KnownUsersOnly, forget_old_sign_ons

ISSUER = "https://login.example/tenant-1/v2.0"
ADMIN = "/admin/accessbilling/unlinkedsignon/"


@pytest.fixture(autouse=True)
def pat(db, monkeypatch):
    provider = OpenIDConnectProvider(None, SocialApp(provider="openid_connect", provider_id="sso"))
    monkeypatch.setattr(SocialAccount, "get_provider", lambda *args: provider)
    return User.objects.create_user("pat", "Pat@telco.example")


def sign_on(**claims):
    """The user that these claims sign in, or the page that turns them away."""
    request = RequestFactory().get("/")
    request.user = AnonymousUser()
    token = {"iss": ISSUER, "sub": "employee-7", "email": "pat@telco.example"} | claims
    with context.request_context(request):
        answer = {"id_token": token, "userinfo": {"sub": token["sub"], "email": token["email"]}}
        login = SocialAccount().get_provider().sociallogin_from_response(request, answer)
        login.lookup()
        try:
            KnownUsersOnly().pre_social_login(request, login)
        except ImmediateHttpResponse as turned_away:
            return turned_away.response
    return login.user


def test_without_trust_an_unverified_address_waits_for_an_admin_to_link_it(pat, signed_in):
    sign_on()
    page = sign_on(name="<b>Pat</b>")
    waiting = UnlinkedSignOn.objects.get()
    assert (page.status_code, f"sign-on {waiting.pk}" in page.text) == (403, True)
    admin, form = signed_in("Admin"), f"{ADMIN}{waiting.pk}/change/"
    assert "&lt;b&gt;Pat" in admin.get(form).text
    assert signed_in("Tariff admin").post(form, {"user": pat.pk}).status_code == 403
    assert "is now linked to pat" in admin.post(form, {"user": pat.pk}, follow=True).text
    assert sign_on(email=None) == pat
    assert not UnlinkedSignOn.objects.exists()
    assert LogEntry.objects.filter(user=admin.user, object_repr="pat", change_message__contains="employee-7").exists()


def test_the_trusted_issuer_links_a_user_once_and_not_whoever_gets_the_address_next(pat, settings):
    sign_on()
    settings.OIDC_TRUSTED_ISSUER = ISSUER
    assert sign_on() == pat
    assert not UnlinkedSignOn.objects.exists()
    assert sign_on(sub="employee-8").status_code == 403


@pytest.mark.parametrize(
    "claims",
    [
        {"iss": "https://login.example/tenant-2/v2.0"},
        {"email_verified": False},
        {"email_verified": "false"},
        {"email": None, "preferred_username": "pat@telco.example"},
        {"email": "stranger@telco.example"},
    ],
    ids=str,
)
def test_trust_goes_no_further(settings, claims):
    User.objects.create_user("has-no-address")
    settings.OIDC_TRUSTED_ISSUER = ISSUER
    assert sign_on(**claims).status_code == 403
    assert not SocialAccount.objects.exists()


def test_a_sign_on_that_nobody_links_is_forgotten_after_30_days(time_machine):
    sign_on()
    time_machine.move_to(UnlinkedSignOn.objects.get().last_tried)
    for days, left in [(29, 1), (2, 0)]:
        time_machine.shift(timedelta(days=days))
        forget_old_sign_ons()
        assert UnlinkedSignOn.objects.count() == left
