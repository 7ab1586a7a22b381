"""Every accepted job ends once, with one result, whatever befalls the processes around it."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from sqlalchemy import make_url

from tests.support.problems import problem_in
from tests.support.processes import PATIENCE, Api, Worker, eventually
from tests.support.requests import duopoly, long_solve, merger_study
from tests.support.servers import run_sql
from tests.support.services import assert_solved_once, claimed, hungry_solve, job_in_hand, service
from workers.celery_app import QUEUE, RUN_JOB, create_celery
from workers.settings import Settings

QUICK_RECOVERY = {"lease_seconds": 3, "sweep_seconds": 0.1}
REFUSE, ADMIT, READ_ONLY = "ALLOW_CONNECTIONS false", "ALLOW_CONNECTIONS true", "SET default_transaction_read_only = on"


@pytest.fixture
def cluster(postgres_url, redis):
    """The settings that the processes of one service share."""
    return {"database_url": postgres_url, "broker_url": redis.url}


def test_a_solve_passes_the_queued_jobs_of_a_study(api):
    with job_in_hand(api, api.worker):
        study = api.http.post("/v1/studies", json=merger_study()).headers["Location"]
        small = api.submit(duopoly())

    cases = api.ended(study)["jobs"]
    assert [case["status"] for case in cases] == ["succeeded"] * 4
    assert api.ended(small)["finished_at"] <= min(case["started_at"] for case in cases)


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_a_job_past_the_memory_limit_fails_and_its_neighbour_goes_on(mode, tmp_path, cluster):
    with service(mode, tmp_path, cluster, workers=2, job_memory_mb=1000) as api:
        neighbour = claimed(api, long_solve())
        problem = problem_in(api.solve(hungry_solve()), 422, "too-large")

        assert "memory limit of 1,000 MB" in problem["detail"]
        assert api.job(problem["instance"])["attempts"] == api.job(neighbour)["attempts"] == 1
        assert api.job(neighbour)["status"] in ("running", "succeeded")


def test_a_job_that_kills_its_worker_every_time_is_given_up(tmp_path, cluster):
    with service("celery", tmp_path, cluster, max_attempts=2, **QUICK_RECOVERY) as api:
        path = api.submit(long_solve())
        for attempt in (1, 2):
            eventually(lambda attempt=attempt: api.job(path)["attempts"] == attempt)
            api.worker.solvers()[0].parent().kill()

        job = api.ended(path)
        assert (job["status"], job["attempts"]) == ("failed", 2)
        assert "2 times" in job["error"]["detail"] and "worker stopped answering" in job["error"]["detail"]
        assert api.solve(duopoly()).status_code == 200


def test_a_job_that_kills_an_embedded_service_is_given_up_after_the_restart(tmp_path):
    with Api(tmp_path, max_attempts=1, **QUICK_RECOVERY) as api:
        path = claimed(api, long_solve())
    with Api(tmp_path, max_attempts=1, **QUICK_RECOVERY) as api:
        assert "worker stopped answering" in api.ended(path)["error"]["detail"]


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_a_database_that_drops_refuses_or_only_reads_loses_no_job(mode, tmp_path, cluster, postgres):
    name = make_url(cluster["database_url"]).database

    def reconnect_with(change):
        run_sql(postgres, f"ALTER DATABASE {name} {change}")
        run_sql(postgres, f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = '{name}'")

    with service(mode, tmp_path, cluster, lease_seconds=PATIENCE, sweep_seconds=0.1) as api:
        with job_in_hand(api, api.worker) as running:
            queued = api.submit(duopoly())
            for change in (REFUSE, READ_ONLY, ADMIT):
                reconnect_with(change)
                refusal = api.http.post("/v1/jobs", json=duopoly())
                problem_in(refusal, 503, "database-unavailable")
                assert "Retry-After" in refusal.headers and "Location" not in refusal.headers
        eventually(lambda: "could not store its outcome" in api.worker.log.read_text())
        reconnect_with("RESET ALL")

        assert_solved_once(api, running)
        assert_solved_once(api, queued)
        assert len(api.http.get("/v1/jobs").json()["jobs"]) == 3


def test_two_apis_start_and_sweep_together_through_faults_of_the_broker_and_a_drain(tmp_path, cluster, redis):
    settings = cluster | {"sweep_seconds": 0.1}
    with ExitStack() as running:
        with ThreadPoolExecutor() as pool:
            starts = [pool.submit(lambda: running.enter_context(Api(tmp_path, **settings))) for _ in range(2)]
        first, second = (start.result() for start in starts)

        # Both sweepers see the lease of a dead worker, and it counts as one crash.
        orphan = first.submit(duopoly())
        died = "UPDATE jobs SET status = 'running', attempts = 1, lease_expires_at = '2000-01-01'"
        run_sql(cluster["database_url"], died)
        eventually(lambda: second.job(orphan)["status"] == "queued")
        worker = running.enter_context(Worker(tmp_path, **settings))
        assert second.ended(orphan)["status"] == "succeeded"
        assert run_sql(cluster["database_url"], "SELECT attempts, crashes FROM jobs") == [(2, 1)]

        # Redis freezes and thaws, and then every message comes again.
        redis.popen.send_signal(signal.SIGSTOP)
        paths = [api.submit(duopoly()) for api in (first, second)]
        eventually(lambda: "when Redis answers" in first.log.read_text())
        redis.popen.send_signal(signal.SIGCONT)
        with create_celery(Settings(**cluster), socket_seconds=PATIENCE) as celery:
            for path in [orphan, *paths]:
                celery.send_task(RUN_JOB, [path.rpartition("/")[2]])
        eventually(lambda: redis.client.llen(QUEUE) == 0)
        for path in paths:
            assert_solved_once(second, path)

        # The API that took a job dies, and the worker is told to stop: it ends that job, and takes no other.
        with job_in_hand(first, worker) as in_hand:
            first.kill()
            worker.popen.terminate()
            waiting = second.submit(duopoly())
            eventually(lambda: "Warm shutdown" in worker.log.read_text())
        assert worker.popen.wait(PATIENCE) == 0
        assert_solved_once(second, in_hand)
        assert (second.job(waiting)["status"], second.job(waiting)["attempts"]) == ("queued", 0)
