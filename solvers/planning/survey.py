"""Measures by how much the cuts promise too little along some futures. The mean of that is the policy's gap."""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from solvers.certificates.hydro_planning import Residuals
from solvers.planning.futures import Futures
from solvers.planning.policy import Policy
from solvers.planning.stage import ACHIEVED, TURNOVER


@dataclass(frozen=True)
class Survey:
    futures: Futures
    levels: list[Floats]
    """By stage, and by point of the stage before: the levels that it leaves."""
    residuals: Residuals

    def worst_levels(self, most: int) -> list[Floats]:
        """For each stage, the first levels on the futures that add most to the gap."""
        blame = self.futures.gathered(self.futures.weight * self.residuals.undiscounted)
        worst = (
            levels[np.argsort(-own, kind="stable")[:most]] for levels, own in zip(self.levels[1:], blame, strict=False)
        )
        return [self.levels[0], *worst]


def surveyed(policy: Policy, futures: Futures) -> Survey:
    levels, wetness, terms = [policy.first_levels], np.zeros(1, dtype=np.int64), []
    for at, (stage, layer) in enumerate(zip(policy.histories.stages, futures.layers, strict=True)):
        found = policy.sweep(at, levels[-1], policy.accuracy)
        expected = np.einsum("pd,pdf->pf", stage.chance[wetness], found.figures)
        own = np.column_stack([expected[:, ACHIEVED] - policy.promised(at, levels[-1], wetness), expected[:, TURNOVER]])
        terms.append(policy.money_unit * np.hstack([policy.discount**at * own, own])[layer.parent])
        levels.append(found.ending[layer.parent, layer.draw])
        wetness = stage.wetness[layer.draw]
    totals = np.maximum(futures.summed(terms), [-np.inf, policy.least_turnover] * 2)
    return Survey(futures, levels[:-1], Residuals(futures.weight, futures.is_exact, *totals.T))
