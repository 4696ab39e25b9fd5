"""Every address, against every role and against nobody."""

import html
import re
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.contrib import admin
from django.test import Client
from django.urls import get_resolver, resolve, reverse

from common.pages.actions import ActionPage
from tests.site.pages import all_pages

OPEN_TO_ANY_USER = "home search tokens token_revoke import_index"
AREAS = [tomllib.loads(path.read_text()) for path in Path(__file__).with_name("roles").glob("*.toml")]
CLERK, MANAGER, TARIFF_ADMIN, HARMLESS_FORMS = (
    " ".join(area[name] for area in AREAS) for name in ("clerk", "manager", "tariff_admin", "harmless")
)
GRANTED = {"Viewer": "", "Clerk": CLERK, "Manager": CLERK + MANAGER, "Tariff admin": TARIFF_ADMIN}
RESTRICTED = set(" ".join(GRANTED.values()).split())
PUBLIC = {
    "health", "account_login", "account_signup", "account_inactive", "account_reset_password",
    "account_reset_password_done", "account_reset_password_from_key_done", "socialaccount_login_cancelled",
    "socialaccount_login_error", "account_email_verification_sent", "account_confirm_email",
    "account_reset_password_from_key",
}  # fmt: skip


def may(role, name):
    return name in GRANTED[role].split() or name not in RESTRICTED


def test_every_form_is_given_to_some_roles_only():
    forms = {name for name, (_, page) in all_pages().items() if issubclass(page, ActionPage)}
    assert forms - RESTRICTED == set(HARMLESS_FORMS.split())


@pytest.mark.parametrize(
    "role", [role if role == "Manager" else pytest.param(role, marks=pytest.mark.slow) for role in GRANTED]
)
def test_a_role_opens_its_pages_and_is_offered_no_others(signed_in, role):
    client, offered = signed_in(role), {}
    for name, (url, _) in all_pages().items():
        response = client.get(url)
        if not may(role, name):
            assert (response.status_code, client.post(url).status_code) == (403, 403), name
            continue
        assert response.status_code in ((404,) if name == "token_revoke" else (200, 302, 409)), name
        if response.get("Content-Type").startswith("text/html"):
            page = response.content.decode()
            assert "<script>" not in page, f"{name} lets a name be markup"
            assert not re.search(r'(src|href)="(https?:)?//', page), name
            offered |= dict.fromkeys(re.findall(r'<a [^>]*href="(/[^"?]*)', page), name)
    for path, source in offered.items():
        match = resolve(urlsplit(html.unescape(path)).path)
        if match.app_name == "admin" or match.url_name == "import_table":
            assert client.get(path).status_code == 200, f"{source} offers {path}"
        else:
            assert may(role, match.url_name), f"{source} offers {path}"


def test_a_user_without_a_role_sees_no_data(signed_in):
    client = signed_in("None")
    for name, (url, _) in all_pages().items():
        response = client.get(url, {"q": "614"})
        assert (response.status_code != 403) == (name in OPEN_TO_ANY_USER.split()), name
        assert b"614A0001" not in response.content


def fixed_addresses(patterns, prefix="/"):
    for pattern in patterns:
        path = prefix + str(pattern.pattern).strip("^$")
        if hasattr(pattern, "url_patterns"):
            yield from fixed_addresses(pattern.url_patterns, path)
        else:
            yield pattern.name, re.sub(r"\(\?P<[^)]*\)|<[^>]*>", "1", path)


def test_nobody_gets_further_than_the_login():
    addresses = [*fixed_addresses(get_resolver().url_patterns), *((n, url) for n, (url, _) in all_pages().items())]
    assert len(addresses) > 400
    for name, url in addresses:
        if name not in PUBLIC:
            response = Client().get(url)
            sent_to_login = response.status_code == 302 and ("/login/" in response.url or name == "account_logout")
            assert sent_to_login or response.status_code in (401, 403), url


@pytest.mark.parametrize("role", GRANTED)
def test_the_admin_gives_tariffs_to_tariff_admins_and_users_to_no_role(signed_in, role):
    client = signed_in(role)
    for model in admin.site._registry:
        app, name = model._meta.app_label, model._meta.model_name
        response = client.get(reverse(f"admin:{app}_{name}_changelist"), follow=True)
        assert response.status_code == (200 if role == "Tariff admin" and app in ("tariffs", "usage") else 403), name
