"""What a reader must know about how a market was fitted to the auction."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.models.mixed_bidding import EquilibriumKind
from solvers.auction.game import Bids
from solvers.auction.netting import idle_storage_warnings
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.outcome import Dispatch
from solvers.models.mixed_bidding.blocks import Blocks
from solvers.notices import MOST_NAMES, in_periods, listed, whole_conduct_warnings
from solvers.rounding import ROUNDING


def equilibrium_warnings(blocks: Blocks, kind: EquilibriumKind, bids: Sequence[Bids]) -> Iterator[str]:
    game = blocks.game
    if not bids:
        yield "No strategic firm has capacity to bid, so every unit takes the price."
    elif kind == "uncontested":
        yield "No bid sets a price: in each period the bidders are not needed or not enough. They bid their cost."
    elif kind == "price_setter" and len(bids) > 1:
        setter = blocks.market.firm_names[game.firms[np.argmax([table.bid[-1] for table in bids])]]
        yield (
            f"'{setter}' bids the cap for sure. There may be other equilibria, in which another firm does so or bids "
            "are random, with other profits and prices."
        )
    if any(table.bid[0] < cost for table, cost in zip(bids, game.cost, strict=True)):
        yield (
            "Contracts exceed sales at some loads, so a firm bids below its cost to lower the price. "
            f"No bid may be below {game.lowest_bid:,.6g}, and the result depends on that limit."
        )


def fringe_warnings(blocks: Blocks, bids: Sequence[Bids], dispatch: Dispatch) -> Iterator[str]:
    """Where netting the price takers off the load departs from the merit order."""
    market, game = blocks.market, blocks.game
    if not bids:
        return
    floor, output = min(table.bid[0] for table in bids), dispatch.output
    top_cost = market.marginal_cost.copy()
    for unit in np.flatnonzero(market.cost_slope * market.takes_price):
        top_cost[:, unit] += market.cost_slope[unit] * np.maximum(output[:, unit], 0.0) ** market.cost_exponent[unit]
    has_room = game.load < game.capacity.sum(axis=1) - game.rounding
    is_chosen = market.takes_price & market.is_plant & (output > market.min_output + game.rounding)
    if (is_dear := is_chosen & has_room[:, None] & (top_cost > floor + ROUNDING * abs(floor))).any():
        yield (
            f"Price takers run before every bid, but the cost of {_units(market, is_dear.any(axis=0))} is above the "
            f"lowest bid of {floor:,.6g} {in_periods(is_dear.any(axis=1))}. In a real pool a firm could undercut them, "
            "or they would not run; the certificate checks neither. The pool_auction model allows both."
        )


def block_warnings(whole: MarketArrays, blocks: Blocks) -> Iterator[str]:
    market, game, is_offered = blocks.market, blocks.game, blocks.offered > 0
    is_uneven = (market.cost_slope > 0) & is_offered.any(axis=0)
    blended = []
    for firm, cost in zip(game.firms, game.cost, strict=True):
        owned = market.owner == firm
        costs = blocks.unit_cost[:, owned][is_offered[:, owned]]
        if costs.min() < costs.max() or is_uneven[owned].any():
            blended.append(f"'{market.firm_names[firm]}' at {cost:,.6g}")
    if blended:
        yield (
            "A firm bids its units as one block and runs them at equal shares, at their mean cost by capacity and "
            f"hours: {', '.join(blended[:MOST_NAMES])}{' and others' * (len(blended) > MOST_NAMES)}. See bid_cost."
        )
    unoffered = market.max_output - market.min_output - blocks.offered > game.rounding
    if (is_dear := ~market.takes_price & unoffered.any(axis=0)).any():
        yield f"Capacity that costs more than price_cap is not bid, which affects {_units(market, is_dear)}."
    yield from whole_conduct_warnings(market, "A firm either bids strategically or takes the price here")
    yield from _store_warnings(whole)


def _store_warnings(market: MarketArrays) -> Iterator[str]:
    yield from idle_storage_warnings(market)
    hydro = market.stores.unit[market.stores.is_hydro]
    if names := listed(market.unit_names[unit] for unit in hydro[~market.takes_price[hydro]]):
        yield (
            f"The energy, inflow and reservoir of {names} are not used, so output may exceed the "
            "water: marginal_cost is taken as the water value. The dry_season model finds that value from the stocks."
        )


def _units(market: MarketArrays, chosen: Mask) -> str:
    return listed(market.unit_names[unit] for unit in np.flatnonzero(chosen))
