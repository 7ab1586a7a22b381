"""Times other models beside `cournot` on one market, in one process, from a checked request to its result.

`cournot` runs without its competitive benchmark, which is its quickest form. The exit status is 1 if any model is
slower than that, or is not verified.
"""

import argparse
import json
import statistics
import sys
import time
from pathlib import Path

from schemas.examples.synthetic import synthetic_market
from solvers.registry import solve, validate_request, warm_up

MODELS = ("pool_auction",)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.beside_cournot", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="a market in JSON (default: synthetic year)")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="runs of each (5)")
    arguments = parser.parse_args()
    market = json.loads(arguments.market.read_bytes()) if arguments.market else synthetic_market()
    requests = [
        validate_request({"model": "cournot", "market": market, "options": {"benchmark": False}}),
        *(validate_request({"model": model, "market": market}) for model in MODELS),
    ]
    warm_up()
    seconds: dict[str, list[float]] = {request.model: [] for request in requests}
    unverified = set()
    for _ in range(arguments.repeats):
        for request in requests:
            started = time.perf_counter()
            certificate = getattr(solve(request), "certificate", None)
            seconds[request.model].append(time.perf_counter() - started)
            if certificate and not certificate.verified:
                unverified.add(request.model)
    median = {model: statistics.median(runs) for model, runs in seconds.items()}
    print(f"{'':20}{'seconds':>9}{'share of cournot':>18}")
    for model, taken in median.items():
        print(f"{model:20}{taken:9.2f}{taken / median['cournot']:18.2f}{'  NOT verified' * (model in unverified)}")
    return int(bool(unverified) or max(median.values()) > median["cournot"])


if __name__ == "__main__":
    sys.exit(main())
