"""Chooses a stage's prices where several fit its dispatch.

A plan often leaves just enough water to keep the next unit off. The next stage alone then allows any price between
two units' costs, and the right one is that at which the water was kept. So where a trace more or less water changes
the prices, those on either side are mixed until the expected water values are what the stage before paid.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import nnls

from schemas.fields import Floats, Indices, Mask
from solvers.planning.clock import REPLAYED, Clock
from solvers.planning.futures import Layer
from solvers.planning.policy import Policy
from solvers.planning.stage import Answers, Stage

# A trace of water, and a smaller one of power that picks the lowest prices. Both are scaled energy.
TRACE, NUDGE = 1e-7, 1e-8
# Water values that differ by this share are the same. Tangents leave them rougher, and wide moves more so.
SAME, ROUGHLY_SAME, WIDELY_SAME = 1e-7, 1e-3, 5e-3
# Cuts and tangents leave a policy up to about this far from a kink, as a share of the shortest period's peak load.
WIDE = 3e-4
# Among many draws that are all less likely than this, one near miss is lost in the gap, and is not looked for.
WEIGHTY = 0.04
MOST_ROUNDS = 12


class Kept(NamedTuple):
    """By point of decision and store: the level left, what a MWh of it cost, and whether it is at a limit."""

    level: Floats
    cost: Floats
    is_empty: Mask
    is_full: Mask

    @classmethod
    def of(cls, stage: Stage, draws: Indices, ending: Floats, duals: Floats) -> Self:
        cost = stage.cost[:, stage.ending][draws]
        for store, column in enumerate(stage.ending):
            entries = slice(stage.start[column], stage.start[column + 1])
            cost[:, store] -= duals[:, stage.row[entries]] @ stage.value[entries]
        return cls(ending, cost / stage.discount, ending < TRACE, ending > stage.upper[:, stage.ending][draws] - TRACE)

    def at(self, points: Indices) -> Self:
        return type(self)(*(table[points] for table in self))  # type: ignore[arg-type]

    def regret(self, slopes: Floats) -> Floats:
        """Positive where less should have been kept, given the expected `slopes` of the cost to come."""
        loss = self.cost + slopes
        return np.where(np.where(loss > 0, self.is_empty, self.is_full), 0.0, loss)


def stage_duals(policy: Policy, stage: int, layer: Layer, kept: Kept | None, wetness: Indices, clock: Clock) -> Floats:
    """By point of `layer`. `kept` and `wetness` are by point of the stage before. Out of time, none is mixed."""
    levels = (policy.first_levels if kept is None else kept.level)[layer.parent]
    # No two stores move alike, so that the move does not run along a kink.
    move = 1 + 0.3 * np.sin(1.0 + np.arange(levels.shape[1]))
    if kept is None or not len(move):
        return policy.price(stage, layer.draw, levels + TRACE * move, NUDGE).duals
    hours, draws = policy.histories.market.hours, policy.histories.stages[stage]
    wide = max(WIDE * hours.min() / hours.mean() * (draws.chance.max() >= WEIGHTY), TRACE)
    steps = [TRACE, -TRACE, wide, -wide] if wide > TRACE else [TRACE, -TRACE]
    tried = np.maximum(levels[:, None] + np.outer(steps, move), 0.0)
    found = policy.price(stage, np.repeat(layer.draw, len(steps)), tried.reshape(-1, len(move)), NUDGE)
    duals, slopes = found.duals[:: len(steps)].copy(), found.slopes.reshape(tried.shape)
    same = ROUGHLY_SAME if len(policy.solvers[stage].stage.bends.column) else SAME
    jumps = (np.abs(slopes[:, ::2] - slopes[:, 1::2]) / (1 + np.abs(slopes[:, ::2]))).max(axis=2)
    is_open = (jumps[:, 0] > same) | (jumps[:, -1] > 2 * WIDELY_SAME)
    if is_open.any() and clock.left(REPLAYED) > 0:
        parents, parent = np.unique(layer.parent[is_open], return_inverse=True)
        chance = draws.chance[wetness[parents]]
        mixer = _Mixer(policy, stage, kept.at(parents), chance, Layer(parent, layer.draw[is_open]))
        duals[is_open] = mixer.duals(TRACE * move, wide, same)
    return duals


class _Mixer:
    """Wolfe's search for the nearest point of a polytope, whose corners are found by moving the levels a trace."""

    def __init__(self, policy: Policy, stage: int, kept: Kept, chance: Floats, wanted: Layer) -> None:
        self._policy, self._stage, self._kept, self._chance, self._wanted = policy, stage, kept, chance, wanted
        self._slopes = np.zeros((len(chance), MOST_ROUNDS, kept.level.shape[1]))
        self._duals: list[Floats] = []

    def duals(self, first_move: Floats, wide: float, same: float) -> Floats:
        """Where a trace finds nothing better, the policy may have missed the kink by a hair, and moves get `wide`."""
        kept, points = self._kept, np.arange(len(self._chance))
        weights, is_wide = np.zeros(self._slopes.shape[:2]), np.zeros(len(points), dtype=np.bool_)
        weights[:, 0], is_corner = 1.0, np.tile(np.arange(MOST_ROUNDS) == 0, (len(points), 1))
        self._try(points, first_move)
        for round_ in range(1, MOST_ROUNDS):
            mean = np.einsum("pr,prs->ps", weights[points], self._slopes[points])
            regret, allowed = kept.at(points).regret(mean), np.where(is_wide[points], WIDELY_SAME, same)
            is_off = (np.abs(regret) > allowed[:, None] * (1 + np.abs(mean))).any(axis=1)
            points, mean, regret = points[is_off], mean[is_off], regret[is_off]
            if not len(points):
                break
            move = 0.01 * kept.is_empty[points] - regret / np.abs(regret).max(axis=1)[:, None]
            self._try(points, np.where(is_wide[points], wide, TRACE)[:, None] * move)
            gain = (regret * (mean - self._slopes[points, round_])).sum(axis=1)
            is_corner[points, round_] = helps = gain > np.where(is_wide[points], 0.3, 0.01) * (regret**2).sum(axis=1)
            for point in points[helps]:
                weights[point, is_corner[point]] = self._nearest(point, is_corner[point])
            goes_on = helps | (~is_wide[points] & (wide > TRACE))
            is_wide[points[~helps]] = True
            points = points[goes_on]
        return np.einsum("pr,rpd->pd", weights[self._wanted.parent, : len(self._duals)], self._duals)

    def _try(self, points: Indices, move: Floats) -> None:
        count, (parent, draw) = self._chance.shape[1], self._wanted
        levels = np.repeat(np.maximum(self._kept.level[points] + move, 0.0), count, axis=0)
        found: Answers = self._policy.price(self._stage, np.arange(len(levels)) % count, levels, NUDGE)
        slopes = found.slopes.reshape(len(points), count, -1)
        self._slopes[points, len(self._duals)] = np.einsum("pd,pds->ps", self._chance[points], slopes)
        # A point that was not tried gets another's duals, and gives them no weight.
        self._duals.append(found.duals[np.minimum(np.searchsorted(points, parent), len(points) - 1) * count + draw])

    def _nearest(self, point: int, chosen: Mask) -> Floats:
        kept, each = self._kept, np.eye(self._slopes.shape[2])
        losses = kept.cost[point] + self._slopes[point, chosen]
        corners = len(losses)
        table = np.vstack([losses / np.abs(losses).max(), -each[kept.is_empty[point]], each[kept.is_full[point]]])
        is_corner = np.arange(len(table)) < corners
        weights = nnls(np.vstack([table.T, is_corner]), np.append(0 * each[0], 1.0), maxiter=1000)[0][:corners]
        return weights / weights.sum()
