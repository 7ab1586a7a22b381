"""Times `hydro_planning`: beside plain single-cut SDDP to the same lower bound, or alone to its certificate.

Each contender runs in its own process, from the request's JSON. Imports and compiling are left out.
"""

import argparse
import json
import sys
from pathlib import Path

import psutil

from benchmarks.hardware import hardware
from benchmarks.markets import read_market, size_of
from benchmarks.measure import GIGABYTE, Measurement, NoAnswerError, compile_kernels, measure
from schemas.examples.example import Document

TARGET_RATIO = 5
# The bounds that are compared are those that the peer had after these shares of its time.
MARKS = (0.125, 0.25, 0.5, 1)
# In seconds: how long a contender may overrun its own limit before it is given up.
GRACE = 3600


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    try:
        markets = {path: read_market(path) for path in arguments.markets}
        if certain := [path for path, market in markets.items() if not market.get("hydrologies")]:
            raise ValueError(f"{certain[0]} has no hydrologies.")
    except (OSError, ValueError) as error:
        parser.error(str(error))
    compile_kernels()
    print(hardware())
    if arguments.cores:
        print(_keep_to_cores(arguments.cores))
    verdicts = []
    for path, market in markets.items():
        print(f"\n{path.name}: {size_of(market)}, {len(market['hydrologies']):,} hydrologies", flush=True)
        try:
            verdicts.append(arguments.run(market, arguments))
        except NoAnswerError as error:
            print(error, file=sys.stderr)
            verdicts.append(False)
    return 0 if all(verdicts) else 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.hydro_planning", description=__doc__)
    modes = parser.add_subparsers(required=True)
    race = modes.add_parser("race", help=f"exits with 1 unless nashgrid is {TARGET_RATIO} times as fast to the bound")
    race.add_argument("--seconds", type=float, default=120, metavar="S", help="the most that each may train (120)")
    race.add_argument("--bound", type=float, metavar="MONEY", help="the bound to reach (the peer's, when time is up)")
    race.add_argument("--cores", type=int, default=1, metavar="N", help="for each; the peer uses one (1; 0 for all)")
    race.set_defaults(run=_race)
    alone = modes.add_parser("solve", help="a market with linear demand is solved as Cournot")
    alone.add_argument("--seconds", type=float, metavar="S", help="the option of that name (the model's default)")
    alone.set_defaults(run=_solve, cores=0)
    for mode in (race, alone):
        mode.add_argument("markets", type=Path, nargs="+", help="markets or requests with hydrologies, in JSON")
        mode.add_argument("--seed", type=int, default=0, metavar="N", help="of the draws (0)")
    return parser


def _keep_to_cores(count: int) -> str:
    """The contenders' processes inherit the choice."""
    process = psutil.Process()
    if not hasattr(process, "cpu_affinity"):
        return "This system cannot keep a process to some cores, so each contender may use all."
    process.cpu_affinity(process.cpu_affinity()[:count])
    return f"Each contender runs on the same {len(process.cpu_affinity())} of them."


def _measured(contender: str, market: Document, options: Document, goal: float | None = None) -> Measurement:
    request = {"model": "hydro_planning", "market": market, "options": options}
    body = json.dumps(request if goal is None else request | {"goal": goal}).encode()
    return measure(contender, body, (options.get("seconds") or 0) + GRACE)


def seconds_to(bound: float, run: Measurement) -> float | None:
    """None if it never got there."""
    return next((seconds for seconds, reached in run.answer.bounds if reached >= bound), None)


def _race(market: Document, arguments: argparse.Namespace) -> bool:
    options = {"seconds": arguments.seconds, "seed": arguments.seed}
    peer = _measured("plain_sddp", market, options, arguments.bound)
    (first, _), (last, best) = peer.answer.bounds[0], peer.answer.bounds[-1]
    marks = {max(bound for at, bound in peer.answer.bounds if at <= max(share * last, first)) for share in MARKS}
    goal = best if arguments.bound is None else arguments.bound
    # At its default tolerance, nashgrid might be content before it has reached the goal.
    ours = _measured("product_planning", market, options | {"tolerance": 1e-9}, goal)
    print(f"  {peer.name}: {peer.answer.status}")
    print(f"  {'lower bound':>18} {'peer, s':>9} {'nashgrid, s':>12} {'ratio':>7}")
    for bound in [*sorted(mark for mark in marks if mark < goal), goal]:
        theirs, mine = seconds_to(bound, peer), seconds_to(bound, ours)
        ratio = (theirs or last) / mine if mine else 0
        at_least = "" if theirs else ">"
        cells = f"{at_least}{theirs or last:.2f}", f"{mine:.2f}" if mine else "never", f"{at_least}{ratio:.1f}"
        print(f"  {bound:>18,.0f} {cells[0]:>9} {cells[1]:>12} {cells[2]:>7}")
    print(f"  The target is a ratio of {TARGET_RATIO} in the last row: {'met' if ratio >= TARGET_RATIO else 'MISSED'}.")
    return ratio >= TARGET_RATIO


def _solve(market: Document, arguments: argparse.Namespace) -> bool:
    """A policy that is not verified in time is still an answer, and its gap is the figure."""
    is_elastic = any(
        (place.get("demand") or {}).get("kind") == "linear" for place in (market, *market.get("nodes", ()))
    )
    behaviour = "cournot" if is_elastic else "competitive"
    options = {"behaviour": behaviour, "seconds": arguments.seconds, "seed": arguments.seed}
    run = _measured("product_planning", market, options)
    print(f"  {behaviour}: {run.seconds:.1f} s, {run.peak_bytes / GIGABYTE:.2f} GB at the peak")
    print(f"  bound {run.answer.bounds[-1][1]:,.0f}, {run.answer.status}")
    return True


if __name__ == "__main__":
    sys.exit(main())
