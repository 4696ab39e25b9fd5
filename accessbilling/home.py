"""The folder that holds an embedded installation."""

import fcntl
import hashlib
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from common.errors import Refused

LONGEST_SOCKET_PATH = 100


def make_home(path: str) -> Path:
    home = Path(path).expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def secret_key(home: Path) -> str:
    """The installation's key, generated once. Linking makes two first starts agree on it."""
    path = home / "secret.key"
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=home) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            try:
                os.link(draft.name, path)
            except FileExistsError:
                return path.read_text().strip()
    return path.read_text().strip()


def broker_socket(home: Path) -> Path:
    """Where the embedded Valkey listens. The kernel refuses a long socket path."""
    path = home / "broker.sock"
    if len(bytes(path)) <= LONGEST_SOCKET_PATH:
        return path
    name = hashlib.sha256(secret_key(home).encode() + bytes(home)).hexdigest()[:24]
    return Path("/tmp") / f"accessbilling-{name}.sock"


def moved_marker(database: Path) -> Path:
    """The name that a SQLite database is given once PostgreSQL has taken over from it."""
    return database.with_name(f"{database.name}.moved")


@contextmanager
def sole_use(home: Path) -> Iterator[None]:
    """Held by `serve`: a second one would take over the first one's broker socket and schedule file."""
    with (home / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise Refused(f"The installation in {home} is already being served or moved. Stop that first.") from None
        yield
