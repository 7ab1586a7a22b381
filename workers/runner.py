"""Takes one job from its claim to its end. Celery and the embedded workers both call `Runner.run_next`."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from workers.database import UNAVAILABLE, is_disk_full
from workers.failures import Failure
from workers.leases import Lease, Leases
from workers.renewal import Renewal
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import Solution, solve_job

logger = logging.getLogger(__name__)

Answer = TypeVar("Answer")

RETRY_SECONDS = 0.5
LONGEST_OUTAGE_SECONDS = 600
NO_ROOM = "The result could not be stored, since the database's disk is full."


class _AttemptOverError(Exception):
    """The job is no longer this runner's, or the runner is stopping."""


class Runner:
    def __init__(self, leases: Leases, stopping: threading.Event | None = None) -> None:
        self._leases = leases
        self._stopping = stopping or threading.Event()
        self.solver = Supervisor(warm=True, memory_limit_mb=leases.memory_limit_mb)

    def run_next(self) -> bool:
        """Runs the job whose turn it is, and says whether there was one."""
        if (lease := self._leases.claim_next()) is None:
            return False
        while lease:
            with Renewal(self._leases, lease) as renewal:
                crashed = self._attempt(lease, renewal)
            if self._stopping.is_set():
                break
            # A child that was killed is replaced at once, to be warm for the next job.
            self.solver.start()
            lease = self._leases.claim(lease.job_id) if crashed else None
        return True

    def _attempt(self, lease: Lease, renewal: Renewal) -> bool:
        """Whether it crashed."""
        lease.log(logger, logging.INFO, "started")
        try:
            outcome = self._solve(lease, renewal)
        except _AttemptOverError:
            lease.log(logger, logging.INFO, "was stopped")
            self._leases.hand_back(lease)
            return False
        except ChildDiedError as death:
            return self._crash(lease, str(death))
        try:
            with renewal.unasked():
                held = self._persist(lease, "store its outcome", partial(self._leases.finish, lease, outcome))
        except UNAVAILABLE as error:
            if not is_disk_full(error):
                raise
            return self._crash(lease, NO_ROOM)
        ending = "succeeded" if isinstance(outcome, Solution) else f"failed: {outcome.kind}"
        lease.log(logger, logging.INFO, ending if held else "was over before its outcome came")
        return False

    def _solve(self, lease: Lease, renewal: Renewal) -> Solution | Failure:
        def tick(progress: float) -> None:
            if self._stopping.is_set() or renewal.is_lost:
                raise _AttemptOverError
            renewal.report(progress)

        with renewal.unasked():
            assignment = self._persist(lease, "be read", partial(self._leases.assignment, lease))
            if assignment is None:
                raise _AttemptOverError
            twin = partial(self._leases.twin_solution, lease)
            solved = self._persist(lease, "be read", twin) if assignment.in_study else None
        return solved or self.solver.run(solve_job, assignment, lease.time_limit, tick)

    def _crash(self, lease: Lease, cause: str) -> bool:
        lease.log(logger, logging.WARNING, f"crashed: {cause}")
        self._persist(lease, "store its outcome", partial(self._leases.record_crash, lease, cause))
        return True

    def _persist(self, lease: Lease, aim: str, call: Callable[[], Answer]) -> Answer:
        """Rides out a loss of the database, so that it does not cost a finished solve."""
        started = time.monotonic()
        while True:
            try:
                return call()
            except UNAVAILABLE as error:
                lease.log(logger, logging.WARNING, f"could not {aim}: {error}")
                # On a full disk, the next job's result may still fit.
                patience = self._leases.length.total_seconds() if is_disk_full(error) else LONGEST_OUTAGE_SECONDS
                if time.monotonic() - started > patience or self._stopping.wait(RETRY_SECONDS):
                    raise
