"""Renews a lease from a thread of its own, so that a database which hangs cannot suspend a job's limits."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from workers.database import UNAVAILABLE
from workers.leases import Lease, Leases
from workers.supervisor import TICK_SECONDS

logger = logging.getLogger(__name__)


class Renewal:
    """Renews once for each report, so the lease of a runner that is stuck still runs out."""

    def __init__(self, leases: Leases, lease: Lease) -> None:
        self.is_lost = False
        self._leases, self._lease = leases, lease
        self._progress = 0.0
        self._is_unasked = self._is_over = False
        self._reported = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._renew_until_over, name="renewal", daemon=True).start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._is_over = True
        self._reported.set()

    def report(self, progress: float) -> None:
        self._progress = progress
        self._reported.set()

    @contextmanager
    def unasked(self) -> Iterator[None]:
        """Renews without reports while a large document moves, which the database's own bounds limit."""
        self._is_unasked = True
        try:
            yield
        finally:
            self._is_unasked = False

    def _renew_until_over(self) -> None:
        while not self.is_lost:
            is_due = self._reported.wait(TICK_SECONDS) or self._is_unasked
            self._reported.clear()
            if self._is_over:
                return
            try:
                self.is_lost = is_due and not self._leases.renew(self._lease, self._progress)
            except UNAVAILABLE as error:
                # Solve on. If the lease runs out meanwhile, the next renewal says so.
                self._lease.log(logger, logging.WARNING, f"could not renew its lease: {error}")
