"""Connections that give up on a PostgreSQL server which has frozen, and so can enforce no timeout of its own.

A long statement is as silent as a frozen server. A second connection tells the two apart.
"""

import logging
import threading
import time
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import psycopg

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

DOUBT_SECONDS = 1
PROBE_SECONDS = 4
SILENT = "The database server has stopped answering."


class SilenceError(psycopg.OperationalError):
    """The server has not answered in time."""


class WatchedConnection(psycopg.Connection[Any]):
    pulse: "Pulse | None" = None
    longest_silence: float = PROBE_SECONDS

    def wait(self, gen: Generator[Any, Any, Answer], *options: Any, **named: Any) -> Answer:
        try:
            return super().wait(self._watched(gen), *options, **named)
        except SilenceError:
            self.pgconn.finish()
            raise

    def _watched(self, exchange: Generator[Any, Any, Answer]) -> Generator[Any, Any, Answer]:
        """psycopg resumes an exchange ten times a second, and says whether the socket is ready."""
        heard_at = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    heard_at = time.monotonic()
                elif self._is_hopeless(time.monotonic() - heard_at):
                    raise SilenceError(SILENT)
                wanted = exchange.send(ready)
        except StopIteration as end:
            answer: Answer = end.value
            return answer

    def _is_hopeless(self, silence: float) -> bool:
        if self.pulse is not None and silence > DOUBT_SECONDS:
            self.pulse.doubt()
            if self.pulse.is_lost:
                return True
        return silence > self.longest_silence


class Pulse:
    """Whether the server answers at all. While it does not, nobody else need wait to find that out."""

    def __init__(self, connect: Callable[[], WatchedConnection]) -> None:
        self.is_lost = False
        self._connect = connect
        self._probing = threading.Lock()
        self._closed = threading.Event()

    def doubt(self, is_lost: bool = False) -> None:
        """Probes in the background, until the server answers."""
        if self._probing.acquire(blocking=False):
            self.is_lost = is_lost
            threading.Thread(target=self._probe_until_answered, name="database-probe", daemon=True).start()

    def require(self) -> None:
        if self.is_lost:
            raise SilenceError(SILENT)

    def close(self) -> None:
        self._closed.set()

    def _probe_until_answered(self) -> None:
        try:
            while not self._closed.is_set() and not self._answers():
                if not self.is_lost:
                    logger.error(SILENT)
                self.is_lost = True
        finally:
            self.is_lost = False
            self._closed.wait(DOUBT_SECONDS)
            self._probing.release()

    def _answers(self) -> bool:
        try:
            with self._connect() as connection:
                connection.execute("SELECT 1")
        except (SilenceError, psycopg.errors.ConnectionTimeout):
            return False
        except psycopg.Error:
            # A refusal is an answer, and callers get theirs as quickly.
            pass
        return True
