import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from sqlalchemy import update

from tests.support.requests import checked, duopoly, merger_study
from workers.celery_app import QUEUE, CeleryDelivery
from workers.study_store import StudyStore
from workers.submissions import Submission, study_in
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
        (lease,) = filter(None, pool.map(leases.claim, [job_id] * 8))
    assert (lease.attempt, leases.assignment(lease).packed_request) == (1, REQUEST.packed)


def test_a_renewed_lease_does_not_expire(leases, store, job_id, let_leases_run_out):
    lease = leases.claim(job_id)
    let_leases_run_out()
    assert leases.renew(lease, progress=0.25)
    assert leases.expire() == []
    assert store.get("ana", job_id).progress == 0.25


def test_a_runner_that_lost_its_lease_can_write_nothing(leases, store, job_id, let_leases_run_out):
    stale = leases.claim(job_id)
    let_leases_run_out()
    assert leases.expire() == [job_id]
    current = leases.claim(job_id)

    assert not leases.renew(stale, 0.5) and not leases.hand_back(stale) and not leases.record_crash(stale, "Late.")
    assert not leases.finish(stale, Solution(b"stale", True))
    assert leases.finish(current, Solution(b"current", True))
    assert not leases.finish(current, Solution(b"again", True))
    assert store.packed_result("ana", job_id) == b"current"


def test_a_result_that_comes_after_a_cancel_is_dropped(leases, store, job_id):
    lease = leases.claim(job_id)
    store.cancel("ana", job_id)
    assert not leases.finish(lease, Solution(b"late", True))
    assert (store.get("ana", job_id).status, store.packed_result("ana", job_id)) == ("cancelled", None)


def test_crashes_count_towards_the_cap_and_hand_backs_do_not(leases, store, job_id, let_leases_run_out):
    for _ in range(3):
        leases.hand_back(leases.claim(job_id))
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


def test_claims_and_sweeps_pass_over_rows_that_are_locked(leases, store, database, job_id, let_leases_run_out):
    if database.engine.dialect.name == "sqlite":
        pytest.skip("SQLite locks no single rows.")
    locked_running, running, locked_queued, queued = job_id, *(store.submit("ana", REQUEST).id for _ in range(3))
    assert leases.claim(locked_running) and leases.claim(running)
    let_leases_run_out()
    with database.writing() as holder:
        holder.execute(update(jobs).where(jobs.c.id.in_([locked_running, locked_queued])).values(progress=0.5))
        assert leases.claim_next().job_id == queued
        assert leases.claim_next() is None
        assert leases.expire() == [running]
    assert leases.expire() == [locked_running]


def served(leases, count, ending=True):
    """The next jobs to be claimed."""
    taken = []
    for _ in range(count):
        taken.append(leases.claim_next())
        if ending:
            leases.finish(taken[-1], Solution(b"result", True))
    return [lease.job_id for lease in taken]


def test_owners_take_turns_however_long_one_queue_is(leases, store):
    lengths = {"ana": 9, "ben": 2, "cy": 1}
    ana, ben, cy = ([store.submit(owner, REQUEST).id for _ in range(count)] for owner, count in lengths.items())
    assert served(leases, 8) == [ana[0], ben[0], cy[0], ana[1], ben[1], *ana[2:5]]


def test_a_free_worker_goes_to_the_owner_who_has_the_fewest(leases, store):
    ana, ben = ([store.submit(owner, REQUEST).id for _ in range(3)] for owner in ("ana", "ben"))
    assert served(leases, 1, ending=False) == ana[:1]
    assert served(leases, 4) == [*ben, ana[1]]


def test_a_stream_of_jobs_leaves_a_study_every_fourth_turn(leases, store, database):
    studies = StudyStore(database, 60)
    study = studies.submit("ana", study_in(Submission(json.dumps(merger_study()).encode())))
    cases = [job.id for job in studies.jobs("ana", study.id)]
    for _ in range(20):
        store.submit("ana", REQUEST)
    assert served(leases, 16)[3::4] == cases
