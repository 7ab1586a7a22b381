"""Many small jobs through PostgreSQL, Redis and two Celery workers, of which one is killed midway.

Run it as `python -m benchmarks.load`. It starts its own servers on loopback. Each client posts a job, waits for its
end and fetches the result before it posts the next. The peer is the same requests solved in this process, one after
another. It exits with an error if a job is lost, ends twice or has another job's result.
"""

import argparse
import math
import signal
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import orjson

from solvers.registry import parse_request, solve
from tests.support.processes import Api, Worker, eventually
from tests.support.requests import duopoly
from tests.support.servers import Redis, postgres_database, postgres_server, run_sql

LEASE_SECONDS = 5
LONGEST_WAIT = 60
MOST_JOBS = 10_000
MOST_CLIENTS = 100

# The database itself notes each end, so that a second one cannot hide by overwriting the first.
RECORD_ENDS = """
CREATE TABLE ends (job_id text);
CREATE FUNCTION record_end() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN INSERT INTO ends VALUES (NEW.id); RETURN NULL; END $$;
CREATE TRIGGER record_end AFTER UPDATE OF status ON jobs FOR EACH ROW
    WHEN (NEW.status NOT IN ('queued', 'running')) EXECUTE FUNCTION record_end();
"""


@dataclass(frozen=True)
class Trip:
    job_id: str
    is_right: bool
    seconds_to_accept: float
    seconds_to_result: float


def load_of(number: int) -> float:
    return 60 + number / 1000


def request_of(number: int) -> dict[str, Any]:
    """A duopoly whose price is its own."""
    request = duopoly()
    request["market"]["demand"]["load"] = load_of(number)
    return request


def round_trip(api: Api, number: int) -> Trip:
    started = time.perf_counter()
    path = api.submit(request_of(number))
    accepted = time.perf_counter()
    api.http.get(path, params={"wait": LONGEST_WAIT})
    result = api.http.get(f"{path}/result")
    is_right = result.is_success and math.isclose(result.json()["periods"]["price"][0], (load_of(number) + 60) / 3)
    return Trip(path.rpartition("/")[2], is_right, accepted - started, time.perf_counter() - started)


def jobs_started_by(worker: Worker) -> int:
    return worker.log.read_text().count(" started")


def kill_during_a_job(worker: Worker, database_url: str) -> None:
    """Freezes its solver first, since a job is too short to be hit by chance."""
    (solver,) = worker.solvers()
    solver.send_signal(signal.SIGSTOP)
    stuck = "SELECT id FROM jobs WHERE status = 'running' AND started_at < now() - interval '1 s'"
    eventually(lambda: any(job_id in worker.log.read_text() for (job_id,) in run_sql(database_url, stuck)), 30)
    worker.kill_with_children()


def seconds_in_process(count: int) -> float:
    bodies = [orjson.dumps(request_of(number)) for number in range(count)]
    solve(parse_request(bodies[0]))
    started = time.perf_counter()
    for body in bodies:
        solve(parse_request(body)).to_json()
    return time.perf_counter() - started


def spread(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    figures = {"median": cuts[49], "p95": cuts[94], "p99": cuts[98], "longest": max(seconds)}
    return ", ".join(f"{name} {1000 * figure:,.0f} ms" for name, figure in figures.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=20)
    chosen = parser.parse_args()
    if not (100 <= chosen.jobs <= MOST_JOBS and 2 <= chosen.clients <= MOST_CLIENTS):
        parser.error(f"Give 100 to {MOST_JOBS} jobs, and 2 to {MOST_CLIENTS} clients.")

    with ExitStack() as running:
        folder = running.enter_context(tempfile.TemporaryDirectory())
        database_url = running.enter_context(postgres_database(running.enter_context(postgres_server())))
        broker_url = running.enter_context(Redis(folder)).url
        settings = {"database_url": database_url, "broker_url": broker_url, "lease_seconds": LEASE_SECONDS}
        api = running.enter_context(Api(folder, sweep_seconds=1, **settings))
        workers = [running.enter_context(Worker(folder, **settings)) for _ in range(2)]
        clients = ThreadPoolExecutor(chosen.clients)
        running.callback(clients.shutdown, cancel_futures=True)
        while min(map(jobs_started_by, workers)) < 2:
            list(clients.map(api.solve, [duopoly()] * chosen.clients))
        run_sql(database_url, RECORD_ENDS)

        started = time.perf_counter()
        pending = [clients.submit(round_trip, api, number) for number in range(chosen.jobs)]
        pending[chosen.jobs // 2].result()
        kill_during_a_job(workers[0], database_url)
        trips = [trip.result() for trip in pending]
        seconds = time.perf_counter() - started
        ends = Counter(job_id for (job_id,) in run_sql(database_url, "SELECT job_id FROM ends"))
        ((retried,),) = run_sql(database_url, "SELECT count(*) FROM jobs WHERE attempts > 1")
    peer = seconds_in_process(chosen.jobs)

    lost = sum(ends[trip.job_id] == 0 for trip in trips)
    twice = sum(count > 1 for count in ends.values())
    wrong = sum(not trip.is_right for trip in trips)
    print(f"{chosen.jobs:,} jobs from {chosen.clients} clients in {seconds:.1f} s: {chosen.jobs / seconds:.1f} jobs/s")
    print(f"  in process: {peer:.2f} s, ratio {seconds / peer:.0f}")
    print(f"To the 202: {spread([trip.seconds_to_accept for trip in trips])}")
    print(f"To the result: {spread([trip.seconds_to_result for trip in trips])}")
    print(f"Lost: {lost}. Ended twice: {twice}. Without the right result: {wrong}. Started again: {retried}.")
    if lost or twice or wrong:
        raise SystemExit("A job was lost, ended twice, or lacks its result.")
    if not retried:
        raise SystemExit("The kill hit no job, so this run shows nothing about recovery.")


if __name__ == "__main__":
    main()
