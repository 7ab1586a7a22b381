"""Runs a policy along some futures, and reads what it does as dispatches."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.market.arrays import MarketArrays
from solvers.market.outcome import Dispatch
from solvers.planning.clock import Clock
from solvers.planning.futures import Futures
from solvers.planning.policy import Policy
from solvers.planning.pricing import Kept, stage_duals
from solvers.planning.stage import COST

# A formulation holds about this many columns at once.
PART_COLUMNS = 500_000


class Decisions(NamedTuple):
    """One stage's, by point of decision. `cost` is in money, and the rest is scaled."""

    values: Floats
    duals: Floats
    cost: Floats


class Part(NamedTuple):
    """Some of a stage's points of decision, end to end in one market."""

    points: Indices
    market: MarketArrays
    dispatch: Dispatch
    surplus: Floats


def replayed(policy: Policy, futures: Futures, clock: Clock) -> Iterator[Decisions]:
    kept, wetness = None, np.zeros(1, dtype=np.int64)
    for stage, layer in enumerate(futures.layers):
        levels = (policy.first_levels if kept is None else kept.level)[layer.parent]
        found, duals = policy.decide(stage, layer.draw, levels), stage_duals(policy, stage, layer, kept, wetness, clock)
        yield Decisions(found.values, duals, policy.money_unit * found.figures[:, COST])
        kept = Kept.of(policy.solvers[stage].stage, layer.draw, found.ending, duals)
        wetness = policy.histories.stages[stage].wetness[layer.draw]


def parts_of(policy: Policy, stage: int, draws: Indices, decisions: Decisions) -> Iterator[Part]:
    count = min(1 + decisions.values.size // PART_COLUMNS, len(draws))
    for points in np.array_split(np.arange(len(draws)), count):
        form = policy.form(stage, draws[points])
        found = form.dispatch(policy.used_columns[stage], decisions.values[points], decisions.duals[points])
        yield Part(points, form.market, *found)
