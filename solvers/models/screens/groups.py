"""The smallest pivotal group of an area, whose firms withhold both inside it and outside.

Were imports allowed below zero, what is left would be the least of some linear functions, and ranking the firms by each
would find the group. They stop at zero, so the rankings give two bounds. Where those differ, the groups are tried.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from schemas.fields import Floats, Indices, Mask
from solvers.models.screens.regions import Border
from solvers.models.screens.supply import Supply

MOST_GROUPS_TRIED = 2048


@dataclass(frozen=True)
class Stakes:
    """Tables have a row per period. `inside` and `outside` are what each strategic firm could withhold."""

    inside: Floats
    outside: Floats
    lack: Floats
    """One column: what the area needs beyond its own supply, when all of them withhold."""
    spare: Floats
    """One column: what is then spare outside."""
    border: Border

    def suffices(self, kept_inside: Floats, kept_outside: Floats) -> Mask:
        return kept_inside + self.border.carried(self.spare + kept_outside) >= self.lack

    def in_periods(self, periods: Mask) -> Self:
        inside, outside, lack, spare = (table[periods] for table in (self.inside, self.outside, self.lack, self.spare))
        return type(self)(inside, outside, lack, spare, self.border.in_periods(periods))


def area_group_size(inside: Supply, outside: Supply, border: Border, is_strategic: Mask) -> tuple[Floats, bool]:
    """As `pivotal_group_size`, and whether it is exact. If not, a smaller group may be pivotal in some periods."""
    stakes = Stakes(
        inside.uncontracted[:, is_strategic],
        outside.uncontracted[:, is_strategic],
        (inside.needed - inside.left_without_all(is_strategic))[:, None],
        (outside.left_without_all(is_strategic) - outside.load)[:, None],
        border,
    )
    nothing = np.zeros_like(stakes.lack)
    size, depends = np.full(len(nothing), np.nan), ~stakes.suffices(nothing, nothing)[:, 0]
    stakes = stakes.in_periods(depends)
    least, most = _bounds(stakes)
    is_exact = True
    if (is_open := least < most).any():
        most[is_open], is_exact = _smallest_by_trial(stakes.in_periods(is_open), least[is_open], most[is_open])
    size[depends] = most
    return size, is_exact


def _bounds(stakes: Stakes) -> tuple[Indices, Indices]:
    steepest, relaxed, found = stakes.border.efficiency.max(initial=0.0), [], []
    for weight in (0.0, *stakes.border.efficiency):
        smallest_first = np.argsort(stakes.inside + weight * stakes.outside, axis=1)
        kept_inside, kept_outside = (
            np.take_along_axis(table, smallest_first, axis=1).cumsum(axis=1)
            for table in (stakes.inside, stakes.outside)
        )
        if not weight:
            without_imports = (kept_inside >= stakes.lack).sum(axis=1)
        drawn = steepest * np.minimum(stakes.spare + kept_outside, 0.0)
        relaxed.append(stakes.suffices(kept_inside + drawn, kept_outside).sum(axis=1))
        found.append(stakes.suffices(kept_inside, kept_outside).sum(axis=1))
    return np.maximum(np.min(relaxed, axis=0), without_imports), np.min(found, axis=0)


def _smallest_by_trial(stakes: Stakes, least: Indices, most: Indices) -> tuple[Indices, bool]:
    """Only groups of the firms inside need trying, since those outside join in order of size."""
    is_local = stakes.inside.any(axis=0)
    inside, outside = stakes.inside[:, is_local], stakes.outside[:, is_local]
    of_smallest = np.sort(np.pad(stakes.outside[:, ~is_local], ((0, 0), (1, 0))), axis=1).cumsum(axis=1)
    firms = range(inside.shape[1])
    groups = (group for count in range(len(firms) + 1) for group in combinations(firms, count))
    for tried, group in enumerate(groups):
        if (most <= np.maximum(least, len(group))).all():
            break
        if tried == MOST_GROUPS_TRIED:
            return most, False
        is_kept = np.ones((len(firms), 1))
        is_kept[list(group)] = 0.0
        suffices = stakes.suffices(inside @ is_kept, outside @ is_kept + of_smallest)
        most = np.where(suffices[:, 0], most, np.minimum(most, len(group) + suffices.sum(axis=1)))
    return most, True
