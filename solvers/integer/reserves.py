"""What reserves add to the mixed-integer program, in the units of `fleet.py`."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from schemas.fields import Floats, Mask
from solvers.integer.fleet import fleet_model, worth_stopping
from solvers.market.reserves import ReserveMarket


def may_be_off(market: ReserveMarket) -> Mask:
    may_stop, tied = market.modes.off.copy(), market.energy.runs.unit
    may_stop[:, tied] = worth_stopping(market.energy)[:, tied]
    return may_stop


def reserve_fleet_model(market: ReserveMarket, is_whole: bool) -> Any:
    model = fleet_model(market.energy, may_be_off(market) | market.modes.pumping, is_whole)
    model.pumps = pyo.Var(model.periods, model.units, domain=pyo.Binary if is_whole else pyo.UnitInterval)
    for name in ("regulation", "spinning", "pump_spinning"):
        model.add_component(name, pyo.Var(model.periods, model.units, bounds=(0, None)))
    _add_limits(model, market)
    _add_backing(model, market)
    return model


def _add_limits(model: Any, market: ReserveMarket) -> None:
    peak, may_idle = market.energy.peak_load, may_be_off(market)
    store_of = {unit: store for store, unit in enumerate(market.energy.stores.unit.tolist())}
    for (t, u), output in model.output.items():
        on, pumps, regulation = model.online[t, u], model.pumps[t, u], model.regulation[t, u]
        most, reserve = market.energy.max_output[t, u] / peak, market.reserve_limit[u] / peak
        model.limits.add(output + regulation + model.spinning[t, u] <= most * on)
        model.limits.add(output - regulation >= market.running_minimum[t, u] / peak * on)
        model.limits.add(regulation <= market.regulation_limit[u] / peak * on)
        model.limits.add(regulation + model.spinning[t, u] <= reserve * on)
        if market.modes.pumping[t, u]:
            drawn = model.pumping[t, store_of[u]]
            model.limits.add(drawn <= market.pump_capacity[t, u] / peak * pumps)
            model.limits.add(model.pump_spinning[t, u] <= most * pumps + drawn)
            model.limits.add(model.pump_spinning[t, u] <= reserve * pumps)
            model.limits.add(on + pumps <= 1 if may_idle[t, u] else on + pumps == 1)
        else:
            pumps.fix(0)
            model.pump_spinning[t, u].fix(0)


def _add_backing(model: Any, market: ReserveMarket) -> None:
    stores, (regulation_hours, spinning_hours) = market.energy.stores, market.duration / market.energy.hours.mean()
    size = market.energy.peak_load * market.energy.hours.mean()
    for store in np.flatnonzero(market.is_backed).tolist():
        u, floor = int(stores.unit[store]), market.floor[:, store] / size
        levels = [model.level[t, store] for t in model.periods]
        levels.insert(0, levels[-1] if stores.is_cyclic[store] else stores.initial[store] / size)
        for t in model.periods:
            running = regulation_hours * model.regulation[t, u] + spinning_hours * model.spinning[t, u]
            turned = spinning_hours * (model.pump_spinning[t, u] - model.pumping[t, store])
            for moment in (t, t + 1):
                model.limits.add(running <= levels[moment] - floor[moment])
                if spinning_hours and market.modes.pumping[t, u]:
                    model.limits.add(turned <= levels[moment] - floor[moment])


def _held(model: Any, t: int, unit: int, product: int) -> Any:
    return model.spinning[t, unit] + model.pump_spinning[t, unit] if product else model.regulation[t, unit]


def add_reserve_markets(model: Any, market: ReserveMarket) -> list[tuple[int, Any]]:
    """Returns costs per hour, each with its period."""
    model.lacking, costs = pyo.Var(model.periods, [0, 1], bounds=(0, None)), []
    for (t, product), lacking in model.lacking.items():
        held = sum(_held(model, t, unit, product) for unit in model.units)
        if market.is_required[product]:
            model.limits.add(held + lacking >= market.requirement[t, product] / market.energy.peak_load)
            costs.append((t, market.shortage_cost[t] * lacking))
        else:
            costs.append((t, -market.given_price[t, product] * held))
    return costs


def reserve_sales(model: Any, market: ReserveMarket, price: Floats) -> list[Any]:
    """By unit, at `price` by period and product."""
    worth = price * (market.energy.hours / market.energy.hours.mean())[:, None]
    return [
        pyo.quicksum(worth[t, product] * _held(model, t, unit, product) for t in model.periods for product in (0, 1))
        for unit in model.units
    ]
