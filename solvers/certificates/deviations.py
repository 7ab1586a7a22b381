"""What a strategic firm could gain in one period by any other output, with its water at a fixed value.

Profit can have several peaks: under a cap, and across the steps of the fringe. So the firm's whole range is cut
wherever its costs or its residual demand bend, and every cell is searched.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.certificates.curves import (
    AREA,
    COST,
    EXPONENT,
    LEAST,
    MOST,
    NO_DEMAND,
    PRICE,
    QUANTITY,
    SLOPE,
    Curve,
    cost_on,
    empty_curve,
    part_cost,
    price_on,
    steepness,
    trace,
    wanted,
    willing_price,
)
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.demand import FIXED, ISOELASTIC
from solvers.market.outcome import Dispatch
from solvers.roots import bracket, is_open, narrowed

# Where residual demand is curved, profit need not be concave within a cell, so the cell is cut further.
CUTS_WHERE_CURVED = 8
CAP = 4

# A profit, and the output and price that earn it.
Peak = tuple[float, float, float]


class Fleet(NamedTuple):
    """Tables by period and unit, then by period and store."""

    least: Floats
    most: Floats
    cost: Floats
    generation: Floats
    cost_slope: Floats
    cost_exponent: Floats
    store_of: Indices
    pump_capacity: Floats
    pumping: Floats
    water_value: Floats
    efficiency: Floats


class _Firm(NamedTuple):
    units: Indices
    costs: Curve
    conduct: float
    contracts: Floats
    peaks: Floats


class Position(NamedTuple):
    """A firm in one period, which expects demand beyond the fringe's supply to take others + conduct · output."""

    conduct: float
    contracts: float
    price: float
    others: float
    kind: int


