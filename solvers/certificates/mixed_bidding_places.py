"""The chance of each place in the order of dispatch, as one firm's bid sweeps the whole allowed range."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, roots_sh_legendre, xlog1py, xlogy

from schemas.fields import Floats
from solvers.auction.game import Bids, Game
from solvers.market.arrays import Indices

SIMPSON = np.array([1, 4, 1]) / 6
CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Sweep:
    """Steps that alternately cross the rivals who make one bid, and move on to the next bid.

    `bid` and `passed` hold the ends of the steps, with their middles between them.
    """

    bid: Floats
    passed: Floats
    """The expected share of the rivals that is ahead."""
    rivals: int
    are_sure: bool
    """Whether that share is certain. If not, each rival is ahead with that chance."""
    own_point: Indices
    """The firm's own bids as a sample of these points. Within a tie, it is the point where the tie starts."""
    own_passed: Floats
    own_chance: Floats

    def means(self, by_place: Floats) -> Floats:
        """The expectation of each column at each point."""
        shares, where = np.unique(self.passed, return_inverse=True)
        return np.concatenate([chances @ by_place for _, chances in self._places(shares)])[where]

    def own_places(self) -> tuple[Floats, Floats]:
        """Under the firm's own bids: the chance of each place, and its mean bid there times that chance."""
        shares, where = np.unique(self.own_passed, return_inverse=True)
        weights = np.array([np.bincount(where, self.own_chance * factor) for factor in (1.0, self.bid[self.own_point])])
        chance, bid = np.sum([weights[:, rows] @ chances for rows, chances in self._places(shares)], axis=0)
        return chance, bid

    def _places(self, shares: Floats) -> Iterator[tuple[slice, Floats]]:
        ahead = np.arange(self.rivals + 1)
        behind, count = ahead[::-1], CELLS_AT_ONCE // len(ahead) + 1
        log_ways = gammaln(self.rivals + 1) - gammaln(ahead + 1) - gammaln(behind + 1)
        for start in range(0, len(shares), count):
            rows = slice(start, start + count)
            share = shares[rows, None]
            if self.are_sure:
                yield rows, np.maximum(1 - np.abs(share * self.rivals - ahead), 0.0)
            else:
                yield rows, np.exp(log_ways + xlogy(ahead, share) + xlog1py(behind, -share))


def sweep_of(game: Game, bids: Sequence[Bids], bidder: int) -> Sweep:
    own, others = bids[bidder], [*bids[:bidder], *bids[bidder + 1 :]]
    tables, copies = {id(table): table for table in others}, Counter(map(id, others))
    are_sure = len(tables) > 1
    if are_sure and any(table.bid[0] < table.bid[-1] for table in tables.values()):
        raise ValueError("Rivals must share one table of bids, or each bid for sure.")
    grid = np.unique(np.concatenate([[game.lowest_bid, game.cap], own.bid, *(table.bid for table in tables.values())]))
    ends = np.zeros(2 * len(grid))
    for key, table in tables.items():
        ends += copies[key] / len(others) * _both_sides(table, grid)
    bid, passed = _with_middles(np.repeat(grid, 2)), _with_middles(np.clip(ends, 0.0, 1.0))

    chance = np.diff(_both_sides(own, grid))
    moves = np.arange(1, len(chance), 2)
    points = (2 * moves[:, None] + np.arange(3)).ravel()
    samples = [(points, passed[points], np.outer(chance[moves], SIMPSON).ravel())]
    advantage = game.cost[(bidder + 1) % len(bids)] - game.cost[bidder]
    for point in 4 * np.flatnonzero(chance[::2]):
        shares, weights = _tie(passed[point], passed[point + 2], len(others), are_sure, advantage)
        samples.append((np.full(len(shares), point), shares, chance[point // 2] * weights))
    own_point, own_passed, own_chance = map(np.concatenate, zip(*samples, strict=True))
    return Sweep(bid, passed, len(others), are_sure, own_point, own_passed, own_chance)


def _tie(start: float, end: float, rivals: int, are_sure: bool, advantage: float) -> tuple[Floats, Floats]:
    """The shares passed by a bid that rivals make too, and their chances. The cheaper goes first, or lots are drawn."""
    if advantage or start == end:
        return np.array([start if advantage > 0 else end]), np.ones(1)
    if are_sure:
        places = round((end - start) * rivals) + 1
        return np.linspace(start, end, places), np.full(places, 1 / places)
    along, weights = roots_sh_legendre(rivals // 2 + 1)
    return start + along * (end - start), weights


def _both_sides(table: Bids, grid: Floats) -> Floats:
    return np.column_stack([table.below(grid), table.at_most(grid)]).ravel()


def _with_middles(ends: Floats) -> Floats:
    return np.insert(ends, np.arange(1, len(ends)), (ends[:-1] + ends[1:]) / 2)
