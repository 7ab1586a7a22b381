import pytest
from sqlalchemy import func, select

from workers.database import Database
from workers.leases import Leases
from workers.market_store import MarketStore
from workers.settings import Settings
from workers.store import JobStore
from workers.tables import metadata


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
def markets(database):
    return MarketStore(database)


@pytest.fixture
def rows(database):
    """Counts the rows of each table that has any, but for the totals, which outlive their jobs."""

    def count():
        with database.reading() as connection:
            counts = {
                name: connection.scalar(select(func.count()).select_from(table))
                for name, table in metadata.tables.items()
                if name != "job_totals"
            }
        return {name: found for name, found in counts.items() if found}

    return count


@pytest.fixture
def leases(database, settings):
    return Leases(database, settings)
