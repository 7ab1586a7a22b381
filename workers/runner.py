"""Takes one job from its claim to its end. Celery and the embedded workers both call `Runner.run_job`."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from workers.database import UNAVAILABLE
from workers.leases import Lease, Leases
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import Assignment, Solution, solve_job

logger = logging.getLogger(__name__)

RETRY_SECONDS = 0.5


class _AttemptOverError(Exception):
    """The job is no longer this runner's, or the runner is stopping."""


class Runner:
    def __init__(self, leases: Leases, stopping: threading.Event | None = None) -> None:
        self._leases = leases
        self._stopping = stopping or threading.Event()
        self.solver = Supervisor(warm=True)

    def run_job(self, job_id: str) -> None:
        """Runs the job if it is queued, so a message that comes twice or late does no harm."""
        while not self._stopping.is_set() and (claim := self._leases.claim(job_id)):
            crashed = self._attempt(*claim)
            if not self._stopping.is_set():
                # A child that was killed is replaced at once, to be warm for the next job.
                self.solver.start()
            if not crashed:
                return

    def _attempt(self, lease: Lease, assignment: Assignment) -> bool:
        """Whether the solver crashed."""
        try:
            outcome = self.solver.run(solve_job, assignment, lease.time_limit, partial(self._renew, lease))
        except _AttemptOverError:
            logger.info("Job %s was stopped", lease.job_id)
            self._leases.hand_back(lease)
            return False
        except ChildDiedError as death:
            logger.warning("Job %s, attempt %d: %s", lease.job_id, lease.attempt, death)
            self._persist(partial(self._leases.record_crash, lease, str(death)))
            return True
        if self._persist(partial(self._leases.finish, lease, outcome)):
            ending = "succeeded" if isinstance(outcome, Solution) else f"failed: {outcome.kind}"
            logger.info("Job %s %s", lease.job_id, ending)
        return False

    def _renew(self, lease: Lease, progress: float) -> None:
        if self._stopping.is_set():
            raise _AttemptOverError
        try:
            held = self._leases.renew(lease, progress)
        except UNAVAILABLE as error:
            # Solve on. If the lease runs out meanwhile, the next renewal says so.
            logger.warning("Job %s could not renew its lease: %s", lease.job_id, error)
            return
        if not held:
            raise _AttemptOverError

    def _persist(self, write: Callable[[], bool]) -> bool:
        """Rides out a short loss of the database, so that it does not cost a finished solve."""
        deadline = time.monotonic() + self._leases.length.total_seconds()
        while True:
            try:
                return write()
            except UNAVAILABLE:
                if time.monotonic() > deadline or self._stopping.wait(RETRY_SECONDS):
                    raise
