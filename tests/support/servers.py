"""Throwaway PostgreSQL, PgBouncer and Redis servers on spare loopback ports."""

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

# PostgreSQL and PgBouncer refuse to run as root.
SERVER_USER = "nobody" if os.geteuid() == 0 else None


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


class Postgres(Process):
    """Another in the same folder and on the same port is a restart."""

    def __init__(self, folder, port=None):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if initdb is None:
            raise MissingServerError("PostgreSQL is not installed, and NASHGRID_TEST_DATABASE_URL names no server.")
        if not Path(folder, "data").exists():
            create = [initdb, "--no-sync", "--auth=trust", "--username=nashgrid", "--encoding=UTF8", "--no-locale"]
            subprocess.run([*create, "data"], cwd=folder, user=SERVER_USER, check=True, stdout=subprocess.DEVNULL)
        self.port = port or spare_port()
        self.url = f"postgresql://nashgrid@127.0.0.1:{self.port}/postgres"
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F"]
        command = [Path(initdb).resolve().with_name("postgres"), *options, "-c", "timezone=America/Santiago"]
        super().__init__(command, folder, user=SERVER_USER)
        self.wait_until(lambda: _accepts_connections(self.url))

    def __exit__(self, *_error):
        # Unlike a kill, this frees its shared memory.
        self.popen.send_signal(signal.SIGQUIT)
        self.popen.wait(PATIENCE)


class PgBouncer(Process):
    """Lends two sessions of this database, each for a transaction at a time."""

    def __init__(self, folder, database_url):
        if not (program := shutil.which("pgbouncer", path=os.environ["PATH"] + ":/usr/sbin")):
            raise MissingServerError("PgBouncer is not installed: pgbouncer is not on PATH.")
        server, port = make_url(database_url), spare_port()
        target = {"host": server.host, "port": server.port, "user": server.username, "password": server.password}
        lines = [
            "[databases]",
            f"{server.database} = " + " ".join(f"{name}={value}" for name, value in target.items() if value),
            "[pgbouncer]",
            *("listen_addr = 127.0.0.1", f"listen_port = {port}", "unix_socket_dir =", "auth_type = any"),
            *("pool_mode = transaction", "default_pool_size = 2", "server_round_robin = 1"),
        ]
        Path(folder, "pgbouncer.ini").write_text("\n".join(lines) + "\n")
        self.url = server.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        super().__init__([program, "pgbouncer.ini"], folder, user=SERVER_USER)
        self.wait_until(lambda: _accepts_connections(self.url))


@contextmanager
def server_folder():
    with tempfile.TemporaryDirectory(prefix="nashgrid-server-") as folder:
        if SERVER_USER:
            shutil.chown(folder, SERVER_USER)
        yield folder


@contextmanager
def postgres_server():
    """The URL in NASHGRID_TEST_DATABASE_URL, or else that of a new cluster."""
    if given := os.environ.get("NASHGRID_TEST_DATABASE_URL"):
        yield given
        return
    with server_folder() as folder, Postgres(folder) as server:
        yield server.url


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
