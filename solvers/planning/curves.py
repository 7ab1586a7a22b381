"""Each reservoir's water value against its level.

Training learns only the levels that the policy reaches. So more cuts are first added along the curves, and after them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.fields import Floats, Indices
from solvers.planning.clock import DONE, Clock
from solvers.planning.policy import Policy
from solvers.planning.pricing import NUDGE, TRACE
from solvers.planning.training import CHEAP

POINTS = 11
# The curves get this share of the work so far, and at least one round.
WORK_SHARE = 0.15


class Curve(NamedTuple):
    stage: int
    store: int
    level: Floats
    water_value: Floats
    """By class of the stage before, and level."""


def water_value_curves(policy: Policy, medians: list[Floats], seed: int, clock: Clock) -> list[Curve] | None:
    """`medians` is each stage's first levels, in MWh. None if time runs out. It leaves the policy changed."""
    grids, unit = list(_grids(policy, medians)), policy.terms.energy_unit
    starts, random = [levels / unit for _, levels in grids], np.random.default_rng([seed, 3])
    enough = policy.work + max(WORK_SHARE * policy.work, 0.3 * CHEAP)
    work = sum(
        solver.effort * len(solver.stage.need) * len(own) for solver, own in zip(policy.solvers, starts, strict=True)
    )
    if 6 * work * policy.pace > clock.left(DONE):
        return None
    while policy.learn(_with_sequels(policy, starts, random)) and policy.work < enough:
        if 6 * work * policy.pace > clock.left(DONE):
            break
    curves = []
    for stage, (stores, levels) in enumerate(grids):
        slopes = (
            policy.histories.stages[stage].chance
            @ policy.sweep(stage, starts[stage] + TRACE, policy.accuracy, NUDGE).slopes
        )
        for at, store in enumerate(stores.tolist()):
            own = slice(POINTS * at, POINTS * (at + 1))
            curves.append(Curve(stage, store, levels[own, store], -policy.terms.price_unit * slopes[own, :, store].T))
    return curves


def _grids(policy: Policy, medians: list[Floats]) -> Iterator[tuple[Indices, Floats]]:
    """For each stage: the stores whose level can vary, and the first levels at the points of their curves."""
    histories, stores = policy.histories, policy.histories.market.stores
    lowest = histories.by_hydrology(stores.min_level).min(axis=0)
    highest, most = histories.by_hydrology(stores.max_level).max(axis=0), histories.most_water()
    for stage, median in zip(histories.stages, medians, strict=True):
        first = stage.periods[0]
        low = lowest[first - 1] if first else np.zeros_like(median)
        high = np.minimum(highest[max(first - 1, 0)], most[first])
        varying = np.flatnonzero(high > low)
        levels = np.tile(median, (len(varying), POINTS, 1))
        levels[np.arange(len(varying)), :, varying] = np.linspace(low[varying], high[varying], POINTS).T
        yield varying, levels.reshape(POINTS * len(varying), len(median))


def _with_sequels(policy: Policy, starts: list[Floats], random: np.random.Generator) -> list[Floats]:
    """Each stage's own first levels, and some that follow from those of the stages before."""
    levels = [starts[0]]
    for stage, own in enumerate(starts[1:]):
        before = random.permutation(levels[-1])[: max(len(own), POINTS)]
        draws = np.sort(random.integers(len(policy.histories.stages[stage].wetness), size=len(before)))
        levels.append(np.vstack([own, policy.roughly(stage, draws, before)]))
    return levels
