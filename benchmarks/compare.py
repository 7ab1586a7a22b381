"""Times nashgrid beside a peer on one market, from the request's JSON to the answer.

Each contender runs in its own process, after its imports and with its compiled code loaded. They take turns, and the
median time and the highest peak of memory are shown. The exit status is 1 unless both answers are accepted and agree.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.contest import PIQP, PYPSA, Contest, Peer, Runs, contest
from benchmarks.markets import competitive_request, cournot_request, read_market, size_of
from benchmarks.measure import NoAnswerError, compile_kernels
from schemas.examples.example import Document
from schemas.examples.synthetic import synthetic_market

SYNTHETIC_SETTINGS = ("seed", "periods", "plants", "firms", "reservoirs", "stores")


@dataclass(frozen=True)
class Row:
    """A request to make of the market, and the peer to measure against."""

    title: str
    request: Callable[[Document], Document]
    peer: Peer


ROWS = {
    "cournot": Row("Cournot with its certificate, without the competitive benchmark", cournot_request, PIQP),
    "competitive": Row("competitive with its certificate, for a fixed load", competitive_request, PYPSA),
}


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    rows = [ROWS[name] for name in arguments.row or ["cournot"]]
    try:
        market = _market(arguments)
        for row in rows:
            row.peer.require()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_kernels()
    try:
        passed = [run_row(row, market, arguments.repeats, arguments.time_limit).is_sound for row in rows]
    except NoAnswerError as error:
        print(error, file=sys.stderr)
        return 1
    return 0 if all(passed) else 1


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be 1 or more")
    return int(text)


def add_run_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--repeats", type=count, default=3, metavar="N", help="runs to take the median of (3)")
    parser.add_argument("--time-limit", type=float, default=900, metavar="SECONDS", help="for one run (900)")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="a market or a request, in JSON (default: synthetic year)")
    parser.add_argument("--row", action="append", choices=ROWS, help="the row to run; may be repeated (cournot)")
    add_run_flags(parser)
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
    return read_market(arguments.market)


def run_row(row: Row, market: Document, repeats: int, time_limit: float, peer_repeats: int | None = None) -> Contest:
    """Prints the outcome too. Raises `NoAnswerError`."""
    outcome = contest(row.request(market), row.peer, repeats, peer_repeats or repeats, time_limit)
    print_runs(row, market, outcome.ours, outcome.peers)
    print(f"Speed: {outcome.ratio:.1f} times the peer's.")
    print(f"The answers {outcome.agreement.verdict}: {outcome.agreement.evidence}.\n", flush=True)
    return outcome


def print_runs(row: Row, market: Document, *contenders: Runs) -> None:
    counts = " and ".join(dict.fromkeys(str(len(runs.each)) for runs in contenders))
    print(f"{market.get('name') or 'Market'} ({size_of(market)}): {row.title}; median of {counts}\n")
    print(f"{'':24}{'seconds':>9}{'range':>18}{'peak GB':>9}{'mean price':>13}{'production cost':>20}  status")
    print(*map(_line, contenders), sep="\n", end="\n\n", flush=True)


def _line(runs: Runs) -> str:
    answer = runs.shown.answer
    figures = f"{runs.seconds:9.2f}{runs.spread:>18}{runs.gigabytes:9.2f}{np.mean(answer.price):13.5f}"
    return f"{runs.shown.name:24}{figures}{answer.production_cost:20,.2f}  {answer.status}"


if __name__ == "__main__":
    sys.exit(main())
