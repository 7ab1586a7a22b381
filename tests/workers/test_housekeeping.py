"""The limit on queued jobs, the metrics, retention and the table of webhooks."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select, update

from tests.support.requests import checked, duopoly, merger_study
from workers.failures import Failure
from workers.metrics import JobMetrics
from workers.retention import delete_expired
from workers.store import QueueFullError
from workers.study_store import StudyStore
from workers.submissions import Submission, market_in, study_in
from workers.tables import jobs, studies, webhooks
from workers.webhook_store import PAUSES, WebhookStore

REQUEST = checked(duopoly())
LONG_AGO = datetime.now(UTC) - timedelta(days=10)
UNSENT = "stored, and never called"


@pytest.fixture
def study_store(database):
    return StudyStore(database, 60)


def new_study(study_store, **options):
    return study_store.submit("ana", study_in(Submission(json.dumps(merger_study()).encode())), **options)


def write(database, statement):
    with database.writing() as connection:
        connection.execute(statement)


def at_once(task, times=8):
    with ThreadPoolExecutor(times) as pool:
        return list(pool.map(lambda _: task(), range(times)))


def samples(database):
    found = [sample for family in JobMetrics(database).collect() for sample in family.samples]
    return {(sample.name.removeprefix("nashgrid_"), *sample.labels.values()): sample.value for sample in found}


def test_racing_submissions_stop_at_the_limit_of_their_own_owner(store, study_store, rows):
    def submit():
        with suppress(QueueFullError):
            return store.submit("ana", REQUEST, most_queued=3)

    assert sum(job is not None for job in at_once(submit)) == 3
    with pytest.raises(QueueFullError):
        new_study(study_store, most_queued=6, webhook=UNSENT)
    assert rows() == {"jobs": 3, "job_requests": 3}
    assert len({job.id for job in at_once(lambda: store.submit("ben", REQUEST, "key", most_queued=1))}) == 1


def test_each_job_is_counted_once_and_stays_counted_when_deleted(database, store, leases):
    done, failed, _waiting = (store.submit("ana", REQUEST).id for _ in range(3))
    leases.finish(leases.claim(failed), Failure.of_time_limit(1))
    store.delete("ana", failed)
    times = {"created_at": 0, "started_at": 10, "finished_at": 110}
    values = {name: LONG_AGO + timedelta(seconds=seconds) for name, seconds in times.items()}
    write(database, update(jobs).where(jobs.c.id == done).values(status="succeeded", verified=False, **values))
    at_once(lambda: samples(database))
    store.delete("ana", done)

    found = samples(database)
    assert (found["jobs_queued",], found["jobs_running",]) == (1, 0)
    assert found["jobs_ended_total", "cournot", "succeeded"] == found["jobs_ended_total", "cournot", "failed"] == 1
    assert found["job_failures_total", "time-limit"] == found["unverified_results_total", "cournot"] == 1
    assert [found["job_solve_seconds_bucket", "cournot", bound] for bound in ("60.0", "300.0", "+Inf")] == [1, 2, 2]
    assert found["job_wait_seconds_count", "cournot"] == 2
    assert 10 <= found["job_wait_seconds_sum", "cournot"] < 100 <= found["job_solve_seconds_sum", "cournot"]


def test_retention_takes_only_old_jobs_and_whole_old_studies(database, store, study_store, markets):
    market = markets.add("ana", market_in(Submission(json.dumps(duopoly()["market"]).encode())))
    old, recent, queued = (store.submit("ana", REQUEST).id for _ in range(3))
    unannounced = store.submit("ana", REQUEST, webhook=UNSENT).id
    ended, just_ended, half_done = (new_study(study_store).id for _ in range(3))
    late, unfinished = (study_store.jobs("ana", study)[0].id for study in (just_ended, half_done))
    write(database, update(studies).values(created_at=LONG_AGO))
    write(database, update(jobs).values(created_at=LONG_AGO))
    spared = jobs.c.id.not_in([recent, queued, late, unfinished])
    write(database, update(jobs).where(spared).values(status="cancelled", finished_at=LONG_AGO))
    for job_id in (recent, late):
        store.cancel("ana", job_id)

    at_once(lambda: delete_expired(database, store, study_store, days=7), times=2)

    assert store.get("ana", old) is study_store.get("ana", ended) is None
    assert {job.id for job in store.newest("ana", 50) if job.study_id is None} == {recent, queued, unannounced}
    assert [len(study_store.jobs("ana", study)) for study in (ended, just_ended, half_done)] == [0, 4, 4]
    assert markets.packed("ana", market.id) is not None


def test_a_webhook_falls_due_at_the_end_goes_to_one_caller_and_is_given_up(database, store, study_store):
    calls, study = WebhookStore(database), new_study(study_store, webhook=UNSENT)
    store.cancel("ana", study_store.jobs("ana", study.id)[0].id)
    assert calls.claim_due(5) == []
    study_store.cancel("ana", study.id)
    for pause in PAUSES:
        [call] = [call for batch in at_once(lambda: calls.claim_due(5), times=3) for call in batch]
        before = datetime.now(UTC)
        assert calls.retry_later(call)
        with database.reading() as connection:
            assert (
                before <= connection.scalar(select(webhooks.c.due_at)) - timedelta(seconds=pause) <= datetime.now(UTC)
            )
        write(database, update(webhooks).values(due_at=LONG_AGO))
    assert not calls.retry_later(*calls.claim_due(5))
    assert samples(database)["webhooks_pending",] == 0
