"""What a strategic firm could gain in one period by any other output within a reach.

It expects every price there to shift by one amount, along the sum of the nodes' demand curves. That sum bends wherever
a node's load vanishes or meets the cap, so it is cut at each such point, and every piece is searched.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.certificates.curves import NO_DEMAND, QUANTITY, Curve, cost_on, trace
from solvers.certificates.deviations import Fleet, Peak, curve_of, fleet_of, higher, in_curve_order, read_parts
from solvers.kernels import inner_kernel, kernel
from solvers.market.arrays import MarketArrays
from solvers.market.demand import ISOELASTIC, LINEAR
from solvers.market.grid import cells
from solvers.market.outcome import Dispatch

# Profit need not be concave along an isoelastic curve, so that is also cut at these multiples of its lowest price.
_STEPS = np.append(np.arange(0.25, 3, 0.25), 3 * 1.5 ** np.arange(6))
CUTS = np.exp(np.concatenate([-_STEPS, [0.0], _STEPS]))
HALVINGS = 60


class Deviation(NamedTuple):
    """One firm's best move in one reach. The last four are by period, and the gain is money per hour."""

    firm: int
    periods: Indices
    nodes: Mask
    gain: Floats
    output: Floats
    better_output: Floats
    shift: Floats


class _Corners(NamedTuple):
    """By period, from the highest shift in price down: where a node starts to buy, or the curve is merely cut."""

    shift: Floats
    step: Floats
    """MW that start at once, at the cap."""
    slope: Floats
    """Linear: MW that follow for each unit of price."""
    price: Floats
    load: Floats
    elasticity: Floats
    """Isoelastic, and else zero: it takes `load` at `price`, which is its present one."""


class _Piece(NamedTuple):
    """A stretch of demand, from its high end to its low. Its isoelastic nodes are those of the first corners."""

    high: float
    low: float
    first: float
    last: float
    """MW that the other nodes take at the two ends."""
    corners: int


class _Seat(NamedTuple):
    """A firm in one period. Each MW that it sells beyond `output` adds `conduct` to `served`."""

    period: int
    conduct: float
    contracts: float
    output: float
    served: float
    cost_vertices: int


def reach_gains(market: MarketArrays, dispatch: Dispatch) -> Floats:
    """Money per hour, by period and firm, in the reaches whose prices it can move."""
    gains = np.zeros_like(market.contracts)
    for found in best_reach_deviations(market, dispatch):
        gains[found.periods, found.firm] += found.gain
    return gains


def best_reach_deviations(market: MarketArrays, dispatch: Dispatch) -> Iterator[Deviation]:
    assert dispatch.nodal is not None
    grid, price, stores = market.network, dispatch.nodal.price, market.stores
    # With each unit's own price taken off its costs, the firm sells at the shift.
    fleet, pump_price = fleet_of(market, dispatch), price[:, market.node[stores.unit]] / stores.efficiency
    cost = fleet.cost - price[:, market.node]
    cost[:, stores.unit] += pump_price
    fleet = fleet._replace(
        cost=np.ascontiguousarray(cost), water_value=np.ascontiguousarray(fleet.water_value - pump_price)
    )
    for periods, nodes in grid.movable_reaches(market.node[~market.takes_price]):
        at, corners = cells(periods, nodes), _corners_of(market, price, periods, nodes)
        served, is_inside = dispatch.nodal.taken[at].sum(axis=1), nodes[market.node] & ~market.takes_price
        for firm in np.unique(market.owner[is_inside]).tolist():
            units = in_curve_order(market, is_inside & (market.owner == firm))
            contracts = market.contracts[periods, firm] * grid.contract_shares(firm)[at].sum(axis=1)
            peaks = _search(
                fleet, units, curve_of(market, units), market.conduct[firm], contracts, periods, served, corners
            )
            yield Deviation(firm, periods, nodes, *peaks)


