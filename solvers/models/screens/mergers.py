"""The merger screen for every pair of strategic firms, without forming all the pairs."""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats, Mask
from schemas.models.screens import Mergers, ScreensOptions
from solvers.market.arrays import MarketArrays
from solvers.market.concentration import MONOPOLY_HHI, hhi_of


@dataclass(frozen=True)
class MergerScreen:
    largest: Mergers
    pairs: int
    flagged: int


def merger_screen(
    market: MarketArrays, shares: Floats, may_merge: Mask, options: ScreensOptions, rounding: float
) -> MergerScreen:
    """Joining shares a and b adds 2ab to the sum of squares."""
    shares = np.nan_to_num(shares)
    before = float(hhi_of(market, shares))
    strategic = np.flatnonzero(may_merge).tolist()
    ranked = sorted(strategic, key=lambda firm: (-_without_residue(shares.item(firm)), market.firm_names[firm]))
    names, size = [market.firm_names[firm] for firm in ranked], shares[ranked]
    highest_safe_rise = max(
        options.hhi_rise_threshold * (1 + rounding), options.hhi_threshold * (1 + rounding) - before
    )
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        largest_safe_partner = np.where(size > 0, highest_safe_rise / (2 * MONOPOLY_HHI * size), np.inf)
    flagged_partners = len(size) - np.searchsorted(np.sort(size), largest_safe_partner, side="right")
    # Firms are ranked by size, so a firm's flagged partners are the first in the ranking.
    flagged = np.maximum(flagged_partners - np.arange(1, len(size) + 1), 0).sum()

    pairs = _largest_pairs(size, options.max_mergers)
    rise = np.array([2 * MONOPOLY_HHI * size[first] * size[second] for first, second in pairs])
    largest = Mergers(
        first_firm=[names[first] for first, _ in pairs],
        second_firm=[names[second] for _, second in pairs],
        hhi_rise=rise,
        hhi_after=np.minimum(before + rise, MONOPOLY_HHI),
        flagged=[bool(second < flagged_partners[first]) for first, second in pairs],
    )
    return MergerScreen(largest, len(size) * (len(size) - 1) // 2, int(flagged))


def _largest_pairs(size: Floats, most: int) -> list[tuple[int, int]]:
    # At least (first + 1) · (second − first) pairs, itself included, are as large as a given one.
    candidates = [
        (first, second)
        for first in range(min(len(size), most))
        for second in range(first + 1, min(len(size), first + 1 + most // (first + 1)))
    ]
    return sorted(candidates, key=lambda pair: -_without_residue(size[pair[0]] * size[pair[1]]))[:most]


def _without_residue(value: float) -> float:
    """So that equal figures rank by name, however they were summed."""
    return float(f"{value:.11e}")
