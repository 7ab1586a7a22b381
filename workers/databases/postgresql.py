"""PostgreSQL, reached directly or through a pooler that lends a session for one transaction at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, create_engine, event, func, select
from sqlalchemy.engine import ExceptionContext

from workers.databases.bounds import Bounds
from workers.databases.silence import DOUBT_SECONDS, PROBE_SECONDS, SILENT, Pulse, SilenceError, WatchedConnection

READ_ONLY_SQLSTATE = "25006"
MIGRATION_LOCK = int.from_bytes(b"nashgrid")
POOL_SECONDS = 5
PING_SECONDS = DOUBT_SECONDS + PROBE_SECONDS + 1
"""Long enough for the probe to speak first, or a caller would next wait for a new connection too."""
# A pooler refuses settings at the start of a connection, and would pass those of a session on to other programs.
SET_BOUNDS = (
    "SELECT set_config('lock_timeout', '{0.lock}s', true), set_config('statement_timeout', '{0.statement}s', true), "
    "set_config('idle_in_transaction_session_timeout', '{0.idle}s', true)"
)


class PostgreSql:
    def __init__(self, url: URL) -> None:
        self.name = url.set(query={}).render_as_string(hide_password=True)
        self.engine = create_engine(
            url, creator=self._pooled_connection, pool_pre_ping=True, pool_timeout=POOL_SECONDS, hide_parameters=True
        )
        _, given = self.engine.dialect.create_connect_args(url)
        # A statement that is prepared in one session is unknown in the next that a pooler lends.
        self._parameters: dict[str, Any] = {"connect_timeout": PROBE_SECONDS, **given, "prepare_threshold": None}
        self._pulse = Pulse(self._connection)
        event.listen(self.engine, "handle_error", _reconnect_if_read_only)
        event.listen(self.engine, "checkin", _expect_a_quick_ping)

    @contextmanager
    def writing(self, bounds: Bounds) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            watched = connection.connection.driver_connection
            assert isinstance(watched, WatchedConnection)
            connection.exec_driver_sql(SET_BOUNDS.format(bounds))
            watched.longest_silence = bounds.statement + PROBE_SECONDS
            yield connection

    reading = writing_when_full = writing

    @contextmanager
    def migrating(self, bounds: Bounds) -> Iterator[Connection]:
        with self.writing(bounds) as connection:
            connection.execute(select(func.pg_advisory_xact_lock(MIGRATION_LOCK)))
            yield connection

    def now(self, connection: Connection) -> datetime:
        now: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
        return now.astimezone(UTC)

    def close(self) -> None:
        self.engine.dispose()
        self._pulse.close()
        self._pulse = Pulse(self._connection)

    def _connection(self) -> WatchedConnection:
        return WatchedConnection.connect(**self._parameters)

    def _pooled_connection(self) -> WatchedConnection:
        self._pulse.require()
        try:
            connection = self._connection()
        except psycopg.errors.ConnectionTimeout:
            self._pulse.doubt(is_lost=True)
            raise SilenceError(SILENT) from None
        connection.pulse = self._pulse
        return connection


def _expect_a_quick_ping(connection: WatchedConnection | None, _record: object) -> None:
    if connection is not None:
        connection.longest_silence = PING_SECONDS


def _reconnect_if_read_only(context: ExceptionContext) -> None:
    # After a failover, the pool would otherwise keep its connections to the server that is now the standby.
    if getattr(context.original_exception, "sqlstate", None) == READ_ONLY_SQLSTATE:
        context.is_disconnect = True
