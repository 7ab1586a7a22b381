"""A market's hydrologies as possible histories, and the classes of wetness that give the draws a memory."""

import numpy as np

from schemas.fields import Floats, Indices
from schemas.market import Hydrology, Market
from schemas.series import SeriesReader

# Inflows that differ by less than this share of their size are equal.
SAME_INFLOW = 1e-12


def in_hydrology(market: Market, hydrology: Hydrology) -> Market:
    """The market in which this history is certain."""
    return market.model_copy(update={"series": market.series | hydrology.series, "hydrologies": []})


def stage_starts(periods: int, stage_periods: int) -> Indices:
    """Each stage's first period. The last stage may be shorter than the others."""
    return np.arange(0, periods, stage_periods)


def stage_inflows(market: Market, stage_periods: int) -> Floats:
    """MWh that flow into all reservoirs, by stage and hydrology."""
    starts, totals = stage_starts(market.periods.count, stage_periods), []
    for hydrology in market.hydrologies:
        reader = SeriesReader(in_hydrology(market, hydrology))
        inflow = sum(reader.compact(unit.inflow) for unit in market.units if unit.inflow is not None)
        totals.append(np.add.reduceat(reader.column(market.periods.hours) * inflow, starts))
    return np.column_stack(totals)


def wetness_classes(inflow: Floats, probability: Floats, memory: int) -> Indices:
    """By hydrology: its class in one stage, from 0 for the driest. The classes are about equally likely.

    Equal inflows share a class, so there may be fewer than `memory`. A hydrology that is never drawn joins the nearest.
    """
    is_drawn = probability > 0
    ordered = np.sort(inflow[is_drawn])
    distinct = ordered[np.diff(ordered, prepend=-np.inf) > SAME_INFLOW * ordered[-1]]
    group = np.searchsorted(0.5 * (distinct[1:] + distinct[:-1]), inflow)
    below = np.cumsum(np.bincount(group, probability, len(distinct)))[:-1] / probability.sum()
    count, edges = min(memory, len(distinct)), [-1]
    for edge in range(1, count):
        # Every class keeps at least one group.
        open_edges = np.arange(edges[-1] + 1, len(distinct) - count + edge)
        edges.append(int(open_edges[np.round(np.abs(below[open_edges] - edge / count), 12).argmin()]))
    return np.searchsorted(edges[1:], group)
