"""Reserves: what is required or paid for, and the stored energy that must stand behind it.

A store whose reserve needs stored energy has two more ports in each period. Its level arrives at a start port, where
that backing is set aside, and what is left must stay above the floor as it passes through the water port. The backing
joins it again at an end port, from which the level goes on to the next period.
"""

import numpy as np

from schemas.fields import Indices
from solvers.formulation.builder import SLACK, Block, Builder
from solvers.formulation.reservoirs import StorePorts, add_reservoirs
from solvers.market.reserves import ReserveMarket


def add_requirements(builder: Builder, market: ReserveMarket, ports: Indices) -> None:
    """`ports` is by period and product."""
    scale, peak = builder.energy_per_mw, market.energy.peak_load
    offered = np.minimum(market.reserve_limit, market.energy.max_output + market.pump_capacity)
    plenty = scale * (offered.sum(axis=1, keepdims=True) + SLACK * peak)
    is_wanted = market.requirement > 0
    builder.need[ports] += scale * market.requirement
    builder.add(np.where(is_wanted, 0.0, -SLACK * peak * scale), plenty, source=ports, cost=-market.given_price)
    lacking = is_wanted * scale * (market.requirement + SLACK * peak)
    builder.add(0.0, lacking, sink=ports, cost=market.shortage_cost[:, None])


def store_places(market: ReserveMarket) -> tuple[int, Indices]:
    """How many ports the stores have in a period, and by store the place of its start port among them, or -1."""
    stores, is_backed = len(market.energy.stores), market.is_backed
    return stores + 2 * int(is_backed.sum()), np.where(is_backed, stores + 2 * np.cumsum(is_backed) - 2, -1)


def add_backed_reservoirs(builder: Builder, market: ReserveMarket, ports: Indices) -> tuple[StorePorts, Block]:
    """`ports` is by period and place. Also returns the levels."""
    is_backed, water = market.is_backed, ports[:, : len(market.energy.stores)]
    start = np.where(is_backed, ports[:, store_places(market)[1]], water)
    stages = StorePorts(start, water, start + is_backed)
    levels, ceiling = add_reservoirs(builder, stages)
    most, kept = ceiling[is_backed], market.energy.stores.retention[:, is_backed]
    floor, (start, water, end) = market.floor[:, is_backed] / builder.energy_unit, (at[:, is_backed] for at in stages)
    builder.add(floor[:-1], most, source=start, sink=water, gain=kept)
    builder.add(floor[1:], most, source=water, sink=end)
    return stages, levels
