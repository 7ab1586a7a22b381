"""How runners hear of queued jobs, and the sweeper that makes up for what is lost on the way."""

import logging
import threading
import time
from typing import Protocol

from workers.database import UNAVAILABLE
from workers.leases import Leases

logger = logging.getLogger(__name__)

RENEWAL_GRACE_SECONDS = 3
"""Nobody could renew a lease while the database was away, so those who are alive get this long to do it."""


class Delivery(Protocol):
    """The jobs table is the truth, so a delivery may lose a message or repeat it."""

    def start(self) -> None: ...

    def publish(self, job_id: str) -> None:
        """Announces a stored job. Neither blocks nor raises."""

    def republish_lost(self) -> None:
        """Announces again the queued jobs that no runner would hear of."""

    def stop(self) -> None: ...


class Sweeper:
    """Recovers the jobs of dead workers and lost messages. Any number of sweepers may run at once."""

    def __init__(self, leases: Leases, delivery: Delivery, every_seconds: float) -> None:
        self._leases = leases
        self._delivery = delivery
        self._every_seconds = every_seconds
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._sweep_until_stopped, name="sweeper", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _sweep_until_stopped(self) -> None:
        expire_from = 0.0
        while not self._stopping.is_set():
            try:
                if time.monotonic() >= expire_from:
                    self._expire()
                self._delivery.republish_lost()
            except Exception as error:
                logger.warning("A sweep failed, and will be tried again: %s", error)
                if isinstance(error, UNAVAILABLE):
                    expire_from = time.monotonic() + self._every_seconds + RENEWAL_GRACE_SECONDS
            self._stopping.wait(self._every_seconds)

    def _expire(self) -> None:
        for job_id in self._leases.expire():
            logger.warning("Job %s lost its worker", job_id, extra={"job_id": job_id})
            self._delivery.publish(job_id)
