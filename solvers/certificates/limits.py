"""Every balance and limit of a dispatch, recomputed from its reported numbers."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.fields import Floats
from solvers.certificates.lines import line_violations
from solvers.certificates.runs import run_violations
from solvers.certificates.verdict import Violation, breaches, worst
from solvers.market.arrays import MarketArrays
from solvers.market.demand import DemandCurve
from solvers.market.outcome import Dispatch, Nodal

# Floors on own sizes, as shares of the peak load. At the default tolerance they forgive 1e-9 and 1e-14 of it.
LEAST_PERIOD, LEAST_UNIT = 1e-4, 1e-9
# A level is a sum of flows, so it is no more exact than they are.
LEAST_LEVEL = 1e-3
# A node's balance is no more exact than its units' outputs, even while they stand still.
LEAST_NODE = 1e-2
DEMAND_CURVE = "the demand curve"
UNSERVED_AT_CAP = "the rule that load goes unserved only at the cap"
DUMPED_AT_FLOOR = "the rule that output is dumped only at the floor"


def limit_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    yield from period_violations(market, dispatch)
    yield from _level_violations(market, dispatch)
    if len(market.runs):
        yield from run_violations(market, dispatch, _own_power(market))


def period_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    """Of the limits that hold within each period."""
    if dispatch.nodal is None:
        yield from _market_violations(market, dispatch)
    else:
        yield from _node_violations(market, dispatch, dispatch.nodal)
        yield from line_violations(market, dispatch.nodal)
    generation = dispatch.generation(market)
    excess = np.empty_like(generation)
    for rule, lower, higher in (
        ("the capacity", generation, market.max_output),
        ("the minimum output", market.min_output, generation),
    ):
        yield from unit_breaches(market, rule, np.subtract(lower, higher, out=excess))
    stores, pumping, spill = market.stores, dispatch.pumping, dispatch.spill
    for rule, excess in (
        ("the pump capacity", np.maximum(pumping - stores.pump_capacity, -pumping)),
        ("the limit on spill", np.where(stores.is_hydro, -spill, np.abs(spill))),
    ):
        yield from breaches(rule, excess, market.peak_load, _own_power(market)[stores.unit], market.store_names)


def unit_breaches(market: MarketArrays, rule: str, excess: Floats) -> Iterator[Violation]:
    """`excess` is MW by period and unit."""
    return breaches(rule, excess, market.peak_load, _own_power(market), market.unit_names)


def level_breaches(market: MarketArrays, dispatch: Dispatch, rule: str, excess: Floats) -> Iterator[Violation]:
    """`excess` is MWh by period and store. A store's own size is the most that it holds in this dispatch."""
    stores, energy = market.stores, market.peak_load * market.hours.mean()
    flow = np.abs(dispatch.output[:, stores.unit]) + dispatch.pumping + stores.inflow
    flow += stores.arrivals(dispatch.released(market)) / market.hours[:, None]
    level = np.clip(dispatch.level, stores.min_level, stores.max_level)
    held = np.vstack([stores.first_level(level), level]).max(axis=0)
    least = LEAST_LEVEL * (market.hours[:, None] * flow).max(axis=0) + LEAST_UNIT * energy
    # One that never holds anything goes by a period's output of its turbine.
    turbine = np.minimum(market.unit_size[stores.unit], market.peak_load) * market.hours.mean()
    held = np.where(held > LEAST_UNIT * energy, held, turbine)
    return breaches(rule, excess, energy, np.maximum(held, least), market.store_names)


def _own_power(market: MarketArrays) -> Floats:
    return np.maximum(market.unit_size, LEAST_UNIT * market.peak_load)


def _market_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    price, power = dispatch.price, market.peak_load
    own = np.maximum(np.abs(dispatch.served) + dispatch.unserved + dispatch.pumping.sum(axis=1), LEAST_PERIOD * power)
    yield from breaches("the power balance", np.abs(dispatch.output.sum(axis=1) - dispatch.served), power, own)
    yield worst("the price cap", (price - market.demand.cap) / np.maximum(np.abs(price), market.typical_price))
    yield from _demand_violations(market, market.demand, price, dispatch.served, dispatch.unserved, own)


