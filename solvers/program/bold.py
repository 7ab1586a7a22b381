"""Longer steps along the central path than the bounds allow.

Among a million columns a few always block the step, and the plain method waits for them. Here the step goes several
times as far, and each of those few stops short of its own bound. That unbalances their rows, which the next step
mends. It takes about half as many steps. Nothing proves that it arrives, so the plain method stands behind it.
"""

import numpy as np

from schemas.fields import Floats
from solvers.kernels import reordering_kernel
from solvers.program.bounded import BoundedColumns, Point, Step

# A step goes this many times as far as the first bound.
OVERSHOOT = 6.0
# The share of its slack, and of its price, that a bound keeps in one step: at first, and in the end.
MOST_KEPT, LEAST_KEPT = 0.25, 1e-4
# The gap below which that share starts to fall.
CLOSING_GAP = 3e-6
# The predictor counts as at least this long, which keeps the corrector aiming at an eighth of the gap or less.
LEAST_PREDICTED_LENGTH = 0.5
# A column's second-order term is shrunk if the predictor takes it further than this many times its room.
TRUSTED_STEEPNESS = 1.5


class BoldColumns(BoundedColumns):
    """For columns whose marginal costs are straight lines."""

    _trusted_steepness = TRUSTED_STEEPNESS

    def assemble(self, dual: Floats, shortfall: Floats, right_side: Floats, drag: float) -> tuple[float, float, float]:
        errors = super().assemble(dual, shortfall, right_side, drag)
        self._kept = float(np.clip(MOST_KEPT * np.sqrt(errors[0] / self.pairs / CLOSING_GAP), LEAST_KEPT, MOST_KEPT))
        return errors

    def predict(self, direction: Floats) -> tuple[float, float, float]:
        length, crossed, squared = super().predict(direction)
        return max(length, LEAST_PREDICTED_LENGTH), crossed, squared

    def correct(self, direction: Floats) -> tuple[float, float]:
        primal, dual = super().correct(direction)
        return OVERSHOOT * primal, OVERSHOOT * dual

    def advance(self, primal_length: float, dual_length: float) -> None:
        _advance_within_bounds(self._point, self._step, primal_length, dual_length, self._kept)


@reordering_kernel
def _advance_within_bounds(point: Point, step: Step, primal_length: float, dual_length: float, kept: float) -> None:
    for column in range(len(step.flow)):
        above, below = point.above_lower[column], point.below_upper[column]
        moved = min(max(primal_length * step.flow[column], (kept - 1) * above), (1 - kept) * below)
        point.above_lower[column], point.below_upper[column] = above + moved, below - moved
        lower_price, upper_price = point.lower_price[column], point.upper_price[column]
        point.lower_price[column] = max(lower_price + dual_length * step.lower_price[column], kept * lower_price)
        point.upper_price[column] = max(upper_price + dual_length * step.upper_price[column], kept * upper_price)
