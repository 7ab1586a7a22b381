"""SQLite, which has one writer at a time, and needs free space even to delete."""

import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, event, exc

from workers.databases.bounds import BRIEF, Bounds
from workers.databases.reserve import ANY_BYTES, Reserve

OPEN_SECONDS = 30
PAGE_BYTES = 4096


class Sqlite:
    def __init__(self, url: URL) -> None:
        self.name = str(url.database)
        # With no isolation level the driver opens no transaction of its own.
        options = {"timeout": BRIEF.lock, "isolation_level": None}
        self.engine = create_engine(url, connect_args=options, pool_timeout=BRIEF.lock, hide_parameters=True)
        self._reserve = Reserve(Path(self.name).resolve())
        self._writer = threading.Lock()
        self._is_jammed = False
        event.listen(self.engine, "connect", self._set_up)

    def reading(self, _bounds: Bounds) -> Connection:
        return self.engine.connect()

    @contextmanager
    def writing(self, bounds: Bounds) -> Iterator[Connection]:
        with self._turn(bounds), self.engine.begin() as connection:
            self._begin(connection, bounds, self._reserve.largest_database())
            yield connection

    @contextmanager
    def writing_when_full(self, bounds: Bounds) -> Iterator[Connection]:
        """Gives up the reserve. Deleted pages are not wiped, which would take as much room again as they held."""
        with self._turn(bounds):
            self._reserve.give_up()
            with self.engine.connect() as connection:
                # The setting below ends with the connection.
                connection.detach()
                connection.exec_driver_sql("PRAGMA secure_delete = FAST")
                self._begin(connection, bounds, ANY_BYTES)
                yield connection
                connection.commit()

    @contextmanager
    def migrating(self, bounds: Bounds) -> Iterator[Connection]:
        folder = Path(self.name).parent
        folder.mkdir(parents=True, exist_ok=True)
        if not shutil.disk_usage(folder).free:
            self._reserve.give_up()
        with self._turn(bounds), self.engine.begin() as connection:
            self._begin(connection, bounds, ANY_BYTES)
            yield connection

    def now(self, _connection: Connection) -> datetime:
        return datetime.now(UTC)

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _turn(self, bounds: Bounds) -> Iterator[None]:
        """Threads queue on a lock, since SQLite's own wait sleeps. Once one has waited in vain, only one waits."""
        if not self._writer.acquire(timeout=0 if self._is_jammed else bounds.lock):
            self._is_jammed = True
            raise exc.TimeoutError("Another transaction holds the database.")
        try:
            yield
        finally:
            self._writer.release()

    def _begin(self, connection: Connection, bounds: Bounds, largest_bytes: int) -> None:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * bounds.lock:.0f}")
        # SQLite reads a count that is below the file's as the file's.
        connection.exec_driver_sql(f"PRAGMA max_page_count = {max(largest_bytes // PAGE_BYTES, 1)}").close()
        # A plain BEGIN could not wait at all to write.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        self._is_jammed = False

    def _set_up(self, connection: sqlite3.Connection, _record: object) -> None:
        # What waits in the log when the disk fills must fit in the reserve, and leave some.
        connection.execute(f"PRAGMA wal_autocheckpoint = {self._reserve.size() // 2 // PAGE_BYTES or 1000}")
        _use_write_ahead_log(connection)


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    deadline = time.monotonic() + OPEN_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            # This statement ignores the busy timeout when two processes create the file together.
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
