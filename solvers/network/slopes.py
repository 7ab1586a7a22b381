"""Settles the slope of each reach's demand, where it depends on the outcome.

Rounds alternate between the whole network at given slopes, and each reach alone. There the flows, the differences in
price and the water values are given, which makes it a one-node market, and the rule for corners is that market's.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.certificates.reaches import best_reach_deviations
from solvers.certificates.runs import separated
from solvers.dispatch.mixing import Mixer
from solvers.dispatch.offers import PRICE_TAKERS, Offers, offers_with_water_priced
from solvers.dispatch.optimum import refuse_unbounded_price
from solvers.dispatch.slope_choice import NO_GAIN, RUNAWAY, SETTLED
from solvers.dispatch.slopes import candidate_slopes
from solvers.market.arrays import MarketArrays
from solvers.market.demand import ISOELASTIC, LINEAR, DemandCurve
from solvers.market.grid import Grid, cells
from solvers.market.outcome import Dispatch
from solvers.progress import Progress, part_of, unreported

MOST_ROUNDS = 60
# Rounds that may pass without the error halving.
PATIENCE = 12


def starting_slopes(market: MarketArrays) -> Floats:
    """By period and node: the slope of its reach at the reference prices, and zero where no firm can move them."""
    grid = market.network
    if not market.conduct.any():
        return np.zeros_like(grid.load)
    response = grid.of_demand(lambda curve: curve.response(np.minimum(curve.price, curve.cap)))
    return _slopes_of(market, grid.over_reach(response), np.zeros_like(response))


def slopes_at(market: MarketArrays, price: Floats, otherwise: Floats | None = None) -> Floats:
    """The same at these nodal prices, below any cap. `otherwise` is for a reach whose elastic load has all gone."""
    grid, start = market.network, starting_slopes(market)
    response = grid.over_reach(grid.of_demand(_response, price))
    return _slopes_of(market, response, start if otherwise is None else np.maximum(start, otherwise))


def settled(
    market: MarketArrays, solve: Callable[[Floats, Progress], Dispatch], slope: Floats, progress: Progress
) -> Dispatch:
    """Leaves `solve` at the slopes that it returns the dispatch of."""
    grid, mixer, least_error, closest, stalled = market.network, Mixer(), np.inf, slope, 0
    if not slope.any():
        return solve(slope, progress)
    # One number for each reach is mixed, and then spread over its nodes.
    is_first = (grid.reaches == np.arange(grid.wiring.nodes)) & (starting_slopes(market) > 0)
    for round_ in range(MOST_ROUNDS):
        dispatch = solve(slope, part_of(progress, 1 - 0.2**round_, 1 - 0.2 ** (round_ + 1)))
        smooth, wanted = _wanted_slopes(market, dispatch)
        error = (np.abs(wanted - slope)[is_first] / smooth[is_first]).max()
        if error < SETTLED:
            return dispatch
        stalled = 0 if error < 0.5 * least_error else stalled + 1
        if error < least_error:
            least_error, closest = error, slope
        if stalled > PATIENCE:
            break
        weight, mixed = np.sqrt(market.hours)[:, None] / np.where(is_first, smooth, 1.0), np.zeros_like(slope)
        mixed[is_first] = mixer.next_guess(slope[is_first], wanted[is_first], weight[is_first])
        slope = np.take_along_axis(np.where(mixed > SETTLED * smooth, mixed, 0.0), grid.reaches, axis=1)
    return solve(closest, unreported)


def slopes_after_jumps(market: MarketArrays, dispatch: Dispatch) -> Floats | None:
    """The slopes at the other peak of profit that some firm prefers, if any does. An equilibrium may lie there."""
    assert dispatch.nodal is not None
    grid, shift = market.network, np.zeros_like(dispatch.nodal.price)
    largest = np.full_like(shift, least := NO_GAIN * market.typical_price * market.peak_load)
    for found in best_reach_deviations(*separated(market, dispatch)[:2]):
        at = cells(found.periods, found.nodes)
        is_larger = (found.gain[:, None] > largest[at]) & np.isfinite(found.gain[:, None])
        shift[at] = np.where(is_larger, found.shift[:, None], shift[at])
        largest[at] = np.where(is_larger, found.gain[:, None], largest[at])
    slope, price = dispatch.nodal.price_slope, dispatch.nodal.price + shift
    is_floored = grid.is_in_reach(price <= grid.floor + 1e-9 * market.typical_price)
    # A firm may flood a market that is already at the floor, which moves no price.
    is_far = (np.abs(shift) > 1e-4 * market.typical_price) | (is_floored & (largest > least) & (slope > 0))
    if not is_far.any():
        return None
    is_capped = grid.is_in_reach((price >= grid.cap[:, None] * (1 - 1e-9)) & (grid.load > 0))
    there = slopes_at(market, price, slope) * ~is_floored
    return np.where(is_far, np.where(is_capped, 2 * np.maximum(there, slope), there), slope)


def _slopes_of(market: MarketArrays, response: Floats, otherwise: Floats) -> Floats:
    return np.where(market.has_markup, np.divide(1.0, response, out=otherwise.copy(), where=response > 0), 0.0)


def _response(curve: DemandCurve, price: Floats) -> Floats:
    """MW that a node takes more for each unit that its price falls."""
    if curve.kind == ISOELASTIC:
        refuse_unbounded_price((price > RUNAWAY * curve.price) & np.isinf(curve.cap))
        return curve.response(np.clip(price, curve.price / RUNAWAY, curve.cap)) * (price <= curve.cap)
    top = np.minimum(curve.willingness_to_pay(0 * price), curve.cap) if curve.kind == LINEAR else price
    return curve.slope * (price <= top + 1e-9 * np.abs(top))


def _wanted_slopes(market: MarketArrays, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """The slopes of demand below any cap, and those that each reach would settle on alone."""
    assert dispatch.nodal is not None
    grid, nodal = market.network, dispatch.nodal
    smooth = slopes_at(market, nodal.price, nodal.price_slope)
    # How far prices can rise until load is first shed.
    headroom = grid.cap[:, None] - nodal.price
    is_sheddable = grid.of_demand(lambda curve: curve.quantity(curve.cap)) > 0
    headroom = np.where(is_sheddable & (headroom >= 0), headroom, np.inf)
    is_curved = any(curve.kind == ISOELASTIC for _, curve in grid.consumers)
    is_open = grid.is_in_reach(headroom == 0) | (nodal.price_slope != smooth) | is_curved
    # Where output is dumped, more or less of it leaves the price at the floor.
    wanted = smooth * ~grid.is_in_reach(nodal.dumped > 0)
    is_open &= wanted > 0
    if not is_open.any():
        return smooth, wanted
    market, dispatch, *_ = separated(market, dispatch)
    generation = dispatch.generation(market)[:, market.stores.unit]
    offers = offers_with_water_priced(market, dispatch.water_value, generation, dispatch.pumping)
    for periods, nodes in grid.movable_reaches(market.node[~market.takes_price]):
        first = int(nodes.argmax())
        if (periods := periods[is_open[periods, first]]).size:
            curve = _stand_in_demand(grid, dispatch, periods, nodes, 1 / smooth[periods, first])
            curve = replace(curve, cap=curve.price + headroom[cells(periods, nodes)].min(axis=1))
            slopes, prices = candidate_slopes(_alone(market, dispatch, offers, periods, nodes, curve), False)
            nearest = np.nan_to_num(np.abs(prices - curve.price[:, None]), nan=np.inf).argmin(axis=1)
            found = slopes[np.arange(len(periods)), nearest]
            # With its flows given, a reach may have no price high enough, though the network has.
            wanted[cells(periods, nodes)] = np.where(np.isnan(found), smooth[periods, first], found)[:, None]
    return smooth, wanted


def _stand_in_demand(grid: Grid, dispatch: Dispatch, periods: Indices, nodes: Mask, response: Floats) -> DemandCurve:
    """One curve with the reach's response at its present prices, which count as the curve's reference price."""
    assert dispatch.nodal is not None
    elastic = [group for group in grid.consumers if group.curve.is_elastic and nodes[group.nodes].any()]
    at, cap = cells(periods, nodes), np.full_like(response, np.inf)
    if all(curve.kind == ISOELASTIC for _, curve in elastic):
        is_elastic = np.isin(np.flatnonzero(nodes), np.concatenate([group.nodes for group in elastic]))
        load = ((dispatch.nodal.served + dispatch.nodal.unserved)[at] * is_elastic).sum(axis=1)
        elasticity = float(np.mean([curve.elasticity for _, curve in elastic]))
        return DemandCurve(ISOELASTIC, load, elasticity * load / response, 0 * load, elasticity, cap)
    load = (dispatch.nodal.served + dispatch.nodal.unserved + grid.load)[at].sum(axis=1)
    return DemandCurve(LINEAR, load, dispatch.nodal.price[at].mean(axis=1), response, 0.0, cap)


def _alone(
    market: MarketArrays, dispatch: Dispatch, offers: Offers, periods: Indices, nodes: Mask, curve: DemandCurve
) -> Offers:
    """The reach's own offers, and a last one that stands for what its lines bring."""
    assert dispatch.nodal is not None
    grid, nodal, node = market.network, dispatch.nodal, np.append(market.node, market.node[market.stores.unit])
    own = np.flatnonzero(nodes[node])
    at, price = cells(periods, own), nodal.price[cells(periods, node[own])]
    # Load that is shed above the cap stays shed at any price nearby.
    short = (nodal.unserved * (nodal.price <= grid.cap[:, None]))[cells(periods, nodes)].sum(axis=1)
    brought = curve.load - short - dispatch.output[cells(periods, nodes[market.node])].sum(axis=1)
    groups, group = np.unique(np.append(offers.group[own], PRICE_TAKERS), return_inverse=True)
    firms = np.flatnonzero(market.conduct)[groups[1:] - 1]
    shares = [grid.contract_shares(firm)[cells(periods, nodes)].sum(axis=1) for firm in firms]
    return offers._replace(
        least=np.column_stack([offers.least[at], brought]),
        most=np.column_stack([offers.most[at], brought]),
        cost=np.column_stack([offers.cost[at] + curve.price[:, None] - price, 0 * brought]),
        cost_slope=np.append(offers.cost_slope[own], 0.0),
        cost_exponent=np.append(offers.cost_exponent[own], 1.0),
        group=group,
        conduct=offers.conduct[groups],
        contracts=offers.contracts[cells(periods, groups)] * np.column_stack([0 * brought, *shares]),
        demand_kind=curve.kind,
        demand=curve.table(),
    )
