"""Reduces a market to the auction: one block for each strategic firm, and the load that the price takers leave."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.auction.game import Game
from solvers.auction.netting import netted_equilibrium, with_storage_idle, without_bids
from solvers.dispatch.equilibrium import Equilibrium
from solvers.market.arrays import MarketArrays
from solvers.notices import listed
from solvers.progress import Progress
from solvers.rounding import ROUNDING


@dataclass(frozen=True)
class Blocks:
    """`offered` and `unit_cost` are by period and unit."""

    market: MarketArrays
    """With storage idle, and without the water limits of strategic firms."""
    offered: Floats
    """What a strategic unit can add to its minimum output, at a cost within the cap."""
    unit_cost: Floats
    """The mean cost of that."""
    fringe: Equilibrium
    """The dispatch of all that is not bid, in which the load left for the bidders goes unserved."""
    game: Game


def blocks_of(whole: MarketArrays, tolerance: float, progress: Progress) -> Blocks:
    market = _without_strategic_stores(whole)
    offered, unit_cost = _offers(market)
    fringe_market = without_bids(market)
    fringe = netted_equilibrium(fringe_market, tolerance, progress)

    capacity, cap = market.by_firm(offered), float(market.demand.cap[0])
    rounding = ROUNDING * market.peak_load
    # Sorted by name, so that a choice between equal firms does not follow their order in the request.
    bidders = sorted(np.flatnonzero(capacity.any(axis=0)).tolist(), key=market.firm_names.__getitem__)
    firms = np.array(bidders, dtype=np.int64)
    capacity, hedge = capacity[:, firms], (market.contracts - market.by_firm(market.min_output))[:, firms]
    cost = np.array([_block_cost(market, offered, unit_cost, firm) for firm in firms])
    if len(firms) > 2:
        _refuse_unequal(market, bidders, differences(capacity, hedge, cost))
        capacity, hedge = (np.repeat(table[:, :1], len(firms), axis=1) for table in (capacity, hedge))
    if len(firms) and _are_equal(cost):
        cost[:] = cost[0]

    load, price = fringe.dispatch.unserved, fringe.dispatch.price
    is_idle = (load <= rounding) & ~fringe_market.max_output.any(axis=1)
    outside_price = np.where(is_idle, cost.min(), price) if len(firms) else price
    game = Game(firms, market.hours, load, capacity, hedge, cost, cost.min(initial=0.0), cap, outside_price, rounding)
    return Blocks(market, offered, unit_cost, fringe, game)


def _without_strategic_stores(market: MarketArrays) -> MarketArrays:
    idle = with_storage_idle(market)
    return replace(idle, stores=idle.stores.only(market.takes_price[idle.stores.unit]))


def _offers(market: MarketArrays) -> tuple[Floats, Floats]:
    least, headroom = market.min_output, market.demand.cap[:, None] - market.marginal_cost
    most = np.where(~market.takes_price & (headroom >= 0), market.max_output, least)
    cost = market.marginal_cost.copy()
    for unit in np.flatnonzero(market.cost_slope):
        slope, exponent, start = market.cost_slope[unit], market.cost_exponent[unit], least[:, unit]
        with np.errstate(over="ignore"):
            at_cap = (np.maximum(headroom[:, unit], 0.0) / slope) ** (1 / exponent)
        end = most[:, unit] = np.clip(at_cap, start, most[:, unit])
        runs = end > start
        rise = slope * (end[runs] ** (exponent + 1) - start[runs] ** (exponent + 1)) / (exponent + 1)
        cost[runs, unit] += np.clip(rise / (end - start)[runs], 0.0, headroom[runs, unit])
    return most - least, cost


def _block_cost(market: MarketArrays, offered: Floats, unit_cost: Floats, firm: int) -> float:
    """The mean by capacity and hours. Clipping keeps a cost that is already one number exact."""
    owned = market.owner == firm
    weights, costs = market.hours[:, None] * offered[:, owned], unit_cost[:, owned]
    used = costs[offered[:, owned] > 0]
    return float(np.clip((weights * costs).sum() / (weights.sum() or 1.0), used.min(), used.max()))


def _are_equal(by_firm: Floats, size: float = 0.0) -> bool:
    return bool(np.ptp(by_firm, axis=-1).max() <= ROUNDING * max(np.abs(by_firm).max(), size))


def differences(capacity: Floats, hedge: Floats, cost: Floats) -> list[str]:
    """The terms in which bidders are not identical."""
    matches = {
        "capacity": _are_equal(capacity),
        "cost": _are_equal(cost),
        "contracts net of must-run output": _are_equal(hedge, capacity.max()),
    }
    return [term for term, is_equal in matches.items() if not is_equal]


def _refuse_unequal(market: MarketArrays, firms: list[int], unequal_terms: list[str]) -> None:
    if unequal_terms:
        raise InputError.at(
            "/market/firms",
            f"The mixed_bidding model takes two strategic firms, or any number of identical ones, but "
            f"{listed(market.firm_names[firm] for firm in firms)} differ in {' and '.join(unequal_terms)}. "
            "Set strategic to false for all but two, or use the pool_auction model.",
        )
