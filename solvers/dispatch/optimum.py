"""The dispatch at given slopes of residual demand: the optimum of one convex program."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.dispatch.clearing import FARTHEST_PRICE, clear
from solvers.dispatch.feasibility import refuse_if_stores_conflict
from solvers.dispatch.formulation import Formulation
from solvers.dispatch.lowest_prices import cheapest_cost, lowest_prices
from solvers.dispatch.offers import RESIDUE, offers_with_stores_at, plant_offers
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.demand import fixed_load
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch
from solvers.program.convex import BandedProgram, Solution
from solvers.program.interior_point import interior_point
from solvers.program.ties import break_ties
from solvers.progress import Progress, part_of, unreported

MERIT_ORDER = "merit order"
INTERIOR_POINT = "merit order and banded interior point"
FALLBACK = "merit order and PIQP"


def _library_solver(program: BandedProgram, progress: Progress) -> Solution:
    # Imported on use: it loads scipy, and most processes never need it.
    from solvers.program.library import library_solver

    return library_solver(program, progress)


def merit_order_dispatch(market: MarketArrays, price_slope: Floats) -> Dispatch:
    """The dispatch of a market without stores."""
    nothing = np.zeros((len(market.hours), 0))
    dispatch = dispatch_around(market, price_slope, nothing, nothing)
    if np.isfinite(dispatch.price).all():
        return dispatch
    return replace(dispatch, price=np.where(np.isfinite(dispatch.price), dispatch.price, cheapest_cost(market)))


def cheapest_way(market: MarketArrays, units: Mask, total: Floats) -> tuple[Floats, Floats]:
    """The marginal cost, and the outputs, with which these plants produce `total` at least cost."""
    alone = replace(market.with_only(units), demand=fixed_load(total, np.full_like(total, FARTHEST_PRICE)))
    offers = plant_offers(alone)._replace(residue=1e-13 * np.abs(total).max())
    marginal_cost, _, output = clear(offers, np.zeros_like(total))
    return marginal_cost, output


def dispatch_around(market: MarketArrays, price_slope: Floats, generation: Floats, pumping: Floats) -> Dispatch:
    """Clears the plants around the stores' schedule. Prices are the plants' and demand's alone."""
    price, _, output = clear(offers_with_stores_at(market, generation - pumping), price_slope)
    refuse_unbounded_price(price == np.inf)
    price = _snapped_to_cap(market, price)
    level, spill = levels_and_spill(market, generation, pumping)
    served, unserved = served_and_unserved(market, price, output.sum(axis=1))
    return Dispatch(price, served, unserved, price_slope, output, pumping, spill, level, np.full_like(level, np.nan))


def _snapped_to_cap(market: MarketArrays, price: Floats) -> Floats:
    """A price that the search left a rounding error under the cap is the cap."""
    demand = market.demand
    if not demand.is_elastic:
        return price
    is_same_load = demand.quantity(price) - demand.quantity(demand.cap) < 1e-8 * market.peak_load
    return np.where(is_same_load & (price > demand.cap * (1 - 1e-7)), demand.cap, price)


def served_and_unserved(market: MarketArrays, price: Floats, supplied: Floats) -> tuple[Floats, Floats]:
    if market.demand.price_is_given:
        return supplied, np.zeros_like(supplied)
    wanted = market.demand.quantity(price)
    is_short = (price >= market.demand.cap) & (wanted - supplied > RESIDUE * market.peak_load)
    served = np.where(is_short, np.maximum(supplied, 0.0), wanted)
    return served, wanted - served


def refuse_unbounded_price(is_unbounded: np.ndarray) -> None:
    """The first axis is by period."""
    if is_unbounded.any():
        period = np.argwhere(is_unbounded)[0, 0] + 1
        detail = (
            f"No price is high enough in period {period}: with this demand, nothing is supplied or "
            "withholding always pays. Set a price_cap, or make demand more elastic."
        )
        raise InputError.at("/market/price_cap", detail)


class Optimum:
    """The solved program of a market with stores."""

    def __init__(self, market: MarketArrays, price_slope: Floats, progress: Progress) -> None:
        self.market, self.price_slope = market, price_slope
        self._formulation = Formulation(market, price_slope)
        program = self._formulation.program
        self._solution, self._solver = interior_point(program, progress), interior_point
        if not self._solution.converged:
            refuse_if_stores_conflict(market)
            if (second := _library_solver(program, unreported)).converged:
                self._solution, self._solver = second, _library_solver
        self.price = self._formulation.price(self._solution.dual)
        self.water_value = self._formulation.water_value(self._solution.dual)

    def schedule(self) -> tuple[Floats, Floats]:
        """Generation and pumping. Ties matter only where price-taking stores share out a shortage at the cap."""
        market, flow = self.market, self._solution.flow
        if market.takes_price[market.stores.unit].any() and (self.price > market.demand.cap * (1 - 1e-6)).any():
            flow = break_ties(self._formulation.program, self._solution, interior_point, unreported)
        return self._formulation.schedule(flow)

    def answers(self, progress: Progress) -> Iterator[tuple[Dispatch, str]]:
        """Dispatches and their methods, best first. Later ones are worked out only if the earlier are turned down."""
        program = self._formulation.program
        if self._solver is interior_point:
            yield from self._answers_from(self._solution, INTERIOR_POINT, progress)
            yield from self._answers_from(_library_solver(program, unreported), FALLBACK, unreported)
        else:
            yield from self._answers_from(self._solution, FALLBACK, progress)

    def _answers_from(self, solution: Solution, method: str, progress: Progress) -> Iterator[tuple[Dispatch, str]]:
        formulation, market = self._formulation, self.market
        flow = break_ties(formulation.program, solution, interior_point, part_of(progress, 0, 0.9))
        dispatch = dispatch_around(market, self.price_slope, *formulation.schedule(flow))
        if lowest := lowest_prices(market, dispatch):
            yield replace(dispatch, price=lowest[0], water_value=lowest[1]), method
        price = dispatch.price
        if not (market.demand.is_elastic or market.demand.price_is_given):
            price = np.where(
                dispatch.unserved > 0, price, np.minimum(formulation.price(solution.dual), market.demand.cap)
            )
        water_value = formulation.water_value(solution.dual)
        water_value = np.where(market.stores.is_hydro, np.maximum(water_value, 0.0), water_value)
        yield replace(dispatch, price=price, water_value=water_value), f"{method}, with the solver's own prices"
