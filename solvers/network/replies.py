"""The markets by which given outputs are tested on a network: one that prices them, and one for each reply."""

from dataclasses import replace

import numpy as np

from schemas.faults import InfeasibleMarketError, InputError
from schemas.fields import Floats, Mask
from schemas.wiring import Wiring
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.dispatch.lowest_prices import cheapest_cost
from solvers.market.arrays import MarketArrays
from solvers.market.demand import given_price
from solvers.market.grid import Consumers, Grid
from solvers.market.levels import least_pumping, levels_and_spill
from solvers.market.outcome import Dispatch, Nodal
from solvers.market.stores import SEA
from solvers.network.answers import dispatch_at
from solvers.network.conflicts import SurplusError
from solvers.network.nearest import nearest_schedule, tied_units
from solvers.network.outcome import dispatch_of
from solvers.network.slopes import slopes_at
from solvers.progress import Progress

# Outputs are exact to this share of their node's size.
ROUNDING = 5e-8
UNLIMITED = 1e15


def priced_outputs(
    market: MarketArrays, output: Floats, settled: Dispatch | None, tolerance: float, progress: Progress
) -> Nodal:
    """The operator carries the outputs to where they are worth the most.

    That leaves a price open behind a line that they exactly fill. So each node's output may give way by a rounding
    error, at the price that the node has in the `settled` equilibrium, which picks the nearest to it of the prices that
    fit. Its slopes say where a shortage falls if it could fall in several reaches.
    """
    grid, hosts, flat = market.network, np.unique(market.node), np.zeros_like(market.network.load)
    nodal = settled and settled.nodal
    anchor, holds_back = (nodal.price, nodal.price_slope) if nodal else (cheapest_cost(market)[:, None] + flat, flat)
    sold, size = grid.by_node(market.node, output)[:, hosts], market.node_size[hosts]
    empty = market.price_taking().with_only(market.node < 0)
    for share in (min(ROUNDING, 0.05 * tolerance), 0.4 * tolerance):
        carried = empty.with_plants(hosts, sold - share * size, sold + share * size, anchor[:, hosts])
        try:
            nodal = dispatch_at(carried, holds_back, progress).nodal
        except SurplusError as error:
            fault = error.faults[0]
            continue
        assert nodal is not None
        is_flat = grid.is_in_reach((nodal.unserved > 0) | (nodal.dumped > 0))
        return replace(nodal, price_slope=slopes_at(market, nodal.price) * ~is_flat)
    who = "network cannot carry" if grid.is_stated else "market cannot take"
    raise InputError.at("/outputs", f"The {who} these outputs. {fault.detail}")


def given_dispatch(market: MarketArrays, nodal: Nodal, output: Floats) -> tuple[Dispatch, Floats]:
    """The outputs, with the cheapest starts and spill that fit them. Also MWh that the stores could have released."""
    stores, runs, net = market.stores, market.runs, output[:, market.stores.unit]
    pumping, spill, first = least_pumping(market, net), np.zeros_like(net), stores.initial.copy()
    online, released = runs.given_online.copy(), np.zeros_like(net)
    if (is_tied := tied_units(market)).any():
        alone, own = market.with_only(is_tied), is_tied[stores.unit]
        found = nearest_schedule(alone, output[:, is_tied])
        pumping[:, own] = np.maximum(found.pumping, -net[:, own] * ~stores.is_hydro[own])
        spill[:, own], first[own] = found.spill * stores.steers_spill[own], alone.stores.first_level(found.level)
        online[:, is_tied[runs.unit]], released[:, own] = found.online_in(alone), found.released(alone)
    level, spill = levels_and_spill(market, net + pumping, pumping, spill, first)
    dispatch = dispatch_of(market, nodal, output, pumping, spill, level, np.full_like(level, np.nan))
    return replace(dispatch, online=online), released