def deviation_gains(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> Floats:
    """Money per hour, by period and firm; zero for price takers."""
    return best_deviations(market, dispatch, sees_fringe)[0]


def best_deviations(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> Floats:
    """Three tables by period and firm: those gains, the outputs that make them, and the prices that it then expects."""
    fleet = fleet_of(market, dispatch)
    fringe = in_curve_order(market, market.takes_price & market.is_plant & sees_fringe)
    given = dispatch.output.sum(axis=1) - dispatch.output[:, fringe].sum(axis=1)
    peaks, kind, demand = np.zeros((3, *market.contracts.shape)), market.demand.kind, market.demand.table()
    for index in np.flatnonzero(market.conduct):
        units, contracts = in_curve_order(market, market.owner == index), market.contracts[:, index].copy()
        firm = _Firm(units, curve_of(market, units), market.conduct[index], contracts, np.empty((3, len(given))))
        _find_gains(fleet, firm, fringe, curve_of(market, fringe), kind, demand, dispatch.price, given)
        peaks[:, :, index] = firm.peaks
    return peaks


def fleet_of(market: MarketArrays, dispatch: Dispatch) -> Fleet:
    stores, store_of = market.stores, np.full(len(market.owner), -1)
    store_of[stores.unit] = np.arange(len(stores))
    return Fleet(
        least=market.min_output,
        most=market.max_output,
        cost=market.marginal_cost,
        generation=dispatch.generation(market),
        cost_slope=market.cost_slope,
        cost_exponent=market.cost_exponent,
        store_of=store_of,
        pump_capacity=stores.pump_capacity,
        pumping=np.ascontiguousarray(dispatch.pumping),
        water_value=np.ascontiguousarray(dispatch.water_value),
        efficiency=stores.efficiency,
    )


def in_curve_order(market: MarketArrays, chosen: np.ndarray) -> Indices:
    """Rising costs first, as a curve needs. The rest are nearly sorted, which makes tracing quick."""
    units = np.flatnonzero(chosen)
    return units[np.lexsort([market.marginal_cost[0, units], market.cost_slope[units] == 0])]


def curve_of(market: MarketArrays, units: Indices) -> Curve:
    return empty_curve(2 * len(units), int(np.count_nonzero(market.cost_slope[units])))


@inner_kernel
def _find_gains(
    fleet: Fleet, firm: _Firm, fringe: Indices, rivals: Curve, kind: int, demands: Floats, price: Floats, given: Floats
) -> None:
    units, costs, conduct, contracts, peaks = firm
    for period in range(len(price)):
        demand = demands[period]
        parts, output, spent = read_parts(fleet, units, period, costs.parts)
        cost_vertices = trace(costs, parts, NO_DEMAND, demand, -np.inf, np.inf)
        position = Position(conduct, contracts[period], price[period], given[period] - conduct * output, kind)

        parts, _, _ = read_parts(fleet, fringe, period, rivals.parts)
        best, peaks[1, period], peaks[2, period] = best_peak(costs, cost_vertices, rivals, parts, demand, position)
        peaks[0, period] = max(best - (price[period] * (output - contracts[period]) - spent), 0.0)


@inlined_kernel
def read_parts(fleet: Fleet, units: Indices, period: int, parts: Floats) -> tuple[int, float, float]:
    """Writes a part for each turbine and pump. Returns their number, and their reported output and cost."""
    count, output, spent = len(units), 0.0, 0.0
    for part, unit in enumerate(units):
        store = fleet.store_of[unit]
        value = fleet.water_value[period, store] if store >= 0 else 0.0
        parts[part, LEAST], parts[part, MOST] = fleet.least[period, unit], fleet.most[period, unit]
        parts[part, COST] = fleet.cost[period, unit] + value
        parts[part, SLOPE], parts[part, EXPONENT] = fleet.cost_slope[unit], fleet.cost_exponent[unit]
        output += fleet.generation[period, unit]
        spent += part_cost(parts, part, fleet.generation[period, unit])
        if store >= 0:
            parts[count, LEAST], parts[count, MOST] = -fleet.pump_capacity[period, store], 0.0
            parts[count, COST] = fleet.efficiency[store] * value
            output -= fleet.pumping[period, store]
            spent -= parts[count, COST] * fleet.pumping[period, store]
            count += 1
    return count, output, spent


@inner_kernel
def _trace_residual_demand(
    costs: Curve, cost_vertices: int, rivals: Curve, parts: int, demand: Floats, position: Position
) -> int:
    kind = position.kind
    flood = position.others + position.conduct * costs.vertices[cost_vertices - 1, QUANTITY]
    for part in range(parts):
        flood += rivals.parts[part, MOST]
    # Without a cap, isoelastic prices rise without bound, so the search stops where next to nothing is sold.
    highest = min(demand[CAP], willing_price(kind, demand, 1e-12 * demand[0]) if kind == ISOELASTIC else np.inf)
    if kind == FIXED:
        # No price makes a fixed load take more, so the search stops as far below the firm's costs as the cap is above.
        lowest = 2 * min(position.price, costs.vertices[0, PRICE]) - highest
    else:
        lowest = min(willing_price(kind, demand, 2 * max(flood, demand[0])), highest)
    vertices = trace(rivals, parts, kind, demand, lowest, highest)
    if highest == demand[CAP] < np.inf:
        # At the cap the price stays put until nobody is served at all.
        rivals.vertices[vertices, QUANTITY] = rivals.vertices[vertices - 1, QUANTITY] + wanted(kind, demand, highest)
        rivals.vertices[vertices, PRICE] = highest
        vertices += 1
    return vertices


@inner_kernel
def best_peak(costs: Curve, cost_vertices: int, rivals: Curve, parts: int, demand: Floats, position: Position) -> Peak:
    """The most that a firm with these traced costs can earn on the demand that the first `parts` of `rivals` leave."""
    vertices = _trace_residual_demand(costs, cost_vertices, rivals, parts, demand, position)
    best, cuts = (-np.inf, np.nan, np.nan), CUTS_WHERE_CURVED if position.kind == ISOELASTIC else 1
    for part in range(rivals.rising):
        if rivals.parts[part, EXPONENT] != 1 and rivals.parts[part, MOST] > rivals.parts[part, LEAST]:
            cuts = CUTS_WHERE_CURVED
    # A fixed load that is met without any choice of the firm's leaves it no say in the price.
    fewest = costs.vertices[0, QUANTITY]
    if position.kind == FIXED:
        fewest = np.nextafter(fewest + 1e-11 * (demand[0] + abs(fewest)), np.inf)
    for piece in range(vertices - 1):
        least = (-rivals.vertices[piece + 1, QUANTITY] - position.others) / position.conduct
        most = (-rivals.vertices[piece, QUANTITY] - position.others) / position.conduct
        if least == most or most < fewest or least > costs.vertices[cost_vertices - 1, QUANTITY]:
            continue
        if cuts == 1 and not costs.rising:
            best = higher(best, _best_on_a_line(costs, cost_vertices, rivals, piece, position, least, most))
            continue
        for step in range(cost_vertices - 1):
            first, last = costs.vertices[step, QUANTITY], costs.vertices[step + 1, QUANTITY]
            low, high = max(least, first), min(most, last)
            if low > high or (step > 0 and first == last):
                continue
            point, rise = _profit(costs, step, rivals, piece, demand, position, low)
            best, start = higher(best, point), low
            for cut in range(1, cuts + 1):
                end = high if cut == cuts else low + (high - low) * cut / cuts
                point, fall = _profit(costs, step, rivals, piece, demand, position, end)
                best = higher(best, point)
                search = bracket(start, -rise, end, -fall)
                while is_open(search):
                    point, marginal = _profit(costs, step, rivals, piece, demand, position, search.trial)
                    best, search = higher(best, point), narrowed(search, -marginal, 1e-11 * abs(position.price))
                start, rise = end, fall
    return best


@inlined_kernel
def higher(best: Peak, point: Peak) -> Peak:
    return point if point[0] > best[0] else best


@inlined_kernel
def _best_on_a_line(
    costs: Curve, cost_vertices: int, rivals: Curve, piece: int, position: Position, least: float, most: float
) -> Peak:
    """With step costs and a straight piece of demand, profit along each step is a parabola, and needs no search."""
    best, top, bottom = (-np.inf, np.nan, np.nan), rivals.vertices[piece + 1, PRICE], rivals.vertices[piece, PRICE]
    fall = (top - bottom) / (most - least)
    # Vertices come in pairs, at the two ends of a step.
    for step in range(0, cost_vertices, 2):
        first, marginal_cost = costs.vertices[step, QUANTITY], costs.vertices[step, PRICE]
        if first > most:
            break
        low, high = max(least, first), min(most, costs.vertices[step + 1, QUANTITY])
        if low > high:
            continue
        if fall > 0:
            peak = 0.5 * (most + position.contracts + (bottom - marginal_cost) / fall)
        else:
            peak = high if bottom > marginal_cost else low
        output = min(max(peak, low), high)
        cost = costs.vertices[step, AREA] + marginal_cost * (output - first)
        price = bottom + fall * (most - output)
        best = higher(best, (price * (output - position.contracts) - cost, output, price))
    return best


@inner_kernel
def _profit(
    costs: Curve, step: int, rivals: Curve, piece: int, demand: Floats, position: Position, output: float
) -> tuple[Peak, float]:
    """The profit that the firm expects from `output`, and its derivative."""
    cost, marginal_cost = cost_on(costs, step, demand, output)
    kind, low, high = position.kind, rivals.vertices[piece, PRICE], rivals.vertices[piece + 1, PRICE]
    taken = position.others + position.conduct * output
    price = price_on(rivals.parts, rivals.rising, kind, demand, rivals.vertices, piece, -taken)
    slope = 1 / steepness(rivals.parts, rivals.rising, kind, demand, price, 0.5 * (low + high)) if low < high else 0.0
    exposed = output - position.contracts
    return (price * exposed - cost, output, price), price - position.conduct * slope * exposed - marginal_cost
