"""What a reader must know about how a market was fitted to the auction."""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.faults import MOST_NAMES_LISTED
from schemas.models.mixed_bidding import EquilibriumKind
from solvers.auction.game import Bids
from solvers.auction.netting import idle_storage_premises
from solvers.market.arrays import MarketArrays, Mask
from solvers.models.mixed_bidding.blocks import Blocks
from solvers.notices import listed, whole_conduct_premises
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
            f"'{setter}' makes the highest bid for sure. There may be other equilibria, in which another firm does "
            "so or bids are random, with other profits and prices."
        )
    if any(table.bid[0] < cost for table, cost in zip(bids, game.cost, strict=True)):
        yield (
            "Contracts exceed sales at some loads, so a firm bids below its cost to lower the price. "
            f"No bid may be below {game.lowest_bid:,.6g}, and the result depends on that limit."
        )
    if game.cap < blocks.market.demand.cap[0] and any(table.bid[-1] == game.cap for table in bids):
        yield f"Bids stop just under {game.cap:,.6g}, where price takers would take their place."
    market = blocks.market
    unoffered = market.max_output - market.min_output - blocks.offered > game.rounding
    if (is_dear := ~market.takes_price & unoffered.any(axis=0)).any():
        yield f"Capacity that costs more than price_cap is not bid, which affects {_units(market, is_dear)}."


def block_premises(whole: MarketArrays, blocks: Blocks) -> Iterator[str]:
    """Where one block at one cost is not the firm's fleet."""
    market, game, is_offered = blocks.market, blocks.game, blocks.offered > 0
    is_uneven = (market.cost_slope > 0) & is_offered.any(axis=0)
    blended = []
    for firm, cost in zip(game.firms, game.cost, strict=True):
        owned = market.owner == firm
        costs = blocks.unit_cost[:, owned][is_offered[:, owned]]
        if np.ptp(costs) > ROUNDING * abs(cost) or is_uneven[owned].any():
            blended.append(f"'{market.firm_names[firm]}' at {cost:,.6g}")
    if blended:
        yield (
            "A firm's costs differ by unit or period, but this game runs its units at equal shares and at their mean "
            f"cost: {', '.join(blended[:MOST_NAMES_LISTED])}{' and others' * (len(blended) > MOST_NAMES_LISTED)}. "
            "Use the pool_auction model, or ask for equal firms of one cost with options.stand_in."
        )
    stores = whole.stores
    is_valued = stores.is_hydro & ~whole.takes_price[stores.unit] & (stores.end_value > 0)
    if names := listed(whole.unit_names[unit] for unit in stores.unit[is_valued]):
        yield f"This game takes marginal_cost as the water value, and ignores the end_value of {names}. State it there."
    yield from idle_storage_premises(whole)
    yield from whole_conduct_premises(market)


def _units(market: MarketArrays, chosen: Mask) -> str:
    return listed(market.unit_names[unit] for unit in np.flatnonzero(chosen))
