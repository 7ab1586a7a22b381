"""Prints in Markdown how nashgrid's speed and memory stand beside its peers and its targets.

The exit status is 1 if an answer is missing, is not verified or disagrees with the peer's, or if a new worker compiles.
A missed figure is shown but does not fail, since it depends on the machine.
"""

import argparse
import sys
import time
from pathlib import Path

from benchmarks.compare import add_run_flags, count
from benchmarks.hardware import hardware
from benchmarks.markets import read_market
from benchmarks.measure import compile_kernels
from benchmarks.table import Plan, peers, scaling, service
from schemas.examples.synthetic import HOURS_IN_YEAR

SCALING = "scaling"
NAMES = (*peers.ROWS, SCALING, *service.ROWS)


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    chosen = [name for name in NAMES if name in (arguments.row or NAMES)]
    left_out = [name for name in chosen if name in peers.ROWS and peers.ROWS[name].needs_file and not arguments.market]
    if left_out and arguments.row:
        parser.error(f"The row {left_out[0]} needs a market file.")
    rows = [peers.ROWS[name] for name in chosen if name in peers.ROWS and name not in left_out]
    try:
        market = read_market(arguments.market) if arguments.market else None
        for row in rows:
            row.peer.require()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    plan = Plan(arguments.repeats, arguments.peer_repeats, arguments.periods, arguments.scenarios, arguments.time_limit)

    started, sound = time.perf_counter(), True
    compile_kernels()
    print(f"Measured on {hardware()}.")
    if left_out:
        print(f"\nLeft out, since no market file was given: {', '.join(left_out)}.")
    if rows:
        sound &= peers.print_peers(rows, market, plan)
    if SCALING in chosen:
        sound &= scaling.print_scaling(plan)
    if names := [name for name in chosen if name in service.ROWS]:
        sound &= service.print_service(names, plan)
    print(f"\nThis took {time.perf_counter() - started:,.0f} s.")
    return 0 if sound else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.table", description=__doc__)
    parser.add_argument("market", nargs="?", type=Path, help="the RTS-GMLC year, or any market with linear demand")
    parser.add_argument("--row", action="append", choices=NAMES, help="run only this row; may be repeated")
    add_run_flags(parser)
    for flag, default, meaning in (
        ("--peer-repeats", 1, "runs of each peer, and of the study"),
        ("--periods", HOURS_IN_YEAR, "of the synthetic markets"),
        ("--scenarios", 60, "of the study"),
    ):
        parser.add_argument(flag, type=count, default=default, metavar="N", help=f"{meaning} ({default})")
    return parser


if __name__ == "__main__":
    sys.exit(main())
