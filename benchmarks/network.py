"""Times nashgrid on a network beside the plain program with angles in PIQP, and beside PyPSA with HiGHS.

Each contender runs in its own process, from the request's JSON to the answer. Only nashgrid also certifies its answer.
The exit status is 1 unless all answers are accepted and agree.
"""

import argparse
import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import get_args

from benchmarks.compare import ROWS, Row, add_run_flags, count, print_runs, run_row
from benchmarks.contest import Runs, in_process
from benchmarks.hardware import hardware
from benchmarks.markets import cournot_request, read_market, window
from benchmarks.measure import NoAnswerError, compile_kernels
from benchmarks.mesh import BUSES, meshed_network
from schemas.examples.example import Document
from schemas.reaches import Reach


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    rows = ROWS | {"cournot": replace(ROWS["cournot"], request=partial(cournot_request, reach=arguments.reach))}
    chosen = [rows[name] for name in arguments.row or rows]
    try:
        market = read_market(arguments.market) if arguments.market else meshed_network(arguments.buses)
        market = window(market, arguments.first, arguments.periods)
        for row in () if arguments.skip_peer else chosen:
            row.peer.require()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_kernels()
    print(hardware(), end="\n\n")
    passed = [_is_sound(row, market, arguments) for row in chosen]
    return 0 if all(passed) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.network", description=__doc__)
    source = parser.add_mutually_exclusive_group()
    source.add_argument("market", nargs="?", type=Path, help="a market or a request, in JSON (default: a made-up day)")
    source.add_argument("--buses", type=count, default=BUSES, metavar="N", help=f"of the made-up network ({BUSES})")
    parser.add_argument("--row", action="append", choices=ROWS, help="the row to run; may be repeated (both)")
    parser.add_argument("--reach", choices=get_args(Reach), default="system", help="for Cournot (system)")
    parser.add_argument("--first", type=int, default=0, metavar="N", help="the window's first period (0)")
    parser.add_argument("--periods", type=int, metavar="N", help="the window's length (all that follow)")
    add_peer_flags(parser)
    return parser


def add_peer_flags(parser: argparse.ArgumentParser) -> None:
    add_run_flags(parser)
    parser.add_argument("--peer-repeats", type=count, default=1, metavar="N", help="runs of each peer (1)")
    parser.add_argument("--skip-peer", action="store_true", help="time nashgrid alone")


def run_alone(row: Row, market: Document, repeats: int, time_limit: float) -> Runs:
    """Prints the outcome too. Raises `NoAnswerError`."""
    body = json.dumps(row.request(market)).encode()
    runs = Runs([in_process(body, time_limit) for _ in range(repeats)])
    print_runs(row, market, runs)
    return runs


def _is_sound(row: Row, market: Document, arguments: argparse.Namespace) -> bool:
    try:
        if not arguments.skip_peer:
            return run_row(row, market, arguments.repeats, arguments.time_limit, arguments.peer_repeats).is_sound
        return run_alone(row, market, arguments.repeats, arguments.time_limit).accepted
    except NoAnswerError as error:
        print(error, file=sys.stderr)
        return False


if __name__ == "__main__":
    sys.exit(main())
