"""Connections, transactions and migrations, alike on SQLite and PostgreSQL."""

import errno
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, exc

from workers.databases.bounds import BRIEF, BULK, MIGRATION, Bounds
from workers.databases.postgresql import PostgreSql
from workers.databases.sqlite import Sqlite
from workers.settings import SetupError

Outcome = TypeVar("Outcome")

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)
"""Errors that say the database is out of reach, locked, full or read-only, and that a later try may not meet."""

DISK_FULL_SQLSTATE = "53100"
# SQLite reports a full quota, and a write-ahead index that cannot grow, as faults of input and output.
SQLITE_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")


def is_disk_full(error: BaseException) -> bool:
    cause = getattr(error, "orig", error)
    return (
        getattr(cause, "sqlstate", None) == DISK_FULL_SQLSTATE
        or getattr(cause, "sqlite_errorname", None) in SQLITE_FULL
        or getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    )


class Database:
    def __init__(self, url: URL) -> None:
        self._server = Sqlite(url) if url.get_backend_name() == "sqlite" else PostgreSql(url)
        self.engine = self._server.engine

    def reading(self, bounds: Bounds = BRIEF) -> AbstractContextManager[Connection]:
        return self._server.reading(bounds)

    def writing(self, bounds: Bounds = BRIEF) -> AbstractContextManager[Connection]:
        """A transaction that is on disk when the block ends."""
        return self._server.writing(bounds)

    def delete(self, deletion: Callable[[Connection], Outcome]) -> Outcome:
        """Runs a transaction that frees space, which a full disk must not stop."""
        try:
            with self.writing(BULK) as connection:
                return deletion(connection)
        except UNAVAILABLE as error:
            if not is_disk_full(error):
                raise
        with self._server.writing_when_full(BULK) as connection:
            return deletion(connection)

    def now(self, connection: Connection) -> datetime:
        """The database's time, so that leases hold between machines whose clocks differ."""
        return self._server.now(connection)

    def migrate(self, revision: str = "head") -> None:
        """Creates or upgrades the schema. Processes that start together take turns."""
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        name = self._server.name
        try:
            with self._server.migrating(MIGRATION) as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
        except CommandError as error:
            raise SetupError(
                f"The database {name} was written by a newer nashgrid or another program: {error}"
            ) from None
        except (OSError, exc.DBAPIError) as error:
            raise SetupError(f"Cannot open the database {name}: {getattr(error, 'orig', error)}") from None

    def close(self) -> None:
        self._server.close()
