"""Finds the line limits that a program by shift factors must hold. On a real grid few of them ever bind."""

import numpy as np

from schemas.fields import Floats, Mask
from schemas.wiring import Wiring

# Once a line has been overloaded, it is watched wherever it comes this near to a limit, as a share of its capacity.
# A row too many costs far less than another round.
MARGIN = 0.5
# The first flows overload many lines that relieving the worst will free, so a period takes on only so many at once.
FEWEST_ADDED = 20


def limits_to_add(wiring: Wiring, flows: Floats, watched: Mask, slack: float) -> Mask:
    """By period and line. Nothing is added while every other flow keeps `slack` from its limits, as a share of them."""
    size = np.maximum(np.maximum(wiring.capacity, wiring.capacity_back), 1e-300)
    overload = np.maximum(flows - wiring.capacity, -flows - wiring.capacity_back) / size
    overload[watched | ~(wiring.is_closed & wiring.follows_load_flow)] = -np.inf
    is_broken = overload > -slack
    if not is_broken.any():
        return is_broken
    chosen = (overload > -MARGIN) & (is_broken | watched).any(axis=0)
    allowed = np.maximum(watched.sum(axis=1), FEWEST_ADDED)
    for period in np.flatnonzero(chosen.sum(axis=1) > allowed):
        chosen[period, np.argsort(-np.where(chosen[period], overload[period], -np.inf))[allowed[period] :]] = False
    return chosen
