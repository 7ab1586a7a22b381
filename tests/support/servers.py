"""Throwaway PostgreSQL and Redis servers on spare loopback ports."""

import os
import shutil
import signal
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis
from sqlalchemy import make_url

from tests.support.processes import PATIENCE, Process, spare_port


class MissingServerError(Exception):
    """This machine lacks the server's program."""


class Redis(Process):
    """Keeps nothing on disk, so another on the same port is a restart that lost everything."""

    def __init__(self, folder, port=None):
        if not shutil.which("redis-server"):
            raise MissingServerError("Redis is not installed: redis-server is not on PATH.")
        self.port = port or spare_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis("127.0.0.1", self.port, retry=None)
        super().__init__(["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""], folder)
        self.wait_until(lambda: "Ready to accept connections" in self.log.read_text())


@contextmanager
def postgres_server():
    """The URL in NASHGRID_TEST_DATABASE_URL, or else that of a new cluster."""
    if given := os.environ.get("NASHGRID_TEST_DATABASE_URL"):
        yield given
        return
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        raise MissingServerError("PostgreSQL is not installed, and NASHGRID_TEST_DATABASE_URL names no server.")
    # PostgreSQL refuses to run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="nashgrid-postgres-") as folder:
        if user:
            shutil.chown(folder, user)
        create = [initdb, "--no-sync", "--auth=trust", "--username=nashgrid", "--encoding=UTF8", "--no-locale", "data"]
        subprocess.run(create, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)
        port = spare_port()
        url = f"postgresql://nashgrid@127.0.0.1:{port}/postgres"
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F", "-c", "timezone=America/Santiago"]
        with Process([Path(initdb).resolve().with_name("postgres"), *options], folder, user=user) as server:
            server.wait_until(lambda: _accepts_connections(url))
            try:
                yield url
            finally:
                server.popen.send_signal(signal.SIGQUIT)
                server.popen.wait(PATIENCE)


@contextmanager
def postgres_database(server_url):
    """The URL of a new, empty database."""
    name = f"nashgrid_test_{uuid.uuid4().hex}"
    run_sql(server_url, f"CREATE DATABASE {name}")
    try:
        yield make_url(server_url).set(database=name).render_as_string(hide_password=False)
    finally:
        run_sql(server_url, f"DROP DATABASE {name} WITH (FORCE)")


def run_sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def _accepts_connections(url):
    with suppress(psycopg.OperationalError):
        return run_sql(url, "SELECT 1")
