"""Times other models beside `cournot` on one market, in one process, from a checked request to its result.

`cournot` runs without its competitive benchmark, which is its quickest form. The exit status is 1 if any model is
slower than that, or is not verified. The last row is `cournot` with its benchmark, as a request without options runs.
`pivotal_collusion` takes only equal firms, so it runs on a symmetric stand-in.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path

from benchmarks.markets import cournot_request, read_market
from schemas.examples.example import Document
from schemas.examples.synthetic import synthetic_market
from schemas.market import Market
from solvers.market.arrays import market_arrays
from solvers.registry import solve, validate_request, warm_up

MODELS = ("pool_auction", "screens", "supply_function", "withholding", "pivotal_collusion")
STAND_IN_FIRMS = 200


def symmetric_stand_in(market: Document) -> Document:
    """The same periods and loads, with each period's available capacity split among equal firms."""
    arrays = market_arrays(Market.model_validate(market))
    return {
        "periods": {"count": len(arrays.hours), "hours": arrays.hours.tolist()},
        "demand": {"kind": "fixed", "load": arrays.demand.load.tolist()},
        "price_cap": market.get("price_cap") or 1000,
        "series": {"capacity": (arrays.max_output.sum(axis=1) / STAND_IN_FIRMS).tolist()},
        "units": [
            {"name": f"Plant {number}", "firm": f"Firm {number}", "capacity": "capacity"}
            for number in range(STAND_IN_FIRMS)
        ],
    }


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.beside_cournot", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="a market in JSON (default: synthetic year)")
    parser.add_argument("--repeats", type=int, default=15, metavar="N", help="runs of each (15)")
    arguments = parser.parse_args()
    market = read_market(arguments.market) if arguments.market else synthetic_market()
    stand_ins = {"pivotal_collusion": symmetric_stand_in(market)}
    requests = {
        "cournot": validate_request(cournot_request(market)),
        **{model: validate_request({"model": model, "market": stand_ins.get(model, market)}) for model in MODELS},
        "cournot by default": validate_request(cournot_request(market) | {"options": {}}),
    }
    warm_up()
    seconds: dict[str, list[float]] = {name: [] for name in requests}
    unverified = set()
    for _ in range(arguments.repeats):
        for name, request in requests.items():
            started = time.perf_counter()
            certificate = getattr(solve(request), "certificate", None)
            seconds[name].append(time.perf_counter() - started)
            if certificate and not certificate.verified:
                unverified.add(name)
    median = {model: statistics.median(runs) for model, runs in seconds.items()}
    print(f"{'':20}{'seconds':>9}{'share of cournot':>18}")
    for model, taken in median.items():
        print(f"{model:20}{taken:9.2f}{taken / median['cournot']:18.2f}{'  NOT verified' * (model in unverified)}")
    return int(bool(unverified) or max(median[model] for model in MODELS) > median["cournot"])


if __name__ == "__main__":
    sys.exit(main())
