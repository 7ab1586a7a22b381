"""Reduces a market to equal bidders and the load that is left to them, or says why it cannot."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.auction.netting import load_left, with_storage_idle, without_bids
from solvers.auction.stand_in import concentration_count
from solvers.certificates.pivotal_collusion import Bidders
from solvers.dispatch.optimum import merit_order_dispatch
from solvers.dispatch.shaved_fleet import ShavedFleet, shaved_fleet
from solvers.market.arrays import Indices, MarketArrays, Mask
from solvers.market.concentration import mean_by_hours
from solvers.market.outcome import Dispatch
from solvers.notices import in_periods
from solvers.progress import Progress
from solvers.rounding import ROUNDING, SHAVED_ROUNDING

OTHER_MODELS = "Or keep the market as it is, and use screens for pivotal groups and pool_auction for prices."


@dataclass(frozen=True)
class Auction:
    market: MarketArrays
    """With storage idle."""
    bidders: Bidders
    offered: Floats
    """By period and unit: what a strategic unit can add to its minimum output."""
    netted: Dispatch
    """The dispatch of all that is not bid, in which the bidders' load goes unserved."""
    takers: ShavedFleet


def auction_of(whole: MarketArrays, lists_firms: bool, tolerance: float, progress: Progress) -> Auction:
    _refuse_strategic_stores(whole)
    market = with_storage_idle(whole)
    offered = (market.max_output - market.min_output) * ~market.takes_price
    capacity, pointer = market.by_firm(offered), "/market/firms" if lists_firms else "/market/units"
    firms = np.flatnonzero(capacity.any(axis=0))
    if not firms.size:
        detail = "No strategic firm has capacity to bid. Give units to strategic firms, or use the competitive model."
        raise InputError.at(pointer, detail)
    hedge = market.contracts - market.by_firm(market.min_output) if market.min_output.any() else market.contracts
    capacity, hedge = capacity[:, firms], hedge[:, firms]
    size = capacity.max(axis=1)
    for term, table in (("capacity above must-run output", capacity), ("contracts less must-run output", hedge)):
        if (differs := np.ptp(table, axis=1) > ROUNDING * np.maximum(size, np.abs(table[:, 0]))).any():
            raise InputError.at(pointer, _unequal(market, firms, term, table, differs) + _stand_in(market, firms))
    cost = _one_cost(market, offered > 0, firms)
    takers = shaved_fleet(without_bids(market), tolerance, progress)
    _refuse_dear_price_takers(takers.plants, np.where(size > 0, cost, np.inf))
    netted = takers.with_stores(market, _netted(takers.plants))
    rounding = (SHAVED_ROUNDING if len(market.stores) else ROUNDING) * market.demand.load
    bidders = Bidders(firms, size, cost, hedge.max(axis=1), load_left(market, netted), rounding)
    return Auction(market, bidders, offered, netted, takers)


def _netted(takers: MarketArrays) -> Dispatch:
    runs_first, output, zero = takers.max_output.any(axis=0), np.zeros_like(takers.max_output), 0 * takers.hours
    if not runs_first.any():
        none = takers.stores.inflow
        return Dispatch(takers.demand.cap, zero, takers.demand.load, zero, output, none, none, none, none)
    first = takers.with_only(np.asarray(runs_first))
    found = merit_order_dispatch(first, zero)
    output[:, runs_first] = found.output
    return replace(found, output=output, price=np.where(first.max_output.any(axis=1), found.price, takers.demand.cap))


