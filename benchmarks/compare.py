"""Times nashgrid beside a peer on one market, from the request's JSON to the answer.

Each contender runs in its own process, after its imports and with its compiled code loaded. They take turns, and the
median time and the highest peak of memory are shown. The exit status is 1 unless both answers are accepted and agree.
"""

import argparse
import json
import statistics
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.contenders import Answer
from benchmarks.measure import Measurement, measure
from schemas.examples.example import Document
from schemas.examples.synthetic import synthetic_market

PRODUCT = "product"
# The largest gaps that count as agreement: in any period's price, as a share of the mean price, and in total cost.
PRICE_GAP, COST_GAP = 1e-3, 1e-5
SYNTHETIC_SETTINGS = ("seed", "periods", "plants", "firms", "reservoirs", "stores")


@dataclass(frozen=True)
class Row:
    """A request to make of the market, and the module in `benchmarks.contenders` to measure against."""

    title: str
    request: Callable[[Document], Document]
    peer: str


ROWS = {
    "cournot": Row(
        "Cournot with its certificate, without the competitive benchmark",
        lambda market: {"model": "cournot", "market": market, "options": {"benchmark": False}},
        peer="plain_piqp",
    ),
}


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    try:
        market = _market(arguments)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    try:
        passed = [_run(ROWS[name], market, arguments.repeats, arguments.time_limit) for name in arguments.row or ROWS]
    except subprocess.TimeoutExpired:
        print(f"A contender gave no answer in {arguments.time_limit:g} s.", file=sys.stderr)
        return 1
    except subprocess.CalledProcessError as error:
        print(f"A contender ended with status {error.returncode}.", file=sys.stderr)
        return 1
    return 0 if all(passed) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="a market or a request, in JSON (default: synthetic year)")
    parser.add_argument("--row", action="append", choices=ROWS, help="run only this row; may be repeated")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N", help="runs of each (3)")
    parser.add_argument("--time-limit", type=float, default=900, metavar="SECONDS", help="for one run (900)")
    synthetic = parser.add_argument_group("the synthetic market")
    for setting in SYNTHETIC_SETTINGS:
        synthetic.add_argument(f"--{setting}", type=int, metavar="N")
    return parser


def _market(arguments: argparse.Namespace) -> Document:
    settings = {name: value for name in SYNTHETIC_SETTINGS if (value := getattr(arguments, name)) is not None}
    if arguments.market is None:
        return synthetic_market(**settings)
    if settings:
        raise ValueError(f"--{next(iter(settings))} shapes the synthetic market, and cannot go with a file.")
    document = json.loads(arguments.market.read_bytes())
    if not isinstance(document, dict):
        raise ValueError(f"{arguments.market} must hold a JSON object.")
    return document.get("market", document)


def _run(row: Row, market: Document, repeats: int, time_limit: float) -> bool:
    body = json.dumps(row.request(market)).encode()
    turns = [[measure(contender, body, time_limit) for contender in (PRODUCT, row.peer)] for _ in range(repeats)]
    ours, peers = zip(*turns, strict=True)
    size = f"{len(market['units']):,} units, {market['periods']['count']:,} periods"
    print(f"{market.get('name') or 'Market'} ({size}): {row.title}; median of {repeats}\n")
    print(f"{'':24}{'seconds':>9}{'range':>16}{'peak GB':>9}{'mean price':>13}{'production cost':>20}  status")
    for runs in (ours, peers):
        print(_line(runs))
    print(f"\nSpeed: {_seconds(peers) / _seconds(ours):.1f} times the peer's.")
    agreed = _report_agreement(ours[0].answer, peers[0].answer)
    return agreed and all(run.answer.accepted for run in ours + peers)


def _seconds(runs: tuple[Measurement, ...]) -> float:
    return statistics.median(run.seconds for run in runs)


def _line(runs: tuple[Measurement, ...]) -> str:
    times, answer = [run.seconds for run in runs], runs[0].answer
    spread, gigabytes = f"{min(times):.2f} to {max(times):.2f}", max(run.peak_bytes for run in runs) / 1e9
    figures = f"{_seconds(runs):9.2f}{spread:>16}{gigabytes:9.2f}{np.mean(answer.price):13.5f}"
    return f"{runs[0].name:24}{figures}{answer.production_cost:20,.2f}  {answer.status}"


def _report_agreement(ours: Answer, peers: Answer) -> bool:
    price_gap = np.abs(np.subtract(ours.price, peers.price)).max() / (np.abs(ours.price).mean() or 1)
    cost_gap = abs(ours.production_cost - peers.production_cost) / (abs(ours.production_cost) or 1)
    agreed = bool(price_gap <= PRICE_GAP and cost_gap <= COST_GAP)
    print(
        f"The answers {'agree' if agreed else 'DISAGREE'}: prices differ by at most {price_gap:.1e} of the mean price, "
        f"and production costs by {cost_gap:.1e} of the total.\n"
    )
    return agreed


if __name__ == "__main__":
    sys.exit(main())
