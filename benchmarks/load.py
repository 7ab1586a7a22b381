"""A drill: many small jobs from four owners, while each part of the service is killed and frozen.

Run it as `python -m benchmarks.load`. It starts PostgreSQL, Redis, the API and two Celery workers on loopback. Each
client posts a job, waits for its end and fetches the result before it posts the next. The peer is the same requests
solved in this process, one after another. It exits with an error if a job is lost, ends twice or has a wrong result,
or if any answer is a 500.
"""

import argparse
import statistics
import time
from collections import Counter

import orjson

from solvers.registry import parse_request, solve
from tests.support.drill import Findings, request_of, run_drill

MOST_JOBS = 100_000
MOST_CLIENTS = 100
LEAST_JOBS_FOR_A_ROUND = 100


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


def listed(counts: dict[str, int] | dict[int, int]) -> str:
    return ", ".join(f"{name}: {count:,}" for name, count in sorted(counts.items())) or "none"


def report(found: Findings, peer: float) -> None:
    jobs = len(found.trips)
    print(f"{jobs:,} jobs in {found.seconds:.1f} s: {jobs / found.seconds:.1f} jobs/s")
    print(f"  in process: {peer:.2f} s, ratio {found.seconds / peer:.0f}")
    print(f"Faults: {listed(Counter(found.faults))}")
    print(f"To the 202: {spread([trip.seconds_to_accept for trip in found.trips])}")
    print(f"To the result: {spread([trip.seconds_to_result for trip in found.trips])}")
    print(f"Answers: {listed(Counter(status for status, _ in found.answers))}")
    if len(refusals := [seconds for status, seconds in found.answers if status == 503]) > 1:
        print(f"To a 503: {spread(refusals)}")
    print(f"Started again: {found.started_again}. {listed(found.failures())}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=10_000)
    parser.add_argument("--clients", type=int, default=20)
    parser.add_argument("--rounds", type=int, default=3, help="of the eight faults; 0 measures an undisturbed service")
    parser.add_argument("--seed", type=int, default=1)
    chosen = parser.parse_args()
    least = LEAST_JOBS_FOR_A_ROUND * max(chosen.rounds, 1)
    if not (least <= chosen.jobs <= MOST_JOBS and 2 <= chosen.clients <= MOST_CLIENTS):
        parser.error(f"Give {least} to {MOST_JOBS} jobs, and 2 to {MOST_CLIENTS} clients.")

    found = run_drill(chosen.jobs, chosen.clients, chosen.rounds, chosen.seed)
    report(found, seconds_in_process(chosen.jobs))
    if any(found.failures().values()):
        raise SystemExit("The service failed the drill.")
    if chosen.rounds and not found.started_again:
        raise SystemExit("No fault hit a job, so this run shows nothing about recovery.")


if __name__ == "__main__":
    main()
