from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from sqlalchemy import update

from tests.support.requests import checked, duopoly
from workers.celery_app import QUEUE, CeleryDelivery
from workers.tables import jobs
from workers.tasks import Solution

REQUEST = checked(duopoly())


@pytest.fixture
def job_id(store):
    return store.submit("ana", REQUEST).id


@pytest.fixture
def let_leases_run_out(database):
    def backdate():
        with database.writing() as connection:
            connection.execute(update(jobs).values(lease_expires_at=datetime(2000, 1, 1, tzinfo=UTC)))

    return backdate


def test_one_of_many_runners_gets_the_job(leases, job_id):
    with ThreadPoolExecutor(8) as pool:
        ((lease, assignment),) = filter(None, pool.map(leases.claim, [job_id] * 8))
    assert (lease.attempt, assignment.packed_request) == (1, REQUEST.packed)


def test_a_renewed_lease_does_not_expire(leases, store, job_id, let_leases_run_out):
    lease, _ = leases.claim(job_id)
    let_leases_run_out()
    assert leases.renew(lease, progress=0.25)
    assert leases.expire() == []
    assert store.get("ana", job_id).progress == 0.25


def test_a_runner_that_lost_its_lease_can_write_nothing(leases, store, job_id, let_leases_run_out):
    stale, _ = leases.claim(job_id)
    let_leases_run_out()
    assert leases.expire() == [job_id]
    current, _ = leases.claim(job_id)

    assert not leases.renew(stale, 0.5) and not leases.hand_back(stale) and not leases.record_crash(stale, "Late.")
    assert not leases.finish(stale, Solution(b"stale", True))
    assert leases.finish(current, Solution(b"current", True))
    assert not leases.finish(current, Solution(b"again", True))
    assert store.packed_result("ana", job_id) == b"current"


def test_a_result_that_comes_after_a_cancel_is_dropped(leases, store, job_id):
    lease, _ = leases.claim(job_id)
    store.cancel("ana", job_id)
    assert not leases.finish(lease, Solution(b"late", True))
    assert (store.get("ana", job_id).status, store.packed_result("ana", job_id)) == ("cancelled", None)


def test_crashes_count_towards_the_cap_and_hand_backs_do_not(leases, store, job_id, let_leases_run_out):
    for _ in range(3):
        leases.hand_back(leases.claim(job_id)[0])
    for status in ("queued", "failed"):
        leases.claim(job_id)
        let_leases_run_out()
        leases.expire()
        assert store.get("ana", job_id).status == status
    job = store.get("ana", job_id)
    assert (job.attempts, job.failure.kind) == (5, "solver-crashed") and "stopped answering" in job.failure.detail


def test_sweeps_replace_a_lost_message_once(leases, settings, job_id, redis):
    for _ in range(3):
        delivery = CeleryDelivery(leases, settings.model_copy(update={"broker_url": redis.url}))
        delivery.start()
        delivery.republish_lost()
        delivery.stop()
    assert redis.client.llen(QUEUE) == 1
