import gc

import pytest
from django.db import connection
from django.db.backends.signals import connection_created
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from tests.support import books
from tests.support import migrated as kept
from tests.support.processes import Store

gc.set_threshold(50_000, 20, 20)  # by default the collector walks all of Django's objects every few requests
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings):
    connection_created.connect(kept.restore)


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    connection_created.disconnect(kept.restore)
    with django_db_blocker.unblock():
        kept.keep(connection)


@pytest.fixture(autouse=True)
def own_files(settings, tmp_path):
    settings.HOME = tmp_path / "home"
    settings.HOME.mkdir()
    settings.MEDIA_ROOT = settings.HOME / "files"


@pytest.fixture
def company(db):
    """The company and its offices. The wire center is 10 miles from Downtown."""
    books.load(company=books.COMPANY, offices=books.OFFICES)


@pytest.fixture
def signed_in(db):
    """signed_in("Clerk") is a test client whose `user` has that role."""
    return books.signed_in


@pytest.fixture(scope="session")
def migrated(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("migrated"))
    kept.copy_to(store.home)
    store.run("migrate")
    return store


@pytest.fixture
def store(migrated, tmp_path):
    """An empty embedded store for real processes."""
    return migrated.copy(tmp_path / "store")
