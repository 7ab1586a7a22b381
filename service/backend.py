"""What stands behind the routes: the store, the workers or the broker, and the sweeper."""

from functools import partial
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from service.capacity import Capacity
from service.intake import Intake
from service.waiting import Waiters
from workers.database import Database
from workers.delivery import Delivery, Sweeper
from workers.embedded import EmbeddedWorkers
from workers.leases import Leases
from workers.market_store import MarketStore
from workers.settings import Settings
from workers.store import JobStore, StoredJob
from workers.study_store import StoredStudy, StudyStore


class Backend:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database)
        self.store = JobStore(self.database, settings.default_time_limit)
        self.markets = MarketStore(self.database)
        self.studies = StudyStore(self.database, settings.default_time_limit)
        self.capacity = Capacity(settings)
        self.intake = Intake(self.capacity, settings)
        self.waiters = Waiters(jobs_run_here=settings.broker_url is None)
        leases = Leases(self.database, settings, on_end=self.waiters.wake)
        self.delivery = _delivery(leases, settings)
        self._sweeper = Sweeper(leases, self.delivery, settings.sweep_seconds)

    def start(self) -> None:
        self.delivery.start()
        self._sweeper.start()

    def stop(self) -> None:
        self._sweeper.stop()
        self.delivery.stop()
        self.capacity.close()
        self.database.close()

    async def wait_for(self, owner: str, job_id: str, seconds: float) -> StoredJob | None:
        return await self.waiters.wait(job_id, partial(run_in_threadpool, self.store.get, owner, job_id), seconds)

    async def wait_for_study(self, owner: str, study_id: str, seconds: float) -> StoredStudy | None:
        look_up = partial(run_in_threadpool, self.studies.get, owner, study_id)
        return await self.waiters.wait(study_id, look_up, seconds, is_announced=False)


def _delivery(leases: Leases, settings: Settings) -> Delivery:
    if settings.broker_url is None:
        return EmbeddedWorkers(leases, settings.workers)
    from workers.celery_app import CeleryDelivery

    return CeleryDelivery(leases, settings)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _owner(request: Request) -> str:
    """Who is calling, as `Access` found."""
    owner: str = request.state.owner
    return owner


TheBackend = Annotated[Backend, Depends(_backend)]
Owner = Annotated[str, Depends(_owner)]
