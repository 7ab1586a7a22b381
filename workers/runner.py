"""Takes one job from its claim to its end. Celery and the embedded workers both call `Runner.run_next`."""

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
        self.solver = Supervisor(warm=True, memory_limit_mb=leases.memory_limit_mb)

    def run_next(self) -> bool:
        """Runs the job whose turn it is, and says whether there was one."""
        if (claim := self._leases.claim_next()) is None:
            return False
        while claim:
            lease, assignment = claim
            crashed = self._attempt(lease, assignment)
            if self._stopping.is_set():
                break
            # A child that was killed is replaced at once, to be warm for the next job.
            self.solver.start()
            claim = self._leases.claim(lease.job_id) if crashed else None
        return True

    def _attempt(self, lease: Lease, assignment: Assignment) -> bool:
        """Whether the solver crashed."""
        _log(logging.INFO, lease, "started")
        try:
            outcome = self.solver.run(solve_job, assignment, lease.time_limit, partial(self._renew, lease))
        except _AttemptOverError:
            _log(logging.INFO, lease, "was stopped")
            self._leases.hand_back(lease)
            return False
        except ChildDiedError as death:
            _log(logging.WARNING, lease, f"crashed: {death}")
            self._persist(lease, partial(self._leases.record_crash, lease, str(death)))
            return True
        if self._persist(lease, partial(self._leases.finish, lease, outcome)):
            _log(logging.INFO, lease, "succeeded" if isinstance(outcome, Solution) else f"failed: {outcome.kind}")
        else:
            _log(logging.INFO, lease, "was over before its outcome came")
        return False

    def _renew(self, lease: Lease, progress: float) -> None:
        if self._stopping.is_set():
            raise _AttemptOverError
        try:
            held = self._leases.renew(lease, progress)
        except UNAVAILABLE as error:
            # Solve on. If the lease runs out meanwhile, the next renewal says so.
            _log(logging.WARNING, lease, f"could not renew its lease: {error}")
            return
        if not held:
            raise _AttemptOverError

    def _persist(self, lease: Lease, write: Callable[[], bool]) -> bool:
        """Rides out a short loss of the database, so that it does not cost a finished solve."""
        deadline = time.monotonic() + self._leases.length.total_seconds()
        while True:
            try:
                return write()
            except UNAVAILABLE as error:
                _log(logging.WARNING, lease, f"could not store its outcome: {error}")
                if time.monotonic() > deadline or self._stopping.wait(RETRY_SECONDS):
                    raise


def _log(level: int, lease: Lease, event: str) -> None:
    logger.log(level, "Job %s %s", lease.job_id, event, extra={"job_id": lease.job_id, "attempt": lease.attempt})
