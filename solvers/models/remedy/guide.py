"""Searches on a sample of the periods, and has the whole horizon judge what it proposes."""

import numpy as np

from solvers.models.remedy.effort import SLOWER, Ledger
from solvers.models.remedy.exchanges import Exchanges
from solvers.models.remedy.judge import Judge, unbeaten
from solvers.models.remedy.packages import Package

# How many of a sample's proposals are solved on the whole horizon, and how many more points of its frontier.
MOST_PROPOSALS, FRONTIER_SHARES = 12, (0.5, 0.25, 0.75, 1.5, 0.1, 2.0)


class Guide:
    """The sample's error for a package is taken to be that of the nearest one that was judged."""

    def __init__(self, judge: Judge, sample: Ledger[Package]) -> None:
        self._judge, self._shelf, self._sample = judge, judge.shelf, sample
        self._exchanges = Exchanges(judge.shelf, sample, self._excess)
        self._surprises: list[float] = []
        self._learn()
        # So that what the sample finds can still be judged.
        sample.spare = 2 * SLOWER * judge.ledger.longest

    def search(self, most_trials: int) -> None:
        whole, sample = self._judge.ledger, self._sample
        with sample.step(0, 0.05, most_trials // 20):
            self._exchanges.grow()
        with whole.step(0.05, 0.1, 2):
            # A package that meets the target comes first, in case time runs out.
            while len(self._surprises) < MOST_PROPOSALS // 3 and self._judge.lightest() == np.inf and self._propose():
                pass
        for turn in range(MOST_PROPOSALS):
            with sample.step(0.1, 0.4, most_trials // 2):
                self._exchanges.improve(int(most_trials * (0.6 + 0.4 * turn / MOST_PROPOSALS)))
            judged = len(whole.trials)
            with whole.step(0.4, 0.4 + 0.3 * (turn + 1) / MOST_PROPOSALS, 1):
                self._propose()
            if len(whole.trials) == judged:
                break
        with whole.step(0.7, 0.8, len(FRONTIER_SHARES)):
            self._trace_frontier()

    def _excess(self, package: Package) -> float:
        if package in self._judge.ledger.trials:
            return self._judge.excess(package)
        if package not in self._estimates:
            nearest = np.abs(self._judged_sizes - self._shelf.by_kind(package)).sum(axis=1).argmin()
            self._estimates[package] = self._judge.goal.excess(self._sample[package]) + self._errors[nearest]
        return self._estimates[package]

    def _learn(self) -> None:
        goal, sampled = self._judge.goal, self._sample.trials
        pairs = {p: (t, sampled[p]) for p, t in self._judge.ledger.trials.items() if t.refusal is None}
        self._errors = [goal.excess(whole) - goal.excess(short) for whole, short in pairs.values()]
        self._judged_sizes = np.array(list(map(self._shelf.by_kind, pairs)))
        self._estimates: dict[Package, float] = {}

    def _propose(self) -> bool:
        """Judges the lightest package that should meet the target, or else one that misses by a likely error."""
        judge, lightest = self._judge, self._judge.lightest()
        sizes = {p: self._shelf.megawatts(p) for p in self._sample.trials if p not in judge.ledger.trials}
        excess = {package: self._excess(package) for package, size in sizes.items() if size < lightest}
        if not excess:
            return False
        package = min(excess, key=lambda p: (max(excess[p], 0.0), sizes[p], excess[p]))
        to_beat = 0.0 if np.isfinite(lightest) else judge.excess(judge.best())
        if not excess[package] <= to_beat + max(self._surprises[-3:], default=0.0):
            return False
        surprise = abs(judge.goal.excess(judge.ledger[package]) - excess[package])
        self._surprises.append(surprise if np.isfinite(surprise) else 0.0)
        self._learn()
        return True

    def _trace_frontier(self) -> None:
        prices = {package: trial.mean_price for package, trial in self._sample.trials.items()}
        frontier, answer = unbeaten(self._shelf, prices), self._shelf.megawatts(self._judge.best())
        sizes = np.array(list(map(self._shelf.megawatts, frontier)))
        self._judge.ledger.enter(frontier[np.abs(sizes - share * answer).argmin()] for share in FRONTIER_SHARES)
