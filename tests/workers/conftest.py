import pytest

from workers.database import Database
from workers.leases import Leases
from workers.settings import Settings
from workers.store import JobStore


@pytest.fixture
def settings(database_url):
    return Settings(database_url=database_url, max_attempts=2, lease_seconds=30)


@pytest.fixture
def database(settings):
    opened = Database(settings.database)
    opened.migrate()
    yield opened
    opened.close()


@pytest.fixture
def store(database):
    return JobStore(database, default_time_limit=60)


@pytest.fixture
def leases(database, settings):
    return Leases(database, settings)
