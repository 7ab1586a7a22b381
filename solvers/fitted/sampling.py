"""Reads marginal costs off real merit orders, for a curve to be fitted to."""

import numpy as np

from schemas.fields import Floats
from solvers.dispatch.merit_order import (
    BELOW,
    COST,
    END_STEP,
    FIRST_STEP,
    PRECISION,
    empty_merit_order,
    fill_merit_order,
    ramps_output,
)
from solvers.dispatch.offers import Offers
from solvers.kernels import kernel
from solvers.roots import bracket, is_open, narrowed

SAMPLES = 64
SHARES = (np.arange(SAMPLES) + 0.5) / SAMPLES


@kernel
def marginal_costs(offers: Offers, first: Floats, last: Floats) -> Floats:
    """By period, group and sample: the cost at outputs spread evenly from `first` to `last`."""
    costs = np.zeros((*first.shape, SAMPLES))
    merit, entries = empty_merit_order(offers)
    for period in range(len(first)):
        fill_merit_order(merit, entries, offers, period)
        for group in range(first.shape[1]):
            step, end = int(merit[group, FIRST_STEP]), int(merit[group, END_STEP])
            for sample in range(SAMPLES if step < end else 0):
                output = first[period, group] + SHARES[sample] * (last[period, group] - first[period, group])
                # A sample on the edge of a step belongs to the lower one, whichever way rounding falls.
                edge = output - 1e-12 * abs(output)
                while step < end - 1 and merit[step + 1, BELOW] + ramps_output(merit, group, merit[step, COST]) < edge:
                    step += 1
                costs[period, group, sample] = _cost_up_to(merit, group, step, output)
    return costs


@kernel
def _cost_up_to(merit: Floats, group: int, step: int, output: float) -> float:
    high, needed = merit[step, COST], output - merit[step, BELOW]
    excess = ramps_output(merit, group, high) - needed
    if excess <= 0 or step == merit[group, FIRST_STEP]:
        return high
    low = merit[step - 1, COST]
    search = bracket(low, ramps_output(merit, group, low) - needed, high, excess)
    while is_open(search):
        search = narrowed(search, ramps_output(merit, group, search.trial) - needed, PRECISION * abs(output))
    return search.trial
