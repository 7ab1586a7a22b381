"""How the strategies of a dry season are stated, and the market's rule for one hour.

Units are those of `Grid`. A table's last two axes are the water used by firms 1 and 2, after an axis by firm if any.
"""

from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid

Steps = NDArray[np.integer[Any]]

# Below this a ramp is straight to the last digit, and its formulas would give 0/0.
_LEAST_GROWTH = 1e-30


@dataclass(frozen=True)
class Bids:
    """Each firm bids `base`, or somewhere in a range from `floor` to the cap, or the cap.

    As a position runs from 0 to 1, the bid runs up the range on a ramp of `bid_growth`, while the chance of bidding
    less runs from `at_base` to `below_cap` on a ramp of `chance_growth`. Those four have an axis by firm.
    """

    base: Floats
    floor: Floats
    first_at_tie: Floats
    """Chance that firm 1 goes first at equal bids. 0 or 1 stands for a firm that bids a hair lower."""
    at_base: Floats
    below_cap: Floats
    bid_growth: Floats
    chance_growth: Floats

    def at(self, *state: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[..., *state] for field in fields(self)))

    @property
    def in_range(self) -> Floats:
        return self.below_cap - self.at_base

    @property
    def at_cap(self) -> Floats:
        return 1 - self.below_cap

    @property
    def tie_share(self) -> Floats:
        return np.stack([self.first_at_tie, 1 - self.first_at_tie])

    @np.errstate(divide="ignore", invalid="ignore")
    def quantile(self, level: float) -> Floats:
        share = np.clip(np.nan_to_num((level - self.at_base) / self.in_range), 0, 1)
        height = np.exp(log_ramp(self.bid_growth, ramp_position(self.chance_growth, np.log(share))))
        bid = np.where((level > self.below_cap) | (self.in_range == 0), 1.0, self.floor + (1 - self.floor) * height)
        return np.where((level <= self.at_base) & (self.at_base > 0), self.base, bid)


@dataclass(frozen=True)
class Mixes:
    """The off-peak games in which the firms draw their sales at random, each on its own.

    `used`, `start` and `count` are by firm and game. A firm's mix is the `count` entries of `sale` and `chance` from
    `start` on. The games are in order of the water used.
    """

    used: Steps
    start: Steps
    count: Steps
    sale: Steps
    chance: Floats

    @property
    def games(self) -> int:
        return self.used.shape[1]

    def of(self, firm: int, game: int) -> tuple[Steps, Floats]:
        span = slice(self.start[firm, game], self.start[firm, game] + self.count[firm, game])
        return self.sale[span], self.chance[span]

    def entries(self, firm: int, games: Steps) -> tuple[Steps, Steps]:
        """For every sale in the firm's mixes in these games: its game's place among them, and its entry."""
        count = self.count[firm, games]
        place = np.repeat(np.arange(len(games)), count)
        return place, np.arange(len(place)) + (self.start[firm, games] - np.cumsum(count) + count)[place]

    def both_coin_sides(self, grid: Grid) -> tuple[Self, Self]:
        start, count = (both_coin_sides(grid, self.used, table)[1] for table in (self.start, self.count))
        return self, replace(self, start=start, count=count)


class Day(NamedTuple):
    """What both firms do on one day, and what they claim that it is worth."""

    bids: Bids
    offpeak_sales: Steps
    """By the water used after the peak. Where the stocks are then equal, a coin decides which firm sells which."""
    offpeak_mixes: Mixes
    """These stand in place of `offpeak_sales` in their games, under the same coin."""
    value: Floats
    water_value: Floats


class Hour(NamedTuple):
    sales: Steps
    """By firm."""
    follower_sets_price: NDArray[np.bool_]
    leader_sets_price: NDArray[np.bool_]
    unserved: Steps


def dispatch_hour(grid: Grid, used: Steps, leader: int, load: int) -> Hour:
    """One peak hour, in which firm `leader` has the lower bid."""
    sales, unserved = np.zeros_like(used), np.full_like(used[0], load)
    for firm in (leader, 1 - leader):
        sales[firm] = np.minimum(unserved, np.minimum(grid.capacity, grid.stocks[firm] - used[firm]))
        unserved = unserved - sales[firm]
    is_covered, follower_runs = (unserved == 0) & (load > 0), sales[1 - leader] > 0
    return Hour(sales, is_covered & follower_runs, is_covered & ~follower_runs, unserved)


def both_coin_sides(grid: Grid, used: Steps, sales: Steps) -> tuple[Steps, Steps]:
    """Off-peak sales on each side of the coin. They differ only where the firms hold equal stocks."""
    return sales, np.where(grid.stocks[0] - used[0] == grid.stocks[1] - used[1], sales[::-1], sales)


@np.errstate(divide="ignore")
def log_ramp(growth: Floats, position: Floats | float) -> Floats:
    """log((exp(growth · position) − 1) / (exp(growth) − 1)). Steep ramps start too low to be held without the log."""
    size = np.maximum(np.abs(growth), _LEAST_GROWTH)
    return np.maximum(growth, 0) * (position - 1) + np.log(np.expm1(-size * position) / np.expm1(-size))


@np.errstate(divide="ignore", invalid="ignore")
def ramp_position(growth: Floats, log_height: Floats) -> Floats:
    """The inverse of `log_ramp`."""
    size = np.maximum(np.abs(growth), _LEAST_GROWTH)
    span = -np.expm1(-size)
    rising = np.logaddexp(0, log_height + size + np.log(span))
    return np.clip(np.where(growth >= 0, rising, -np.log1p(-np.exp(log_height) * span)) / size, 0, 1)
