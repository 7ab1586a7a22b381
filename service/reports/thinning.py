"""Fewer points for long series."""

from itertools import pairwise

import numpy as np

from schemas.fields import Floats
from solvers.market.arrays import Indices

MOST_POINTS = 1500
MOST_AVERAGES = 366


def telling_points(values: Floats) -> Indices:
    """Both ends, and the lowest and highest point of each stretch, so that no spike is lost."""
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    lows, highs = np.nan_to_num(values, nan=np.inf), np.nan_to_num(values, nan=-np.inf)
    kept = {0, len(values) - 1}
    for first, end in pairwise(np.linspace(0, len(values), MOST_POINTS // 2).astype(int)):
        kept |= {first + lows[first:end].argmin(), first + highs[first:end].argmax()}
    return np.array(sorted(kept))


def averaging_span(periods: int) -> int:
    """Periods in each average. Whole multiples of 24 keep the daily cycle from showing as a false wave."""
    return 1 if periods <= MOST_AVERAGES else 24 * -(-periods // (24 * MOST_AVERAGES))


def averaging_note(periods: int) -> str:
    span = averaging_span(periods)
    return f"Each step is the mean of {span:,} periods." * (span > 1)


def averaged_edges(edges: Floats) -> Floats:
    return np.append(edges[: -1 : averaging_span(len(edges) - 1)], edges[-1])


def averaged(values: Floats, hours: Floats) -> Floats:
    starts = np.arange(0, len(values), averaging_span(len(values)))
    return np.add.reduceat(values * hours, starts) / np.add.reduceat(hours, starts)


def duration_curve(values: Floats, hours: Floats, rising: bool = False) -> tuple[Floats, Floats]:
    """The edges of the steps, in per cent of all hours, and their heights. Periods with no value come last."""
    order = np.argsort(values if rising else -values, kind="stable")
    return 100 * np.append(0.0, np.cumsum(hours[order])) / hours.sum(), values[order]
