"""The pivotal group, and the chance of colluding at which a firm is indifferent.

Colluding gains something only when the firm completes a group of g, and loses sales whenever the group is complete
without it. With M ~ Binomial(N, q) colluders in all, the two balance where

    P(M > g) / P(M = g) = (what a group of exactly g sells, less its hedges) / (the supply margin).

The left side is a polynomial in the odds q / (1 − q) with positive coefficients, so there is one root. It is found in
logarithms, because the probabilities themselves underflow long before there are 200 firms.
"""

from dataclasses import dataclass
from math import exp, inf, log

import numpy as np
from scipy.special import betainc, expit, gammaln

from schemas.fields import Floats
from solvers.certificates.pivotal_collusion import Bidders
from solvers.kernels import kernel
from solvers.market.arrays import Indices

MOST_STEPS = 100
# Newton's error is about the square of its last step.
LAST_STEP = 1e-9
NEGLIGIBLE_TERM = 1e-20


@dataclass(frozen=True)
class Chances:
    """By period."""

    margin: Floats
    group_size: Floats
    collusion: Floats
    cap: Floats


def chances_of(bidders: Bidders) -> Chances:
    count, load, capacity, rounding = len(bidders.firms), bidders.load, bidders.capacity, bidders.rounding
    margin = count * capacity - load
    margin[np.abs(margin) <= rounding] = 0.0
    is_short = margin < 0
    is_contested = (load > rounding) & ~is_short
    firms_needed = np.ceil(np.divide(load - rounding, capacity, out=np.ones_like(load), where=is_contested))
    group = (count + 1 - np.clip(firms_needed, 1, count)).astype(np.int64)
    reward = load - (count - group) * capacity - group * bidders.hedge
    pays = is_contested & (reward > group * rounding * (bidders.hedge > 0))
    is_mixed = pays & (margin > 0) & (group < count)

    collusion, colluders = 1.0 * (pays | is_short), np.arange(count + 1)
    log_ways = -gammaln(colluders + 1) - gammaln(count - colluders + 1)
    log_ratio = np.log(reward[is_mixed]) - np.log(margin[is_mixed])
    collusion[is_mixed] = expit(_log_odds(log_ways, group[is_mixed], log_ratio))
    group_size = np.where(is_contested, group, np.where(is_short, 0.0, np.nan))
    return Chances(margin, group_size, collusion, betainc(group, count - group + 1, collusion))


@kernel
def _log_odds(log_ways: Floats, groups: Indices, log_ratios: Floats) -> Floats:
    """The polynomial's logarithm is convex in the log odds, so Newton's steps fall straight to the root from above."""
    roots = np.empty(len(groups))
    for period, group in enumerate(groups):
        log_level, powers = log_ways[group] + log_ratios[period], range(1, len(log_ways) - group)
        # At these odds one term alone reaches the ratio, and none exceeds it, so nothing can overflow.
        log_odds = inf
        for power in powers:
            log_odds = min(log_odds, (log_level - log_ways[group + power]) / power)
        for _ in range(MOST_STEPS):
            total = slope = 0.0
            for power in powers:
                term = exp(log_ways[group + power] - log_level + power * log_odds)
                total, slope = total + term, slope + power * term
                # The terms rise to one peak and then fall.
                if term < NEGLIGIBLE_TERM * total:
                    break
            step = log(total) * total / slope
            log_odds -= step
            if abs(step) < LAST_STEP:
                break
        roots[period] = log_odds
    return roots
