"""The units of the mixed-integer program, with their ramps and starts.

Power is in shares of the peak load, time in mean periods, and a cost in prices times both.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from schemas.fields import Floats, Mask
from solvers.dispatch.conflicts import add_stores
from solvers.market.arrays import MarketArrays

# Up to this many periods, a minimum time lists its starts, from which HiGHS learns more than from running totals.
LONGEST_LISTED_WINDOW = 50


def worth_stopping(market: MarketArrays) -> Mask:
    """By period and unit: whether being off can be of any use."""
    runs, may_stop = market.runs, np.zeros(market.max_output.shape, dtype=np.bool_)
    is_burdened = (runs.start_cost > 0) | (runs.no_load_cost > 0) | runs.minimum.any(axis=0)
    may_stop[:, runs.unit] = runs.is_chosen & is_burdened
    return may_stop


def fleet_model(market: MarketArrays, is_open: Mask, is_whole: bool) -> Any:
    """A unit is online wherever it is not `is_open`. The caller limits its output."""
    model = pyo.ConcreteModel()
    add_stores(model, market)
    model.short.fix(0)
    model.over.fix(0)
    model.units, model.limits = pyo.RangeSet(0, len(market.owner) - 1), pyo.ConstraintList()
    model.online = pyo.Var(model.periods, model.units, domain=pyo.Binary if is_whole else pyo.UnitInterval)
    model.output = pyo.Var(model.periods, model.units, bounds=(0, None))
    for t, unit in np.argwhere(~is_open).tolist():
        model.online[t, unit].fix(1)
    for t, store in model.generation:
        model.limits.add(model.generation[t, store] == model.output[t, int(market.stores.unit[store])])
    model.starts = pyo.Var(model.periods, _switching(market), bounds=(0, 1))
    model.stops = pyo.Var(model.periods, _switching(market), bounds=(0, 1))
    model.switched = pyo.VarList()
    for run in _switching(market):
        _add_switches(model, market, run)
    for run in range(len(market.runs)):
        _add_ramps(model, market, run)
    return model


def add_output_limits(model: Any, market: MarketArrays) -> None:
    """For units that sell only energy."""
    least, most = market.min_output.copy(), market.max_output / market.peak_load
    least[:, market.runs.unit] += market.runs.minimum
    least /= market.peak_load
    for (t, unit), output in model.output.items():
        if (online := model.online[t, unit]).fixed:
            output.bounds = least[t, unit], most[t, unit]
        else:
            model.limits.add(output <= most[t, unit] * online)
            model.limits.add(output >= least[t, unit] * online)


def unit_costs(model: Any, market: MarketArrays, price: Floats | float = 0.0) -> list[Any]:
    """By unit: its costs, less the worth of its last level, and less its sales at `price`, by period and unit."""
    runs, stores, peak, mean = market.runs, market.stores, market.peak_load, market.hours.mean()
    hours, last = market.hours / mean, len(market.hours) - 1
    per_mw, bought = (hours[:, None] * (cost - price) for cost in (market.marginal_cost, 0 * market.marginal_cost))
    terms = [[per_mw[t, unit] * model.output[t, unit] for t in model.periods] for unit in model.units]
    for run, unit in enumerate(runs.unit.tolist()):
        if runs.no_load_cost[run]:
            terms[unit] += [hours[t] * runs.no_load_cost[run] / peak * model.online[t, unit] for t in model.periods]
        if runs.start_cost[run]:
            terms[unit] += [runs.start_cost[run] / (peak * mean) * model.starts[t, run] for t in model.periods]
    for store, unit in enumerate(stores.unit.tolist()):
        terms[unit].append(-stores.end_value[store] * model.level[last, store])
        for t in model.periods:
            released = model.generation[t, store] + model.spill[t, store]
            terms[unit].append(-hours[t] * stores.release_price[t, store] * released)
            terms[unit].append(-bought[t, unit] * model.pumping[t, store])
    return [pyo.quicksum(own) for own in terms]


def _switching(market: MarketArrays) -> list[int]:
    """The units of `runs` for which a start has a cost or a consequence."""
    runs, now = market.runs, np.arange(len(market.hours))[:, None]
    holds = ((runs.up_from < now) | (runs.down_from < now)).any(axis=0)
    return np.flatnonzero(holds | (runs.start_cost > 0)).tolist()


def _add_switches(model: Any, market: MarketArrays, run: int) -> None:
    runs = market.runs
    online = [model.online[t, int(runs.unit[run])] for t in model.periods]
    starts, stops = ([switch[t, run] for t in model.periods] for switch in (model.starts, model.stops))
    first = online[0] if np.isnan(runs.was_online[run]) else runs.was_online[run]
    started = _in_windows(model, starts, runs.up_from[:, run].tolist())
    stopped = _in_windows(model, stops, runs.down_from[:, run].tolist())
    for t, (before, now) in enumerate(pairwise([first, *online])):
        model.limits.add(now - before == starts[t] - stops[t])
        model.limits.add(started[t] <= now)
        model.limits.add(stopped[t] <= 1 - now)


def _in_windows(model: Any, switches: list[Any], first: list[int]) -> list[Any]:
    """By period: the sum of the switches from its `first` period on."""
    if all(t - since < LONGEST_LISTED_WINDOW for t, since in enumerate(first)):
        return [sum(switches[since : t + 1]) for t, since in enumerate(first)]
    totals = [0, *(model.switched.add() for _ in switches)]
    for t, switch in enumerate(switches):
        model.limits.add(totals[t + 1] == totals[t] + switch)
    return [totals[t + 1] - totals[since] for t, since in enumerate(first)]


def _add_ramps(model: Any, market: MarketArrays, run: int) -> None:
    runs, peak, unit = market.runs, market.peak_load, int(market.runs.unit[run])
    surplus = [model.output[t, unit] - runs.minimum[t, run] / peak * model.online[t, unit] for t in model.periods]
    for t, (before, now) in enumerate(pairwise([runs.first_surplus[run] / peak, *surplus])):
        if np.isfinite(runs.rise[t, run]):
            model.limits.add(now - before <= runs.rise[t, run] / peak)
        if np.isfinite(runs.fall[t, run]):
            model.limits.add(before - now <= runs.fall[t, run] / peak)
