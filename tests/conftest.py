"""Fixtures that start real servers, services and a browser."""

import gc
import os
from contextlib import ExitStack, contextmanager

import pytest

from tests.support.browser import Watch, chromium
from tests.support.processes import PATIENCE, Api, Worker
from tests.support.servers import (
    MissingServerError,
    PgBouncer,
    Postgres,
    Redis,
    postgres_database,
    postgres_server,
    server_folder,
)


def pytest_collection_finish():
    # Keeps the libraries and the collected tests out of every later full collection of garbage.
    gc.collect()
    gc.freeze()


@contextmanager
def skipping_if_missing():
    try:
        yield
    except MissingServerError as missing:
        (pytest.fail if os.environ.get("NASHGRID_TEST_REQUIRE_SERVERS") else pytest.skip)(str(missing))


@pytest.fixture(scope="session")
def postgres():
    with skipping_if_missing(), postgres_server() as url:
        yield url


@pytest.fixture
def postgres_url(postgres):
    with postgres_database(postgres) as url:
        yield url


@pytest.fixture
def own_postgres():
    """A server that its test may freeze."""
    with skipping_if_missing(), server_folder() as folder, Postgres(folder) as server:
        yield server


@pytest.fixture
def pgbouncer(postgres_url):
    with skipping_if_missing(), server_folder() as folder, PgBouncer(folder, postgres_url) as pooler:
        yield pooler


@pytest.fixture
def redis(tmp_path):
    with skipping_if_missing(), Redis(tmp_path) as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    """An empty database of each kind."""
    return f"sqlite:///{tmp_path}/jobs.db" if request.param == "sqlite" else request.getfixturevalue("postgres_url")


@pytest.fixture(scope="session")
def embedded_api(tmp_path_factory):
    """A service on SQLite with one embedded worker, which tests share."""
    with Api(tmp_path_factory.mktemp("embedded")) as api:
        api.worker = api
        yield api


@pytest.fixture(scope="session")
def celery_api(tmp_path_factory, postgres):
    """A service on PostgreSQL with one Celery worker, which tests share."""
    folder = tmp_path_factory.mktemp("celery")
    with skipping_if_missing(), ExitStack() as running:
        settings = {
            "database_url": running.enter_context(postgres_database(postgres)),
            "broker_url": running.enter_context(Redis(folder)).url,
        }
        api = running.enter_context(Api(folder, **settings))
        api.worker = running.enter_context(Worker(folder, **settings))
        yield api


@pytest.fixture(params=["embedded", "celery"])
def api(request):
    """The shared service of each mode, left with no job running."""
    service = request.getfixturevalue(f"{request.param}_api")
    yield service
    for status in ("queued", "running"):
        for job in service.http.get("/v1/jobs", params={"status": status}).json()["jobs"]:
            service.http.post(job["links"]["cancel"])


# Not for the whole run: while Playwright is open, its event loop keeps other tests from calling asyncio.run.
@pytest.fixture(scope="module")
def browser():
    with skipping_if_missing(), chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """A tab that fails its test on a console error, a page error or an outside request, also in tabs that it opens.

    `page.watch.allow(422)` lets an expected answer pass.
    """
    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE * 1000)
        watch = Watch(context)
        tab = context.new_page()
        tab.watch = watch
        yield tab
        # Events are delivered only during a call to the browser.
        context.cookies()
        assert not watch.faults, "\n".join(watch.faults)
