"""Shares out a job's time limit, so that a policy is judged and reported before the job is ended."""

import time
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

# The shares of the limit by which each step is to end.
TRAINED, JUDGED, REPLAYED, DONE = 0.65, 0.78, 0.84, 0.9


@dataclass(frozen=True)
class Clock:
    limit: float = np.inf
    training: float = np.inf
    """The seconds that the request allows for training."""
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def is_training(self) -> bool:
        return self.elapsed < self.training

    @property
    def share_of_training(self) -> float:
        return self.elapsed / max(min(self.training, TRAINED * self.limit), 1e-9)

    def left(self, step: float) -> float:
        return step * self.limit - self.elapsed

    def keeping(self, seconds: float) -> Self:
        """With this much set aside for the end."""
        return replace(self, limit=self.limit - seconds)
