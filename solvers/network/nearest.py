"""What given outputs leave open: the shares online, the spill, and a cyclic store's first level.

Each unit stands at a node of its own, whose load is its output. Missing that load costs more than it could ever save,
so the answer is the cheapest way to produce the outputs, or else the nearest that keeps the unit's limits.
"""

from dataclasses import replace

import numpy as np

from schemas.fields import Floats, Mask
from schemas.wiring import Wiring
from solvers.market.arrays import MarketArrays
from solvers.market.demand import fixed_load
from solvers.market.grid import SPREAD, Consumers
from solvers.market.outcome import Dispatch
from solvers.network.answers import network_answers
from solvers.progress import unreported


def tied_units(market: MarketArrays) -> Mask:
    """Those whose output alone does not say how they ran."""
    stores, runs, tied = market.stores, market.runs, np.zeros(len(market.owner), dtype=np.bool_)
    tied[stores.unit] = stores.steers_spill | stores.is_fed | stores.is_cyclic | (stores.retention[0] < 1)
    tied[runs.unit] |= runs.is_chosen | ~market.is_plant[runs.unit]
    return tied


def nearest_schedule(market: MarketArrays, output: Floats) -> Dispatch:
    """`market` holds only units that are tied, and `output` is theirs."""
    found = _nearest(market, output)
    if found.unserved.any() and not market.stores.counts_below.all():
        # An owner upstream must have spilled more than it cared to.
        stores = replace(market.stores, counts_below=np.ones_like(market.stores.counts_below))
        return _nearest(replace(market, stores=stores), output)
    return found


def _nearest(market: MarketArrays, output: Floats) -> Dispatch:
    nodes, drawn, dear = np.arange(len(market.owner)), np.maximum(-output, 0.0), _dearest_miss(market)
    none, no_lines = np.zeros(0, dtype=np.int64), np.zeros((len(output), 0))
    grid = replace(
        market.network,
        node_names=market.unit_names,
        areas=nodes,
        consumers=[Consumers(nodes, fixed_load(output + drawn, np.full_like(output, dear)))],
        cap=np.full(len(output), dear),
        floor=-dear,
        contract_node=np.full(len(market.firm_names), SPREAD),
        line_names=[],
        wiring=Wiring(len(nodes), none, none, np.zeros(0), no_lines, no_lines),
        loss=np.zeros(0),
        line_cost=np.zeros(0),
    )
    apart = replace(market.price_taking(), node=nodes, grid=grid).with_plants(nodes, drawn, drawn, 0 * drawn)
    return next(network_answers(apart, unreported))[0]


def _dearest_miss(market: MarketArrays) -> float:
    """Per MWh: well above what missing an output could save in running costs, water and starts."""
    stores, runs = market.stores, market.runs
    water = stores.end_value / stores.efficiency
    for store in reversed(stores.feeders):
        water[store] += stores.yield_below[store] * water[stores.below[store]]
    limits = np.concatenate([runs.minimum, market.max_output[:, runs.unit]])
    step = np.min(limits, axis=0, where=limits > 0, initial=np.inf) * market.hours.min()
    held = max(
        np.max(np.arange(len(market.hours))[:, None] - first, initial=0) for first in (runs.up_from, runs.down_from)
    )
    starts = (runs.start_cost + runs.no_load_cost * market.hours.max() * (held + 2)) / step
    running = np.abs(market.marginal_cost).max(axis=0) + market.cost_slope * market.unit_size**market.cost_exponent
    return 100 * float(np.concatenate([water, starts, running, [market.typical_price]]).max())
