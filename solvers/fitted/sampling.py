"""Reads marginal costs off real merit orders, and sums what a fit to them needs."""

from typing import NamedTuple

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
from solvers.kernels import inner_kernel, kernel, reordering_kernel
from solvers.roots import bracket, is_open, narrowed

SAMPLES = 64
SHARES = (np.arange(SAMPLES) + 0.5) / SAMPLES


class Samples(NamedTuple):
    """By period and group: a range of output, and along a last axis the marginal costs across it."""

    first: Floats
    last: Floats
    cost: Floats


@reordering_kernel
def _powers(first: float, last: float, exponent: float, powers: Floats) -> None:
    eighths = int(8 * exponent)
    if eighths != 8 * exponent or eighths >= 72:
        for sample in range(SAMPLES):
            powers[sample] = (first + SHARES[sample] * (last - first)) ** exponent
        return
    # Fitted exponents are whole eighths, and roots and products are several times quicker than a general power.
    for sample in range(SAMPLES):
        output, power = first + SHARES[sample] * (last - first), 1.0
        factor = output
        for bit in (8, 16, 32, 64):
            power, factor = power * (factor if eighths & bit else 1.0), factor * factor
        powers[sample] = power
    for sample in range(SAMPLES if eighths % 8 else 0):
        half = np.sqrt(first + SHARES[sample] * (last - first))
        quarter = np.sqrt(half)
        powers[sample] *= (half if eighths & 4 else 1.0) * (quarter if eighths & 2 else 1.0)
        powers[sample] *= np.sqrt(quarter) if eighths & 1 else 1.0


@reordering_kernel
def moments(samples: Samples, exponent: Floats) -> Floats:
    """Tables of the means of output^exponent and of cost, the former's variance, and their covariance."""
    tables, powers = np.zeros((4, *samples.first.shape)), np.empty(SAMPLES)
    for cell in range(samples.first.size):
        period, group = divmod(cell, len(exponent))
        _powers(samples.first[period, group], samples.last[period, group], exponent[group], powers)
        mean, total, variance, covariance = powers.sum() / SAMPLES, 0.0, 0.0, 0.0
        for sample in range(SAMPLES):
            total += samples.cost[period, group, sample]
            variance += (powers[sample] - mean) ** 2
            covariance += (powers[sample] - mean) * samples.cost[period, group, sample]
        tables[:, period, group] = mean, total / SAMPLES, variance / SAMPLES, covariance / SAMPLES
    return tables


@reordering_kernel
def squared_error(samples: Samples, intercept: Floats, coefficient: Floats, exponent: Floats) -> Floats:
    errors, powers = np.zeros_like(samples.first), np.empty(SAMPLES)
    for cell in range(samples.first.size):
        period, group = divmod(cell, len(exponent))
        _powers(samples.first[period, group], samples.last[period, group], exponent[group], powers)
        start, rise, total = intercept[period, group], coefficient[period, group], 0.0
        for sample in range(SAMPLES):
            total += (start + rise * powers[sample] - samples.cost[period, group, sample]) ** 2
        errors[period, group] = total / SAMPLES
    return errors


@kernel
def marginal_costs(offers: Offers, first: Floats, last: Floats) -> Floats:
    """By period, group and sample: the cost at outputs spread evenly from `first` to `last`."""
    costs = np.zeros((*first.shape, SAMPLES))
    merit, entries = empty_merit_order(offers)
    for period in range(len(first)):
        fill_merit_order(merit, entries, offers, period)
        for group in range(first.shape[1]):
            step, end = int(merit[group, FIRST_STEP]), int(merit[group, END_STEP])
            start, width = first[period, group], last[period, group] - first[period, group]
            top, cost = -np.inf, 0.0
            for sample in range(SAMPLES if step < end else 0):
                output = start + SHARES[sample] * width
                if output < top:
                    costs[period, group, sample] = cost
                    continue
                # A sample on the edge of a step belongs to the lower one, whichever way rounding falls.
                edge = output - 1e-12 * abs(output)
                while step < end - 1 and merit[step + 1, BELOW] + ramps_output(merit, group, merit[step, COST]) < edge:
                    step += 1
                costs[period, group, sample] = cost = _cost_up_to(merit, group, step, output)
                if cost == merit[step, COST]:
                    top = merit[step + 1, BELOW] + ramps_output(merit, group, cost)
    return costs


@inner_kernel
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
