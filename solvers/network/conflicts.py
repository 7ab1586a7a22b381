"""Finds why no dispatch fits a network, by the same program with a way out of each limit, at a price."""

from dataclasses import replace

import numpy as np

from schemas.faults import InfeasibleMarketError, listed
from schemas.fields import Floats, Indices
from solvers.dispatch.feasibility import DUMPING, level_error, surplus_error
from solvers.dispatch.optimum import refuse_unbounded_price
from solvers.formulation.builder import SLACK
from solvers.formulation.joined import JoinedBuilder
from solvers.formulation.runs import Scope
from solvers.market.arrays import MarketArrays
from solvers.market.demand import ISOELASTIC, fixed_load, given_price
from solvers.market.grid import Consumers
from solvers.network.optimum import Optimum
from solvers.network.supply import Fleet
from solvers.progress import unreported

# Breaches below this share of the peak load are the solver's rounding.
ROUNDING = 1e-8
# Beside a surplus, whose price is about one: a breach of a reservoir's limits, and generating.
BREACHING, GENERATING = 10.0, 1e-5


class SurplusError(InfeasibleMarketError):
    """Power that must be produced has nowhere to go."""


class _Breaches(Fleet):
    def __init__(self, builder: JoinedBuilder, ports: Indices, nodes: Indices, scope: Scope) -> None:
        market, scale = builder.market, builder.energy_per_mw
        super().__init__(builder, ports, nodes, scope, np.zeros(ports.shape))
        # A late breach is a little cheaper, so that it is reported where it can be put off no longer.
        urgency = builder.price_unit * (2 - np.arange(len(ports)) / len(ports))[:, None]
        made = market.network.by_node(market.node, np.clip(market.max_output, 0.0, builder.room))
        self.surplus = builder.add(0.0, scale * made, source=ports, cost=urgency)
        drawn = market.network.by_node(market.node, np.maximum(-market.max_output, 0.0))
        self.lack = builder.add(0.0, scale * drawn, sink=ports, cost=urgency)
        stores, water = market.stores, self.rivers.water
        held = stores.initial + stores.min_level.max(axis=0) + market.hours.sum() * market.unit_size[stores.unit]
        most = (held + market.hours @ stores.min_release) / builder.energy_unit + SLACK
        # Water costs more upstream than all that it could mend below, so the station that lacks it is named.
        upstream = np.ones(len(stores))
        for store in reversed(stores.feeders):
            upstream[store] = 1 + 2 * stores.yield_below[store] * upstream[stores.below[store]]
        self.short = builder.add(0.0, most, sink=water, cost=BREACHING * urgency * upstream)
        self.over = builder.add(0.0, most * ~stores.is_hydro, source=water, cost=BREACHING * urgency)


def refuse_if_network_conflicts(market: MarketArrays) -> None:
    _refuse_if_cut_off(market)
    flat = np.zeros_like(market.network.load)
    optimum = Optimum(_without_costs(market), _Breaches, flat, lambda _: None, unreported)
    # Short of the optimum, a breach may be one that a better schedule avoids.
    if not optimum.solution.converged:
        return
    breaches, flow, builder = optimum.formulation.supply, optimum.solution.flow, optimum.formulation.builder
    surplus = (breaches.surplus.energy(flow) - breaches.lack.energy(flow)) / builder.energy_per_mw
    shortfall = (breaches.short.energy(flow) - breaches.over.energy(flow)) * builder.energy_unit
    is_breached = np.abs(shortfall) > ROUNDING * builder.energy_unit
    is_over = np.abs(surplus) > ROUNDING * market.peak_load
    for period in np.flatnonzero(is_breached.any(axis=1) | is_over.any(axis=1))[:1].tolist():
        lines = _blocking_lines(optimum, period) + _blocking_ramps(optimum, period)
        if is_breached[period].any():
            store = int(np.abs(shortfall[period]).argmax())
            raise level_error(market, store, period, shortfall[period, store], lines)
        raise _surplus_error(market, period, surplus[period] * is_over[period], lines)


