"""Standard errors, intervals and p-values for hours that are correlated and have gaps between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, hypot, sqrt
from typing import Any

import numpy as np
from scipy.special import ndtr, stdtr, stdtrit

from schemas.fields import Floats

FEWEST_STRETCHES = 2
# Bartlett's kernel squared has the area 2/3, so each stretch gives 3/2 degrees of freedom.
FREEDOM_PER_STRETCH = 1.5


class Windows:
    """Every run of `lags + 1` hours on the clock.

    Squared sums over these runs add up to Newey and West's variance. Two rows share a run only if they are within
    `lags` hours of each other, however many rows between them are missing.
    """

    def __init__(self, hour: Floats, lags: int) -> None:
        self.lags = lags
        changes = np.union1d(hour, hour + lags + 1)
        self._first = np.searchsorted(hour, changes[:-1] - lags - 1, side="right")
        self._end = np.searchsorted(hour, changes[:-1], side="right")
        self._weight = np.diff(changes) / (lags + 1)

    def covariance(self, influence: Floats) -> Any:
        """Variance of the sum of one series, or the covariance matrix of the sums of several columns."""
        running = np.concatenate([np.zeros_like(influence[:1]), influence.cumsum(axis=0)])
        sums = running[self._end] - running[self._first]
        return (sums.T * self._weight) @ sums

    def stretches(self, weights: Floats) -> float:
        """How many separate runs an estimate with these weights on the hours rests on, in effect."""
        shares = weights**2 / (weights @ weights)
        return float(1 / self.covariance(shares))


@dataclass(frozen=True)
class Estimate:
    """A number, and each hour's part in its error."""

    value: float
    influence: Floats
    stretches: float

    def less(self, others: Sequence["Estimate"]) -> "Estimate":
        return Estimate(
            self.value - sum(other.value for other in others),
            self.influence - sum(other.influence for other in others),
            min(part.stretches for part in (self, *others)),
        )

    def std_error(self, windows: Windows) -> float | None:
        if self.stretches < FEWEST_STRETCHES:
            return None
        # Fitting uses up one stretch, as it uses up one observation in a sample variance.
        return sqrt(windows.covariance(self.influence) / (1 - 1 / self.stretches))

    def interval(self, windows: Windows, significance: float) -> dict[str, Any]:
        if (error := self.std_error(windows)) is None:
            return {"std_error": None, "low": None, "high": None}
        reach = error * float(stdtrit(FREEDOM_PER_STRETCH * self.stretches, 1 - significance / 2))
        return {"std_error": error, "low": self.value - reach, "high": self.value + reach}

    def p_value(self, std_error: float | None) -> float | None:
        """One-sided, for a true value below zero."""
        return float(stdtr(FREEDOM_PER_STRETCH * self.stretches, self.value / std_error)) if std_error else None


def independent_test(difference: float, std_errors: Sequence[float | None]) -> tuple[float | None, float | None]:
    """Standard error and one-sided p-value of a difference of independent estimates, as in the essay's Table 1-13."""
    known = [error for error in std_errors if error]
    if len(known) < len(std_errors):
        return None, None
    return hypot(*known), float(ndtr(difference / hypot(*known)))


def holm_adjusted(p_values: list[float]) -> list[float]:
    # statsmodels has this too, but runs a full garbage collection on every call.
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)].tolist()


def hourly_correlation(hour: Floats, residual: Floats) -> float | None:
    follows = np.diff(hour) == 1
    earlier, later = residual[:-1][follows], residual[1:][follows]
    scale = np.linalg.norm(earlier) * np.linalg.norm(later)
    return float(np.clip(earlier @ later / scale, -1, 1)) if scale else None


def lags_needed(hours: int, correlation: float | None) -> int:
    """The longer of 1.3 √hours and Andrews's rule for errors with this correlation from hour to hour."""
    memory = min(max(correlation or 0, 0), 0.9999)
    return ceil(max(1.3 * sqrt(hours), 1.1447 * (hours * (2 * memory / (1 - memory**2)) ** 2) ** (1 / 3)))
