"""Sets of futures: the whole tree, a sample of it, or the given hydrologies."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from schemas.fields import Floats, Indices
from solvers.planning.histories import Histories


class Layer(NamedTuple):
    """One stage's points of decision: the point that each follows in the stage before, and its draw."""

    parent: Indices
    draw: Indices


@dataclass(frozen=True)
class Futures:
    layers: list[Layer]
    weight: Floats
    """By future, which is a point of the last stage. They add up to 1."""
    is_exact: bool = False

    @classmethod
    def along(cls, paths: Indices) -> Self:
        """Equally likely futures, from draws by path and stage."""
        own = np.arange(len(paths))
        layers = [Layer(own * (stage > 0), draws.copy()) for stage, draws in enumerate(paths.T)]
        return cls(layers, np.full(len(paths), 1 / len(paths)))

    @classmethod
    def tree(cls, histories: Histories) -> Self:
        layers, weight, wetness = [], np.ones(1), np.zeros(1, dtype=np.int64)
        for stage in histories.stages:
            parent, draw = map(np.ascontiguousarray, np.nonzero(stage.chance[wetness]))
            weight, wetness = weight[parent] * stage.chance[wetness[parent], draw], stage.wetness[draw]
            layers.append(Layer(parent, draw))
        return cls(layers, weight, is_exact=True)

    @classmethod
    def of_record(cls, histories: Histories) -> Self:
        return replace(cls.along(record_paths(histories)), weight=histories.probability)

    def summed(self, by_point: list[Floats]) -> Floats:
        """By future: the sum over the points that it passes."""
        total = np.zeros((1, *by_point[0].shape[1:]))
        for layer, values in zip(self.layers, by_point, strict=True):
            total = total[layer.parent] + values
        return total

    def gathered(self, by_future: Floats) -> list[Floats]:
        """By stage and point: the sum over the futures that pass it."""
        sums = [by_future]
        for layer in self.layers[:0:-1]:
            sums.append(np.bincount(layer.parent, sums[-1]).astype(np.float64))
        return sums[::-1]

    def paths(self) -> Indices:
        """Draws by future and stage."""
        point, draws = np.arange(len(self.weight)), []
        for layer in self.layers[::-1]:
            draws.append(layer.draw[point])
            point = layer.parent[point]
        return np.column_stack(draws[::-1])


def tree_sizes(histories: Histories) -> Floats:
    """By stage: its points in the whole tree, or a vast number."""
    sizes, by_class = [], np.ones(1)
    for stage in histories.stages:
        by_class = np.minimum(np.bincount(stage.wetness, by_class @ (stage.chance > 0)), 1e18)
        sizes.append(by_class.sum())
    return np.array(sizes)


def record_paths(histories: Histories) -> Indices:
    return np.column_stack([stage.of_hydrology for stage in histories.stages])


def drawn_paths(histories: Histories, uniform: Floats, evenness: float = 0.0) -> Indices:
    """Draws for numbers from 0 to 1, by path and stage. `evenness` is the share of draws that ignore their chances."""
    paths, wetness = np.empty(uniform.shape, dtype=np.int64), np.zeros(len(uniform), dtype=np.int64)
    for at, stage in enumerate(histories.stages):
        is_open = stage.chance > 0
        below = np.cumsum((1 - evenness) * stage.chance + evenness * is_open / is_open.sum(axis=1)[:, None], axis=1)
        paths[:, at] = (below[wetness] <= uniform[:, at, None] * below[wetness, -1:]).sum(axis=1)
        wetness = stage.wetness[paths[:, at]]
    return paths


def spread_evenly(random: np.random.Generator, paths: int, stages: int) -> Floats:
    """Numbers from 0 to 1 of which each stage has one in every stratum: a Latin hypercube."""
    strata = random.permuted(np.tile(np.arange(paths)[:, None], stages), axis=0)
    return (strata + random.random(strata.shape)) / paths
