"""The admin's pages for users, their second factors, and the audit log."""

import pytest
from allauth.mfa.models import Authenticator
from auditlog.models import LogEntry
from django.contrib.auth.models import Group, User

from tariffs.models import Tariff
from tests.support.tariffs import words

AUTHENTICATORS = "/admin/mfa/authenticator/"
LOG = "/admin/auditlog/logentry/"


@pytest.fixture
def admin(signed_in):
    return signed_in("Admin")


def test_an_authenticator_can_be_deleted_but_not_added_edited_or_read(admin):
    pat = User.objects.create_user("pat")
    lost = Authenticator.objects.create(user=pat, type="totp", data={"secret": "NOT-TO-BE-SHOWN"})
    assert "NOT-TO-BE-SHOWN" not in admin.get(f"{AUTHENTICATORS}{lost.pk}/change/").text
    assert admin.post(f"{AUTHENTICATORS}{lost.pk}/change/").status_code == 403
    assert admin.get(f"{AUTHENTICATORS}add/").status_code == 403
    admin.post(f"{AUTHENTICATORS}{lost.pk}/delete/", {"post": "yes"})
    assert not Authenticator.objects.exists()


def test_a_user_is_given_groups_which_the_list_shows(admin):
    pat = User.objects.create_user("pat")
    groups = Group.objects.filter(name="Clerk").values_list("pk", flat=True)
    form = {"username": "pat", "email": "pat@telco.example", "is_active": "on", "groups": list(groups)}
    assert "pat@telco.example Clerk" in words(admin.post(f"/admin/auth/user/{pat.pk}/change/", form, follow=True))


def test_the_audit_log_names_fields_and_values_as_the_pages_do(admin):
    tariff = Tariff.objects.create(slug="mine", name="<b>Mine", kind="sheet")
    tariff.mirrors_territory = True
    tariff.save()
    tariff.delete()
    changed = admin.get(LOG, {"action": LogEntry.Action.UPDATE})
    assert "Tariff <b>Mine Changed: Mirrors by territory" in words(changed)
    assert len(changed.context["cl"].result_list) == 1
    deleted = admin.get(f"{LOG}{LogEntry.objects.get(action=LogEntry.Action.DELETE).pk}/change/")
    assert "Kind Rate sheet" in words(deleted)
    assert "<b>Mine" not in deleted.text


@pytest.mark.parametrize("page", ["account/emailaddress", "socialaccount/socialapp", "socialaccount/socialtoken"])
def test_a_page_that_is_not_listed_keeps_its_address(admin, page):
    assert page not in admin.get("/admin/").text
    assert admin.get(f"/admin/{page}/").status_code == 200
