"""Long polling that holds no thread and no database connection while it waits."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from workers.store import StoredJob
from workers.study_store import StoredStudy

Awaited = TypeVar("Awaited", StoredJob, StoredStudy)

SHORTEST_PAUSE = 0.005
LONGEST_PAUSE = 0.5
PAUSE_SHARE = 0.1
"""A pause lasts this share of the time waited so far, so polling adds about that share to a solve."""


class Waiters:
    """A job that ends in this process wakes its waiters. Any other end, or a study's, is found by polling."""

    def __init__(self, *, jobs_run_here: bool) -> None:
        self._jobs_run_here = jobs_run_here
        self._bells: dict[str, set[asyncio.Event]] = {}
        self._loop: asyncio.AbstractEventLoop | None = None
        self._released = False

    async def wait(
        self, job_id: str, look_up: Callable[[], Awaitable[Awaited | None]], seconds: float, is_announced: bool = True
    ) -> Awaited | None:
        """The job or study once it has ended or the time is up; None if it does not exist."""
        shortest_pause = LONGEST_PAUSE if is_announced and self._jobs_run_here else SHORTEST_PAUSE
        self._loop = asyncio.get_running_loop()
        started, bell = time.monotonic(), asyncio.Event()
        bells = self._bells.setdefault(job_id, set())
        bells.add(bell)
        try:
            while True:
                bell.clear()
                job = await look_up()
                waited = time.monotonic() - started
                if job is None or job.finished or waited >= seconds or self._released:
                    return job
                pause = min(max(PAUSE_SHARE * waited, shortest_pause), LONGEST_PAUSE, seconds - waited)
                with suppress(TimeoutError):
                    await asyncio.wait_for(bell.wait(), pause)
        finally:
            bells.remove(bell)
            if not bells:
                del self._bells[job_id]

    def wake(self, job_id: str) -> None:
        """Safe to call from any thread."""
        if self._loop is not None and job_id in self._bells:
            self._loop.call_soon_threadsafe(self._ring, job_id)

    def release_all(self) -> None:
        """Ends every wait, now and later, so that the server can stop."""
        self._released = True
        for job_id in self._bells:
            self._ring(job_id)

    def _ring(self, job_id: str) -> None:
        for bell in self._bells.get(job_id, ()):
            bell.set()
