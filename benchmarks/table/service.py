"""What the service adds to a solve, how soon a new worker is ready, and what a second worker gains."""

import statistics

from benchmarks import serving
from benchmarks.measure import GIGABYTE, NoAnswerError
from benchmarks.table import Plan, met, print_head, print_row
from benchmarks.worker_start import worker_start
from schemas.examples.synthetic import synthetic_market

TRIPS_PER_REPEAT = 20
MOST_ADDED_SECONDS = 0.05
LEAST_SPEED_UP = 1.8


def _print_round_trip(plan: Plan) -> bool:
    trips = TRIPS_PER_REPEAT * plan.repeats
    solve, added = serving.small_round_trip(trips)
    print_row(
        f"Round trip of `{serving.SMALL_EXAMPLE}` through `/v1/solve`, median of {trips}",
        f"adds {1000 * added:.0f} ms to a solve of {1000 * solve:.0f} ms",
        f"adds at most {1000 * MOST_ADDED_SECONDS:.0f} ms: {met(added <= MOST_ADDED_SECONDS)}",
    )
    return True


def _print_worker_start(plan: Plan) -> bool:
    starts = [worker_start(plan.time_limit) for _ in range(plan.repeats)]
    worst = max(starts, key=lambda start: start.compiled)
    print_row(
        f"Start of a worker's solver process, median of {plan.repeats}",
        f"ready in {statistics.median(start.seconds for start in starts):.1f} s, at {worst.idle_bytes / GIGABYTE:.2f} "
        f"GB; {worst.loaded} kernels loaded and {worst.compiled} compiled",
        f"compiles nothing: {met(not worst.compiled)}",
    )
    return not worst.compiled


def _print_study(plan: Plan) -> bool:
    market = synthetic_market(periods=plan.periods)
    turns = [[serving.study_seconds(market, plan.scenarios, n) for n in (1, 2)] for _ in range(plan.peer_repeats)]
    one, two = map(statistics.median, zip(*turns, strict=True))
    print_row(
        f"Study of {plan.scenarios} Cournot scenarios of {plan.periods:,} periods, median of {plan.peer_repeats}",
        f"{one:.1f} s on one worker and {two:.1f} s on two: {one / two:.2f} times",
        f"close to 2, at least {LEAST_SPEED_UP}: {met(one / two >= LEAST_SPEED_UP)}",
    )
    return True


ROWS = {"round-trip": _print_round_trip, "worker-start": _print_worker_start, "study": _print_study}


def print_service(names: list[str], plan: Plan) -> bool:
    print_head("The service", "Work", "Measured", "Target")
    sound = True
    for name in names:
        try:
            sound &= ROWS[name](plan)
        except NoAnswerError as error:
            print_row(name, f"FAILED: {error}", "")
            sound = False
    return sound