def between_owners(market: MarketArrays, released: Floats, settled: Dispatch | None) -> MarketArrays:
    """What arrives from other owners is given. With a market for water, they pay the `settled` equilibrium's values."""
    if not market.crosses_owners.any():
        return market
    if settled is None and (market.crosses_owners & market.stores.counts_below).any():
        detail = "The game has no equilibrium whose water values could price the water. Set water_market to false."
        raise InputError.at("/options/water_market", detail)
    stores, is_cut = market.stores, market.crosses_owners
    inflow = stores.inflow + stores.arrivals(released * is_cut) / market.hours[:, None]
    price = is_cut * (stores.release_price if settled is None else stores.worth_below(settled.water_value))
    below = np.where(is_cut, SEA, stores.below)
    return replace(
        market,
        stores=replace(
            stores, inflow=inflow, below=below, counts_below=stores.counts_below | is_cut, release_price=price
        ),
    )


def takers_market(game: MarketArrays, given: Nodal) -> MarketArrays:
    """The price takers, each of whom can sell what it likes at its node's price."""
    grid, every_node = game.network, np.arange(game.network.wiring.nodes)
    alone = _with_stars(grid, np.broadcast_to(every_node, given.price.shape), given.price)
    consumers = [Consumers(every_node, given_price(given.price))]
    return replace(game.with_only(game.takes_price).price_taking(), grid=replace(alone, consumers=consumers))


def firm_market(game: MarketArrays, given: Nodal, output: Floats, firm: int) -> MarketArrays:
    """The firm alone. Within a reach, power moves freely at the given differences in price, and none crosses its edge.

    A firm of lower conduct acts as a full Cournot player would in a market that is larger by 1 / conduct.
    """
    grid, is_own, larger = game.network, game.owner == firm, 1 / game.conduct[firm]
    others = larger * given.taken - grid.by_node(game.node[is_own], output[:, is_own])
    consumers = [Consumers(nodes, curve.scaled(larger)) for nodes, curve in grid.consumers]
    alone = replace(
        game.with_only(is_own),
        demand=game.demand.scaled(larger),
        conduct=(np.arange(len(game.conduct)) == firm).astype(np.float64),
        grid=replace(_with_stars(grid, grid.reaches, given.price), consumers=consumers),
    )
    return alone.with_plants(np.arange(grid.wiring.nodes), others, others, np.zeros_like(others))


def within_reach_of(units: Mask, game: MarketArrays, given: Dispatch, reply: Dispatch) -> Dispatch:
    """The reply, with the given prices in every reach where the firm sells what it did, or has no unit.

    Where no load responds, the firm's own market leaves the price open, and may have picked another. Nor can
    a firm lift the price past the cap by leaving its reach dark.
    """
    assert given.nodal is not None and reply.nodal is not None
    grid, change = game.network, reply.output[:, : units.sum()] - given.output[:, units]
    moved = np.abs(grid.over_reach(grid.by_node(game.node[units], change)))
    size = grid.over_reach(grid.by_node(game.node[units], np.broadcast_to(game.unit_size[units], change.shape)))
    price = np.where(moved > 2 * ROUNDING * np.minimum(size, game.peak_load), reply.nodal.price, given.nodal.price)
    is_dark = ~grid.is_in_reach(reply.nodal.served > ROUNDING * game.peak_load)
    price = np.where(is_dark, np.minimum(price, np.maximum(grid.cap[:, None], given.nodal.price)), price)
    return replace(reply, price=grid.mean_of(price), nodal=replace(reply.nodal, price=price))


def equilibrium_if_any(market: MarketArrays, tolerance: float, progress: Progress) -> Dispatch | None:
    try:
        return equilibrium(market, competitive_rules(market), tolerance, progress).dispatch
    except InfeasibleMarketError:
        raise
    except InputError:
        # No price is high enough for the game, but the given outputs may still have one.
        return None


def _with_stars(grid: Grid, hub: np.ndarray, price: Floats) -> Grid:
    """Lines without limit join each node to its hub, by period, and cost the difference between their prices."""
    count = grid.wiring.nodes
    start, end = np.divmod(np.unique((count * np.arange(count) + hub)[hub != np.arange(count)]), count)
    capacity, rise, zero = UNLIMITED * (hub[:, start] == end), price[:, end] - price[:, start], np.zeros(len(start))
    return replace(
        grid,
        line_names=[grid.node_names[node] for node in start],
        wiring=Wiring(count, start, end, zero, capacity, capacity),
        loss=zero,
        line_cost=np.stack([rise, -rise]),
        reach="system",
    )
