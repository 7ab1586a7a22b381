"""Reads a network's dispatch from the flows and prices of its program."""

from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.offers import RESIDUE
from solvers.dispatch.optimum import refuse_unbounded_price
from solvers.formulation.rivers import Rivers
from solvers.market.arrays import MarketArrays
from solvers.market.demand import ISOELASTIC
from solvers.market.grid import Grid, shares_of
from solvers.market.levels import levels_and_spill
from solvers.market.outcome import Dispatch, Nodal
from solvers.network.formulation import AnySupply, Formulation

# The interior point's prices are this near to the exact ones, as a share of a typical price.
PRICE_ROUNDING = 1e-11
# An isoelastic load that is squeezed below this share of its reference has a price that rises without bound.
SQUEEZED = 1e-8


def tidied(market: MarketArrays, prices: Floats) -> Floats:
    """Takes the solver's rounding off those prices that are round figures."""
    rounded = np.round(prices, 7 - int(np.floor(np.log10(market.typical_price)))) + 0.0
    return np.where(
        np.abs(rounded - prices) < PRICE_ROUNDING * (market.typical_price + np.abs(prices)), rounded, prices
    )


def nodal_of(formulation: Formulation[AnySupply], flow: Floats, prices: Floats, output: Floats) -> Nodal:
    """`prices` is by port, and `output` by period and unit."""
    market, grid = formulation.market, formulation.grid
    price, served, cap = prices[formulation.ports], formulation.served(flow), grid.cap[:, None]
    price = np.where(np.abs(price - cap) < 1e-9 * np.abs(price), cap, price)
    price = np.where(np.abs(price - grid.floor) < 1e-9 * np.abs(price), grid.floor, price)
    unserved, rounding = np.zeros_like(served), RESIDUE * market.peak_load
    for nodes, curve in grid.consumers:
        if curve.price_is_given:
            price[:, nodes] = curve.price
            continue
        if curve.kind == ISOELASTIC:
            refuse_unbounded_price((served[:, nodes] < SQUEEZED * curve.load) & np.isinf(curve.cap))
        most, taken = curve.quantity(curve.cap), np.maximum(served[:, nodes], 0.0)
        is_short = most - taken > rounding
        unserved[:, nodes] = np.where(is_short, most - taken, 0.0)
        served[:, nodes] = np.where(is_short, taken, np.maximum(taken, most))
    flows = formulation.controlled_flows(flow)
    flows -= flows.min(axis=0) * (grid.loss == 0)
    dumped = np.where((dumped := formulation.dumped(flow)) > rounding, dumped, 0.0)
    made, brought = grid.by_node(market.node, output) - dumped, grid.arrivals(flows)
    following = _load_flow(grid, made - served + brought, np.abs(made) + np.abs(served) + np.abs(brought))
    flows += np.stack([_at_limit(following, grid.wiring.capacity), _at_limit(-following, grid.wiring.capacity_back)])
    value = _shared_by_parallel_lines(grid, flows, prices[formulation.load_flow.ports])
    return Nodal(price, served, unserved, formulation.price_slope, flows, tidied(market, value), dumped)


def dispatch_on(
    rivers: Rivers, market: MarketArrays, nodal: Nodal, output: Floats, pumping: Floats, flow: Floats, prices: Floats
) -> Dispatch:
    """`flow` and `prices` are those of the program that `rivers` is part of."""
    generation = output[:, market.stores.unit] + pumping
    level, spill = levels_and_spill(market, generation, pumping, rivers.chosen_spill(flow), rivers.first_level(flow))
    water_value = np.maximum(prices[rivers.water], np.where(market.stores.is_hydro, 0.0, -np.inf))
    dispatch = dispatch_of(market, nodal, output, pumping, spill, level, water_value)
    return replace(dispatch, release_value=rivers.release_value(prices))


def dispatch_of(market: MarketArrays, nodal: Nodal, output: Floats, *by_store: Floats) -> Dispatch:
    """`by_store` is pumping, spill, level and water value."""
    grid, (pumping, spill, level, water_value) = market.network, by_store
    price, markup = grid.mean_of(nodal.price), _markups(market, nodal, output)
    totals = nodal.served[:, grid.is_domestic].sum(axis=1), nodal.unserved.sum(axis=1)
    return Dispatch(price, *totals, np.zeros_like(price), output, pumping, spill, level, water_value, markup, nodal)


def _markups(market: MarketArrays, nodal: Nodal, output: Floats) -> Floats:
    """By period and firm: the mean over its reaches, weighted by its units' outputs."""
    grid, markup = market.network, np.zeros_like(market.contracts)
    for firm in np.flatnonzero(market.conduct):
        node, own = market.node[market.owner == firm], output[:, market.owner == firm]
        sold, contracts = grid.firm_in_reach(int(firm), node, own, market.contracts[:, firm])
        by_unit = np.take_along_axis(nodal.price_slope * (sold - contracts), grid.reaches[:, node], axis=1)
        markup[:, firm] = market.conduct[firm] * (by_unit * shares_of(np.abs(own))).sum(axis=1)
    return markup


def _load_flow(grid: Grid, injection: Floats, size: Floats) -> Floats:
    """An island's rounding error is spread by `size`. Otherwise its first node would take it all, however small."""
    island = grid.islands
    error, whole = (np.take_along_axis(grid.by_place(island, table), island, axis=1) for table in (injection, size))
    return grid.load_flow(injection - error * np.divide(size, whole, out=np.zeros_like(size), where=whole > 0))


def _at_limit(flow: Floats, capacity: Floats) -> Floats:
    """The positive part of a flow, without the rounding that leaves it beside its limit."""
    return np.where(np.abs(flow - capacity) < 1e-11 * capacity, capacity, np.maximum(flow, 0.0))


def _shared_by_parallel_lines(grid: Grid, flows: Floats, value: Floats) -> Floats:
    """Lines that join the same two nodes and are full together have one shadow price."""
    wiring = grid.wiring
    pair = np.minimum(wiring.start, wiring.end) * wiring.nodes + np.maximum(wiring.start, wiring.end)
    pairs, counts = np.unique(pair[wiring.susceptance > 0], return_counts=True)
    for twin in pairs[counts > 1]:
        lines = np.flatnonzero((pair == twin) & (wiring.susceptance > 0))
        if not value[:, lines].any():
            continue
        sign = np.where(wiring.start[lines] < wiring.end[lines], 1.0, -1.0)
        total = (value[:, lines] * sign * wiring.susceptance[lines]).sum(axis=1, keepdims=True)
        is_forth = total * sign > 0
        flow = np.where(is_forth, flows[0][:, lines], flows[1][:, lines])
        limit = np.where(is_forth, wiring.capacity[:, lines], wiring.capacity_back[:, lines])
        is_full = (flow >= limit * (1 - 1e-9)) & wiring.is_closed[:, lines]
        weight = (is_full * wiring.susceptance[lines]).sum(axis=1, keepdims=True)
        value[:, lines] = np.where(
            weight > 0, is_full * sign * total / np.where(weight > 0, weight, 1.0), value[:, lines]
        )
    return value
