import signal
import socket
import subprocess
from pathlib import Path

import pytest

from tests.support import month
from tests.support.processes import answers, free_port, require, wait_for
from tests.support.servers import running


def refusal(store, *options):
    done = subprocess.run(store.command("serve", *options), env=store.env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 1
    return done.stderr


def processes_of(store):
    def uses_store(process):
        try:
            return (process / "cwd").resolve() == store.home or marker in (process / "environ").read_bytes()
        except OSError:
            return False

    require(Path("/proc/self").exists(), "/proc")
    marker = f"ACCESSBILLING_HOME={store.home}\0".encode()
    return [process.name for process in Path("/proc").glob("[0-9]*") if uses_store(process)]


@pytest.mark.slow
def test_serve_does_the_work_that_waited_for_it_and_leaves_no_process_behind(store, tmp_path):
    store.run("import_usage", month.set_up(store, tmp_path, 2))
    assert store.run(*month.BILL, "--queue", "--no-pdf") == "2 accounts queued.\n"
    with store.serving() as site:
        wait_for(lambda: answers(f"{site}/health/"))
        wait_for(lambda: "INV-000002" in store.run("export_invoices", "--format", "json"), 100)
        assert "already being served" in refusal(store, "--bind", free_port())
        assert len(processes_of(store)) >= 5
    assert processes_of(store) == []


@pytest.mark.services
def test_serve_killed_outright_takes_its_parts_along_and_starts_again(store):
    port = free_port()
    with running(store.command("serve", "--bind", port), store.env) as server:
        wait_for(lambda: answers(f"http://127.0.0.1:{port}/health/"))
        server.send_signal(signal.SIGKILL)
    wait_for(lambda: not processes_of(store))
    with store.serving() as site:
        wait_for(lambda: answers(f"{site}/health/"))


@pytest.mark.services
def test_serve_says_what_keeps_it_from_starting(store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Address already in use. Choose another" in refusal(store, "--bind", taken.getsockname()[1])
    assert "is not an address and port" in refusal(store, "--bind", "localhost")
    assert "--only needs REDIS_URL" in refusal(store, "--only", "web")
