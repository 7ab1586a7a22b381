"""Times `reserves` beside one plain sparse LP in HiGHS, each in its own process, from JSON to the answer.

Only nashgrid also certifies its answer, and solves the market without reserves to find their cost.
The exit status is 1 unless every answer is accepted and the costs agree.
"""

import argparse
import json
import sys
from pathlib import Path

import numpy as np

from benchmarks.agreement import COST_GAP, PRICE_GAP, price_gaps, relative_gap
from benchmarks.markets import read_market, size_of, window
from benchmarks.measure import Measurement, NoAnswerError, measure
from schemas.examples import EXAMPLES
from schemas.examples.example import Document


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reserves", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="a market or a request, in JSON (default: tva-hydro)")
    parser.add_argument("--first", type=int, default=0, metavar="N", help="the window's first period (0)")
    parser.add_argument("--periods", type=int, metavar="N", help="the window's length (all that follow)")
    parser.add_argument("--skip-peer", action="store_true", help="time nashgrid alone")
    parser.add_argument("--time-limit", type=float, default=1800, metavar="SECONDS", help="for one run (1800)")
    arguments = parser.parse_args(argv)
    try:
        market = read_market(arguments.market) if arguments.market else EXAMPLES["tva-hydro"].request()["market"]
        market = window(market, arguments.first, arguments.periods)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    body = json.dumps({"model": "reserves", "market": market}).encode()
    print(f"{market.get('name') or 'Market'} ({size_of(market)})\n")
    print(f"{'':20}{'seconds':>9}{'peak GB':>9}{'mean price':>13}{'production cost':>20}  status", flush=True)
    try:
        ours = _timed("product", body, arguments.time_limit)
        passed = arguments.skip_peer or _agree(market, ours, _timed("plain_reserves", body, arguments.time_limit))
    except NoAnswerError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if passed and ours.answer.accepted else 1


def _timed(contender: str, body: bytes, time_limit: float) -> Measurement:
    run = measure(contender, body, time_limit)
    figures = f"{run.seconds:9.2f}{run.peak_bytes / 1e9:9.2f}{np.mean(run.answer.price):13.5f}"
    print(f"{run.name:20}{figures}{run.answer.production_cost:20,.2f}  {run.answer.status}", flush=True)
    return run


def _agree(market: Document, ours: Measurement, peer: Measurement) -> bool:
    """Prices do not decide it, since the LP gives any one of several that clear."""
    # A plant whose cost equals a given price may run or not, so there only cost less sales is unique.
    is_given = market["demand"]["kind"] == "price_series"
    cost_gap = relative_gap(*(run.answer.production_cost - is_given * run.answer.sales for run in (ours, peer)))
    same_price = np.mean(price_gaps(ours.answer, peer.answer) <= PRICE_GAP)
    agreed = cost_gap <= COST_GAP and peer.answer.accepted
    print(
        f"\nSpeed: {peer.seconds / ours.seconds:.1f} times the peer's. Answers {'agree' if agreed else 'DISAGREE'}: "
        f"costs differ by {cost_gap:.1e} of the total, and prices match in {same_price:.1%} of periods."
    )
    return agreed


if __name__ == "__main__":
    sys.exit(main())