def _node_violations(market: MarketArrays, dispatch: Dispatch, nodal: Nodal) -> Iterator[Violation]:
    grid, power, flow = market.network, market.peak_load, nodal.flows.sum(axis=0)
    excess = grid.by_node(market.node, dispatch.output) + grid.arrivals(nodal.flows) - nodal.taken
    own = np.abs(nodal.served) + nodal.unserved + grid.by_node(market.node, np.abs(dispatch.output))
    passing = 0.5 * (grid.by_node(grid.wiring.start, flow) + grid.by_node(grid.wiring.end, flow))
    least = np.maximum(LEAST_NODE * market.node_size, LEAST_PERIOD * power)
    yield from breaches("the power balance", np.abs(excess), power, np.maximum(own + passing, least), grid.node_names)
    yield from _floor_violations(market, nodal, np.maximum(own, least))
    taken = np.abs(nodal.served) + np.abs(nodal.unserved)
    for nodes, demand in grid.consumers:
        price, served, size = (
            nodal.price[:, nodes],
            nodal.served[:, nodes],
            np.maximum(own[:, nodes], LEAST_PERIOD * power),
        )
        names, taken[:, nodes] = [grid.node_names[node] for node in nodes], 0.0
        # A node's price may pass the cap once it has no load left to shed.
        above_cap = (price - demand.cap) / np.maximum(np.abs(price), market.typical_price)
        yield worst("the price cap", np.minimum(above_cap, served / size), names)
        yield from _demand_violations(
            market, demand, np.minimum(price, demand.cap), served, nodal.unserved[:, nodes], size, names
        )
    yield worst(DEMAND_CURVE, taken / power, grid.node_names)


def _floor_violations(market: MarketArrays, nodal: Nodal, own: Floats) -> Iterator[Violation]:
    grid, names = market.network, market.network.node_names
    floor = np.where(grid.is_neighbour, -np.inf, grid.floor)
    above = (nodal.price - floor) / np.maximum(np.abs(nodal.price), market.typical_price)
    yield worst("the price floor", -above, names)
    yield worst(DUMPED_AT_FLOOR, np.minimum(nodal.dumped / market.peak_load, above), names)
    yield worst(DUMPED_AT_FLOOR, np.minimum(nodal.dumped / own, above), names, "own_limits")
    yield from breaches(DUMPED_AT_FLOOR, -nodal.dumped, market.peak_load, own, names)


def _demand_violations(
    market: MarketArrays,
    demand: DemandCurve,
    price: Floats,
    served: Floats,
    unserved: Floats,
    own: Floats,
    names: Sequence[str] = (),
) -> Iterator[Violation]:
    """The tables are by period, and by node where there are `names`."""
    power, price_size = market.peak_load, np.maximum(np.abs(price), market.typical_price)
    if demand.price_is_given:
        yield worst("the given price", np.abs(price - demand.price) / price_size, names)
        yield from breaches(DEMAND_CURVE, np.abs(unserved), power, own, names)
        return
    yield from breaches(DEMAND_CURVE, np.abs(demand.quantity(price) - served - unserved), power, own, names)
    yield from breaches("the rule that load is not negative", -np.minimum(served, unserved), power, own, names)
    below_cap = (demand.cap - price) / price_size
    yield worst(UNSERVED_AT_CAP, np.minimum(unserved / power, below_cap), names)
    yield worst(UNSERVED_AT_CAP, np.minimum(unserved / own, below_cap), names, "own_limits")


def _level_violations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Violation]:
    stores, hours = market.stores, market.hours[:, None]
    pumping, spill, level = dispatch.pumping, dispatch.spill, dispatch.level
    # Summed from the start, so that small errors cannot add up unseen.
    lost = dispatch.output[:, stores.unit] + (1 - stores.efficiency) * pumping + spill
    first, released = stores.first_level(level), dispatch.released(market)
    leaked = (1 - stores.retention) * np.vstack([first, level[:-1]])
    implied = first + np.cumsum(hours * (stores.inflow - lost) + stores.arrivals(released) - leaked, axis=0)
    for rule, excess in (
        ("the minimum release", (hours * stores.min_release - released) * (stores.min_release > 0)),
        ("the least level", stores.min_level - level),
        ("the greatest level", level - stores.max_level),
        ("the water balance", np.abs(level - implied)),
    ):
        yield from level_breaches(market, dispatch, rule, excess)
