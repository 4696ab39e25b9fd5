"""A served store signs users in through a mock OpenID Connect provider on loopback."""

import base64
import hashlib
import re
import threading
import time
import uuid
from contextlib import ExitStack

import jwt
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import rsa
from flask import Flask, redirect, request
from werkzeug.serving import WSGIRequestHandler, make_server

pytestmark = pytest.mark.services
USERS = """
from django.contrib.auth.models import User
for name, email in dict(pat="Pat", lee="lee", one="twins", two="twins", gone="gone", kim="kim").items():
    User.objects.create_superuser(name, f"{email}@telco.example", is_active=name != "gone")
"""


class AsRequested(WSGIRequestHandler):
    def make_environ(self):
        """Python's server would turn a leading // into /."""
        return super().make_environ() | {"RAW_URI": self.requestline.split()[1]}


class Provider:
    """It signs in whoever `claims` describes. Its issuer ends in /, and it finds nothing under //."""

    def __init__(self, stack):
        self.claims, self.key, app = {}, rsa.generate_private_key(65537, 2048), Flask(__name__)
        app.get("/.well-known/openid-configuration")(self.configuration)
        for view in (self.authorize, self.token, self.userinfo):
            app.route(f"/{view.__name__}", methods=["GET", "POST"])(view)
        app.before_request(lambda: ("", 404) if request.environ["RAW_URI"].startswith("//") else None)
        server = make_server("127.0.0.1", 0, app, request_handler=AsRequested)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        self.url = f"http://127.0.0.1:{server.port}"

    def configuration(self):
        paths = {"authorization_endpoint": "authorize", "token_endpoint": "token", "userinfo_endpoint": "userinfo"}
        addresses = {key: f"{self.url}/{path}" for key, path in paths.items()}
        return {"issuer": f"{self.url}/", "jwks_uri": f"{self.url}/keys"} | addresses

    def authorize(self):
        self.challenge = request.args["code_challenge"]
        return redirect(f"{request.args['redirect_uri']}?code=granted&state={request.args['state']}")

    def token(self):
        proof = base64.urlsafe_b64encode(hashlib.sha256(request.form["code_verifier"].encode()).digest())
        if (request.form["client_secret"], proof.decode().rstrip("=")) != ("$mock/secret", self.challenge):
            return {"error": "invalid_grant"}, 400
        claims = {"iss": f"{self.url}/", "aud": "billing", "iat": int(time.time()), "exp": int(time.time()) + 600}
        return {"access_token": "mock", "id_token": jwt.encode(claims | self.claims, self.key, "RS256")}

    def userinfo(self):
        return self.claims


@pytest.fixture(scope="module")
def single_sign_on(migrated, tmp_path_factory):
    """single_sign_on(**claims) goes through the provider, and gives the answer to a request for the home page."""

    def sign_in(email, verified=True, **claims):
        provider.claims = {"sub": uuid.uuid4().hex, "email": email, "email_verified": verified, **claims}
        if verified is None:
            del provider.claims["email_verified"]
        with requests.Session() as browser:
            browser.trust_env = False
            page = browser.get(f"{site}/auth/login/").text
            assert "Company login" in page
            start = site + re.search(r'/auth/oidc/sso/login/[^"]*', page)[0]
            browser.get(start)
            assert browser.post(start, {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}).status_code < 500
            return browser.get(site, allow_redirects=False)

    with ExitStack() as stack:
        provider, store = Provider(stack), migrated.copy(tmp_path_factory.mktemp("sso") / "store")
        store.settings.update(
            ACCESSBILLING_OIDC_SERVER=f"{provider.url}/",
            ACCESSBILLING_OIDC_TRUSTED_ISSUER=f"{provider.url}/",
            ACCESSBILLING_OIDC_NAME="Company login",
            ACCESSBILLING_OIDC_CLIENT_ID="billing",
            ACCESSBILLING_OIDC_SECRET="$mock/secret",
            no_proxy="127.0.0.1",
        )
        store.run("shell", "-c", USERS)
        site = stack.enter_context(store.serving())
        yield sign_in


def test_a_verified_address_signs_in_its_user_who_is_known_thereafter_by_the_providers_id(single_sign_on):
    for email in ("pat@telco.example", "renamed@telco.example"):
        home = single_sign_on(email, sub="employee-7")
        assert home.status_code == 200
        assert re.search(r"\bpat\b", home.text)


def test_the_trusted_issuer_need_not_say_that_an_address_is_verified(single_sign_on):
    assert re.search(r"\bkim\b", single_sign_on("kim@telco.example", verified=None).text)


@pytest.mark.parametrize(
    "claims",
    [
        {"email": "stranger@telco.example"},
        {"email": "lee@telco.example", "verified": False},
        {"email": "twins@telco.example"},
        {"email": "gone@telco.example"},
        {"email": "lee@telco.example", "aud": "another-application"},
        {"email": "lee@telco.example", "exp": 1},
        {"email": "lee@telco.example", "verified": None, "iss": "https://another.example/"},
    ],
    ids=["unknown", "unverified", "shared", "inactive", "for another application", "expired", "another issuer"],
)
def test_any_other_identity_is_turned_away(single_sign_on, claims):
    assert single_sign_on(**claims).headers.get("Location") == "/auth/login/?next=/"