def _corners_of(market: MarketArrays, prices: Floats, periods: Indices, nodes: Mask) -> _Corners:
    tables, lowest = [], np.full((len(periods), 1), np.inf)
    for group, curve in market.network.consumers:
        at, price = cells(periods, nodes[group]), prices[cells(periods, group[nodes[group]])]
        top, step, zero = curve.cap[at], curve.quantity(curve.cap)[at], np.zeros_like(price)
        if curve.kind == ISOELASTIC:
            price = np.maximum(price, 1e-300)
            load = curve.load[at] * (curve.price[at] / price) ** curve.elasticity
            lowest = np.minimum(lowest, price.min(axis=1, keepdims=True, initial=np.inf))
            # Without a cap the search stops where next to nothing is sold.
            top = np.minimum(top, 2 * CUTS.max() * prices[periods].max(axis=1, keepdims=True))
            tables.append([top - price, zero, zero, price, load, zero + curve.elasticity])
            continue
        if curve.kind == LINEAR:
            top = np.minimum(top, curve.willingness_to_pay(0 * curve.load)[at])
        # A node that wants nothing is no corner. It joins the lowest, which is set below.
        shift = np.where((step > 0) | (curve.slope[at] > 0), top - price, np.nan)
        tables.append([shift, step, curve.slope[at], zero, zero, zero])
    corners = np.concatenate(tables, axis=2)
    if np.isfinite(lowest).all():
        cuts = np.minimum(lowest * (CUTS - 1), np.nanmax(corners[0], axis=1, keepdims=True))
    else:
        flood = 2 * (np.abs(market.max_output[periods]).sum(axis=1) + np.abs(market.demand.load[periods]))
        flood += np.abs(corners[2] * np.nan_to_num(corners[0])).sum(axis=1) + market.peak_load
        cuts = (np.minimum(np.nanmin(corners[0], axis=1), 0.0) - flood / corners[2].sum(axis=1))[:, None]
    if np.isfinite(market.network.floor):
        # The first node to reach the floor takes whatever else is sold.
        floor = np.zeros((6, len(periods), 1))
        floor[0, :, 0] = (market.network.floor - prices[cells(periods, nodes)]).max(axis=1)
        floor[1, :, 0] = 2 * (np.abs(market.max_output[periods]).sum(axis=1) + market.peak_load)
        corners = np.concatenate([corners, floor], axis=2)
    corners = np.concatenate([corners, np.pad(cuts[None], ((0, 5), (0, 0), (0, 0)))], axis=2)
    corners[0] = np.fmax(corners[0], cuts.min(axis=1, keepdims=True))
    order = np.argsort(-corners[0], axis=1, kind="stable")
    return _Corners(*np.ascontiguousarray(np.take_along_axis(corners, order[None], axis=2)))


@kernel
def _search(
    fleet: Fleet,
    units: Indices,
    costs: Curve,
    conduct: float,
    contracts: Floats,
    periods: Indices,
    served: Floats,
    corners: _Corners,
) -> Floats:
    """Four rows by period: the gain, the output, the better output, and its shift in price."""
    peaks, no_demand = np.empty((4, len(periods))), np.zeros(5)
    is_curved = bool(corners.elasticity.any())
    for at in range(len(periods)):
        parts, output, spent = read_parts(fleet, units, periods[at], costs.parts)
        vertices = trace(costs, parts, NO_DEMAND, no_demand, -np.inf, np.inf)
        seat, shifts = _Seat(at, conduct, contracts[at], output, served[at], vertices), corners.shift[at]
        least, most = costs.vertices[0, QUANTITY], costs.vertices[vertices - 1, QUANTITY]
        best = (-_cost_at(costs, vertices, no_demand, min(max(output, least), most))[0], output, 0.0)
        taken = slope = 0.0
        for corner in range(len(shifts)):
            # First the flat step at which this corner's node starts to buy, then the stretch down to the next.
            shift, before = shifts[corner], _curved(corners, at, corner * is_curved, shifts[corner])[0]
            after = _curved(corners, at, (corner + 1) * is_curved, shift)[0]
            flat = _Piece(shift, shift, taken + before, taken + corners.step[at, corner] + after, 0)
            if flat.last > flat.first:
                best = _best_on(costs, no_demand, corners, seat, flat, best)
            taken, slope = taken + corners.step[at, corner], slope + corners.slope[at, corner]
            if corner + 1 < len(shifts) and shifts[corner + 1] < shift:
                low = shifts[corner + 1]
                piece = _Piece(shift, low, taken, taken + slope * (shift - low), (corner + 1) * is_curved)
                best, taken = _best_on(costs, no_demand, corners, seat, piece, best), piece.last
            if output + (taken + after - seat.served) / conduct > most and not is_curved:
                break
        peaks[0, at], peaks[1, at], peaks[2, at], peaks[3, at] = max(best[0] + spent, 0.0), output, best[1], best[2]
    return peaks


