"""A process that freezes keeps its connections open, so nothing tells the others that it has gone."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import psycopg
import pytest

from tests.support.problems import problem_in
from tests.support.processes import PATIENCE, Api, Worker, eventually, is_alive
from tests.support.requests import duopoly, merger_study
from tests.support.servers import run_sql
from tests.support.services import assert_solved_once, claimed, hungry_solve, job_in_hand, service
from workers.celery_app import WORKER_SOCKET_SECONDS

RENEWED = f"SELECT 1 FROM jobs WHERE lease_expires_at - started_at > '{PATIENCE + 0.4} s'"
GATE = 7
WAIT_AT_THE_GATE = f"""
CREATE FUNCTION wait_at_the_gate() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN PERFORM pg_advisory_xact_lock_shared({GATE}); RETURN NULL; END $$;
CREATE TRIGGER gate AFTER UPDATE ON jobs FOR EACH ROW
    WHEN (NEW.status = 'succeeded') EXECUTE FUNCTION wait_at_the_gate();
"""


@contextmanager
def frozen_before_its_commit(api, worker, url):
    """Gives the path of a job whose worker has stored its end, and froze before it could commit."""
    api.solve(duopoly()).raise_for_status()
    run_sql(url, WAIT_AT_THE_GATE)
    with psycopg.connect(url, autocommit=True) as gatekeeper:
        gatekeeper.execute(f"SELECT pg_advisory_lock({GATE})")
        path = api.submit(duopoly())
        waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'advisory' AND datname = current_database()"
        eventually(lambda: run_sql(url, waiting))
        with worker.frozen():
            gatekeeper.close()
            yield path


def refusals_of(api, count):
    """More callers at once than the API has threads or connections."""
    with ThreadPoolExecutor(count) as callers:
        return list(callers.map(lambda _: api.http.post("/v1/jobs", json=duopoly()), range(count)))


def test_the_job_of_a_worker_that_froze_before_its_commit_goes_to_another(tmp_path, postgres_url, redis):
    cluster = {"database_url": postgres_url, "broker_url": redis.url}
    with service("celery", tmp_path, cluster, lease_seconds=3, sweep_seconds=0.1) as api:
        with frozen_before_its_commit(api, api.worker, postgres_url) as path, Worker(tmp_path, **cluster):
            assert api.solve(duopoly()).status_code == 200
            job = api.ended(path)
            assert (job["status"], job["attempts"]) == ("succeeded", 2)
        eventually(lambda: "was over before its outcome came" in api.worker.log.read_text())
        assert api.job(path) == job


def test_a_row_that_stays_locked_refuses_its_cancel_and_stops_no_other_job(tmp_path, postgres_url):
    with Api(tmp_path, database_url=postgres_url, sweep_seconds=0.1) as api, psycopg.connect(postgres_url) as holder:
        with job_in_hand(api, api):
            stuck, behind = api.submit(duopoly()), api.submit(duopoly())
            holder.execute("SELECT 1 FROM jobs WHERE id = %s FOR UPDATE", [stuck.rpartition("/")[2]])
        assert_solved_once(api, behind)
        problem_in(api.http.post(f"{stuck}/cancel"), 503, "database-unavailable")

        holder.rollback()
        assert_solved_once(api, stuck)


@pytest.mark.parametrize("mode", ["embedded", "celery"])
def test_a_frozen_database_gives_503_and_suspends_no_time_limit(mode, tmp_path, own_postgres, redis):
    cluster = {"database_url": own_postgres.url, "broker_url": redis.url}
    with service(mode, tmp_path, cluster, lease_seconds=PATIENCE) as api:
        api.solve(duopoly()).raise_for_status()
        (solver,) = api.worker.solvers()
        solver.suspend()
        path = claimed(api, duopoly(time_limit=5))
        eventually(lambda: run_sql(own_postgres.url, RENEWED))
        with own_postgres.frozen():
            for refusal in refusals_of(api, 90):
                problem_in(refusal, 503, "database-unavailable")
                assert "Retry-After" in refusal.headers
            assert api.http.get("/healthz").is_success and api.http.get("/readyz").status_code == 503
            eventually(lambda: not is_alive(solver))

        eventually(lambda: api.http.get("/readyz").is_success)
        job = api.ended(path)
        assert (job["error"]["type"], job["attempts"]) == ("urn:nashgrid:problem:time-limit", 1)
        assert api.solve(duopoly()).status_code == 200


def test_a_frozen_database_suspends_no_memory_limit(tmp_path, own_postgres):
    with Api(tmp_path, database_url=own_postgres.url, job_memory_mb=1000, lease_seconds=PATIENCE) as api:
        api.solve(duopoly()).raise_for_status()
        (solver,) = api.solvers()
        solver.suspend()
        path = claimed(api, hungry_solve())
        eventually(lambda: run_sql(own_postgres.url, RENEWED))
        with own_postgres.frozen():
            solver.resume()
            eventually(lambda: not is_alive(solver))
        eventually(lambda: api.http.get("/readyz").is_success)
        assert "memory limit of 1,000 MB" in api.ended(path)["error"]["detail"]


def test_a_worker_that_ends_a_job_while_redis_is_frozen_takes_the_next(tmp_path, postgres_url, redis):
    with service("celery", tmp_path, {"database_url": postgres_url, "broker_url": redis.url}) as api:
        with ExitStack() as outage:
            with job_in_hand(api, api.worker) as path:
                outage.enter_context(redis.frozen())
            assert_solved_once(api, path)
            # Long enough for any call that the worker makes to Redis to time out.
            time.sleep(WORKER_SOCKET_SECONDS + 2)
        assert api.solve(duopoly()).status_code == 200


def test_a_long_statement_is_not_taken_for_a_frozen_server(tmp_path, postgres_url):
    slowly = """
    CREATE FUNCTION slowly() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(7); RETURN NULL; END $$;
    CREATE TRIGGER slowly AFTER DELETE ON jobs EXECUTE FUNCTION slowly();
    """
    with Api(tmp_path, database_url=postgres_url) as api:
        path = api.submit(duopoly())
        api.ended(path)
        run_sql(postgres_url, slowly)
        assert api.http.delete(path).status_code == 204


def test_a_writer_that_holds_sqlite_gives_503_while_reading_goes_on(tmp_path):
    with Api(tmp_path) as api, closing(sqlite3.connect(tmp_path / "nashgrid-data/nashgrid.db")) as holder:
        path = api.solve(duopoly()).headers["Content-Location"]
        holder.execute("BEGIN IMMEDIATE")
        assert {refusal.status_code for refusal in refusals_of(api, 90)} == {503}
        assert api.http.get(f"{path}/result").is_success

        holder.rollback()
        eventually(lambda: api.solve(duopoly()).is_success)


def test_a_pooler_in_transaction_mode_serves_every_kind_of_call(tmp_path, pgbouncer, redis):
    def round_trip(_number):
        result = api.solve(duopoly())
        path = result.headers["Content-Location"]
        return result.status_code, api.http.get("/metrics").status_code, api.http.delete(path).status_code

    with service("celery", tmp_path, {"database_url": pgbouncer.url, "broker_url": redis.url}) as api:
        with ThreadPoolExecutor(6) as callers:
            assert set(callers.map(round_trip, range(60))) == {(200, 200, 204)}
        assert api.ended(api.http.post("/v1/studies", json=merger_study()).headers["Location"])["status"] == "succeeded"
    # The bounds end with each transaction, so other programs that share the pool do not inherit them.
    assert run_sql(pgbouncer.url, "SHOW statement_timeout") == [("0",)]