def _refuse_if_cut_off(market: MarketArrays) -> None:
    """Isoelastic demand that nothing can supply has no price without a cap."""
    grid = market.network.with_reach("system")
    is_supplied = grid.is_in_reach((grid.by_node(market.node, market.max_output) > 0) | grid.is_neighbour)
    for nodes, curve in grid.consumers:
        if curve.kind == ISOELASTIC:
            refuse_unbounded_price(~is_supplied[:, nodes] & np.isinf(curve.cap))


def _without_costs(market: MarketArrays) -> MarketArrays:
    """Elastic demand takes whatever it is given, at some price."""
    grid, consumers = market.network, []
    plenty = 10 * (np.abs(market.min_output).sum(axis=1).max() + market.peak_load)
    for nodes, curve in grid.consumers:
        most = np.full_like(curve.load, plenty) if curve.is_elastic else curve.load
        free = given_price(0 * most) if curve.price_is_given else fixed_load(most, 0 * most)
        consumers.append(Consumers(nodes, free))
    return replace(
        market.price_taking(),
        marginal_cost=np.full_like(market.marginal_cost, GENERATING),
        cost_slope=np.zeros_like(market.cost_slope),
        stores=replace(
            market.stores,
            counts_below=np.ones_like(market.stores.counts_below),
            end_value=np.zeros(len(market.stores)),
            release_price=0 * market.stores.inflow,
        ),
        runs=replace(market.runs, start_cost=np.zeros(len(market.runs)), no_load_cost=np.zeros(len(market.runs))),
        grid=replace(
            grid,
            consumers=consumers,
            line_cost=np.zeros_like(grid.loss),
            floor=0.0 if np.isfinite(grid.floor) else -np.inf,
        ),
    )


def _blocking_lines(optimum: Optimum[_Breaches], period: int) -> str:
    """A sentence that names the lines whose limits add to the breach."""
    formulation, grid, dual = optimum.formulation, optimum.formulation.grid, optimum.solution.dual
    margin = grid.margins(dual[formulation.ports])[:, period].max(axis=0, initial=0.0)
    value = np.where(grid.wiring.follows_load_flow, np.abs(dual[formulation.load_flow.ports[period]]), margin)
    lines = [line for line in np.argsort(-value, kind="stable") if value[line] > 1e-3]
    return f" Lines at their limit then: {listed(grid.line_names[line] for line in lines)}." if lines else ""


def _blocking_ramps(optimum: Optimum[_Breaches], period: int) -> str:
    market, rules = optimum.market, optimum.formulation.supply.rules
    ramp = np.abs(rules.values(optimum.in_money(optimum.solution.dual)).ramp[period : period + 2]).max(axis=0)
    units = market.runs.unit[ramp > 1e-3 * optimum.formulation.builder.price_unit * market.hours[period]]
    return f" Ramps at their limit then: {listed(market.unit_names[unit] for unit in units)}." if units.size else ""


def _surplus_error(market: MarketArrays, period: int, surplus: Floats, lines: str) -> InfeasibleMarketError:
    grid, nodes = market.network, [node for node in np.argsort(-np.abs(surplus), kind="stable") if surplus[node]]
    where, amount = listed(grid.node_names[node] for node in nodes), f"{np.abs(surplus).sum():,.6g} MW"
    if not grid.is_stated:
        return SurplusError(surplus_error(market, period, surplus[0], lines).faults)
    if surplus[nodes[0]] < 0:
        detail = f"In period {period + 1}, {amount} that must be drawn at {where} cannot be brought there."
    else:
        detail = (
            f"In period {period + 1}, {amount} that must be produced at {where} can be neither used nor carried away."
        )
    least = market.min_output[period] * np.isin(market.node, nodes)
    largest = [unit for unit in np.argsort(-least, kind="stable")[:3] if least[unit] > 0 and market.unit_names[unit]]
    names = ", ".join(f"'{market.unit_names[unit]}' ({least[unit]:,.6g} MW)" for unit in largest)
    outputs = f" The largest minimum outputs there: {names}." if largest else ""
    return SurplusError.at(
        f"/market/nodes/{nodes[0]}", detail + lines + outputs + DUMPING * bool(surplus[nodes[0]] > 0)
    )