@inner_kernel
def _curved(corners: _Corners, at: int, count: int, shift: float) -> tuple[float, float]:
    """What the isoelastic nodes among the first `count` corners take, and how much less for each unit of price."""
    taken = response = 0.0
    for corner in range(count):
        if corners.elasticity[at, corner] > 0:
            price = max(corners.price[at, corner] + shift, 1e-300)
            load = corners.load[at, corner] * (corners.price[at, corner] / price) ** corners.elasticity[at, corner]
            taken, response = taken + load, response + corners.elasticity[at, corner] * load / price
    return taken, response


@inner_kernel
def _best_on(costs: Curve, no_demand: Floats, corners: _Corners, seat: _Seat, piece: _Piece, best: Peak) -> Peak:
    """Profit has at most one peak on a piece. Halving finds it, also where it is a corner of the firm's costs."""
    start, rise = _profit(costs, no_demand, corners, seat, piece, 0.0)
    end, fall = _profit(costs, no_demand, corners, seat, piece, 1.0)
    best, low, high = higher(higher(best, start), end), 0.0, 1.0
    for _ in range(HALVINGS if rise > 0 > fall else 0):
        middle = 0.5 * (low + high)
        point, rise = _profit(costs, no_demand, corners, seat, piece, middle)
        best = higher(best, point)
        low, high = (middle, high) if rise > 0 else (low, middle)
    return best


@inner_kernel
def _profit(
    costs: Curve, no_demand: Floats, corners: _Corners, seat: _Seat, piece: _Piece, along: float
) -> tuple[Peak, float]:
    """The profit at this share of the way along a piece, and its derivative. Both are infinite out of range."""
    fall = piece.high - piece.low
    shift = piece.high - along * fall if along < 0.5 else piece.low + (1 - along) * fall
    curved, response = _curved(corners, seat.period, piece.corners, shift)
    output = seat.output + (piece.first + along * (piece.last - piece.first) + curved - seat.served) / seat.conduct
    least, most = costs.vertices[0, QUANTITY], costs.vertices[seat.cost_vertices - 1, QUANTITY]
    # Where no load responds, the price still moves only if the firm can move at all that way.
    if output < least or (shift > 0 and seat.output <= least):
        return (-np.inf, output, shift), np.inf
    if output > most or (shift < 0 and seat.output >= most):
        return (-np.inf, output, shift), -np.inf
    (cost, marginal_cost), exposed = _cost_at(costs, seat.cost_vertices, no_demand, output), output - seat.contracts
    growth = (piece.last - piece.first + response * fall) / seat.conduct
    return (shift * exposed - cost, output, shift), (shift - marginal_cost) * growth - fall * exposed


@inner_kernel
def _cost_at(costs: Curve, vertices: int, no_demand: Floats, output: float) -> tuple[float, float]:
    step = 0
    while step < vertices - 2 and costs.vertices[step + 1, QUANTITY] < output:
        step += 1
    return cost_on(costs, step, no_demand, output)
