"""Jobs from several owners, while workers, Redis, PostgreSQL and the API are killed and frozen at seeded moments."""

import math
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import product

import httpx

from tests.support.processes import PATIENCE, Api, Worker, eventually
from tests.support.requests import duopoly
from tests.support.servers import Postgres, Redis, run_sql, server_folder

OWNERS = ("ana", "ben", "cy", "dee")
TARGETS = ("worker", "redis", "postgres", "api")
LEASE_SECONDS = 5
RETRY_SECONDS = 0.25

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


@dataclass
class Findings:
    trips: list[Trip] = field(default_factory=list)
    answers: list[tuple[int, float]] = field(default_factory=list)
    """The status of each, and the seconds that it took."""
    faults: list[str] = field(default_factory=list)
    seconds: float = 0
    ends: Counter[str] = field(default_factory=Counter)
    stored: int = 0
    started_again: int = 0

    def failures(self):
        counts = {
            "lost": sum(not self.ends[trip.job_id] for trip in self.trips),
            "stored twice": max(self.stored - len(self.trips), 0),
            "ended twice": sum(count > 1 for count in self.ends.values()),
            "without the right result": sum(not trip.is_right for trip in self.trips),
        }
        return counts | {"answers of 500": sum(status == 500 for status, _ in self.answers)}


def load_of(number):
    return 60 + number / 1000


def request_of(number):
    """A duopoly whose price is its own."""
    request = duopoly()
    request["market"]["demand"]["load"] = load_of(number)
    return request


class Cluster:
    """Each part comes back at its old address."""

    def __init__(self, running):
        self._running, self._folder = running, running.enter_context(server_folder())
        self.parts = {}
        for name in ("postgres", "redis", "api", "worker", "other worker"):
            self.start(name)

    def start(self, name):
        port = getattr(self.parts.get(name), "port", None)
        if name in ("postgres", "redis"):
            part = (Postgres if name == "postgres" else Redis)(self._folder, port)
        else:
            urls = {"database_url": self.parts["postgres"].url, "broker_url": self.parts["redis"].url}
            settings = urls | {"lease_seconds": LEASE_SECONDS, "sweep_seconds": 1}
            keys = ",".join(f"{owner}:key-{owner}" for owner in OWNERS)
            if name == "api":
                part = Api(self._folder, port=port, api_keys=keys, **settings)
            else:
                part = Worker(self._folder, **settings)
        self.parts[name] = self._running.enter_context(part)

    def sql(self, statement):
        return run_sql(self.parts["postgres"].url, statement)

    @contextmanager
    def killed(self, name):
        self.parts[name].kill_with_children()
        yield
        self.start(name)

    def frozen(self, name):
        return self.parts[name].frozen()


class Drill:
    def __init__(self, cluster, http):
        self.findings = Findings()
        self._cluster, self._http = cluster, http
        self._accepted = set()
        self.is_stalled = False
        """Once one job has waited in vain, no other is waited for."""

    def round_trip(self, number):
        headers = {"Authorization": f"Bearer key-{OWNERS[number % len(OWNERS)]}", "Idempotency-Key": str(number)}
        started = time.perf_counter()
        job = self._call("POST", "/v1/jobs", headers=headers, json=request_of(number)).raise_for_status().json()
        accepted, path = time.perf_counter(), job["links"]["self"]
        self._accepted.add(number)
        while not self.is_stalled:
            answer = self._call("GET", path, headers=headers, params={"wait": 10})
            if not answer.is_success or answer.json()["finished_at"]:
                break
            self.is_stalled |= time.perf_counter() > accepted + PATIENCE
        result = self._call("GET", f"{path}/result", headers=headers)
        price = result.json()["periods"]["price"][0] if result.is_success else math.nan
        is_right = math.isclose(price, (load_of(number) + 60) / 3)
        return Trip(job["id"], is_right, accepted - started, time.perf_counter() - started)

    def strike(self, target, kind, at_job, seconds):
        eventually(lambda: at_job in self._accepted)
        if target == "worker":
            self._catch_worker_in_a_job()
        with getattr(self._cluster, kind)(target):
            time.sleep(seconds)
        self.findings.faults.append(f"{target} {kind}")

    def _catch_worker_in_a_job(self):
        """Freezes its solver, since a job is too short to be hit by chance. The fault's end thaws or replaces it."""
        worker = self._cluster.parts["worker"]
        eventually(worker.solvers)[0].suspend()

        def is_caught():
            unfinished = self._cluster.sql(
                "SELECT id, started_at < now() - interval '1 s' FROM jobs WHERE finished_at IS NULL"
            )
            return not unfinished or any(is_held and job_id in worker.log.read_text() for job_id, is_held in unfinished)

        eventually(is_caught)

    def _call(self, method, path, **options):
        """Tries again as a careful client would. A 500 is counted, and tried again too."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                started = time.perf_counter()
                answer = self._http.request(method, path, **options)
                self.findings.answers.append((answer.status_code, time.perf_counter() - started))
                if answer.status_code < 500 and answer.status_code != 429:
                    return answer
            time.sleep(RETRY_SECONDS)
        raise TimeoutError(f"{method} {path} had no answer in {PATIENCE} s")


def run_drill(jobs, clients, rounds, seed, freeze_seconds=(3, 15)):
    """Each round has every fault once. Each fault has its own batch of jobs, so that none meets an idle service."""
    draw = random.Random(seed)
    plan = [fault for _ in range(rounds) for fault in draw.sample([*product(TARGETS, ("killed", "frozen"))], 8)]
    batches = len(plan) or 1
    with ExitStack() as running:
        cluster = Cluster(running)
        http = running.enter_context(httpx.Client(base_url=cluster.parts["api"].url, timeout=60, trust_env=False))
        callers = ThreadPoolExecutor(clients)
        running.callback(callers.shutdown, wait=False, cancel_futures=True)
        cluster.sql(RECORD_ENDS)
        drill, started = Drill(cluster, http), time.perf_counter()
        for batch in range(batches):
            numbers = range(batch * jobs // batches, (batch + 1) * jobs // batches)
            trips = callers.map(drill.round_trip, numbers)
            if plan:
                target, kind = plan[batch]
                at_job = draw.choice(numbers[: len(numbers) // 2])
                drill.strike(target, kind, at_job, draw.uniform(*freeze_seconds) if kind == "frozen" else draw.random())
            drill.findings.trips += trips
            if drill.is_stalled:
                break
        findings = drill.findings
        findings.seconds = time.perf_counter() - started
        findings.ends = Counter(job_id for (job_id,) in cluster.sql("SELECT job_id FROM ends"))
        ((findings.stored, findings.started_again),) = cluster.sql(
            "SELECT count(*), count(*) FILTER (WHERE attempts > 1) FROM jobs"
        )
    return findings
