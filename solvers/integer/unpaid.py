"""What the prices of a whole-number commitment leave unpaid: each unit's loss, and what it could earn on its own."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition

from schemas.fields import Floats
from solvers.accounts import unit_earnings
from solvers.integer.fleet import add_output_limits, fleet_model, unit_costs, worth_stopping
from solvers.integer.gap import money_unit
from solvers.integer.reserves import reserve_fleet_model, reserve_sales
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.market.stores import SEA
from solvers.program.highs import failure_in, results_of

# Arrivals carry rounding, so a store may make up for it at this many times the highest price.
MAKING_UP = 1e3


def earnings(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """By unit, from energy, with its stored value. Water passes between stations at its value, whoever owns them."""
    earned, stores = np.add(*unit_earnings(_apart(market, dispatch), dispatch)), market.stores
    earned[stores.unit] -= (stores.arrivals(dispatch.released(market)) * dispatch.water_value).sum(axis=0)
    return earned


def reserve_earnings(market: ReserveMarket, allocation: Allocation) -> Floats:
    return np.einsum("t,tk,tuk->u", market.energy.hours, allocation.price, allocation.held)


def energy_opportunities(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """By unit: a bound on what another commitment would add to its earnings."""
    alone = _apart(market, dispatch)
    model = fleet_model(alone, worth_stopping(market), is_whole=False)
    add_output_limits(model, alone)
    return _gains(model, alone, dispatch, [0.0] * len(market.owner))


def reserve_opportunities(market: ReserveMarket, allocation: Allocation) -> Floats:
    """The same, with reserves."""
    alone = replace(market, energy=_apart(market.energy, allocation.dispatch))
    model = reserve_fleet_model(alone, is_whole=False)
    gains = _gains(model, alone.energy, allocation.dispatch, reserve_sales(model, market, allocation.price))
    return gains - reserve_earnings(market, allocation)


def _apart(market: MarketArrays, dispatch: Dispatch) -> MarketArrays:
    """The market in which each station takes what arrives as given, and sells what it releases."""
    stores = market.stores
    inflow = stores.inflow + stores.arrivals(dispatch.released(market)) / market.hours[:, None]
    worth, below = stores.worth_below(dispatch.water_value), np.full_like(stores.below, SEA)
    return replace(market, stores=replace(stores, inflow=inflow, release_price=worth, below=below))


def _gains(model: Any, market: MarketArrays, dispatch: Dispatch, other_sales: list[Any]) -> Floats:
    """Each unit schedules itself at the given prices, and may be online by shares."""
    stores, price = market.stores, np.column_stack([dispatch.price_at(market, unit) for unit in model.units])
    costs = [cost - sales for cost, sales in zip(unit_costs(model, market, price), other_sales, strict=True)]
    highest = max(np.abs(price).max(), np.abs(dispatch.water_value).max(initial=0.0), market.typical_price)
    for t, store in model.short:
        model.short[t, store].unfix()
        costs[stores.unit[store]] += MAKING_UP * highest * model.short[t, store]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs) / market.typical_price)
    found = results_of(model, solver_options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9})
    if found.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        raise failure_in(found)
    found.solution_loader.load_vars()
    best = -np.array([pyo.value(cost) for cost in costs]) * money_unit(market) / market.typical_price
    best[stores.unit] -= stores.end_value * stores.initial
    return best - np.add(*unit_earnings(market, dispatch))
