"""A store driven by real processes, as an operator would."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

ROOT = Path(__file__).resolve().parents[2]


def require(present, what):
    """Skip where something is not installed, except in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(test, seconds=300):
    deadline = time.monotonic() + seconds
    while not (result := test()):
        assert time.monotonic() < deadline, f"gave up waiting for {test}"
        time.sleep(0.1)
    return result


def answers(url):
    with suppress(OSError), build_opener(ProxyHandler({})).open(url, timeout=10):
        return True
    return False


@dataclass
class Store:
    home: Path
    settings: dict = field(default_factory=dict)  # environment variables

    @property
    def env(self):
        ours = ("ACCESSBILLING_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
        outer = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
        return {**outer, "ACCESSBILLING_HOME": str(self.home), **self.settings}

    def copy(self, home):
        shutil.copytree(self.home, home)
        return Store(home, dict(self.settings))

    def command(self, *args):
        return [sys.executable, str(ROOT / "manage.py"), *map(str, args)]

    def run(self, *args, code=0):
        done = subprocess.run(self.command(*args), env=self.env, capture_output=True, text=True, timeout=600)
        assert done.returncode == code, done.stdout + done.stderr
        return done.stdout

    @contextmanager
    def serving(self):
        """Run `serve` on a free loopback port, and give its address."""
        address = f"127.0.0.1:{free_port()}"
        server = subprocess.Popen(self.command("serve", "--bind", address), env=self.env)
        try:
            wait_for(lambda: server.poll() is not None or answers(f"http://{address}/auth/login/"))
            assert server.poll() is None
            yield f"http://{address}"
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(60)
