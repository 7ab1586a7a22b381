"""Whole-number commitment, as a mixed-integer program in Pyomo and HiGHS."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition

from schemas.faults import InfeasibleMarketError, InputError
from solvers.dispatch.conflicts import add_stores
from solvers.dispatch.feasibility import refuse_if_stores_conflict
from solvers.market.reserves import Modes, ReserveMarket
from solvers.models.reserves.commitment_network import add_network
from solvers.models.reserves.search_gap import Search, money_unit
from solvers.program.highs import failure_in, results_of

FINISHED = TerminationCondition.convergenceCriteriaSatisfied
STOPPED = (TerminationCondition.maxTimeLimit, TerminationCondition.iterationLimit, TerminationCondition.objectiveLimit)


@dataclass(frozen=True)
class Committed:
    market: ReserveMarket
    """Each unit has the one mode that was chosen for it."""
    search: Search


def commit(market: ReserveMarket, seconds: float, gap: float) -> Committed:
    energy, model = market.energy, pyo.ConcreteModel()
    add_stores(model, energy)
    model.short.fix(0)
    model.over.fix(0)
    model.units = pyo.RangeSet(0, len(energy.owner) - 1)
    _add_units(model, market)
    _add_backing(model, market)
    costs = [*_add_energy(model, market), *_add_reserves(model, market)]
    hours, last = energy.hours / energy.hours.mean(), len(energy.hours) - 1
    stored = sum(value * model.level[last, store] for store, value in enumerate(energy.stores.end_value))
    model.cost = pyo.Objective(expr=(sum(hours[t] * cost for t, cost in costs) - stored) / energy.typical_price)

    tolerances = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    found = results_of(model, time_limit=seconds, rel_gap=gap, abs_gap=0.0, solver_options=tolerances)
    search = _search_in(found, market, seconds)
    found.solution_loader.load_vars()
    generating, pumping = (_chosen(share, market) for share in (model.generating, model.pumps))
    modes = Modes(off=~(generating | pumping), generating=generating, pumping=pumping)
    return Committed(replace(market, modes=modes), search)


def _search_in(found: Any, market: ReserveMarket, seconds: float) -> Search:
    """Raises unless the search ended in good order with a schedule."""
    ending = found.termination_condition
    cost, bound = (
        None if value is None or not np.isfinite(value) else value * money_unit(market)
        for value in (found.incumbent_objective, found.objective_bound)
    )
    is_late = ending == TerminationCondition.maxTimeLimit
    if cost is not None and (ending == FINISHED or ending in STOPPED):
        return Search(cost, bound, is_finished=ending == FINISHED, reached_time_limit=is_late)
    if is_late:
        raise InputError.at("/options/commitment_seconds", f"No whole-number schedule was found in {seconds:g} s.")
    refuse_if_stores_conflict(market.energy)
    if ending != TerminationCondition.provenInfeasible:
        raise failure_in(found)
    limits = "reservoir's" if market.energy.grid is None else "line's and reservoir's"
    raise InfeasibleMarketError.at("/options/commitment", f"No whole-number schedule keeps every {limits} limits.")


def _chosen(share: Any, market: ReserveMarket) -> np.ndarray:
    return np.array([(entry.value or 0) > 0.5 for entry in share.values()]).reshape(market.pump_capacity.shape)


def _add_units(model: Any, market: ReserveMarket) -> None:
    """Power is in shares of the peak load."""
    cells, peak = (model.periods, model.units), market.energy.peak_load
    model.generating, model.pumps = pyo.Var(*cells, domain=pyo.Binary), pyo.Var(*cells, domain=pyo.Binary)
    for name in ("output", "regulation", "spinning", "pump_spinning"):
        model.add_component(name, pyo.Var(*cells, bounds=(0, None)))
    model.limits = pyo.ConstraintList()
    store_of = {unit: store for store, unit in enumerate(market.energy.stores.unit.tolist())}
    for t, u in model.output:
        on, pumps, output, regulation = (
            model.generating[t, u],
            model.pumps[t, u],
            model.output[t, u],
            model.regulation[t, u],
        )
        most, reserve = market.energy.max_output[t, u] / peak, market.reserve_limit[u] / peak
        model.limits.add(output + regulation + model.spinning[t, u] <= most * on)
        model.limits.add(output - regulation >= market.running_minimum[t, u] / peak * on)
        model.limits.add(regulation <= market.regulation_limit[u] / peak * on)
        model.limits.add(regulation + model.spinning[t, u] <= reserve * on)
        if u in store_of:
            model.limits.add(model.generation[t, store_of[u]] == output)
        if market.modes.pumping[t, u]:
            drawn = model.pumping[t, store_of[u]]
            model.limits.add(drawn <= market.pump_capacity[t, u] / peak * pumps)
            model.limits.add(model.pump_spinning[t, u] <= most * pumps + drawn)
            model.limits.add(model.pump_spinning[t, u] <= reserve * pumps)
            model.limits.add(on + pumps <= 1 if market.modes.off[t, u] else on + pumps == 1)
            continue
        pumps.fix(0)
        model.pump_spinning[t, u].fix(0)
        if not market.modes.off[t, u]:
            on.fix(1)


def _add_backing(model: Any, market: ReserveMarket) -> None:
    stores, (regulation_hours, spinning_hours) = market.energy.stores, market.duration / market.energy.hours.mean()
    size = market.energy.peak_load * market.energy.hours.mean()
    for store in np.flatnonzero(market.is_backed).tolist():
        u, floor = int(stores.unit[store]), market.floor[:, store] / size
        levels = [stores.initial[store] / size, *(model.level[t, store] for t in model.periods)]
        for t in model.periods:
            running = regulation_hours * model.regulation[t, u] + spinning_hours * model.spinning[t, u]
            turned = spinning_hours * (model.pump_spinning[t, u] - model.pumping[t, store])
            for moment in (t, t + 1):
                model.limits.add(running <= levels[moment] - floor[moment])
                if spinning_hours and market.modes.pumping[t, u]:
                    model.limits.add(turned <= levels[moment] - floor[moment])


def _add_energy(model: Any, market: ReserveMarket) -> list[tuple[int, Any]]:
    """Returns costs per hour, each with its period."""
    energy, demand = market.energy, market.energy.demand
    costs = [(t, energy.marginal_cost[t, u] * model.output[t, u]) for t, u in model.output]
    if energy.grid is not None:
        return costs + add_network(model, energy)
    model.unserved = pyo.Var(model.periods, bounds=lambda _, t: (0, demand.load[t] / energy.peak_load))
    for t in model.periods:
        supplied = sum(model.output[t, u] for u in model.units) - sum(model.pumping[t, s] for s in model.stores)
        if demand.price_is_given:
            costs.append((t, -demand.price[t] * supplied))
        else:
            model.limits.add(supplied + model.unserved[t] == demand.load[t] / energy.peak_load)
            costs.append((t, demand.cap[t] * model.unserved[t]))
    return costs


def _add_reserves(model: Any, market: ReserveMarket) -> list[tuple[int, Any]]:
    model.lacking, costs = pyo.Var(model.periods, [0, 1], bounds=(0, None)), []
    for t, product in model.lacking:
        parts = (model.spinning, model.pump_spinning) if product else (model.regulation,)
        held = sum(part[t, u] for part in parts for u in model.units)
        if market.is_required[product]:
            model.limits.add(
                held + model.lacking[t, product] >= market.requirement[t, product] / market.energy.peak_load
            )
            costs.append((t, market.shortage_cost[t] * model.lacking[t, product]))
        else:
            costs.append((t, -market.given_price[t, product] * held))
    return costs
