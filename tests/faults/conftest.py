from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from tests.faults.site import Site
from tests.support import migrated, month
from tests.support.servers import MailServer, Redis, new_database


@dataclass
class Scene:
    """Stores to be cloned, and the invoices of a run that nothing disturbed."""

    ready: Site
    calls: Path
    loaded: Site
    undisturbed: dict


@pytest.fixture(scope="session")
def scenes(tmp_path_factory):
    @cache
    def scene(database, carriers):
        folder = tmp_path_factory.mktemp(database)
        if carriers:
            ready = scene(database, 0).clone(folder / "ready", stack)
            calls = month.set_up(ready, folder, carriers)
            loaded = ready.clone(folder / "loaded", stack)
            loaded.run("import_usage", calls)
            billed = loaded.clone(folder / "billed", stack)
            billed.run(*month.BILL, "--no-pdf")
            undisturbed = billed.invoices()
            assert len(undisturbed) == carriers
            # 500 minutes at each of two offices, at Granite's 0.004773: 2.3865 each, so 2.39.
            assert undisturbed["B01", month.PERIOD]["total"] == "4.78"
            return Scene(ready, calls, loaded, undisturbed)
        empty = Site(folder, {"DATABASE_URL": stack.enter_context(new_database())} if database == "postgresql" else {})
        if database == "sqlite":
            migrated.copy_to(folder)
        empty.run("migrate")
        return empty

    with ExitStack() as stack:
        yield scene


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.param


@pytest.fixture
def two(scenes, database):
    return scenes(database, 2)


@pytest.fixture
def twenty(scenes, database):
    return scenes(database, 20)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def clone(stack, tmp_path):
    def make(site, name="site", **settings):
        copy = site.clone(tmp_path / name, stack)
        copy.settings.update(settings)
        return copy

    return make


@pytest.fixture
def redis(stack, tmp_path):
    return Redis(stack, tmp_path)


@pytest.fixture
def mail_server(stack):
    return MailServer(stack)
