"""The fewest MW of whole units whose sale meets the target.

A search finds a light package, on a sample of the periods where the horizon is long. Prices are not monotone in what is
sold, so the only proof that it is the least is to solve every lighter package on the whole horizon.
"""

from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from schemas.models.remedy import FrontierPoint
from schemas.request import MarketRequest
from solvers.models.remedy.answer import NOT_NEEDED, OUT_OF_TIME, Answer
from solvers.models.remedy.effort import SLOWER, Clock, Ledger, OutOfTimeError, nominal_seconds
from solvers.models.remedy.exchanges import Exchanges
from solvers.models.remedy.packages import NOTHING, Package, Shelf
from solvers.models.remedy.sample import sampled_game
from solvers.models.remedy.trials import Goal, trial_of, trials_of_sales

SAMPLED_PERIODS, SAMPLED_PERIODS_ON_A_NETWORK = 192, 36
# A sample is used if its trials cost at most this share of the whole horizon's.
WORTH_SAMPLING = 0.25
# A search gets the work of this many solves of the whole horizon, but at least these nominal seconds and trials.
SEARCH_SOLVES, SEARCH_SECONDS, FEWEST_TRIALS, MOST_TRIALS = 25, 15.0, 500, 5000
# How many of a sample's proposals are solved on the whole horizon, and how many more points of its frontier.
MOST_PROPOSALS, FRONTIER_SHARES = 12, (0.5, 0.25, 0.75, 1.5, 0.1, 2.0)
PROOF_SECONDS, FEWEST_PROOF_PACKAGES, MOST_PROOF_PACKAGES = 120.0, 32, 20_000


@dataclass
class Judge:
    """Knows the packages that were solved on the whole horizon."""

    shelf: Shelf
    goal: Goal
    ledger: Ledger[Package]

    def meets(self, package: Package) -> bool:
        return self.goal.excess(self.ledger[package]) <= 0

    def is_trusted(self, package: Package) -> bool:
        """A game that is not verified even without a remedy is searched as it is, and says so in the end."""
        trial = self.ledger[package]
        return trial.verified or (trial.refusal is None and not self.ledger[NOTHING].verified)

    def excess(self, package: Package) -> float:
        """Infinite for a package whose price meets the target, but is not to be trusted."""
        excess = self.goal.excess(self.ledger[package])
        return excess if excess > 0 or self.is_trusted(package) else np.inf

    def best(self) -> Package:
        meeting = [package for package in self.ledger.trials if self.meets(package)]
        if meeting:
            return min(meeting, key=lambda p: (not self.ledger[p].verified, *self._size_and_price(p), sum(map(len, p))))
        trusted = [package for package in self.ledger.trials if self.is_trusted(package)]
        lowest = min(self.ledger[package].mean_price for package in trusted)
        return min(
            (p for p in trusted if self.ledger[p].mean_price <= lowest + _noise(lowest)), key=self._size_and_price
        )

    def lightest(self) -> float:
        """The MW to beat."""
        return self.shelf.megawatts(best) if self.excess(best := self.best()) <= 0 else np.inf

    def point(self, package: Package) -> FrontierPoint:
        return FrontierPoint(
            megawatts=self.shelf.megawatts(package),
            cover=None,
            mean_price=self.ledger[package].mean_price,
            met=self.meets(package),
            verified=self.ledger[package].verified,
            units=[sale.unit for sale in self.shelf.sales(package)],
        )

    def frontier(self) -> list[Package]:
        prices = {
            package: trial.mean_price for package, trial in self.ledger.trials.items() if self.is_trusted(package)
        }
        return sorted({*_unbeaten(self.shelf, prices), self.best()}, key=self._size_and_price)

    def _size_and_price(self, package: Package) -> tuple[float, float]:
        return self.shelf.megawatts(package), self.ledger[package].mean_price


def least_divestiture(
    game: MarketRequest, without: Any, shelf: Shelf, goal: Goal, clock: Clock, most_packages: int | None
) -> Answer:
    """`without` is the game's result at `units` detail."""
    judge, cost = Judge(shelf, goal, _ledger_of(game, shelf, clock)), nominal_seconds(game)
    judge.ledger.trials[NOTHING], judge.ledger.longest = trial_of(without), clock.last_solve / 2
    is_proved, basis, method = True, NOT_NEEDED, "no search"
    if not judge.meets(NOTHING):
        method = _search(judge, game, without, cost)
        if most_packages is None:
            most_packages = int(np.clip(PROOF_SECONDS / cost, FEWEST_PROOF_PACKAGES, MOST_PROOF_PACKAGES))
        is_proved, basis = _prove(judge, most_packages)
    best = judge.best()
    return Answer(
        point=judge.point(best),
        changes=[*shelf.changes(best)],
        sales=shelf.sales(best),
        frontier=list(map(judge.point, judge.frontier())),
        is_proved=is_proved,
        basis=basis,
        tried=len(judge.ledger.trials) - 1,
        method=method,
    )


