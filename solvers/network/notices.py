"""Warnings about outcomes on a network that a reader might not expect."""

from collections.abc import Iterator

import numpy as np

from schemas.faults import listed
from schemas.fields import Mask
from solvers.market.arrays import MarketArrays
from solvers.market.demand import FIXED
from solvers.market.outcome import Dispatch, Nodal
from solvers.notices import in_periods

# Ends the name of a method. PIQP finds only optima, and a river without a market for water is none.
AS_IF_PAID = ", as if water were paid for"
# Prices have parted where they differ by this share of their size, and do so often in this share of the hours.
PARTED, OFTEN = 0.01, 0.05
ROUNDING = 1e-7


def network_warnings(market: MarketArrays, dispatch: Dispatch) -> Iterator[str]:
    if (nodal := dispatch.nodal) is None:
        return
    grid = market.network
    if not grid.is_stated:
        yield from _lone_price_warnings(market, dispatch)
        return
    if (burns := nodal.flows.min(axis=0) > ROUNDING * market.peak_load).any():
        yield (
            f"Power runs both ways at once on {_named(grid.line_names, burns)}, because losing it pays there or the "
            "limits demand it. See counterflow."
        )
    is_used = grid.holds(
        np.concatenate([market.node, grid.wiring.start, grid.wiring.end, *(at for at, _ in grid.consumers)])
    )
    if not is_used.all():
        names = listed(grid.node_names[node] for node in np.flatnonzero(~is_used))
        yield f"No line, unit or demand is at {names}, so the price there means nothing."
    yield from _price_warnings(market, dispatch, nodal)
    yield from _reach_warnings(market, nodal)


def unpaid_water_warnings(market: MarketArrays, method: str) -> Iterator[str]:
    if AS_IF_PAID not in method:
        return
    stores = market.stores
    text = "No equilibrium was found without a market for water, so this is the outcome with one."
    if (is_needy := stores.is_fed & (stores.min_release.any(axis=0) | stores.min_level.any(axis=0))).any():
        names = listed(market.unit_names[unit] for unit in stores.unit[is_needy])
        text += f" There is none if the owners upstream choose to release less than the limits of {names} need."
    yield text


def _lone_price_warnings(market: MarketArrays, dispatch: Dispatch) -> Iterator[str]:
    price, rounding = dispatch.price, ROUNDING * market.typical_price
    is_low = (price < market.marginal_cost.min(axis=1, initial=0.0) - rounding) & (dispatch.dumped == 0)
    if len(market.runs) and not market.price_is_given and is_low.any():
        yield (
            f"The price is negative {in_periods(is_low)}, down to {price[is_low].min():,.6g}. More load then would "
            "let a cheap unit ramp, or spare it a stop and a start."
        )
    if (is_high := price > market.demand.cap + rounding).any():
        yield (
            f"The price is above the cap {in_periods(is_high)}, up to {price[is_high].max():,.6g}. No load is left to "
            "shed then, and pumps take all the power."
        )


def _price_warnings(market: MarketArrays, dispatch: Dispatch, nodal: Nodal) -> Iterator[str]:
    grid, price, rounding = market.network, nodal.price, ROUNDING * market.typical_price
    lowest = market.marginal_cost.min(axis=1, initial=0.0)[:, None]
    if (is_low := (price < lowest - rounding) & ~grid.is_neighbour).any():
        yield (
            f"The price is negative at {_named(grid.node_names, is_low)}, down to {price[is_low].min():,.6g}. More "
            "load there would relieve a full line, or take up power that must be produced or is paid for elsewhere."
            + " It may also let a cheap unit ramp, or spare it a stop and a start."
            * bool(len(market.runs))
        )
    if (is_high := (price > grid.cap[:, None] + rounding) & ~grid.is_neighbour).any():
        yield (
            f"The price is above the cap at {_named(grid.node_names, is_high)}, up to {price[is_high].max():,.6g}. "
            "No load is left to shed there, and one more MW would displace more than that elsewhere."
        )
    if market.conduct.any() or len(market.runs) or any(curve.kind != FIXED for _, curve in grid.consumers):
        return
    dearest = market.marginal_cost + market.cost_slope * np.maximum(market.max_output, 0.0) ** market.cost_exponent
    dearest[:, market.stores.unit] += np.nan_to_num(dispatch.water_value)
    is_loop = nodal.line_value.any(axis=1) & (dispatch.unserved == 0)
    if (is_dear := is_loop[:, None] & (price > dearest.max(axis=1, initial=0.0)[:, None] + rounding) & ~is_high).any():
        yield (
            f"The price is above every unit's cost at {_named(grid.node_names, is_dear)}. A line in a loop is full, "
            "so one more MW there means swapping cheap output for dear elsewhere."
        )


def _reach_warnings(market: MarketArrays, nodal: Nodal) -> Iterator[str]:
    grid = market.network
    if grid.reach == "node" or not market.conduct.any():
        return
    has_firm = grid.is_in_reach(grid.holds(market.node[~market.takes_price]))
    apart = np.abs(nodal.price - grid.over_reach(nodal.price) / grid.over_reach(np.ones_like(nodal.price)))
    size = np.maximum(np.abs(nodal.price), market.typical_price)
    is_parted = (has_firm & (apart > 0.5 * PARTED * size)).any(axis=1) & nodal.shadow_prices(market).any(axis=1)
    if (share := market.hours @ is_parted / market.hours.sum()) >= OFTEN:
        narrower = "area or node" if grid.reach == "system" else "node"
        yield (
            f"Full lines part the prices within a firm's reach in {share:.0%} of the hours, but under reach: "
            f"{grid.reach} it expects them to move together. This may understate local market power; compare reach: "
            f"{narrower}. No reach lets a firm anticipate congestion."
        )


def _named(names: list[str], chosen: Mask) -> str:
    """`chosen` is by period and name."""
    return f"{listed(names[at] for at in np.flatnonzero(chosen.any(axis=0)))} {in_periods(np.any(chosen, axis=1))}"
