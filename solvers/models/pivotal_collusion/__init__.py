"""Tacit collusion as a problem of coordination: each of several equal firms bids either its cost or the price cap.

The cap becomes the price only if a pivotal group bids it, and its members then sell less than the firms that did not.
So each would rather leave it to the others, and in the symmetric equilibrium each bids the cap by chance.
Perekhodtsev, Two Essays on Problems of Deregulated Electricity Markets, section 1.3.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from schemas.models.pivotal_collusion import CollusionPeriods, CollusionSummary, PivotalCollusionRequest
from solvers.accounts import accounts_of, dispatch_fields, markup_over
from solvers.auction.netting import idle_storage_premises
from solvers.auction.stand_in import played_market
from solvers.certificates.pivotal_collusion import certify_collusion
from solvers.certificates.schedules import schedule_premises
from solvers.certificates.verdict import certificate_warnings
from solvers.market.arrays import MarketArrays, market_arrays
from solvers.market.concentration import mean_by_hours
from solvers.market.outcome import Dispatch
from solvers.models.pivotal_collusion.bidders import Auction, auction_of
from solvers.models.pivotal_collusion.chances import Chances, chances_of
from solvers.notices import in_periods, input_warnings, listed, shortage_warnings, whole_conduct_premises
from solvers.progress import Progress, part_of

_TINY_MARKET = {
    "periods": {"count": 1},
    "demand": {"kind": "fixed", "load": 15},
    "price_cap": 100,
    "units": [{"name": name, "firm": name, "capacity": 10} for name in "AB"],
}
WARM_UP = [{"market": _TINY_MARKET}]


def solve(request: PivotalCollusionRequest, progress: Progress) -> dict[str, Any]:
    stated, options = market_arrays(request.market), request.options
    played = played_market(stated, options, False, part_of(progress, 0, 0.4)).with_price_takers_first()
    whole = played.market
    auction = auction_of(whole, request.market.firms is not None, options.tolerance, part_of(progress, 0.4, 0.6))
    market, bidders = auction.market, auction.bidders
    periods = expected_periods(auction, chances_of(bidders))
    dispatch = expected_dispatch(auction, periods)
    progress(0.7)
    certificate = certify_collusion(market, bidders, periods, dispatch, options.tolerance, [auction.takers.doubt])
    premises = [
        *schedule_premises(market, dispatch, auction.takers.kept_value, options.tolerance),
        *idle_storage_premises(whole),
        *whole_conduct_premises(whole),
    ]
    accounts = accounts_of(market, dispatch)
    fields = dispatch_fields(market, dispatch, accounts, options.detail)
    fields |= played.fields(certificate, dispatch.price, premises)
    if "periods" in fields:
        fields["periods"] = periods
    competitive = float(mean_by_hours(market, periods.competitive_price))
    summary = CollusionSummary(
        **dict(accounts.summary),
        bidders=len(bidders.firms),
        cap_hours=market.hours @ periods.cap_probability,
        cap_hours_share=min(float(mean_by_hours(market, periods.cap_probability)), 1.0),
        mean_competitive_price=competitive,
        markup=markup_over(market, accounts.summary.mean_price, competitive),
        # The load is fixed and all bidders cost the same, so the cap only moves money.
        deadweight_loss=0.0 if played.keeps_merit_order else None,
    )
    warnings = [
        *certificate_warnings(fields["certificate"]),
        *played.warnings(),
        *_game_warnings(whole, auction, periods),
        *shortage_warnings(market, periods.unserved),
        *auction.takers.warnings,
        *input_warnings(request.market, stated),
    ]
    method = "indifference equation for equal firms"
    return fields | {"summary": summary, "method": method, "warnings": warnings}


def expected_periods(auction: Auction, chances: Chances) -> CollusionPeriods:
    demand, cost = auction.market.demand, auction.bidders.cost
    unserved = np.maximum(-chances.margin, 0.0)
    uncolluded = np.where(np.isnan(chances.group_size), np.minimum(auction.netted.price, cost), cost)
    return CollusionPeriods(
        price=(1 - chances.cap) * uncolluded + chances.cap * demand.cap,
        demand=demand.load - unserved,
        unserved=unserved,
        competitive_price=np.where(unserved > 0, demand.cap, uncolluded),
        supply_margin=chances.margin,
        pivotal_group_size=chances.group_size,
        collusion_probability=chances.collusion,
        cap_probability=chances.cap,
    )


def expected_dispatch(auction: Auction, periods: CollusionPeriods) -> Dispatch:
    """At either price a firm expects an equal part of the load, so its expected revenue is price × output."""
    market, bidders = auction.market, auction.bidders
    whole = len(bidders.firms) * bidders.capacity
    running = np.minimum(bidders.load, whole) / np.where(whole > 0, whole, 1.0)
    markup = np.zeros_like(market.contracts)
    markup[:, bidders.firms] = np.where(periods.pivotal_group_size > 0, periods.price - bidders.cost, 0.0)[:, None]
    return replace(
        auction.netted,
        price=periods.price,
        served=periods.demand,
        unserved=periods.unserved,
        output=auction.netted.output + running[:, None] * auction.offered,
        markup=markup,
    )


def _game_warnings(whole: MarketArrays, auction: Auction, periods: CollusionPeriods) -> Iterator[str]:
    chance, group = periods.collusion_probability, periods.pivotal_group_size
    if (is_joint := (group >= 2) & (chance > 0)).any():
        yield (
            f"No firm is pivotal alone {in_periods(is_joint)}. Nobody colluding is an equilibrium there too, "
            "with competitive_price as its price."
        )
    if ((chance > 0) & (chance < 1)).any():
        yield "Firms choose independently here. If they can agree on who bids the cap, it is the price more often."
    is_idle = whole.conduct > 0
    is_idle[auction.bidders.firms] = False
    if idle := listed(compress(whole.firm_names, is_idle)):
        yield f"Strategic firms with no capacity above must-run output make no bid, which leaves out {idle}."
