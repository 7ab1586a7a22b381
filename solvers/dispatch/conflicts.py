"""Finds where limits that each hold alone cannot hold together, by a linear program that pays for each breach."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition

from solvers.dispatch.offers import offered_at_cap
from solvers.market.arrays import MarketArrays
from solvers.market.demand import FIXED
from solvers.program.highs import failure_in, results_of

# Breaches below this share of the peak load are the LP solver's rounding.
ROUNDING = 1e-8
# Beside a breach, generating costs next to nothing, but enough that no store is blamed for supplying another.
GENERATING = 1e-5


def first_conflict(market: MarketArrays) -> tuple[int | None, int, float] | None:
    """The store (None for a surplus of power), the period, and the shortfall in MWh or the surplus in MW."""
    model = pyo.ConcreteModel()
    hours = market.hours / market.hours.mean()
    add_stores(model, market)
    _add_balance(model, market)
    # A late breach is a little cheaper, so that it is reported where it can be put off no longer.
    urgency = 2 - np.arange(len(hours)) / len(hours)
    model.breaches = pyo.Objective(
        expr=sum(
            urgency[t] * (hours[t] * model.surplus[t] + 10 * sum(model.short[t, :]) + 10 * sum(model.over[t, :]))
            + GENERATING * hours[t] * sum(model.generation[t, :])
            for t in model.periods
        )
    )
    found = results_of(model, solver_options={"primal_feasibility_tolerance": ROUNDING / 10})
    # Short of the optimum, a breach may be one that a better schedule avoids.
    if found.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        raise failure_in(found)
    found.solution_loader.load_vars()
    for period in model.periods:
        for store in model.stores:
            shortfall = model.short[period, store].value - model.over[period, store].value
            if abs(shortfall) > ROUNDING:
                return store, period, shortfall * market.peak_load * market.hours.mean()
        if model.surplus[period].value > ROUNDING:
            return None, period, model.surplus[period].value * market.peak_load
    return None


def _between(least: np.ndarray, most: np.ndarray) -> Any:
    return lambda _, *index: (float(least[index]), float(most[index]) if np.isfinite(most[index]) else None)


def add_stores(model: Any, market: MarketArrays) -> None:
    """Periods and stores, scaled by the peak load. `short` and `over` are breaches of the water balance."""
    model.periods, model.stores = pyo.RangeSet(0, len(market.hours) - 1), pyo.RangeSet(0, len(market.stores) - 1)
    hours = market.hours / market.hours.mean()
    stores, power, energy = market.stores, market.peak_load, market.peak_load * market.hours.mean()
    cells, none = (model.periods, model.stores), np.zeros_like(stores.inflow)
    least, most = market.min_output[:, stores.unit], market.max_output[:, stores.unit]
    model.generation = pyo.Var(*cells, bounds=_between(least / power, most / power))
    model.pumping = pyo.Var(*cells, bounds=_between(none, stores.pump_capacity / power))
    model.spill = pyo.Var(*cells, bounds=_between(none, none + np.where(stores.is_hydro, np.inf, 0.0)))
    model.level = pyo.Var(*cells, bounds=_between(stores.min_level / energy, stores.max_level / energy))
    model.short, model.over = pyo.Var(*cells, bounds=(0, None)), pyo.Var(*cells, bounds=(0, None))

    last, feeders = len(hours) - 1, [np.flatnonzero(stores.below == store).tolist() for store in model.stores]

    def released(t: int, s: int) -> Any:
        return hours[t] * (model.generation[t, s] + model.spill[t, s]) if t >= 0 else 0.0

    def water_balance(model: Any, t: int, s: int) -> Any:
        first = model.level[last, s] if stores.is_cyclic[s] else stores.initial[s] / energy
        kept = stores.retention[t, s] * (model.level[t - 1, s] if t else first)
        arriving = hours[t] * (stores.inflow[t, s] / power + stores.efficiency[s] * model.pumping[t, s])
        arriving += sum(stores.yield_below[up] * released(t - int(stores.delay[up]), up) for up in feeders[s])
        return model.level[t, s] == kept + arriving - released(t, s) + model.short[t, s] - model.over[t, s]

    model.least_release = pyo.ConstraintList()
    for t, s in np.argwhere(stores.min_release > 0).tolist():
        model.least_release.add(model.generation[t, s] + model.spill[t, s] >= stores.min_release[t, s] / power)
    model.water_balance = pyo.Constraint(*cells, rule=water_balance)


def _add_balance(model: Any, market: MarketArrays) -> None:
    model.surplus = pyo.Var(model.periods, bounds=(0, None))
    if market.demand.price_is_given:
        return
    least, most = (limit[:, market.is_plant].sum(axis=1) for limit in (market.min_output, offered_at_cap(market)))
    model.plants = pyo.Var(model.periods, bounds=_between(least / market.peak_load, most / market.peak_load))
    load = market.demand.load if market.demand.kind == FIXED else np.full_like(least, np.inf)
    model.served = pyo.Var(model.periods, bounds=_between(0 * least, load / market.peak_load))

    def power_balance(model: Any, t: int) -> Any:
        supplied = model.plants[t] + sum(model.generation[t, :]) - sum(model.pumping[t, :])
        return supplied == model.served[t] + model.surplus[t]

    model.power_balance = pyo.Constraint(model.periods, rule=power_balance)
