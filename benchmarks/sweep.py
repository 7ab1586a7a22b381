"""Runs seeded awkward markets through `competitive` and `cournot`, and counts how each ended and by which method.

The exit status is 1 if a solve raises, a feasible market is refused, an answer fails its audit, or one is unverified
without a known cause. It needs the `dev` extra.

With --couplings, the markets have rivers, ramps and starts, `reserves` and `best_response` take turns too, and an
answer that differs from the plain program's is also a fault. With --plans, `hydro_planning` is held to its whole tree.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Collection, Iterable
from unittest.mock import patch

from benchmarks.compare import count
from benchmarks.table import print_head, print_row
from solvers.program import interior_point
from solvers.program.bold import BoldColumns
from solvers.program.bounded import BoundedColumns
from solvers.program.convex import Program, Solution
from solvers.progress import Progress
from tests.reference import coupling_sweep, plan_comparison
from tests.reference.sweep import FAULT, MODELS, Trial, trial


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sweep", description=__doc__)
    parser.add_argument("--markets", type=count, default=3000, metavar="N", help="how many (3000)")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first seed (0)")
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument("--couplings", action="store_true", help="markets with rivers, ramps and starts")
    kinds.add_argument("--plans", action="store_true", help="markets with uncertain rain")
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first, arguments.first + arguments.markets)
    trials = (_coupled_trials if arguments.couplings else _plan_trials if arguments.plans else _awkward_trials)(seeds)
    faulty = [seed for seed, found in zip(seeds, trials, strict=True) if found.ending.startswith(FAULT)]
    if faulty:
        print(f"\nSeeds with a fault: {faulty}", file=sys.stderr)
    return 1 if faulty else 0


def _coupled_trials(seeds: range) -> list[Trial]:
    trials = [coupling_sweep.trial(seed) for seed in seeds]
    _print_counts("Ending", ((found.ending, found.model) for found in trials), coupling_sweep.MODELS)
    return trials


def _plan_trials(seeds: range) -> list[Trial]:
    trials = [plan_comparison.trial(seed) for seed in seeds]
    _print_counts("Ending", ((found.ending, found.model) for found in trials))
    return trials


def _awkward_trials(seeds: range) -> list[Trial]:
    runs = {seed: _watched(seed) for seed in seeds}
    trials = [found for found, _ in runs.values()]
    _print_counts("Ending", ((found.ending, found.model) for found in trials))
    _print_counts("Method of the answer", ((found.method, found.model) for found in trials if found.method))
    _print_counts("On the way", ((event, found.model) for found, events in runs.values() for event in events))
    _print_counts("Answers with", ((hardship, found.model) for found in trials for hardship in found.hardships))
    return trials


def _watched(seed: int) -> tuple[Trial, set[str]]:
    """A result's method does not tell bold steps from plain ones, so those are counted here."""
    events, along_path = set(), interior_point.along_path

    def watching(program: Program, family: type[BoundedColumns], progress: Progress) -> Solution:
        solution = along_path(program, family, progress)
        steps = "bold steps" if family is BoldColumns else "plain steps"
        events.update([f"{steps} ran"] if solution.converged else [f"{steps} ran", f"{steps} did not converge"])
        return solution

    with patch.object(interior_point, "along_path", watching):
        found = trial(seed)
    return found, events if found.method else set()


def _print_counts(title: str, labels: Iterable[tuple[str, str]], models: Collection[str] = MODELS) -> None:
    counts = Counter(labels)
    print_head(title, "Markets", *models)
    for label in dict.fromkeys(label for (label, _), _ in counts.most_common()):
        print_row(label, *(f"{counts[label, model]:,}" for model in models))


if __name__ == "__main__":
    sys.exit(main())
