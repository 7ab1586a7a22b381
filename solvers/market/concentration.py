"""Shares of available capacity, and the Herfindahl–Hirschman index (HHI) that they give."""

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import MarketArrays

MONOPOLY_HHI = 10_000.0


def mean_by_hours(market: MarketArrays, by_period: Floats) -> Floats:
    return (market.hours / market.hours.sum()) @ by_period


def shares_of(by_firm: Floats, total: Floats) -> Floats:
    """Firms are on the last axis. NaN where the total is zero."""
    return by_firm / np.where(total > 0, total, np.nan)[..., None]


def capacity_shares(market: MarketArrays) -> Floats:
    """Each firm's share of the capacity that is available, as a mean by hours. NaN if none ever is."""
    by_unit = mean_by_hours(market, market.max_output)
    return shares_of(market.by_firm(by_unit), by_unit.sum())


def hhi_of(market: MarketArrays, shares: Floats) -> Floats:
    """Firms are on the last axis. Price takers count as countless tiny firms, so they add nothing."""
    return MONOPOLY_HHI * np.minimum(np.square(shares[..., market.conduct > 0]).sum(axis=-1), 1.0)


def hhi(market: MarketArrays) -> float | None:
    """The HHI of `capacity_shares`, from 0 to 10,000. None if no capacity is ever available."""
    return float(hhi_of(market, capacity_shares(market))) if mean_by_hours(market, market.max_output).any() else None
