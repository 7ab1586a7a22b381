"""Times `pivotal_collusion` and `screens` beside `cournot`, on 200 equal firms and a year of distinct loads.

With no reservoir, `cournot` has little to do. It runs without its benchmark, on linear demand through the same loads.
The exit status is 1 if a model is slower than it, or is not verified.
"""

import statistics
import sys

from benchmarks.mixed_bidding import TOTAL_CAPACITY, year
from solvers.registry import solve, validate_request

FIRMS, RUNS = 200, 5


def main() -> int:
    market = year([(TOTAL_CAPACITY / FIRMS, 30)] * FIRMS)
    elastic = market | {"demand": market["demand"] | {"kind": "linear", "price": 45, "elasticity": -0.2}}
    requests = [
        validate_request({"model": "cournot", "market": elastic, "options": {"benchmark": False}}),
        *(validate_request({"model": model, "market": market}) for model in ("pivotal_collusion", "screens")),
    ]
    seconds: dict[str, list[float]] = {request.model: [] for request in requests}
    all_verified = True
    for _ in range(RUNS + 1):
        for result in map(solve, requests):
            seconds[result.model].append(result.provenance.seconds)
            all_verified &= not hasattr(result, "certificate") or result.certificate.verified
    median = {model: statistics.median(warm) for model, (_warm_up, *warm) in seconds.items()}
    print("| Model | Seconds | Share of cournot |\n| --- | --- | --- |")
    for model, taken in median.items():
        print(f"| {model} | {taken:.3f} | {taken / median['cournot']:.2f} |")
    return 0 if all_verified and max(median.values()) == median["cournot"] else 1


if __name__ == "__main__":
    sys.exit(main())
