"""Solves the game after a remedy, and keeps only what a search needs of the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from schemas.changes import Change, Transfer
from schemas.faults import InputError
from schemas.market import Firm
from schemas.models.cournot import CournotOptions
from schemas.request import Detail, MarketRequest
from solvers import registry
from solvers.dispatch.equilibrium import equilibrium
from solvers.market.arrays import fleet_arrays
from solvers.models.cournot import cournot_market, cournot_rules
from solvers.models.remedy.packages import Shelf
from solvers.program.highs import SolverFailedError
from solvers.progress import Progress, unreported

# A target is met within this share of its size. A markup of 0 has no size, and is met within rounding.
MET_WITHIN, ROUNDING = 1e-6, 1e-9


class Trial(NamedTuple):
    mean_price: float
    """Infinite where the game gave no answer."""
    verified: bool
    competitive_price: float | None = None
    """None where it was not solved again."""
    refusal: str | None = None


@dataclass(frozen=True)
class Goal:
    price: float
    """For a markup, at the competitive price of the market without a remedy."""
    markup: float | None = None

    def price_for(self, trial: Trial) -> float:
        """Owners can change the competitive price, as on a river without payments for water."""
        if self.markup is None or trial.competitive_price is None:
            return self.price
        return (1 + self.markup) * trial.competitive_price

    def excess(self, trial: Trial) -> float:
        """Per MWh. The target is met where this is not above 0."""
        price = self.price_for(trial)
        share = MET_WITHIN if self.markup is None else (MET_WITHIN * abs(self.markup) + ROUNDING) / (1 + self.markup)
        return trial.mean_price - price - share * abs(price)


def solved(game: MarketRequest, changes: Sequence[Change], detail: Detail, progress: Progress, **options: Any) -> Any:
    """The game's own result after these further changes, just as a request with them would get it."""
    settings = game.options.model_copy(update={"detail": detail, **options})
    request = game.model_copy(update={"changes": [*game.changes, *changes], "options": settings})
    if faults := list(request.faults()):
        raise InputError(faults)
    return registry.solve(request, progress)


def trial_of(result: Any) -> Trial:
    competitive_price = getattr(result.summary, "mean_competitive_price", None)
    return Trial(result.summary.mean_price, result.certificate.verified, competitive_price)


def tried(solve: Callable[[], Trial]) -> Trial:
    """That the game has no answer after one remedy does not end the search for another."""
    try:
        return solve()
    except InputError as refusal:
        return Trial(np.inf, False, refusal=refusal.faults[0].detail)
    except SolverFailedError as failure:
        return Trial(np.inf, False, refusal=str(failure))


def trials_of_changes(game: MarketRequest) -> Callable[[Sequence[Change]], Trial]:
    options = game.options
    # Where water is paid for, the competitive price is the same whoever owns the plants.
    saving = {"benchmark": False} if isinstance(options, CournotOptions) and options.water_market else {}
    return lambda changes: tried(lambda: trial_of(solved(game, changes, "summary", unreported, **saving)))


def trials_of_sales(game: MarketRequest, shelf: Shelf) -> Callable[[Sequence[Transfer]], Trial]:
    """In most Cournot games a sale changes nothing but the owners, so the market becomes arrays only once."""
    options = game.options
    if not (isinstance(options, CournotOptions) and options.water_market) or game.is_pooled:
        return trials_of_changes(game)
    given = game.with_changes_made().market
    buyers = [Firm(name=name, strategic=shelf.is_strategic) for name in shelf.buyers]
    arrays = fleet_arrays(given.model_copy(update={"firms": [*given.owners(), *buyers]}), options)
    market = cournot_market(arrays, options.reach)
    place = {name: index for index, name in enumerate(market.unit_names)}

    def solve(sales: Sequence[Transfer]) -> Trial:
        owner = market.owner.copy()
        for sale in sales:
            owner[[place[name] for name in sale.units]] = market.firm_names.index(sale.to)
        sold = replace(market, owner=owner)
        rules = cournot_rules(sold, options.fringe == "supply_curve", options.hydro == "peak_shaving")
        found = equilibrium(sold, rules, options.tolerance, unreported)
        return Trial(float(sold.hours @ found.dispatch.price / sold.hours.sum()), found.certificate.verified)

    return lambda sales: tried(lambda: solve(sales))
