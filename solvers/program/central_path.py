"""Mehrotra's predictor-corrector method, for a program whose flows and prices are scaled to about one."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from schemas.fields import Floats
from solvers.progress import Progress

MOST_ITERATIONS = 200
PATIENCE = 25
# Keeps a flat column's weight finite. It slows a step, but leaves no trace in the answer.
DRAG = 1e-8
# Far past what the certificate needs, because ties and lowest prices are read from which bounds hold.
SETTLED = 1e-10
LEAST_GAP = 1e-22
# These only decide whether to try the fallback first; the certificate has the last word. A root law's tangent lags
# behind near zero, so prices get more room than flows.
ACCEPTED_FLOW_ERROR, ACCEPTED_PRICE_ERROR = 1e-8, 1e-5


class Family(Protocol):
    """Variables of one shape, with their own place on the path."""

    pairs: float
    """How many products of a slack and its price make up the family's gap."""
    is_linear: bool

    def assemble(self, dual: Floats, shortfall: Floats, right_side: Floats, drag: float) -> tuple[float, float, float]:
        """Builds the predictor's equations. Returns the gap, the least settled bound and the worst dual error."""

    def predict(self, direction: Floats) -> tuple[float, float, float]:
        """The step straight for the optimum: its length, and the terms of the gap that are linear and square in it."""

    def aim(self, target: float, trust: float, right_side: Floats) -> None:
        """Builds the corrector's equations, which aim each product at `target`."""

    def correct(self, direction: Floats) -> tuple[float, float]:
        """Completes the step, and returns how far its flows and its prices can go before one reaches a bound."""

    def advance(self, primal_length: float, dual_length: float) -> None: ...


def follow_path(
    families: Sequence[Family],
    factorise: Callable[[], None],
    solve_in_place: Callable[[Floats], None],
    need: Floats,
    row_size: Floats,
    dual: Floats,
    progress: Progress,
    settled: float = SETTLED,
    stops: Callable[[float], bool] = lambda _: False,
    enough: float = 0.0,
) -> bool:
    """Moves the families and `dual` to the optimum, and says whether they got there.

    `stops` is told each error. A gap below `enough` counts as the optimum, however rough the flows still are.
    """
    pairs, best_error, stalled = sum(family.pairs for family in families), np.inf, 0
    shortfall, direction = np.empty_like(dual), np.empty_like(dual)
    for _ in range(MOST_ITERATIONS):
        shortfall[:], direction[:] = need, 0.0
        errors = [family.assemble(dual, shortfall, direction, DRAG) for family in families]
        gaps, unsettled, dual_errors = np.array(errors).T
        gap, dual_error = gaps.sum() / pairs, dual_errors.max()
        primal_error = (np.abs(shortfall) / row_size).max()
        error = max(gap, primal_error, dual_error)
        stalled, best_error = (0, error) if error < 0.9 * best_error else (stalled + 1, best_error)
        progress(float(np.clip(np.log(max(best_error, SETTLED)) / np.log(SETTLED), 0, 1)))
        if stops(error):
            return False
        if gap < enough:
            return True
        if (
            (unsettled.max() < settled and error < SETTLED)
            or gap < LEAST_GAP
            or stalled > PATIENCE
            or not np.isfinite(error)
        ):
            break

        factorise()
        direction += shortfall
        solve_in_place(direction)
        lengths, crossed, squared = np.array([family.predict(direction) for family in families]).T
        length = lengths.min()
        predicted = gap + (length * crossed.sum() + length**2 * squared.sum()) / pairs
        direction[:] = shortfall
        for family in families:
            # After a short step the second-order term is far too large, so it is shrunk with the step.
            family.aim(gap * max(predicted / gap, 0.0) ** 3, min(1.0, 4 * length), direction)
        solve_in_place(direction)
        reach = np.min([family.correct(direction) for family in families], axis=0)
        if not all(family.is_linear for family in families):
            reach[:] = reach.min()
        primal_length, dual_length = np.minimum((1 - min(0.01, max(gap**0.5, 1e-4))) * reach, 1.0)
        if not (primal_length > 0 and dual_length > 0 and np.isfinite(direction).all()):
            break
        for family in families:
            family.advance(primal_length, dual_length)
        dual += dual_length * direction
    return bool(max(gap, primal_error) < ACCEPTED_FLOW_ERROR and dual_error < ACCEPTED_PRICE_ERROR)
