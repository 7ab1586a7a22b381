"""Reduces a market to the auction: one block for each strategic firm, and the load that the price takers leave."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.auction.game import Game
from solvers.auction.netting import load_left, strategic_offers, with_storage_idle, without_bids
from solvers.dispatch.offers import offered_at_cap
from solvers.dispatch.optimum import merit_order_dispatch
from solvers.dispatch.shaved_fleet import ShavedFleet, shaved_fleet
from solvers.market.arrays import MarketArrays
from solvers.market.demand import fixed_load
from solvers.market.outcome import Dispatch
from solvers.notices import listed
from solvers.progress import Progress
from solvers.rounding import ROUNDING

MOST_SPLITS = 24


@dataclass(frozen=True)
class Blocks:
    """`offered` and `unit_cost` are by period and unit."""

    market: MarketArrays
    """With storage idle, and without the water limits of strategic firms."""
    offered: Floats
    """What a strategic unit can add to its minimum output, at a cost within the cap."""
    unit_cost: Floats
    """The mean cost of that."""
    takers: ShavedFleet
    """The price takers, with the strategic units at their minimum."""
    fringe: Dispatch
    """The dispatch of all that is not bid."""
    game: Game


def auctions_of(whole: MarketArrays, tolerance: float, progress: Progress) -> Iterator[Blocks]:
    """One auction for each split of the price takers into those that run before every bid and those that run after."""
    market = _without_strategic_stores(whole)
    offered, unit_cost = strategic_offers(market)
    takers, capacity = shaved_fleet(without_bids(market), tolerance, progress), market.by_firm(offered)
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
    cap, rounding, unset = float(market.demand.cap[0]), ROUNDING * market.peak_load, np.zeros_like(market.hours)
    game = Game(firms, market.hours, unset, capacity, hedge, cost, cost.min(initial=0.0), cap, unset, rounding)
    for dearest in _splits(takers.plants, cost.max() if len(firms) else cap):
        fringe, split = _split_at(takers.plants, game, dearest)
        yield Blocks(market, offered, unit_cost, takers, takers.with_stores(market, fringe), split)


def cleared_at_cost(blocks: Blocks) -> Dispatch:
    """The competitive outcome: the strategic units join the price takers, each at its own cost."""
    market, takers = blocks.market, blocks.takers.plants
    plants = replace(takers, max_output=np.where(market.takes_price, takers.max_output, market.max_output))
    return blocks.takers.with_stores(market, merit_order_dispatch(plants, np.zeros_like(market.hours)))


def _splits(takers: MarketArrays, least: float) -> Floats:
    """The costs up to which price takers may run first. The last lets all do so."""
    is_free = takers.max_output > takers.min_output
    last_cost = takers.marginal_cost + takers.cost_slope * np.maximum(takers.max_output, 0.0) ** takers.cost_exponent
    costs = np.unique(np.append(np.clip(last_cost[is_free], least, takers.demand.cap[0]), least))
    return costs[np.unique(np.linspace(0, len(costs) - 1, MOST_SPLITS).round().astype(np.int64))]


def _split_at(takers: MarketArrays, game: Game, dearest: float) -> tuple[Dispatch, Game]:
    """Price takers that cost up to `dearest` are netted off the load, and the cheapest of the rest caps the bids."""
    whole_load, flat = takers.demand.load, np.zeros_like(game.hours)
    ahead = offered_at_cap(replace(takers, demand=fixed_load(whole_load, flat + dearest)))
    load = load_left(takers, merit_order_dispatch(replace(takers, max_output=ahead), flat))
    sold = np.minimum(load, game.capacity.sum(axis=1))
    fringe = merit_order_dispatch(replace(takers, demand=fixed_load(whole_load - sold, takers.demand.cap)), flat)
    is_idle = (load <= game.rounding) & ~takers.max_output.any(axis=1)
    price = np.where(is_idle, game.cost.min(), fringe.price) if len(game.firms) else fringe.price
    game = replace(game, load=load, outside_price=price)
    is_behind = (ahead < takers.max_output) & game.is_contested[:, None]
    entry = np.min(takers.marginal_cost, where=is_behind, initial=game.cap)
    return replace(fringe, served=fringe.served + sold), replace(game, cap=float(max(entry, dearest)))


def _without_strategic_stores(market: MarketArrays) -> MarketArrays:
    idle = with_storage_idle(market)
    return replace(idle, stores=idle.stores.only(market.takes_price[idle.stores.unit]))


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
            "Set options.stand_in to number or concentration for equal firms in their place, or set strategic to false "
            "for all but two, or use the pool_auction model.",
        )
