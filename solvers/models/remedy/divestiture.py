"""The fewest MW of whole units whose sale meets the target.

A search finds a light package, on a sample of the periods where the horizon is long. Prices are not monotone in what is
sold, so the only proof that it is the least is to solve every lighter package on the whole horizon.
"""

from typing import Any

import numpy as np

from schemas.request import MarketRequest
from solvers.models.remedy.answer import NOT_NEEDED, OUT_OF_TIME, Answer
from solvers.models.remedy.effort import Clock, Ledger, nominal_seconds
from solvers.models.remedy.exchanges import Exchanges
from solvers.models.remedy.guide import Guide
from solvers.models.remedy.judge import Judge
from solvers.models.remedy.packages import NOTHING, Package, Shelf
from solvers.models.remedy.sample import sampled_game
from solvers.models.remedy.trials import Goal, trial_of, trials_of_sales

SAMPLED_PERIODS, SAMPLED_PERIODS_ON_A_NETWORK = 192, 36
# A sample is used if its trials cost at most this share of the whole horizon's.
WORTH_SAMPLING = 0.25
# A search gets the work of this many solves of the whole horizon, but at least these nominal seconds and trials.
SEARCH_SOLVES, SEARCH_SECONDS, FEWEST_TRIALS, MOST_TRIALS = 25, 15.0, 500, 5000
PROOF_SECONDS, FEWEST_PROOF_PACKAGES, MOST_PROOF_PACKAGES = 60.0, 32, 20_000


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


def _prove(judge: Judge, most_packages: int) -> tuple[bool, str]:
    """Solves all packages from the lightest up, if they are few enough. Says whether none was left in doubt."""
    shelf, ledger, lightest = judge.shelf, judge.ledger, judge.lightest()
    if ledger.clock.ran_out:
        return False, OUT_OF_TIME
    if (packages := shelf.lightest_first(lightest, most_packages)) is None:
        which = "packages of its size or less" if np.isfinite(lightest) else "packages"
        return False, f"There are more than {most_packages:,} {which}, too many to try (options.most_packages)."
    with ledger.step(0.5, 1, len(packages)):
        for package in packages:
            if shelf.megawatts(package) <= lightest and judge.meets(package) and ledger[package].verified:
                lightest = shelf.megawatts(package)
    answer = judge.lightest()
    lighter = [package for package in packages if shelf.megawatts(package) < answer]
    if any(package not in ledger.trials for package in lighter):
        return False, OUT_OF_TIME
    which = "lighter package" if np.isfinite(answer) else "package"
    if doubtful := [ledger[package] for package in lighter if not ledger[package].verified]:
        cause = next((f" The game refused one: {trial.refusal}" for trial in doubtful if trial.refusal), "")
        return (
            False,
            f"Every {which} was tried, but {len(doubtful):,} of {len(lighter):,} had no verified answer.{cause}",
        )
    return True, f"Every {which} was solved on the whole horizon and misses the target ({len(lighter):,} in all)."
