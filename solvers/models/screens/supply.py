"""What each firm could withhold, and what would then be left for the load.

What is left is always added up from its parts. Subtracting a huge firm from the total would lose the small ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.fields import Floats, Mask
from solvers.market.arrays import NO_FIRM, MarketArrays


@dataclass(frozen=True)
class Supply:
    """`capacity`, `committed` and `lost_imports` are by period and firm, and the other arrays are by period."""

    load: Floats
    unowned: Floats
    capacity: Floats
    committed: Floats
    rounding: float
    imports: Floats | None = None
    lost_imports: Floats | None = None
    """Given for an area alone."""

    @cached_property
    def of_no_firm(self) -> Floats:
        return self.unowned if self.imports is None else self.unowned + self.imports

    @cached_property
    def total(self) -> Floats:
        return self.of_no_firm + self.capacity.sum(axis=1)

    @property
    def uncontracted(self) -> Floats:
        return self.capacity - self.committed

    @property
    def margin(self) -> Floats:
        margin = self.total - self.load
        return np.where(np.abs(margin) <= self.rounding * self.load, 0.0, margin)

    @property
    def needed(self) -> Floats:
        """The least that counts as meeting the load."""
        return self.load * (1 - self.rounding)

    def left_without_each(self) -> Floats:
        """By period and firm."""
        left = self.of_no_firm[:, None] - (0.0 if self.lost_imports is None else self.lost_imports) + self.committed
        left[:, 1:] += np.cumsum(self.capacity[:, :-1], axis=1)
        left[:, :-1] += np.cumsum(self.capacity[:, :0:-1], axis=1)[:, ::-1]
        return left

    def left_without_all(self, firms: Mask) -> Floats:
        return self.of_no_firm + np.where(firms, self.committed, self.capacity).sum(axis=1)


def supply_of(market: MarketArrays, commits_must_run: bool, rounding: float) -> Supply:
    capacity = market.by_firm(market.max_output)
    least = market.by_firm(market.min_output) if commits_must_run else 0.0
    unowned = market.max_output[:, market.owner == NO_FIRM].sum(axis=1)
    return Supply(market.demand.load, unowned, capacity, committed_of(capacity, market.contracts, least), rounding)


def committed_of(capacity: Floats, contracts: Floats, least: Floats | float) -> Floats:
    """Must-run output serves the firm's contracts, so the two overlap and do not add up."""
    return np.minimum(np.maximum(contracts, least), capacity)


def residual_supply_index(supply: Supply, threshold: float) -> Floats:
    """By period and firm. An index within rounding of 1 or of `threshold` is exactly that."""
    with np.errstate(over="ignore"):
        index = supply.left_without_each() / np.where(supply.load > 0, supply.load, np.nan)[:, None]
    index[np.isinf(index)] = np.nan
    for level in (threshold, 1.0):
        index[np.abs(index - level) <= supply.rounding * level] = level
    return index


def pivotal_group_size(supply: Supply, is_strategic: Mask) -> Floats:
    """The fewest strategic firms without which the load is not met, or NaN where it is met without any."""
    sure = supply.left_without_all(is_strategic)
    left_with_smallest = sure[:, None] + np.cumsum(np.sort(supply.uncontracted[:, is_strategic], axis=1), axis=1)
    # Each set of the smallest firms that suffices means that one more of the largest must withhold.
    size = (left_with_smallest >= supply.needed[:, None]).sum(axis=1)
    return np.where(sure >= supply.needed, np.nan, size)
