"""Passwords and paths with awkward characters, as the libraries that use them read them."""

import string
from urllib.parse import quote

import pytest
from kombu.utils.url import parse_url

from accessbilling import environment
from tests.support import month
from tests.support.processes import Store, answers, wait_for

PASSWORDS = [f"a{mark}b" for mark in string.punctuation + " é"]
PASSWORDS += ["/", "25/x", "a@b/c?d#e", "$HOME1", "100%", "50%de", "[::1]", "x://y", "wJal/K7MD+bPx=="]
AWKWARD_HOME = "a #1?x=%41;'[é]*$"


@pytest.mark.parametrize("spelled", [str, lambda text: quote(text, safe="")], ids=["as it is", "escaped"])
def test_any_password_reaches_the_mail_server_the_database_and_redis(monkeypatch, tmp_path, spelled):
    for password in PASSWORDS:
        login = f"{spelled('pat@telco.example')}:{spelled(password)}"
        monkeypatch.setenv("EMAIL_URL", f"smtp+tls://{login}@mail.example:587")
        monkeypatch.setenv("DATABASE_URL", f"postgres://{login}@db.example:5433/bills?sslmode=require")
        monkeypatch.setenv("REDIS_URL", f"redis://{login}@redis.example:6380/2")
        email, database = environment.email(), environment.database(tmp_path)
        redis = parse_url(environment.broker(None))
        found = [
            [email[f"EMAIL_{name}"] for name in ("HOST_USER", "HOST_PASSWORD", "HOST", "PORT", "USE_TLS")],
            [database[name] for name in ("USER", "PASSWORD", "HOST", "PORT", "NAME")],
            [redis[name] for name in ("userid", "password", "hostname", "port", "virtual_host")],
        ]
        assert found == [
            ["pat@telco.example", password, "mail.example", 587, True],
            ["pat@telco.example", password, "db.example", 5433, "bills"],
            ["pat@telco.example", password, "redis.example", 6380, "2"],
        ]
        assert database["OPTIONS"]["sslmode"] == "require"


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("postgres://u:p@db/bills?application_name=a@b", {"PASSWORD": "p", "HOST": "db", "NAME": "bills"}),
        ("postgres://u:p/q@db", {"PASSWORD": "p/q", "HOST": "db", "NAME": ""}),
        ("postgres://u:p@[::1]:5433/bills\r", {"HOST": "::1", "PORT": 5433, "NAME": "bills"}),
        ("postgres://u:p@//run/postgresql/bills", {"HOST": "/run/postgresql", "NAME": "bills"}),
        ("postgres:///bills", {"HOST": "", "NAME": "bills"}),
        ("sqlite:////srv/a@b #1/bills.db", {"NAME": "/srv/a@b #1/bills.db"}),
    ],
)
def test_the_rest_of_a_database_address_is_read_as_written(monkeypatch, tmp_path, url, expected):
    monkeypatch.setenv("DATABASE_URL", url)
    assert expected.items() <= environment.database(tmp_path).items()


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("EMAIL_URL", "smtp://pat:hunter2@mail:port", environment.email),
        ("EMAIL_URL", "pat:hunter2@mail", environment.email),
        ("DATABASE_URL", "postgres://pat:hunter2@db:port/bills", lambda: environment.database(None)),
        ("DATABASE_URL", "postgress://pat:hunter2@db/bills", lambda: environment.database(None)),
        ("DATABASE_URL", "host=db password=hunter2", lambda: environment.database(None)),
        ("REDIS_URL", "redis://:hunter2@redis:port", lambda: environment.broker(None)),
        ("ACCESSBILLING_URL", "https://pat:hunter2@billing.example", environment.site_url),
        ("ACCESSBILLING_URL", "https://billing.example#top", environment.site_url),
        ("ACCESSBILLING_URL", "https://[billing", environment.site_url),
        ("ACCESSBILLING_OIDC_SERVER", "login.example", environment.oidc_server),
        ("ACCESSBILLING_HOME", f"{__file__}/home", environment.home),
    ],
)
def test_a_bad_setting_is_named_without_showing_its_password(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit, match=name) as refusal:
        read()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("given", "origin", "host"),
    [
        (" HTTPS://Billing.Example:443/ ", "https://billing.example", "billing.example"),
        ("http://[::1]:8000", "http://[::1]:8000", "[::1]"),
        ("https://bücher.example", "https://xn--bcher-kva.example", "xn--bcher-kva.example"),
    ],
)
def test_the_sites_address_is_spelled_as_a_browser_sends_it(monkeypatch, given, origin, host):
    monkeypatch.setenv("ACCESSBILLING_URL", given)
    assert (environment.site_url(), environment.host_of(environment.site_url())) == (origin, host)


def test_a_secret_may_start_with_a_dollar_sign_but_a_key_that_was_skipped_is_not_taken_up(monkeypatch, tmp_path):
    monkeypatch.setenv("ACCESSBILLING_OIDC_SECRET", "$ecret")
    assert environment.text("ACCESSBILLING_OIDC_SECRET") == "$ecret"
    monkeypatch.setenv("ACCESSBILLING_SECRET_KEY", "$ecret")
    with pytest.raises(SystemExit, match="unset the variable to keep that one"):
        environment.key(tmp_path)
    monkeypatch.setenv("ecret", "from another variable")
    assert environment.key(tmp_path) == "from another variable"


def test_commands_start_with_an_awkward_home_and_email_password(tmp_path):
    store = Store(tmp_path / AWKWARD_HOME, {"EMAIL_URL": "smtp+tls://pat:a/b#c@127.0.0.1:587"})
    assert "EMAIL_HOST_PASSWORD = 'a/b#c'" in store.run("diffsettings")


@pytest.mark.slow
def test_an_installation_in_an_awkward_folder_imports_bills_serves_and_backs_up(migrated, tmp_path_factory, tmp_path):
    store = migrated.copy(tmp_path_factory.mktemp("h") / AWKWARD_HOME)
    store.run("import_usage", month.set_up(store, tmp_path, 1))
    store.run(*month.BILL, "--queue", "--no-pdf")
    with store.serving() as site:
        wait_for(lambda: answers(f"{site}/health/"))
        assert (store.home / "broker.sock").exists()  # a longer path would have put it elsewhere
        wait_for(lambda: '"4.78"' in store.run("export_invoices", "--format", "json"))
    store.run("backup", tmp_path / "backup.zip")
    store.run("verify")
