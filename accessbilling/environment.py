"""Reading settings from the environment, whatever characters a password or a path holds."""

import os
import re
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import quote, unquote, urlsplit

from django.core.exceptions import ImproperlyConfigured
from environ import Env

from accessbilling.home import make_home, moved_marker, secret_key

# An address that is whole before its options, so that a later @ is in an option and ends no password.
OPTIONS_FOLLOW = re.compile(r"([^@/?#]*@)?[\w.-]+(:\d+)?/[^@?#]*\?\w+=")
NEXT_ADDRESS = re.compile(r";(?=[a-z+]+://)")  # Celery takes several brokers
DISCOVERY = "/.well-known/"


def _refuse(name: str, example: str) -> NoReturn:
    """The value is not shown, since it may hold a password."""
    raise SystemExit(f"{name} is not valid. It must be like {example}")


def text(name: str, default: str = "") -> str:
    """A variable as it is. `$OTHER` stands for that variable only if there is one, so a secret may start with $."""
    value = os.environ.get(name, default)
    return os.environ.get(value[1:], value) if value.startswith("$") else value


def required(name: str, because: str) -> str:
    if name not in os.environ:
        raise SystemExit(f"{name} is required, because {because}.")
    return text(name)


def home() -> Path:
    path = text("ACCESSBILLING_HOME") or "var"
    try:
        return make_home(path)
    except (OSError, RuntimeError) as error:
        raise SystemExit(f"ACCESSBILLING_HOME cannot be {path}: {error}") from None


def key(folder: Path) -> str:
    """Release 0.1.0 skipped a key that starts with $. To start using it would void every prepaid card."""
    given = text("ACCESSBILLING_SECRET_KEY")
    if given.startswith("$"):
        raise SystemExit(
            "ACCESSBILLING_SECRET_KEY cannot start with $. If this installation has run with that key, "
            f"it really used {folder / 'secret.key'}: unset the variable to keep that one."
        )
    return given or secret_key(folder)


def _escaped(part: str) -> str:
    """A user name or password, escaped once whether or not it already was."""
    try:
        return quote(unquote(part, errors="strict"), safe="")
    except UnicodeError:  # such as 50%de, which is no escape
        return quote(os.fsencode(part), safe="")


def with_escaped_login(url: str) -> str:
    """All between :// and the last @ is the user and password, which may hold / # ? @ : and the like."""
    scheme, separator, rest = url.strip().partition("://")
    login, place = "", rest
    if whole := OPTIONS_FOLLOW.match(rest):
        login = whole[1] or ""
        place = rest.removeprefix(login)
    elif not rest.startswith("/"):
        place = rest.rpartition("@")[2]
        login = rest.removesuffix(place)
    if login:
        login = ":".join(map(_escaped, login.removesuffix("@").split(":", 1))) + "@"
    if "/" not in place:  # without a path, django-environ escapes the login a second time
        host, mark, options = place.partition("?")
        place = f"{host}/{mark}{options}"
    return f"{scheme}{separator}{login}{place.replace('#', '%23')}"


def _named_database(url: str) -> dict[str, Any]:
    try:
        if "://" in url:
            found = Env.db_url_config(with_escaped_login(url))
            if found["ENGINE"] in ("django.db.backends.postgresql", "django.db.backends.sqlite3"):
                return found
    except (KeyError, ValueError):
        pass
    _refuse("DATABASE_URL", "postgres://user:password@host:5432/name")


def sqlite_file(folder: Path) -> Path:
    return folder / "accessbilling.sqlite3"


def database(folder: Path) -> dict[str, Any]:
    found: dict[str, Any]
    if url := text("DATABASE_URL"):
        found = _named_database(url)
    else:
        found = {"ENGINE": "django.db.backends.sqlite3", "NAME": sqlite_file(folder)}
    if "sqlite" not in found["ENGINE"]:
        found.setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
        return found
    path = Path(found["NAME"])
    if moved_marker(path).exists() and not path.exists():
        raise SystemExit("This installation was moved to PostgreSQL. Set DATABASE_URL to that database.")
    # SQLite has no row locks: IMMEDIATE makes each transaction wait for the one write lock.
    pragmas = "PRAGMA journal_mode=WAL; PRAGMA cache_size=-64000"  # up to 64 MB, where 2 is usual
    found["OPTIONS"] = {"transaction_mode": "IMMEDIATE", "timeout": 60, "init_command": pragmas}
    return found


def email() -> dict[str, Any]:
    """Django's EMAIL_ settings."""
    try:
        return Env.email_url_config(with_escaped_login(text("EMAIL_URL")))
    except (ImproperlyConfigured, ValueError):
        _refuse("EMAIL_URL", "smtp+tls://user:password@host:587")


def broker(socket: Path | None) -> str:
    """Celery's address for the embedded broker's socket, or else for REDIS_URL."""
    if socket:
        return f"redis+socket://{quote(bytes(socket))}"
    urls = [with_escaped_login(url) for url in NEXT_ADDRESS.split(text("REDIS_URL"))]
    try:
        if all("://" in url and urlsplit(url).port != 0 for url in urls):
            return ";".join(urls)
    except ValueError:
        pass
    _refuse("REDIS_URL", "redis://:password@host:6379/0")


def site_url() -> str:
    """The address that users type, spelled as a browser sends it in the Origin header."""
    given = text("ACCESSBILLING_URL").strip().rstrip("/")
    if not given:
        return ""
    try:
        parts = urlsplit(given)
        usual_port = {"http": 80, "https": 443}[parts.scheme]
        host = (parts.hostname or "").encode("idna").decode()
        if re.fullmatch(r"[\w.:-]+", host) and not any([parts.path, parts.query, parts.fragment, parts.username]):
            host = f"[{host}]" if ":" in host else host
            port = "" if parts.port in (None, usual_port) else f":{parts.port}"
            return f"{parts.scheme}://{host}{port}"
    except (KeyError, ValueError):
        pass
    _refuse("ACCESSBILLING_URL", "https://billing.example.com, with no path.")


def host_of(url: str) -> str:
    """As ALLOWED_HOSTS has it: without the port, and with the brackets of an IPv6 address."""
    return re.sub(r":\d+$", "", urlsplit(url).netloc)


def oidc_server() -> str:
    """The issuer without a final /, which OpenID Connect Discovery 1.0, section 4.1, has removed before the lookup."""
    given = text("ACCESSBILLING_OIDC_SERVER").strip()
    if given and not given.lower().startswith(("http://", "https://")):
        _refuse("ACCESSBILLING_OIDC_SERVER", "https://login.example.com")
    return given if DISCOVERY in given else given.rstrip("/")
