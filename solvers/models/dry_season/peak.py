"""What a day's peak hours lead to, for each order of dispatch."""

from typing import NamedTuple

import numpy as np

from schemas.fields import Floats
from schemas.models.dry_season_grid import Grid
from solvers.kernels import kernel

_LEADER_AT_OWN_BID, _LEADER_AT_RIVAL_BID, _LEADER_AT_CAP, _FOLLOWER_AT_OWN_BID, _FOLLOWER_AT_CAP = range(5)


class Volumes(NamedTuple):
    """Expected sales over the peak hours, by firm and water used."""

    first: Floats
    """Sold at the firm's own bid, if it is dispatched first."""
    last: Floats
    """Sold at its own bid, if it is dispatched last."""
    lost: Floats
    """How much less it sells in covered hours for being last. A firm that is running dry may sell more."""
    uncovered_if_first: Floats
    uncovered_if_last: Floats

    def within(self, shape: tuple[int, int]) -> "Volumes":
        return Volumes(*(table[:, : shape[0], : shape[1]] for table in self))


def peak_volumes(grid: Grid) -> Volumes:
    nothing = np.zeros((5, *grid.shape(grid.days - 1, after_peak=True)))
    sold = np.stack([_before_peak(grid, nothing, leader, True) for leader in (0, 1)], axis=1)
    first, last = sold[_LEADER_AT_OWN_BID], sold[_FOLLOWER_AT_OWN_BID, ::-1]
    lost = first + sold[_LEADER_AT_RIVAL_BID] - last
    return Volumes(first, last, lost, sold[_LEADER_AT_CAP], sold[_FOLLOWER_AT_CAP, ::-1])


def later_values(grid: Grid, after_peak: Floats, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Each firm's expected value after the peak, if it is dispatched first and if it is dispatched last."""
    by_leader = np.stack([_before_peak(grid, after_peak, leader, False) for leader in (0, 1)])
    by_leader = by_leader[..., : shape[0], : shape[1]]
    return by_leader[[0, 1], [0, 1]], by_leader[[1, 0], [0, 1]]


def _before_peak(grid: Grid, table: Floats, leader: int, counts_sales: bool) -> Floats:
    for _ in range(grid.peak_hours):
        table = _hour_earlier(table, leader, counts_sales, grid.stocks, grid.capacity, grid.loads, grid.chances)
    return table


@kernel
def _hour_earlier(
    later: Floats,
    leader: int,
    counts_sales: bool,
    stocks: tuple[int, int],
    capacity: int,
    loads: tuple[int, int],
    chances: tuple[float, float],
) -> Floats:
    earlier = np.zeros_like(later)
    tables, rows, columns = later.shape
    for row in range(rows):
        for column in range(columns):
            offers = min(capacity, stocks[0] - row), min(capacity, stocks[1] - column)
            for level in range(2):
                load, chance = loads[level], chances[level]
                lead = min(load, offers[leader])
                follow = min(load - lead, offers[1 - leader])
                down, across = (lead, follow) if leader == 0 else (follow, lead)
                if row + down >= rows or column + across >= columns:
                    continue  # No play reaches this state so early in the day.
                for table in range(tables):
                    earlier[table, row, column] += chance * later[table, row + down, column + across]
                if not counts_sales:
                    continue
                if lead + follow < load:
                    earlier[_LEADER_AT_CAP, row, column] += chance * lead
                    earlier[_FOLLOWER_AT_CAP, row, column] += chance * follow
                else:
                    earlier[_LEADER_AT_RIVAL_BID if follow else _LEADER_AT_OWN_BID, row, column] += chance * lead
                    earlier[_FOLLOWER_AT_OWN_BID, row, column] += chance * follow
    return earlier