def _one_cost(market: MarketArrays, is_offered: Mask, firms: Indices) -> Floats:
    """By period. Where nothing is offered, it is the least cost of the units that are offered at other times."""
    costs, names, is_bid = market.marginal_cost, market.unit_names, is_offered.any(axis=0)
    if (is_sloped := is_bid & (market.cost_slope > 0)).any():
        unit = int(is_sloped.argmax())
        detail = f"pivotal_collusion needs one flat cost for all that is bid, but the cost of '{names[unit]}' rises. "
        raise InputError.at(f"/market/units/{unit}/cost_slope", detail + _stand_in(market, firms))
    least, most = (
        costs.min(axis=1, where=is_offered, initial=np.inf),
        costs.max(axis=1, where=is_offered, initial=-np.inf),
    )
    if (differs := most - least > ROUNDING * np.abs(most)).any():
        period = int(differs.argmax())
        cheap, dear = (int((is_offered[period] & (costs[period] == end[period])).argmax()) for end in (least, most))
        detail = (
            f"pivotal_collusion needs one cost for all that is bid, but costs differ {in_periods(differs)}: "
            f"'{names[dear]}' costs {most[period]:,.12g} and '{names[cheap]}' {least[period]:,.12g}. "
        )
        raise InputError.at(f"/market/units/{dear}/marginal_cost", detail + _stand_in(market, firms))
    if (is_dear := most >= market.demand.cap).all() or (most > market.demand.cap).any():
        detail = (
            f"The strategic firms' cost is not below price_cap {in_periods(is_dear)}, so bidding the cap earns "
            "nothing. Raise the cap, or use the competitive model."
        )
        raise InputError.at("/market/price_cap", detail)
    idle_cost = np.minimum(costs.min(axis=1, where=is_bid, initial=np.inf), market.demand.cap)
    return np.where(np.isfinite(least), least, idle_cost)


def _refuse_strategic_stores(market: MarketArrays) -> None:
    if (is_store := ~market.is_plant & ~market.takes_price).any():
        unit = int(is_store.argmax())
        raise InputError.at(
            f"/market/units/{unit}/kind",
            f"pivotal_collusion takes each period alone, so it cannot schedule '{market.unit_names[unit]}' for a "
            f"strategic firm. State it as a plant whose marginal_cost is its water value, or set "
            f"options.stand_in to number or concentration. {OTHER_MODELS}",
        )


def _refuse_dear_price_takers(market: MarketArrays, cost: Floats) -> None:
    """One that costs between the bidders and the cap would set a third price, which this game does not have."""
    for unit in np.flatnonzero((market.max_output > market.min_output).any(axis=0)):
        least, most, first_cost = (
            table[:, unit] for table in (market.min_output, market.max_output, market.marginal_cost)
        )
        slope = market.cost_slope[unit]
        with np.errstate(over="ignore"):
            last_cost = first_cost + slope * most ** market.cost_exponent[unit] if slope else first_cost
        is_dear = (most > least) & (first_cost <= market.demand.cap) & (last_cost > cost + ROUNDING * np.abs(cost))
        if is_dear.any():
            raise InputError.at(
                f"/market/units/{unit}/marginal_cost",
                f"pivotal_collusion runs price takers before every bid, but '{market.unit_names[unit]}' costs more "
                f"than the strategic firms {in_periods(is_dear)}. Set must_run to run it first anyway, or leave it "
                f"out, or set options.stand_in. {OTHER_MODELS}",
            )


def _unequal(market: MarketArrays, firms: Indices, term: str, table: Floats, differs: Mask) -> str:
    row = table[differs.argmax()]
    high, low = (f"'{market.firm_names[firms[end]]}' has {row[end]:,.12g} MW" for end in (row.argmax(), row.argmin()))
    return f"pivotal_collusion needs equal firms, but they differ in {term} {in_periods(differs)}: {high} and {low}. "


def _stand_in(market: MarketArrays, firms: Indices) -> str:
    total, alike = (
        market.by_firm(mean_by_hours(market, market.max_output))[firms].sum(),
        concentration_count(market, firms),
    )
    other = f", or to concentration for {alike} of {total / alike:,.6g} MW" if alike != len(firms) else ""
    return (
        f"Set options.stand_in to number for {len(firms)} equal firms of {total / len(firms):,.6g} MW{other}. "
        f"Set strategic to false for small firms. {OTHER_MODELS}"
    )
