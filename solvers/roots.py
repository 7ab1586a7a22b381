"""Root finding for kernels: secant steps, with bisection as a safeguard.

The caller runs the loop, because numba cannot cache a kernel that takes a function:

    search = bracket(low, f(low), high, f(high))
    while is_open(search):
        search = narrowed(search, f(search.trial), tolerance)
"""

from typing import NamedTuple

from solvers.kernels import kernel

MOST_STEPS = 400


class Search(NamedTuple):
    """A root lies between `below`, where the function is negative, and `above`, where it is not."""

    below: float
    above: float
    trial: float
    last: float
    last_value: float
    checked_width: float
    steps: int


@kernel
def _secant(first: float, first_value: float, second: float, second_value: float, below: float, above: float) -> float:
    trial = second - second_value * (second - first) / (second_value - first_value)
    return trial if min(below, above) < trial < max(below, above) else 0.5 * (below + above)


@kernel
def bracket(below: float, below_value: float, above: float, above_value: float) -> Search:
    if below_value >= 0:
        return Search(below, below, below, below, below_value, 0.0, 0)
    if above_value <= 0:
        return Search(above, above, above, above, above_value, 0.0, 0)
    trial = _secant(below, below_value, above, above_value, below, above)
    if -below_value < above_value:
        return Search(below, above, trial, below, below_value, abs(above - below), 0)
    return Search(below, above, trial, above, above_value, abs(above - below), 0)


@kernel
def is_open(search: Search) -> bool:
    return search.trial != search.below and search.trial != search.above and search.steps < MOST_STEPS


@kernel
def narrowed(search: Search, value: float, tolerance: float) -> Search:
    """The search once the function is known to be `value` at its trial point."""
    here, steps = search.trial, search.steps + 1
    if abs(value) <= tolerance:
        return Search(here, here, here, here, value, 0.0, steps)
    below, above = (here, search.above) if value < 0 else (search.below, here)
    trial, width = _secant(search.last, search.last_value, here, value, below, above), search.checked_width
    if steps % 4 == 0:
        if abs(above - below) > 0.5 * width:
            trial = 0.5 * (below + above)
        width = abs(above - below)
    return Search(below, above, trial, here, value, width, steps)
