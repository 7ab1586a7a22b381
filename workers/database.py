"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, create_engine, event, exc, func, select
from sqlalchemy.engine import ExceptionContext

from workers.settings import SetupError

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say the database is out of reach, locked, full or read-only, and that a later try may not meet."""

BUSY_SECONDS = 30
CONNECT_SECONDS = 5
READ_ONLY_SQLSTATE = "25006"
MIGRATION_LOCK = int.from_bytes(b"nashgrid")


class Database:
    def __init__(self, url: URL) -> None:
        self._is_sqlite = url.get_backend_name() == "sqlite"
        self._sqlite_writer = threading.Lock()
        if self._is_sqlite:
            # With no isolation level the driver opens no transaction of its own.
            options: dict[str, Any] = {"timeout": BUSY_SECONDS, "isolation_level": None}
        else:
            options = {"connect_timeout": url.query.get("connect_timeout", CONNECT_SECONDS)}
        self.engine = create_engine(url, connect_args=options, pool_pre_ping=not self._is_sqlite, hide_parameters=True)
        if self._is_sqlite:
            event.listen(self.engine, "connect", _use_write_ahead_log)
        else:
            event.listen(self.engine, "handle_error", _reconnect_if_read_only)

    def reading(self) -> Connection:
        return self.engine.connect()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction that is on disk when the block ends."""
        if not self._is_sqlite:
            with self.engine.begin() as connection:
                yield connection
            return
        # Threads queue on a lock, since SQLite's own wait sleeps. A plain BEGIN could not wait at all to write.
        with self._sqlite_writer, self.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def now(self, connection: Connection) -> datetime:
        """The database's time, so that leases hold between machines whose clocks differ."""
        if self._is_sqlite:
            return datetime.now(UTC)
        now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
        return now.astimezone(UTC)

    def migrate(self, revision: str = "head") -> None:
        """Creates or upgrades the schema. Processes that start together take turns."""
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        url = self.engine.url
        name = url.database if self._is_sqlite else url.set(query={}).render_as_string(hide_password=True)
        try:
            if self._is_sqlite:
                Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
            with self.writing() as connection:
                if not self._is_sqlite:
                    connection.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
        except CommandError as error:
            raise SetupError(
                f"The database {name} was written by a newer nashgrid or another program: {error}"
            ) from None
        except (OSError, exc.DBAPIError) as error:
            raise SetupError(f"Cannot open the database {name}: {getattr(error, 'orig', error)}") from None

    def close(self) -> None:
        self.engine.dispose()


def _reconnect_if_read_only(context: ExceptionContext) -> None:
    # After a failover, the pool would otherwise keep its connections to the server that is now the standby.
    if getattr(context.original_exception, "sqlstate", None) == READ_ONLY_SQLSTATE:
        context.is_disconnect = True


def _use_write_ahead_log(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # This statement ignores the busy timeout when two processes create the file together.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
