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
    empty_curve,
    part_cost,
    price_on,
    rising_total,
    steepness,
    trace,
    wanted,
    willing_price,
)
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.demand import ISOELASTIC
from solvers.market.outcome import Dispatch
from solvers.roots import bracket, is_open, narrowed

# Where residual demand is curved, profit need not be concave within a cell, so the cell is cut further.
CUTS_WHERE_CURVED = 8
CAP = 4


class _Fleet(NamedTuple):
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
    gains: Floats


class _Position(NamedTuple):
    """A firm in one period, which expects demand beyond the fringe's supply to take others + conduct · output."""

    conduct: float
    contracts: float
    price: float
    others: float
    kind: int


def deviation_gains(market: MarketArrays, dispatch: Dispatch, sees_fringe: bool) -> Floats:
    """Money per hour, by period and firm; zero for price takers."""
    stores, store_of = market.stores, np.full(len(market.owner), -1)
    store_of[stores.unit] = np.arange(len(stores))
    fleet = _Fleet(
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
    fringe = _in_curve_order(market, market.takes_price & market.is_plant & sees_fringe)
    given = dispatch.output.sum(axis=1) - dispatch.output[:, fringe].sum(axis=1)
    gains, kind, demand = np.zeros(market.contracts.shape), market.demand.kind, market.demand.table()
    for index in np.flatnonzero(market.conduct):
        units, contracts = _in_curve_order(market, market.owner == index), market.contracts[:, index].copy()
        firm = _Firm(units, _curve_of(market, units), market.conduct[index], contracts, np.empty_like(given))
        _find_gains(fleet, firm, fringe, _curve_of(market, fringe), kind, demand, dispatch.price, given)
        gains[:, index] = firm.gains
    return gains


def _in_curve_order(market: MarketArrays, chosen: np.ndarray) -> Indices:
    """Rising costs first, as a curve needs. The rest are nearly sorted, which makes tracing quick."""
    units = np.flatnonzero(chosen)
    return units[np.lexsort([market.marginal_cost[0, units], market.cost_slope[units] == 0])]


def _curve_of(market: MarketArrays, units: Indices) -> Curve:
    return empty_curve(2 * len(units), int(np.count_nonzero(market.cost_slope[units])))


@inner_kernel
def _find_gains(
    fleet: _Fleet, firm: _Firm, fringe: Indices, rivals: Curve, kind: int, demands: Floats, price: Floats, given: Floats
) -> None:
    units, costs, conduct, contracts, gains = firm
    for period in range(len(price)):
        demand = demands[period]
        parts, output, spent = _read_parts(fleet, units, period, costs.parts)
        cost_vertices = trace(costs, parts, NO_DEMAND, demand, -np.inf, np.inf)
        position = _Position(conduct, contracts[period], price[period], given[period] - conduct * output, kind)

        parts, _, _ = _read_parts(fleet, fringe, period, rivals.parts)
        flood = position.others + conduct * costs.vertices[cost_vertices - 1, QUANTITY]
        for part in range(parts):
            flood += rivals.parts[part, MOST]
        # Without a cap, isoelastic prices rise without bound, so the search stops where next to nothing is sold.
        highest = min(demand[CAP], willing_price(kind, demand, 1e-12 * demand[0]) if kind == ISOELASTIC else np.inf)
        lowest = min(willing_price(kind, demand, 2 * max(flood, demand[0])), highest)
        vertices = trace(rivals, parts, kind, demand, lowest, highest)
        if highest == demand[CAP] < np.inf:
            # At the cap the price stays put until nobody is served at all.
            rivals.vertices[vertices, QUANTITY] = rivals.vertices[vertices - 1, QUANTITY] + wanted(
                kind, demand, highest
            )
            rivals.vertices[vertices, PRICE] = highest
            vertices += 1
        best = _best_profit(costs, cost_vertices, rivals, vertices, demand, position)
        gains[period] = max(best - (price[period] * (output - contracts[period]) - spent), 0.0)


@inlined_kernel
def _read_parts(fleet: _Fleet, units: Indices, period: int, parts: Floats) -> tuple[int, float, float]:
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
def _best_profit(
    costs: Curve, cost_vertices: int, rivals: Curve, vertices: int, demand: Floats, position: _Position
) -> float:
    best = -np.inf
    cuts = CUTS_WHERE_CURVED if position.kind == ISOELASTIC or rivals.rising else 1
    for piece in range(vertices - 1):
        least = (-rivals.vertices[piece + 1, QUANTITY] - position.others) / position.conduct
        most = (-rivals.vertices[piece, QUANTITY] - position.others) / position.conduct
        if least == most or most < costs.vertices[0, QUANTITY] or least > costs.vertices[cost_vertices - 1, QUANTITY]:
            continue
        if cuts == 1 and not costs.rising:
            best = max(best, _best_on_a_line(costs, cost_vertices, rivals, piece, position, least, most))
            continue
        for step in range(cost_vertices - 1):
            first, last = costs.vertices[step, QUANTITY], costs.vertices[step + 1, QUANTITY]
            low, high = max(least, first), min(most, last)
            if low > high or (step > 0 and first == last):
                continue
            profit, rise = _profit(costs, step, rivals, piece, demand, position, low)
            best, start = max(best, profit), low
            for cut in range(1, cuts + 1):
                end = high if cut == cuts else low + (high - low) * cut / cuts
                profit, fall = _profit(costs, step, rivals, piece, demand, position, end)
                best = max(best, profit)
                search = bracket(start, -rise, end, -fall)
                while is_open(search):
                    profit, marginal = _profit(costs, step, rivals, piece, demand, position, search.trial)
                    best, search = max(best, profit), narrowed(search, -marginal, 1e-11 * abs(position.price))
                start, rise = end, fall
    return best


@inlined_kernel
def _best_on_a_line(
    costs: Curve, cost_vertices: int, rivals: Curve, piece: int, position: _Position, least: float, most: float
) -> float:
    """With step costs and a straight piece of demand, profit along each step is a parabola, and needs no search."""
    best, top, bottom = -np.inf, rivals.vertices[piece + 1, PRICE], rivals.vertices[piece, PRICE]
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
        best = max(best, (bottom + fall * (most - output)) * (output - position.contracts) - cost)
    return best


@inner_kernel
def _profit(
    costs: Curve, step: int, rivals: Curve, piece: int, demand: Floats, position: _Position, output: float
) -> tuple[float, float]:
    """The profit that the firm expects from `output`, and its derivative."""
    marginal_cost, first = costs.vertices[step, PRICE], costs.vertices[step, QUANTITY]
    cost = costs.vertices[step, AREA] + marginal_cost * (output - first)
    if costs.rising and costs.vertices[step + 1, PRICE] > marginal_cost:
        output_before, cost_before = rising_total(costs.parts, costs.rising, marginal_cost)
        marginal_cost = price_on(costs.parts, costs.rising, NO_DEMAND, demand, costs.vertices, step, output)
        output_after, cost_after = rising_total(costs.parts, costs.rising, marginal_cost)
        rounding = output - first - (output_after - output_before)
        cost = costs.vertices[step, AREA] + cost_after - cost_before + marginal_cost * rounding

    kind, low, high = position.kind, rivals.vertices[piece, PRICE], rivals.vertices[piece + 1, PRICE]
    taken = position.others + position.conduct * output
    price = price_on(rivals.parts, rivals.rising, kind, demand, rivals.vertices, piece, -taken)
    slope = 1 / steepness(rivals.parts, rivals.rising, kind, demand, price, 0.5 * (low + high)) if low < high else 0.0
    exposed = output - position.contracts
    return price * exposed - cost, price - position.conduct * slope * exposed - marginal_cost
