"""What each firm could withhold, and what would then be left for the load.

What is left is always added up from its parts. Subtracting a huge firm from the total would lose the small ones.
"""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import NO_FIRM, MarketArrays


@dataclass(frozen=True)
class Supply:
    """`capacity` and `committed` are by period and firm, and the other arrays are by period."""

    load: Floats
    unowned: Floats
    capacity: Floats
    committed: Floats
    total: Floats
    rounding: float

    @property
    def uncontracted(self) -> Floats:
        return self.capacity - self.committed

    @property
    def margin(self) -> Floats:
        margin = self.total - self.load
        return np.where(np.abs(margin) <= self.rounding * self.load, 0.0, margin)


def supply_of(market: MarketArrays, commits_must_run: bool, rounding: float) -> Supply:
    capacity = market.by_firm(market.max_output)
    # Must-run output serves the firm's contracts, so the two overlap and do not add up.
    least = market.by_firm(market.min_output) if commits_must_run else 0.0
    committed = np.minimum(np.maximum(market.contracts, least), capacity)
    unowned = market.max_output[:, market.owner == NO_FIRM].sum(axis=1)
    return Supply(market.demand.load, unowned, capacity, committed, unowned + capacity.sum(axis=1), rounding)


def residual_supply_index(supply: Supply, threshold: float) -> Floats:
    """By period and firm. An index within rounding of 1 or of `threshold` is exactly that."""
    left = supply.unowned[:, None] + supply.committed
    left[:, 1:] += np.cumsum(supply.capacity[:, :-1], axis=1)
    left[:, :-1] += np.cumsum(supply.capacity[:, :0:-1], axis=1)[:, ::-1]
    with np.errstate(over="ignore"):
        index = left / np.where(supply.load > 0, supply.load, np.nan)[:, None]
    index[np.isinf(index)] = np.nan
    for level in (threshold, 1.0):
        index[np.abs(index - level) <= supply.rounding * level] = level
    return index


def pivotal_group_size(market: MarketArrays, supply: Supply) -> Floats:
    """The fewest strategic firms without which the load is not met, or NaN where it is met without any."""
    is_strategic, needed = market.conduct > 0, supply.load * (1 - supply.rounding)
    sure = supply.unowned + np.where(is_strategic, supply.committed, supply.capacity).sum(axis=1)
    left_with_smallest = sure[:, None] + np.cumsum(np.sort(supply.uncontracted[:, is_strategic], axis=1), axis=1)
    # Each set of the smallest firms that suffices means that one more of the largest must withhold.
    size = (left_with_smallest >= needed[:, None]).sum(axis=1)
    return np.where(sure >= needed, np.nan, size)
