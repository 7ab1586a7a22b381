"""Times `mixed_bidding` on a year of distinct loads, beside the competitive dispatch of the same market.

Both run in this process, in turns, from a checked request to a certified result. The exit status is 1 unless all
results are verified.
"""

import statistics
import sys

import numpy as np

from schemas.examples.example import Document
from solvers.registry import solve, validate_request

HOURS, RUNS, TOTAL_CAPACITY = 8760, 5, 3000
MODELS = ("mixed_bidding", "competitive")
FLEETS = {
    "2 unequal firms": [(2000, 25), (1000, 40)],
    **{f"{count} identical firms": [(TOTAL_CAPACITY / count, 30)] * count for count in (3, 10, 100)},
}


def year(fleet: list[tuple[float, float]]) -> Document:
    load = np.random.default_rng(0).uniform(0.1, 0.999, HOURS) * TOTAL_CAPACITY
    return {
        "periods": {"count": HOURS},
        "demand": {"kind": "fixed", "load": load.tolist()},
        "price_cap": 267,
        "units": [
            {"name": f"Dam {number}", "firm": f"Firm {number}", "capacity": capacity, "marginal_cost": cost}
            for number, (capacity, cost) in enumerate(fleet)
        ],
    }


def main() -> int:
    all_verified = True
    print("| Market | mixed_bidding | competitive | Ratio |\n| --- | --- | --- | --- |")
    for title, fleet in FLEETS.items():
        requests = [validate_request({"model": model, "market": year(fleet)}) for model in MODELS]
        _warm_up, *runs = ([solve(request) for request in requests] for _ in range(RUNS + 1))
        all_verified &= all(result.certificate.verified for run in runs for result in run)
        own, peer = (
            statistics.median(result.provenance.seconds for result in each) for each in zip(*runs, strict=True)
        )
        print(f"| {title} | {own:.3f} s | {peer:.3f} s | {own / peer:.1f} |")
    return 0 if all_verified else 1


if __name__ == "__main__":
    sys.exit(main())
