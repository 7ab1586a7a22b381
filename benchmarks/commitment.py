"""Times continuous commitment: a window without ramps beside PyPSA's linearised commitment, then the whole horizon.

Each contender runs in its own process, from the request's JSON to the answer. Only nashgrid also certifies its answer.
The exit status is 1 unless all answers are accepted and agree.
"""

import argparse
import sys
from pathlib import Path

from benchmarks.compare import Row, run_row
from benchmarks.contest import PYPSA
from benchmarks.hardware import hardware
from benchmarks.markets import competitive_request, read_market, window, without_ramps
from benchmarks.measure import NoAnswerError, compile_kernels
from benchmarks.network import add_peer_flags, run_alone
from schemas.examples.example import Document
from tests.reference.plain_market import COMMITMENT_TERMS

WINDOW = Row("continuous commitment without ramps, with its certificate", competitive_request, PYPSA)
HORIZON = Row("continuous commitment with any ramps, with its certificate", competitive_request, PYPSA)


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    try:
        market = read_market(arguments.market)
        short = without_ramps(window(market, arguments.first, arguments.periods))
        if not any(unit.get(term) for unit in market["units"] for term in COMMITMENT_TERMS):
            raise ValueError(f"No unit in {arguments.market} has a start cost, a no-load cost or a minimum time.")
        if not arguments.skip_peer:
            PYPSA.require()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_kernels()
    print(hardware(), end="\n\n")
    try:
        return 0 if _is_sound(short, market, arguments) else 1
    except NoAnswerError as error:
        print(error, file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.commitment", description=__doc__)
    parser.add_argument("market", type=Path, help="a market or a request, in JSON")
    parser.add_argument("--first", type=int, default=0, metavar="N", help="the window's first period (0)")
    parser.add_argument("--periods", type=int, default=336, metavar="N", help="the window's length (336)")
    add_peer_flags(parser)
    parser.add_argument("--skip-horizon", action="store_true", help="time the window alone")
    return parser


def _is_sound(short: Document, market: Document, arguments: argparse.Namespace) -> bool:
    if arguments.skip_peer:
        ours = run_alone(WINDOW, short, arguments.repeats, arguments.time_limit)
        is_sound = ours.accepted
    else:
        outcome = run_row(WINDOW, short, arguments.repeats, arguments.time_limit, arguments.peer_repeats)
        ours, is_sound = outcome.ours, outcome.is_sound
    if arguments.skip_horizon:
        return is_sound
    whole = run_alone(HORIZON, market, 1, arguments.time_limit)
    print(f"The whole horizon takes {whole.seconds / ours.seconds:.1f} times as long as nashgrid's window.")
    return is_sound and whole.accepted


if __name__ == "__main__":
    sys.exit(main())
