"""The search for the whole-number commitment of least cost."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition

from schemas.faults import InfeasibleMarketError, InputError
from schemas.fields import Mask
from schemas.request import SearchOptions
from solvers.dispatch.feasibility import refuse_if_stores_conflict
from solvers.integer.balances import add_balances
from solvers.integer.fleet import add_output_limits, fleet_model, unit_costs, worth_stopping
from solvers.integer.gap import Search, money_unit
from solvers.integer.reserves import add_reserve_markets, reserve_fleet_model
from solvers.market.arrays import MarketArrays
from solvers.market.reserves import Modes, ReserveMarket
from solvers.program.highs import failure_in, results_of

FINISHED = TerminationCondition.convergenceCriteriaSatisfied
STOPPED = (TerminationCondition.maxTimeLimit, TerminationCondition.iterationLimit, TerminationCondition.objectiveLimit)


def commit(market: MarketArrays, options: SearchOptions) -> tuple[MarketArrays, Search]:
    """The market in which each unit is online or off as was chosen for it."""
    model = fleet_model(market, worth_stopping(market), is_whole=True)
    add_output_limits(model, market)
    search = _searched(model, market, [], options)
    return market.with_online(_chosen(model.online, market)[:, market.runs.unit].astype(np.float64)), search


def commit_with_reserves(market: ReserveMarket, options: SearchOptions) -> tuple[ReserveMarket, Search]:
    """The market in which each unit has the one mode that was chosen for it."""
    model, energy = reserve_fleet_model(market, is_whole=True), market.energy
    search = _searched(model, energy, add_reserve_markets(model, market), options)
    generating, pumping = (_chosen(share, energy) for share in (model.online, model.pumps))
    modes = Modes(off=~(generating | pumping), generating=generating, pumping=pumping)
    held = energy.with_online((generating | ~market.can_stop)[:, energy.runs.unit].astype(np.float64))
    # A store that pumps can still offer its turbine as spinning reserve.
    held = replace(held, max_output=np.where(pumping, energy.max_output, held.max_output))
    return replace(market, energy=held, modes=modes), search


def _searched(model: Any, market: MarketArrays, hourly_costs: list[tuple[int, Any]], options: SearchOptions) -> Search:
    """Loads the best schedule into the model."""
    hours, seconds = market.hours / market.hours.mean(), options.commitment_seconds
    costs = [
        *unit_costs(model, market),
        *(hours[t] * cost for t, cost in (*add_balances(model, market), *hourly_costs)),
    ]
    model.cost = pyo.Objective(expr=pyo.quicksum(costs) / market.typical_price)
    tolerances = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    found = results_of(
        model, time_limit=seconds, rel_gap=options.commitment_gap, abs_gap=0.0, solver_options=tolerances
    )
    search = _search_in(found, market, seconds)
    found.solution_loader.load_vars()
    return search


def _search_in(found: Any, market: MarketArrays, seconds: float) -> Search:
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
    refuse_if_stores_conflict(market)
    if ending != TerminationCondition.provenInfeasible:
        raise failure_in(found)
    parts = ["unit's"] * bool(len(market.runs)) + ["line's"] * bool(market.grid and market.grid.line_names)
    detail = f"No whole-number schedule keeps every {' and '.join([*parts, 'reservoir'])}'s limits."
    raise InfeasibleMarketError.at("/options/commitment", detail)


def _chosen(share: Any, market: MarketArrays) -> Mask:
    return np.array([(entry.value or 0) > 0.5 for entry in share.values()]).reshape(market.max_output.shape)
