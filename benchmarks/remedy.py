"""Times the remedy of a merger in solves of the same market by `cournot`, and weighs it against a plain greedy search.

Run it as `python -m benchmarks.remedy MARKET FIRM FIRM`. The yardstick is `cournot` without its competitive benchmark,
which is its quickest form. The exit status is 1 if the remedy is not met and verified, takes more than 100 such
solves, or sells more than the greedy search or `--most-megawatts`.
"""

import argparse
import statistics
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.markets import read_market
from schemas.examples.example import Document
from schemas.series import SeriesReader
from solvers.registry import solve, validate_request, warm_up

MOST_SOLVES = 100
MERGED = "Merged"


def timed(document: Document) -> tuple[Any, float]:
    request, started = validate_request(document), time.perf_counter()
    return solve(request), time.perf_counter() - started


def greedy(game: Document, target: float) -> tuple[float, int]:
    """Sells the unit that lowers the price most per MW, until the target is met. Gives its MW and its solves."""
    market = validate_request(game).with_changes_made().market  # type: ignore[attr-defined]
    reader = SeriesReader(market)
    left = {unit.name: float(reader.compact(unit.capacity).max()) for unit in market.units if unit.firm == MERGED}
    sold, megawatts, solves, price = list[str](), 0.0, 0, timed(game)[0].summary.mean_price
    while left and price > target * (1 + 1e-6):
        sales = {name: {"op": "transfer", "units": [*sold, name], "to": "Buyer"} for name in left}
        prices = {
            name: timed(game | {"changes": [*game["changes"], sale]})[0].summary.mean_price
            for name, sale in sales.items()
        }
        best = min((((prices[name] - price) / left[name], name) for name in left), key=lambda pair: pair[0])[1]
        sold.append(best)
        megawatts, solves, price = megawatts + left.pop(best), solves + len(prices), prices[best]
    return megawatts, solves


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.remedy", description=__doc__)
    parser.add_argument("market", type=Path, help="a market in JSON")
    parser.add_argument("firms", nargs="+", help="the firms that merge")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs of each (3)")
    parser.add_argument("--greedy", action="store_true", help="also run the greedy search, which takes minutes")
    parser.add_argument("--most-megawatts", type=float, default=np.inf, metavar="MW", help="the package to beat")
    chosen = parser.parse_args()
    merger = {"market": read_market(chosen.market), "changes": [{"op": "merge", "firms": chosen.firms, "into": MERGED}]}
    game = merger | {"model": "cournot", "options": {"benchmark": False, "detail": "summary"}}
    warm_up(["cournot"])
    yardsticks, runs = [], []
    for _ in range(chosen.repeats):
        yardsticks += [timed(game)[1] for _ in range(3)]
        result, seconds = timed(merger | {"model": "remedy"})
        runs.append(seconds)
    one, whole, remedy = statistics.median(yardsticks), statistics.median(runs), result.remedy
    print(f"Mean price: {remedy.target_price:.3f} before, {result.without.summary.mean_price:.3f} merged")
    print(f"remedy: {len(remedy.units)} units, {remedy.megawatts:,.0f} MW, to {result.summary.mean_price:.3f}")
    print(f"  in {whole:.1f} s, which is {whole / one:.0f} solves of {one:.2f} s")
    to_beat = chosen.most_megawatts
    if chosen.greedy:
        megawatts, solves = greedy(game, remedy.target_price)
        print(f"Greedy search: {megawatts:,.0f} MW in {solves} solves")
        to_beat = min(to_beat, megawatts)
    is_sound = remedy.met and result.certificate.verified
    return 0 if is_sound and whole <= MOST_SOLVES * one and remedy.megawatts <= to_beat else 1


if __name__ == "__main__":
    sys.exit(main())
