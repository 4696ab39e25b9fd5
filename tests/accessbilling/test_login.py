"""Passwords, throttling, the second factor, and the admin's door."""

import re
import time

import pytest
from allauth.account.models import EmailAddress
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.contrib.auth.models import User
from django.test import Client

PASSWORD = "tandem-switched-transport"


@pytest.fixture
def user(db):
    return User.objects.create_superuser("pat", "pat@telco.example", PASSWORD)


def sign_in(client, password=PASSWORD, name="pat", **more):
    return client.post("/auth/login/", {"login": name, "password": password}, **more)


def is_signed_in(client):
    return client.get("/").status_code == 200


def code_for(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def test_a_new_store_has_no_user_and_nobody_can_sign_up(db, client):
    client.post("/auth/signup/", {"username": "new", "password1": PASSWORD, "password2": PASSWORD})
    assert not User.objects.exists()


def test_five_wrong_passwords_lock_a_name_for_five_minutes_from_every_address(user, client, time_machine):
    for n in range(5):
        assert "not correct" in sign_in(client, "wrong", REMOTE_ADDR=f"127.0.0.{n + 2}").text
    assert "Too many failed login attempts" in sign_in(client).text
    assert not is_signed_in(client)
    time_machine.move_to(time.time() + 301)
    sign_in(client)
    assert is_signed_in(client)


def test_ten_failures_in_a_minute_lock_an_address_and_no_other(user, client, time_machine):
    time_machine.move_to(time.time(), tick=False)
    for n in range(10):
        sign_in(client, name=f"nobody{n}")
    assert "Too many failed login attempts" in sign_in(client).text
    sign_in(client, REMOTE_ADDR="127.0.0.2")
    assert is_signed_in(client)


def test_sign_ins_are_logged_without_what_might_be_a_password(user, client, caplog):
    caplog.set_level("INFO", "accessbilling")
    sign_in(client, "wrong")
    sign_in(client, "wrong", name=PASSWORD)
    sign_in(client)
    assert caplog.messages == [
        "failed sign-in as 'pat' from 127.0.0.1",
        "failed sign-in as '?' from 127.0.0.1",
        "'pat' signed in from 127.0.0.1",
    ]


def test_a_user_who_was_made_inactive_is_shut_out_at_once(user, client):
    sign_in(client)
    User.objects.update(is_active=False)
    assert not is_signed_in(client)
    sign_in(client)
    assert not is_signed_in(client)


def test_a_reset_link_is_mailed_only_to_a_user(user, client, mailoutbox):
    for address in ("stranger@elsewhere.example", "pat@telco.example"):
        client.post("/auth/password/reset/", {"email": address})
    assert [mail.to for mail in mailoutbox] == [["pat@telco.example"]]


def ask_for_reset(client, address):
    client.post("/auth/password/reset/", {"email": address})


def test_a_former_address_gets_no_reset_and_its_old_link_is_dead(user, client, mailoutbox):
    ask_for_reset(client, "pat@telco.example")
    link = re.search(r"/auth/password/reset/key/\S+", mailoutbox.pop().body)[0]
    assert "password1" in Client().get(link, follow=True).text
    user.email = "Pat.Lee@telco.example"
    user.save()
    assert not EmailAddress.objects.exists()
    assert "password1" not in Client().get(link, follow=True).text
    for address in ("pat@telco.example", "pat.lee@telco.example"):
        ask_for_reset(client, address)
    assert [mail.to for mail in mailoutbox] == [["pat.lee@telco.example"]]


def test_an_address_left_on_record_by_an_earlier_release_resets_only_its_present_holder(user, client, mailoutbox):
    EmailAddress.objects.create(user=user, email="billing@telco.example", verified=True)
    ask_for_reset(client, "billing@telco.example")
    assert mailoutbox == []
    User.objects.create_user("successor", "billing@telco.example", PASSWORD)
    ask_for_reset(client, "billing@telco.example")
    [mail] = mailoutbox
    assert "successor" in mail.body


def test_a_required_second_factor_must_be_set_up_first_and_is_then_asked_for(user, client, settings, time_machine):
    settings.REQUIRE_TWO_FACTOR = True
    time_machine.move_to(time.time(), tick=False)
    sign_in(client)
    for page in ("/", "/admin/", "/tokens/", "/api/v1/schema/"):
        assert client.get(page).url == "/auth/2fa/totp/activate/"
    ask_again = client.get("/auth/2fa/totp/activate/").url
    secret = client.post(ask_again, {"password": PASSWORD}, follow=True).context["form"].secret
    client.post("/auth/2fa/totp/activate/", {"code": code_for(secret)})
    assert is_signed_in(client)

    time_machine.shift(120)
    later = Client()
    assert sign_in(later).url == "/auth/2fa/authenticate/"
    later.post("/auth/2fa/authenticate/", {"code": f"{(int(code_for(secret)) + 1) % 10**6:06}"})
    assert not is_signed_in(later)
    assert later.get("/admin/").status_code == 302
    later.post("/auth/2fa/authenticate/", {"code": code_for(secret)})
    assert later.get("/admin/").status_code == 200


def test_a_user_with_only_single_sign_on_can_set_up_the_second_factor(client, settings, db, time_machine):
    time_machine.move_to(time.time(), tick=False)
    settings.REQUIRE_TWO_FACTOR = True
    client.force_login(User.objects.create_superuser("lee", password=None))
    secret = client.get("/", follow=True).context["form"].secret
    client.post("/auth/2fa/totp/activate/", {"code": code_for(secret)})
    assert is_signed_in(client)


def test_the_admin_has_no_login_form_of_its_own(user, client):
    assert client.get("/admin/auth/user/", follow=True).request["PATH_INFO"] == "/auth/login/"
    answer = client.post("/admin/login/", {"username": "pat", "password": PASSWORD})
    assert answer.url.startswith("/auth/login/")
    assert not is_signed_in(client)
    sign_in(client)
    assert client.get("/admin/auth/user/").status_code == 200


def test_the_admin_is_closed_to_a_clerk_and_its_users_to_a_tariff_admin(signed_in):
    assert signed_in("Clerk").get("/admin/", follow=True).status_code == 403
    assert signed_in("Tariff admin").get("/admin/").status_code == 200
    assert signed_in("Tariff admin").get("/admin/auth/user/").status_code == 403


@pytest.mark.parametrize("page", ["/", "/auth/login/", "/admin/", "/no-such-page/"])
def test_a_page_may_load_only_what_the_site_serves_and_cannot_be_framed(signed_in, page):
    headers = signed_in("Admin").get(page).headers
    policy = dict(directive.split(" ", 1) for directive in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'self'"
    assert policy["frame-ancestors"] == policy["object-src"] == policy["base-uri"] == "'none'"
    assert "unsafe" not in str(policy)
    assert headers["X-Content-Type-Options"] == "nosniff"