def _ledger_of(game: MarketRequest, shelf: Shelf, clock: Clock) -> Ledger[Package]:
    trial = trials_of_sales(game, shelf)
    return Ledger(lambda package: trial(shelf.changes(package)), clock)


def _search(judge: Judge, game: MarketRequest, without: Any, cost: float) -> str:
    """Returns its method."""
    periods = SAMPLED_PERIODS_ON_A_NETWORK if game.market.nodes and not game.is_pooled else SAMPLED_PERIODS
    short = sampled_game(game, without, periods) if game.market.periods.count > periods else None
    if short and (short_cost := nominal_seconds(short)) <= WORTH_SAMPLING * cost:
        sample = _ledger_of(short, judge.shelf, judge.ledger.clock)
        sample.trials[NOTHING] = sample.solve(NOTHING)
        if sample[NOTHING].refusal is None:
            Guide(judge, sample).search(_trials_for(cost, short_cost))
            return f"exchanges of units on {short.market.periods.count} sampled periods"
    exchanges, most_trials = Exchanges(judge.shelf, judge.ledger, judge.excess), _trials_for(cost, cost)
    with judge.ledger.step(0, 0.5, most_trials):
        exchanges.grow()
        exchanges.improve(most_trials)
    return "exchanges of units"


def _trials_for(whole_cost: float, trial_cost: float) -> int:
    return int(np.clip(max(SEARCH_SOLVES * whole_cost, SEARCH_SECONDS) / trial_cost, FEWEST_TRIALS, MOST_TRIALS))


class Guide:
    """Searches on a sample, whose error for a package is taken to be that of the nearest one that was judged."""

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
            self._sample[package]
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
        unbeaten, answer = _unbeaten(self._shelf, prices), self._shelf.megawatts(self._judge.best())
        for share in FRONTIER_SHARES:
            self._judge.ledger[min(unbeaten, key=lambda package: abs(self._shelf.megawatts(package) - share * answer))]


def _unbeaten(shelf: Shelf, prices: dict[Package, float]) -> list[Package]:
    """Those with a lower price than every lighter one."""
    found: list[Package] = []
    for package in sorted(prices, key=lambda package: (shelf.megawatts(package), prices[package])):
        if not found or prices[package] < prices[found[-1]] - _noise(prices[found[-1]]):
            found.append(package)
    return found


def _noise(price: float) -> float:
    return 1e-8 * abs(price)


def _prove(judge: Judge, most_packages: int) -> tuple[bool, str]:
    """Solves all packages from the lightest up, if they are few enough. Says whether none was left in doubt."""
    shelf, ledger, lightest = judge.shelf, judge.ledger, judge.lightest()
    try:
        ledger.clock.require(0.0)
        packages = list(islice(shelf.lightest_first(lightest), most_packages + 2))
    except OutOfTimeError:
        return False, OUT_OF_TIME
    if len(packages) > most_packages + 1:
        which = "packages of its size or less" if np.isfinite(lightest) else "packages"
        if ledger.clock.ran_out:
            return False, OUT_OF_TIME
        return (
            False,
            f"There are more than {most_packages:,} {which}, which is too many to try (options.most_packages).",
        )
    with ledger.step(0.5, 1, len(packages)):
        for package in packages:
            if shelf.megawatts(package) <= lightest and judge.meets(package) and ledger[package].verified:
                lightest = shelf.megawatts(package)
    lighter = [package for package in packages if shelf.megawatts(package) < judge.lightest()]
    if any(package not in ledger.trials for package in lighter):
        return False, OUT_OF_TIME
    which = "lighter package" if np.isfinite(judge.lightest()) else "package"
    if doubtful := [ledger[package] for package in lighter if not ledger[package].verified]:
        cause = next((f" The game refused one: {trial.refusal}" for trial in doubtful if trial.refusal), "")
        return (
            False,
            f"Every {which} was tried, but {len(doubtful):,} of {len(lighter):,} had no verified answer.{cause}",
        )
    return True, f"Every {which} was solved on the whole horizon and misses the target ({len(lighter):,} in all)."
