"""Rising curves of quantity against price, as the certificate sees a firm's costs and its rivals' response.

A curve is the sum of its parts (one row each) and, on the buyers' side, of what demand gives up as the price rises.
Its vertices are exact, and between two of them it is smooth.
"""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.kernels import inlined_kernel, inner_kernel
from solvers.market.demand import FIXED, ISOELASTIC, LINEAR
from solvers.roots import bracket, is_open, narrowed

# Columns of a part.
LEAST, MOST, COST, SLOPE, EXPONENT = range(5)
# Columns of a vertex. AREA is the parts' running cost there.
QUANTITY, PRICE, AREA = range(3)
NO_DEMAND = -1


class Curve(NamedTuple):
    parts: Floats
    rising: int
    """How many of the parts, from the first, have a marginal cost that rises."""
    vertices: Floats
    corners: Floats
    """Room to sort prices and the steps at them."""


def empty_curve(most_parts: int, rising: int) -> Curve:
    corners = most_parts + rising + 4
    return Curve(np.zeros((most_parts, 5)), rising, np.empty((2 * corners, 3)), np.empty((corners, 2)))


@inlined_kernel
def part_cost(parts: Floats, part: int, quantity: float) -> float:
    cost = parts[part, COST] * quantity
    if parts[part, SLOPE] > 0:
        power, used = parts[part, EXPONENT] + 1, max(quantity, 0.0)
        cost += parts[part, SLOPE] * (used * used if power == 2 else used**power) / power
    return cost


@inner_kernel
def rising_output(parts: Floats, part: int, price: float) -> float:
    free = max(price - parts[part, COST], 0.0) / parts[part, SLOPE]
    if parts[part, EXPONENT] != 1:
        free **= 1 / parts[part, EXPONENT]
    return min(max(free, parts[part, LEAST]), parts[part, MOST])


@inlined_kernel
def rising_total(parts: Floats, rising: int, price: float) -> tuple[float, float]:
    """Output and running cost of the first `rising` parts, which are those whose marginal cost rises."""
    output = cost = 0.0
    for part in range(rising):
        quantity = rising_output(parts, part, price)
        output += quantity
        cost += part_cost(parts, part, quantity)
    return output, cost


@inlined_kernel
def wanted(kind: int, demand: Floats, price: float) -> float:
    load, reference, slope, elasticity = demand[0], demand[1], demand[2], demand[3]
    if kind == LINEAR:
        # Exactly nothing from the price at which load vanishes: a trace would count as sales at any higher price.
        return max(load + slope * (reference - price), 0.0) if price < reference + load / slope else 0.0
    if kind == ISOELASTIC:
        return load * (reference / max(price, 0.0)) ** elasticity
    return load if kind == FIXED else 0.0


@inlined_kernel
def willing_price(kind: int, demand: Floats, quantity: float) -> float:
    load, reference, slope, elasticity = demand[0], demand[1], demand[2], demand[3]
    if kind == LINEAR:
        return reference + (load - quantity) / slope
    return reference * (load / max(quantity, 0.0)) ** (1 / elasticity)


@inner_kernel
def steepness(parts: Floats, rising: int, kind: int, demand: Floats, price: float, inside: float) -> float:
    """MW per unit of price at `price`, on the smooth piece that holds the price `inside`."""
    total = demand[2] if wanted(kind, demand, inside) > 0 else 0.0
    if kind == ISOELASTIC:
        total = demand[3] * wanted(kind, demand, price) / price
    for part in range(rising):
        if parts[part, LEAST] < rising_output(parts, part, inside) < parts[part, MOST]:
            exponent = parts[part, EXPONENT]
            total += rising_output(parts, part, price) ** (1 - exponent) / (exponent * parts[part, SLOPE])
    return total


@inner_kernel
def trace(curve: Curve, count: int, kind: int, demand: Floats, low: float, high: float) -> int:
    """Writes the curve's vertices between the prices `low` and `high`, and returns how many there are."""
    parts, rising, vertices, corners = curve
    used, output, area = 0, 0.0, 0.0
    for part in range(count):
        if part < rising:
            for end in (parts[part, LEAST], parts[part, MOST]):
                used = _insert(corners, used, parts[part, COST] + parts[part, SLOPE] * end ** parts[part, EXPONENT], 0)
            continue
        output += parts[part, LEAST]
        area += parts[part, COST] * parts[part, LEAST]
        if parts[part, MOST] > parts[part, LEAST]:
            used = _insert(corners, used, parts[part, COST], parts[part, MOST] - parts[part, LEAST])
    if kind == LINEAR:
        used = _insert(corners, used, willing_price(kind, demand, 0.0), 0.0)
    for end in (low, high):
        if np.isfinite(end):
            used = _insert(corners, used, end, 0.0)
    if used == 0:
        used = _insert(corners, used, 0.0, 0.0)

    written = 0
    for corner in range(used):
        price, size = corners[corner, 0], corners[corner, 1]
        if low <= price <= high:
            smooth, smooth_area = rising_total(parts, rising, price)
            smooth -= wanted(kind, demand, price)
            for step in (0.0, size):
                vertices[written, QUANTITY], vertices[written, PRICE] = output + step + smooth, price
                vertices[written, AREA] = area + price * step + smooth_area
                written += 1
        output += size
        area += price * size
    return written


@inlined_kernel
def _insert(corners: Floats, used: int, price: float, size: float) -> int:
    place = used
    while place > 0 and corners[place - 1, 0] > price:
        corners[place, 0], corners[place, 1] = corners[place - 1, 0], corners[place - 1, 1]
        place -= 1
    corners[place, 0], corners[place, 1] = price, size
    return used + 1


@inner_kernel
def price_on(
    parts: Floats, rising: int, kind: int, demand: Floats, vertices: Floats, piece: int, quantity: float
) -> float:
    """The price at `quantity`, which lies between the vertices `piece` and `piece + 1`."""
    low, high = vertices[piece, PRICE], vertices[piece + 1, PRICE]
    first, last = vertices[piece, QUANTITY], vertices[piece + 1, QUANTITY]
    if low == high or quantity <= first:
        return low
    if quantity >= last:
        return high
    if rising == 0:
        return min(willing_price(kind, demand, wanted(kind, demand, high) + last - quantity), high)
    steps = last - rising_total(parts, rising, high)[0] + wanted(kind, demand, high)
    search = bracket(low, first - quantity, high, last - quantity)
    while is_open(search):
        reached = steps + rising_total(parts, rising, search.trial)[0] - wanted(kind, demand, search.trial)
        search = narrowed(search, reached - quantity, 1e-14 * (abs(steps) + abs(quantity)))
    return search.trial


@inlined_kernel
def cost_on(costs: Curve, step: int, demand: Floats, output: float) -> tuple[float, float]:
    """The cost and marginal cost of an `output` that lies between the vertices `step` and `step + 1`."""
    marginal_cost, first = costs.vertices[step, PRICE], costs.vertices[step, QUANTITY]
    cost = costs.vertices[step, AREA] + marginal_cost * (output - first)
    if costs.rising and costs.vertices[step + 1, PRICE] > marginal_cost:
        output_before, cost_before = rising_total(costs.parts, costs.rising, marginal_cost)
        marginal_cost = price_on(costs.parts, costs.rising, NO_DEMAND, demand, costs.vertices, step, output)
        output_after, cost_after = rising_total(costs.parts, costs.rising, marginal_cost)
        rounding = output - first - (output_after - output_before)
        cost = costs.vertices[step, AREA] + cost_after - cost_before + marginal_cost * rounding
    return cost, marginal_cost
