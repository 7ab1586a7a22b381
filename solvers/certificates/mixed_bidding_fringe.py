"""The price takers' place in a one-price auction: in merit order with every bid, and with every bid not made.

A bid below all rivals' meets only the price takers wherever the firm could cover the load, and a bid above them all
meets only the price takers wherever the rivals could not. In other periods they make no difference.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from schemas.fields import Floats
from solvers.auction.game import Bids, Game
from solvers.market.arrays import MarketArrays, Mask
from solvers.market.outcome import Dispatch
from solvers.notices import in_periods, listed
from solvers.rounding import ROUNDING

MOST_COSTS = 400
ADVICE = "The pool_auction model clears price takers in merit order."


class UnsearchableError(ValueError):
    """The price takers' costs leave too many bids to try."""


def order_premises(takers: MarketArrays, game: Game, bids: Sequence[Bids], dispatch: Dispatch) -> Iterator[str]:
    """`takers` has the strategic units at their minimum. Those that run must cost less than a bid that does not."""
    floor, top = min(table.bid[0] for table in bids), max(table.bid[-1] for table in bids)
    slack = ROUNDING * max(abs(floor), abs(top))
    cost = takers.marginal_cost + takers.cost_slope * np.maximum(dispatch.output, 0.0) ** takers.cost_exponent
    is_free, needs_bids = takers.max_output > takers.min_output, game.load > game.rounding
    runs = is_free & (dispatch.output > takers.min_output + game.rounding)
    waits = is_free & (dispatch.output < takers.max_output - game.rounding)
    is_early = runs & (game.is_contested | ~needs_bids)[:, None] & (cost > floor + slack)
    is_late = waits & needs_bids[:, None] & (cost < top - slack)
    if (is_amid := is_early | is_late).any():
        names = listed(takers.unit_names[unit] for unit in np.flatnonzero(is_amid.any(axis=0)))
        yield (
            f"The cost of {names} lies among the bids, which run from {floor:,.6g} to {top:,.6g}, so it is out of "
            f"merit order {in_periods(is_amid.any(axis=1))}. {ADVICE}"
        )
    elif (is_low := needs_bids & ~game.is_contested & (game.outside_price < top - slack)).any():
        yield f"Price takers set a price below the highest bid {in_periods(is_low)}, yet every bid runs. {ADVICE}"


def rise_past_price_takers(
    takers: MarketArrays, game: Game, bids: Sequence[Bids], bidder: int, is_first: bool
) -> float:
    """What the best bid beyond all rivals' adds to the payoff of the game's lowest bid, or of its highest."""
    own, hedge, cost = game.capacity[:, bidder], game.hedge[:, bidder], game.cost[bidder]
    ahead = 0 * own if is_first else game.capacity.sum(axis=1) - own
    left = game.load - ahead
    matters = left <= own + game.rounding if is_first else left > game.rounding
    low, high = (game.lowest_bid, min(table.bid[0] for table in bids)) if is_first else (game.cap, takers.demand.cap[0])
    if is_first and not (hedge > 0).any():
        # Only a firm that has sold forward can gain from a price below its cost.
        low = max(low, min(cost, high))
    is_met = matters[:, None] & (takers.max_output > takers.min_output)
    if not (prices := _costs_between(takers, is_met, low, high, is_first)).size:
        return 0.0
    price = np.where(game.is_contested, game.lowest_bid if is_first else game.cap, game.outside_price)
    sales = np.clip(left, 0.0, own)
    in_game = (game.hours * (price * (sales - hedge) - cost * sales))[matters].sum()
    duel = _Duel(takers.in_periods(np.flatnonzero(matters)), ahead[matters], own[matters], game.rounding)
    outcomes = (duel.outcome(bid, wins_ties) for bid in (low, *prices, high) for wins_ties in (True, False))
    best = max(game.hours[matters] @ (paid * (sold - hedge[matters]) - cost * sold) for paid, sold in outcomes)
    return float(best - in_game)


def _costs_between(takers: MarketArrays, is_met: Mask, low: float, high: float, is_first: bool) -> Floats:
    first = takers.marginal_cost
    last = first + takers.cost_slope * np.maximum(takers.max_output, 0.0) ** takers.cost_exponent
    is_between = is_met & ((last > low) & (first <= high) if is_first else (last >= low) & (first < high))
    is_between &= low < high
    prices = np.unique(first[is_between])
    if len(prices) > MOST_COSTS or (is_between & (takers.cost_slope > 0)).any():
        raise UnsearchableError(
            f"A firm could bid among price takers whose costs rise with output or take over {MOST_COSTS} values, "
            f"and that is not checked. {ADVICE}"
        )
    return prices


class _Duel:
    """One bidder against the price takers' steps, for the load that the capacity `ahead` leaves."""

    def __init__(self, takers: MarketArrays, ahead: Floats, own: Floats, rounding: float) -> None:
        self._cap, self._own, self._rounding = takers.demand.cap, own, rounding
        self._need = takers.demand.load - takers.min_output.sum(axis=1) - ahead
        order = takers.marginal_cost.argsort(axis=1)
        self._cost = np.take_along_axis(takers.marginal_cost, order, axis=1)
        self._size = np.take_along_axis(takers.max_output - takers.min_output, order, axis=1)
        self._price_without, self._price_after = self._price_for(self._need), self._price_for(self._need - own)

    def outcome(self, bid: float, wins_ties: bool) -> tuple[Floats, Floats]:
        """The price, and the bidder's sales."""
        left = self._need - (self._size * (self._cost < bid if wins_ties else self._cost <= bid)).sum(axis=1)
        price = np.where(left > self._own + self._rounding, self._price_after, bid)
        return np.where(left > self._rounding, price, self._price_without), np.clip(left, 0.0, self._own)

    def _price_for(self, need: Floats) -> Floats:
        covers = (self._size.cumsum(axis=1) >= need[:, None] - self._rounding) & (self._size > 0)
        return np.minimum(self._cost.min(axis=1, where=covers, initial=np.inf), self._cap)
