"""Workers inside the API's process: threads that each supervise one solver process."""

import logging
import threading

from workers.leases import Leases
from workers.runner import Runner
from workers.supervisor import TICK_SECONDS

logger = logging.getLogger(__name__)

IDLE_SECONDS = 1.0


class EmbeddedWorkers:
    """The threads take their jobs straight from the table, so there is no message to lose."""

    def __init__(self, leases: Leases, count: int) -> None:
        self._leases = leases
        self._stopping = threading.Event()
        self._bells = [threading.Event() for _ in range(count)]
        self._threads = [
            threading.Thread(target=self._work, args=[bell], name=f"worker-{number}", daemon=True)
            for number, bell in enumerate(self._bells)
        ]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def publish(self, job_id: str) -> None:
        self._ring()

    def republish_lost(self) -> None:
        self._ring()

    def stop(self) -> None:
        """Hands running jobs back to the queue."""
        self._stopping.set()
        self._ring()
        for thread in self._threads:
            thread.join()

    def _ring(self) -> None:
        for bell in self._bells:
            bell.set()

    def _work(self, bell: threading.Event) -> None:
        runner = Runner(self._leases, self._stopping)
        while not self._stopping.is_set():
            try:
                # While this child warms up, a thread whose child is warm takes the job.
                if not runner.solver.wait_for_start(TICK_SECONDS):
                    continue
                bell.clear()
                if not self._stopping.is_set() and not runner.run_next():
                    bell.wait(IDLE_SECONDS)
            except Exception:
                logger.exception("A worker met an error, and carries on")
                self._stopping.wait(IDLE_SECONDS)
        runner.solver.stop()
