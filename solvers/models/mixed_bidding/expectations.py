"""Expected prices, sales and takings under given distributions of bids."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import comb, log
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from solvers.auction.game import Bids, Game
from solvers.models.mixed_bidding.strategies import Tabulated, extrapolated
from solvers.models.mixed_bidding.volumes import sales, sets_price

GAUSS_POINTS = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)


@dataclass(frozen=True)
class Expected:
    price: Floats
    sales: Floats
    """By period and bidder."""
    takings: Floats
    """By bidder. Not price × sales, since a bidder's sales and the price move together."""


class Order(NamedTuple):
    """One order of dispatch."""

    chance: float
    sales: Floats
    price: Floats
    """The bid that sets each contested period's price, times the chance."""


def expected(game: Game, bids: Sequence[Tabulated]) -> Expected:
    rough, halved = _expected(game, [each.table for each in bids]), _expected(game, [each.halved for each in bids])
    price, sold, takings = (extrapolated(*pair) for pair in zip(rough, halved, strict=True))
    price = np.where(game.is_contested, np.clip(price, game.lowest_bid, game.cap), game.outside_price)
    return Expected(price, np.clip(sold, 0.0, game.capacity), takings)


def mean_and_variance(bids: Tabulated) -> tuple[float, float]:
    def moments(table: Bids) -> Floats:
        points = table.bid[:-1] + GAUSS_POINTS * np.diff(table.bid)
        mean = _mean(table)
        return np.array([mean, ((points - mean) ** 2).mean(axis=0) @ np.diff(table.probability)])

    mean, variance = extrapolated(moments(bids.table), moments(bids.halved))
    return mean, max(variance, 0.0)


def _expected(game: Game, bids: Sequence[Bids]) -> tuple[Floats, Floats, Floats]:
    price, sold, takings = np.zeros_like(game.load), np.zeros_like(game.capacity), np.zeros_like(game.cost)
    for order in _orders(game, bids):
        paid = np.where(game.is_contested, order.price, order.chance * game.outside_price)
        price += paid
        sold += order.chance * order.sales
        takings += (game.hours * paid) @ order.sales
    return price, sold, takings


def _orders(game: Game, bids: Sequence[Bids]) -> Iterator[Order]:
    if len(bids) == 2:
        for first, last in ((0, 1), (1, 0)):
            chance, low_bid = _going_first(bids[first], bids[last], game.cost[last] - game.cost[first])
            _, last_when_first = _going_first(bids[last], bids[first], game.cost[first] - game.cost[last])
            yield _dispatched(game, [first, last], chance, [low_bid, _mean(bids[last]) - last_when_first])
    elif len(bids) > 2 and bids[0] is bids[-1]:
        order = _dispatched(game, range(len(bids)), 1.0, _ranked_means(len(bids), bids[0]))
        yield order._replace(sales=np.repeat(order.sales.mean(axis=1, keepdims=True), len(bids), axis=1))
    else:
        # Sure bids, with the price setter's last.
        yield _dispatched(game, range(len(bids)), 1.0, [_mean(table) for table in bids])


def _dispatched(game: Game, order: Sequence[int], chance: float, bids: Sequence[float]) -> Order:
    ahead, price, sold = np.zeros_like(game.load), np.zeros_like(game.load), np.zeros_like(game.capacity)
    for bidder, bid in zip(order, bids, strict=True):
        sold[:, bidder] = sales(game, bidder, ahead)
        price[sets_price(game, bidder, ahead)] = bid
        ahead = ahead + game.capacity[:, bidder]
    return Order(chance, sold, price)


def _going_first(own: Bids, rival: Bids, cost_advantage: float) -> tuple[float, float]:
    """The chance of it, and the mean of the own bid then, times that chance."""
    grid = np.union1d(own.bid, rival.bid)
    own_below, own_upto, rival_below, rival_upto = (
        side(grid) for table in (own, rival) for side in (table.below, table.at_most)
    )
    ties_won = (1 + np.sign(cost_advantage)) / 2
    at_points = (own_upto - own_below) * (1 - rival_upto + ties_won * (rival_upto - rival_below))
    rival_above = 1 - rival_upto[:-1] - GAUSS_POINTS * (rival_below[1:] - rival_upto[:-1])
    between = (own_below[1:] - own_upto[:-1]) * rival_above / 2
    return at_points.sum() + between.sum(), at_points @ grid + (
        between * (grid[:-1] + GAUSS_POINTS * np.diff(grid))
    ).sum()


def _ranked_means(count: int, table: Bids) -> list[float]:
    """The mean of the lowest of `count` bids, of the second lowest, and so on."""
    shares = np.clip(table.probability[:-1] + GAUSS_POINTS * np.diff(table.probability), 1e-300, 1 - 1e-16)
    log_below, log_above, widths = np.log(shares), np.log1p(-shares), np.diff(table.bid)
    # The gap between two neighbouring bids is the range over which just so many are below.
    gaps = [
        np.exp(log(comb(count, below)) + below * log_below + (count - below) * log_above).mean(axis=0) @ widths
        for below in range(count)
    ]
    return list(table.bid[0] + np.cumsum(gaps))


def _mean(table: Bids) -> float:
    return float((table.bid[:-1] + table.bid[1:]) @ np.diff(table.probability) / 2)
