"""Reservoirs: what flows in, what is kept from one period to the next, and what is spilled."""

from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices
from solvers.formulation.builder import NO_PORT, SLACK, Block, Builder
from solvers.program.convex import relative_size

CYCLE_TIE_COST = 1e-3


class StorePorts(NamedTuple):
    """By period and store: where its water arrives from the period before, is used, and leaves."""

    start: Indices
    water: Indices
    end: Indices

    @classmethod
    def plain(cls, water: Indices) -> Self:
        return cls(water, water, water)


class Reservoirs(NamedTuple):
    levels: Block
    ceiling: Floats
    """By store: a level that it never reaches."""


def add_reservoirs(builder: Builder, ports: StorePorts) -> Reservoirs:
    """`Rivers` adds the spill that is steered. Where a store has a start port, its standing loss comes after it."""
    market, stores, (start, water, end) = builder.market, builder.market.stores, ports
    scale, initial = builder.energy_per_mw, stores.initial / builder.energy_unit
    builder.need[water] -= scale * stores.inflow
    kept = np.where(start == water, stores.retention, 1.0)
    builder.need[start[0]] -= kept[0] * initial * ~stores.is_cyclic
    fullest = stores.most_water(market.hours) / builder.energy_unit
    inflow = scale * stores.inflow
    if stores.feeders:
        inflow += stores.arrivals(stores.most_release(market.hours)) / builder.energy_unit
    emptiest = initial - np.cumsum(scale * market.max_output[:, stores.unit], axis=0)
    arriving = inflow + scale * stores.pump_capacity
    held = np.minimum(stores.max_level / builder.energy_unit, fullest).max(axis=0)
    own = initial + held + arriving.max(axis=0)
    # A store that never holds anything has no size of its own, and goes by its turbine's.
    own = np.where(own > 0, own, market.unit_size[stores.unit] / market.peak_load)
    size = relative_size(np.where(own > 0, own, 1.0))
    builder.port_size[start] = builder.port_size[water] = builder.port_size[end] = size
    slack = SLACK * size
    upper = np.minimum(stores.max_level / builder.energy_unit, fullest + slack)
    can_fill = upper < fullest * (1 - 1e-12)
    can_overflow = stores.is_hydro & can_fill.any(axis=0) & ~stores.steers_spill
    lower = stores.min_level / builder.energy_unit
    # A budget binds only at the end, which keeps its water value the same throughout.
    lower[:-1, stores.is_budget] -= (slack + initial)[stores.is_budget]
    may_fall_faster = can_overflow | stores.steers_spill | stores.is_cyclic | (stores.retention[0] < 1)
    lower = np.where(may_fall_faster, lower, np.maximum(lower, np.minimum(emptiest, upper) - slack))
    following, worth = np.roll(start, -1, axis=0), np.zeros(water.shape)
    following[-1, ~stores.is_cyclic], worth[-1] = NO_PORT, stores.end_value
    # Of the cycles that are equally good, the lowest is taken.
    terms = {
        "gain": np.roll(kept, -1, axis=0),
        "cost": -worth,
        "tie_cost": stores.is_cyclic * CYCLE_TIE_COST / len(end),
    }
    levels = builder.add(lower, upper, source=end, sink=following, **terms)
    # Spilling is never needed before the reservoir is full, so it is at most what overflows a full one.
    overflow = np.vstack([initial, upper[:-1]]) + inflow - upper
    may_spill = can_overflow & (overflow > 1e-12 * upper) & can_fill
    builder.add(0.0, np.where(may_spill, overflow + slack * market.peak_load * scale, 0.0), source=water)
    return Reservoirs(levels, initial + held + slack)
