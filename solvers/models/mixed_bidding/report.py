"""The expected dispatch and accounts of an auction, as result fields."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.fields import Floats
from schemas.models.mixed_bidding import PERCENTILES, BiddingFirm, BidDistribution, BidPoints
from schemas.request import Detail
from solvers.accounts import Accounts, accounts_of, dispatch_fields
from solvers.auction.game import Game
from solvers.market.outcome import Dispatch
from solvers.models.mixed_bidding.blocks import Blocks
from solvers.models.mixed_bidding.expectations import Expected, mean_and_variance
from solvers.models.mixed_bidding.strategies import Tabulated


def expected_dispatch(blocks: Blocks, outcome: Expected) -> Dispatch:
    """A block's sales are shared among its units by their capacity."""
    market, game, fringe = blocks.market, blocks.game, blocks.fringe
    # The last column serves the units that have no firm.
    share = np.zeros((len(game.hours), len(market.firm_names) + 1))
    share[:, game.firms] = outcome.sales / np.where(game.capacity > 0, game.capacity, 1.0)
    return replace(fringe, price=outcome.price, output=fringe.output + share[:, market.owner] * blocks.offered)


def expected_accounts(blocks: Blocks, outcome: Expected, dispatch: Dispatch) -> Accounts:
    """The usual accounts, but with each block at its one cost, and its takings in place of price × sales."""
    market, game = blocks.market, blocks.game
    usual = accounts_of(market, dispatch)
    revenue, cost = usual.revenue.copy(), usual.cost.copy()
    revenue[game.firms] += outcome.takings - (game.hours * outcome.price) @ outcome.sales
    must_run_cost = market.by_firm(game.hours @ market.running_cost(market.min_output))
    cost[game.firms] = must_run_cost[game.firms] + game.cost * (game.hours @ outcome.sales)
    extra, totals = (cost - usual.cost).sum(), usual.summary
    changes = {
        "production_cost": totals.production_cost + extra,
        "producer_surplus": totals.producer_surplus - extra,
        "welfare": usual.surplus - extra,
    }
    summary = totals.model_copy(update={name: float(value) for name, value in changes.items()})
    return replace(usual, revenue=revenue, cost=cost, summary=summary, surplus=usual.surplus - extra)


def result_fields(
    blocks: Blocks, bids: Sequence[Tabulated], outcome: Expected, dispatch: Dispatch, accounts: Accounts, detail: Detail
) -> dict[str, Any]:
    market, game = blocks.market, blocks.game
    fields, names = (
        dispatch_fields(market, dispatch, accounts, detail),
        [market.firm_names[firm] for firm in game.firms],
    )
    if detail == "summary":
        return fields
    firms = {name: dict(firm) for name, firm in fields["firms"].items()}
    for bidder, name in enumerate(names):
        is_defined = np.isfinite(firms[name]["lerner"]) & (outcome.sales[:, bidder] > 0)
        lerner = (outcome.price - game.cost[bidder]) / np.where(is_defined, np.abs(outcome.price), np.nan)
        firms[name] |= _bid_fields(game, bidder, bids[bidder], market.demand.cap[:1]) | {"lerner": lerner}
    fields["firms"] = {name: BiddingFirm(**firm) for name, firm in firms.items()}
    if detail == "units":
        fields["bid_distributions"] = [
            BidDistribution(
                firms=[name for name, own in zip(names, bids, strict=True) if own is shared], **vars(shared.table)
            )
            for shared in {id(each): each for each in bids}.values()
        ]
    return fields


def _bid_fields(game: Game, bidder: int, bids: Tabulated, cap: Floats) -> dict[str, Any]:
    mean, variance = mean_and_variance(bids)
    return {
        "bid_capacity": np.average(game.capacity[:, bidder], weights=game.hours),
        "bid_cost": game.cost[bidder],
        "bid_floor": bids.table.bid[0],
        "cap_probability": 1 - bids.table.below(cap)[0],
        "mean_bid": mean,
        "bid_variance": variance,
        "bid_quantiles": BidPoints(bid=bids.halved.quantile(PERCENTILES), probability=PERCENTILES),
    }
