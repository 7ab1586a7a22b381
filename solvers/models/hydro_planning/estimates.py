"""Expectations over replayed futures, and their sampling errors.

The gap fixes the policy's objective far better than a sample's mean does. So a sample is reweighted until its mean is
that objective, which corrects one that was too wet or too dry. This is a control variate.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from schemas.fields import Floats

# No sample is tilted by more than this, in its standard deviations.
STEEPEST_TILT = 1.0


class Estimate(NamedTuple):
    mean: float
    error: float


class Estimator:
    """`objective` is by future. `known` is its expectation where the futures are a sample."""

    def __init__(self, weight: Floats, objective: Floats, known: Estimate | None) -> None:
        self.weight, self._known, self._control = weight, known, np.zeros_like(objective)
        self._spread = spread = float(objective.std())
        if known is None or spread <= known.error * np.sqrt(len(weight)) or spread <= 1e-12 * abs(known.mean):
            return
        apart = (objective - known.mean) / spread

        def miss(tilt: float) -> float:
            return float(softmax(tilt * apart) @ apart)

        if miss(-STEEPEST_TILT) < 0 < miss(STEEPEST_TILT):
            self.weight = softmax(brentq(miss, -STEEPEST_TILT, STEEPEST_TILT, xtol=1e-15) * apart)
            self._control = (objective - objective.mean()) / spread

    def of(self, values: Floats) -> Estimate:
        mean = float(self.weight @ values)
        if self._known is None:
            return Estimate(mean, 0.0)
        follows = float(np.mean(values * self._control))
        own = (values - follows * self._control).std(ddof=1) / np.sqrt(len(values))
        return Estimate(mean, float(np.hypot(own, follows * self._known.error / (self._spread or 1.0))))

    def chance(self, happens: Floats) -> Estimate:
        """What was never met in a sample may still have a chance of about one in its size."""
        mean, error = self.of((happens > 0).astype(np.float64))
        return Estimate(min(mean, 1.0), error if self._known is None else max(error, 1 / len(happens)))
