"""Measurements over HTTP, on a `nashgrid serve` that is started for them on loopback and is warm."""

import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import httpx
import orjson

from benchmarks.contenders.product import NAME, answer_of
from benchmarks.measure import NASHGRID, ROOT, Measurement, NoAnswerError, peak_bytes_so_far
from benchmarks.study import posted, scenarios
from schemas.examples import EXAMPLES
from schemas.examples.example import Document
from service.routes.common import LONGEST_WAIT
from tests.support.processes import Api, eventually

SMALL_EXAMPLE = "chile-april"
IDLE_SECONDS = 0.3


@contextmanager
def warm_service(workers: int = 1) -> Iterator[Api]:
    command, checkout = (*NASHGRID, "serve"), {"PYTHONPATH": str(ROOT)}
    with TemporaryDirectory() as folder, Api(folder, command, checkout, workers=workers) as api:
        api.solve(EXAMPLES[SMALL_EXAMPLE].request()).raise_for_status()
        # One job shows only that one solver is warm.
        eventually(lambda: _is_idle(api))
        yield api


def _is_idle(api: Api) -> bool:
    before = [solver.cpu_times() for solver in api.solvers()]
    time.sleep(IDLE_SECONDS)
    return before == [solver.cpu_times() for solver in api.solvers()]


def _round_trip(api: Api, body: bytes, time_limit: float) -> tuple[float, Document]:
    """The seconds from sending a request to holding its parsed result, and that result."""
    wait, started = min(time_limit, LONGEST_WAIT), time.perf_counter()
    response = api.http.post("/v1/solve", params={"wait": wait}, content=body, timeout=wait + 10)
    if response.status_code == httpx.codes.ACCEPTED:
        raise NoAnswerError(f"The service gave no answer in {wait:g} s.")
    if not response.is_success:
        raise NoAnswerError(f"The service answered {response.status_code}: {response.json()['detail']}")
    result = orjson.loads(response.content)
    return time.perf_counter() - started, result


def over_http(body: bytes, time_limit: float) -> Measurement:
    """Each run gets a new service, as each run of a peer gets a new process."""
    with warm_service() as api:
        (solver,) = api.solvers()
        idle = solver.memory_info().rss
        seconds, result = _round_trip(api, body, time_limit)
        peaks = {process.pid: peak_bytes_so_far(process.pid) for process in (api.popen, *api.children())}
    answer = answer_of(result["periods"]["price"], result["summary"], result["certificate"]["verified"])
    return Measurement(f"{NAME} over HTTP", seconds, peaks[solver.pid], idle, answer, sum(peaks.values()))


def small_round_trip(trips: int) -> tuple[float, float]:
    """The median seconds of a small example's solve, and of what its round trip adds to that."""
    body = orjson.dumps(EXAMPLES[SMALL_EXAMPLE].request())
    with warm_service() as api:
        timed = [_round_trip(api, body, LONGEST_WAIT) for _ in range(trips)]
    if not all(result["certificate"]["verified"] for _, result in timed):
        raise NoAnswerError("The small example was NOT verified.")
    solves = [result["provenance"]["seconds"] for _, result in timed]
    added = [seconds - solve for (seconds, _), solve in zip(timed, solves, strict=True)]
    return statistics.median(solves), statistics.median(added)


def study_seconds(market: Document, count: int, workers: int) -> float:
    """From posting a Cournot study of so many scenarios to holding its comparison."""
    study = {"market": market, "runs": [{"model": "cournot", "options": {"benchmark": False, "detail": "firms"}}]}
    with warm_service(workers) as api:
        # A first study also starts the process that checks studies.
        _comparison(api, study | {"scenarios": scenarios(workers)})
        started = time.perf_counter()
        comparison = _comparison(api, study | {"scenarios": scenarios(count)})
        seconds = time.perf_counter() - started
    if (verified := comparison["verified"].count(True)) != count:
        raise NoAnswerError(f"Only {verified} of the study's {count} scenarios were verified.")
    return seconds


def _comparison(api: Api, request: Document) -> Document:
    study = posted(api, "/v1/studies", request)
    while study["finished_at"] is None:
        study = api.http.get(study["links"]["self"], params={"wait": 60}).raise_for_status().json()
    return api.http.get(study["links"]["comparison"]).raise_for_status().json()
