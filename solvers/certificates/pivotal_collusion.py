"""Checks a chance of bidding the cap, by clearing the auction for every number of rivals that might bid it too.

A gain in money says little where collusion hardly ever succeeds, since any chance then earns next to nothing. So the
two bids are also compared over just the outcomes in which they pay differently, however rare those are.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import exp, inf, lgamma, log, log1p

import numpy as np

from schemas.fields import Floats
from schemas.models.pivotal_collusion import CollusionPeriods
from schemas.result import Certificate
from solvers.certificates.gains import judged, player_names
from solvers.certificates.limits import limit_violations
from solvers.certificates.verdict import Violation, worst
from solvers.kernels import kernel
from solvers.market.arrays import Indices, MarketArrays
from solvers.market.outcome import Dispatch

# What floating point alone can put into a payoff, as a share of the quantities that it is made from.
RESIDUE = 1e-14


@dataclass(frozen=True)
class Bidders:
    """The equal firms, and the terms of any one of them by period."""

    firms: Indices
    capacity: Floats
    """Above must-run output."""
    cost: Floats
    hedge: Floats
    """Contracts less must-run output."""
    load: Floats
    """What price takers and must-run output leave to all the bidders."""
    rounding: Floats
    """MW within which two quantities tie."""


def certify_collusion(
    market: MarketArrays,
    bidders: Bidders,
    periods: CollusionPeriods,
    dispatch: Dispatch,
    tolerance: float,
    also: Iterable[Violation] = (),
) -> Certificate:
    count, chance = len(bidders.firms), periods.collusion_probability
    possible = np.clip(np.nan_to_num(chance), 0.0, 1.0)
    at_cap, sales_at_cap, advantage, imbalance, fewest = _replay(
        count, possible, bidders.load, bidders.capacity, bidders.hedge, bidders.rounding
    )
    cap, is_needed = market.demand.cap, bidders.load > bidders.rounding
    stake, price_size = cap - bidders.cost, np.maximum(cap, np.abs(bidders.cost))
    gains = np.zeros((len(cap), len(player_names(market))))
    gains[:, bidders.firms] = (market.hours * stake * (np.maximum(advantage, 0.0) - possible * advantage))[:, None]
    price_error = np.where(is_needed, np.abs(periods.price - bidders.cost - stake * at_cap), 0.0)
    sales = market.by_firm(dispatch.output - market.min_output)[:, bidders.firms]
    earnings_error = np.abs((periods.price - bidders.cost)[:, None] * sales - (stake * sales_at_cap)[:, None])
    violations = [
        worst("the limits of a probability", np.abs(chance - possible)),
        worst("the rule that firms collude as often as it pays", imbalance),
        worst("the size of the pivotal group", 1.0 * (np.nan_to_num(periods.pivotal_group_size, nan=-1) != fewest)),
        worst("the chance of the cap", np.abs(periods.cap_probability - at_cap)),
        worst("the expected price", price_error / price_size),
        worst("the bidders' expected earnings", earnings_error.max(axis=1) / price_size / market.peak_load),
        *limit_violations(market, dispatch),
        *also,
    ]
    return judged(market, dispatch, gains, violations, tolerance)


@kernel
def _cleared(count: int, colluders: int, load: float, capacity: float, rounding: float) -> tuple[float, float, float]:
    """1 if the cap is the price and else 0, and what a competing and a colluding firm each sell at the cap."""
    unmet = load - (count - colluders) * capacity
    if unmet <= rounding:
        return 0.0, 0.0, 0.0
    return 1.0, capacity, capacity if count * capacity - load <= rounding else unmet / colluders


@kernel
def _replay(count: int, chances: Floats, loads: Floats, capacities: Floats, hedges: Floats, ties: Floats) -> Floats:
    """Rows by period: the chance of the cap, a firm's expected MW sold at it, the MW that colluding earns beyond
    competing, the imbalance between the two bids, and the fewest colluders that bring the cap (−1 if none do).
    """
    found = np.zeros((5, len(loads)))
    log_ways = np.array([lgamma(count) - lgamma(rivals + 1) - lgamma(count - rivals) for rivals in range(count)])
    log_weight, difference = np.empty(count), np.empty(count)
    for period in range(len(loads)):
        chance, load, capacity, rounding = chances[period], loads[period], capacities[period], ties[period]
        log_collude, log_compete = log(chance) if chance > 0 else -inf, log1p(-chance) if chance < 1 else -inf
        fewest, difference[:] = -1, 0.0
        for rivals in range(count):
            cap_without, sold_competing, _ = _cleared(count, rivals, load, capacity, rounding)
            cap_with, _, sold_colluding = _cleared(count, rivals + 1, load, capacity, rounding)
            if not cap_with:
                continue
            if fewest < 0:
                fewest = rivals if cap_without else rivals + 1
            others = count - 1 - rivals
            log_weight[rivals] = (
                log_ways[rivals] + (rivals * log_collude if rivals else 0.0) + (others * log_compete if others else 0.0)
            )
            difference[rivals] = sold_colluding - sold_competing - hedges[period] * (cap_with - cap_without)
            weight = exp(log_weight[rivals])
            found[0, period] += weight * (chance * cap_with + (1 - chance) * cap_without)
            found[1, period] += weight * (chance * sold_colluding + (1 - chance) * sold_competing)
            found[2, period] += weight * difference[rivals]
        if fewest > 0:
            residue = RESIDUE * (load + count * abs(hedges[period]))
            found[3, period] = _imbalance(chance, log_weight[fewest - 1 :], difference[fewest - 1 :], rounding, residue)
        found[4, period] = fewest
    return found


@kernel
def _imbalance(chance: float, log_weight: Floats, difference: Floats, rounding: float, residue: float) -> float:
    """From 0 to 1: how far one bid beats the other, over the outcomes in which the firm's bid can matter."""
    if chance == 0:
        # Nobody colluding may be an equilibrium, but it is the one to report only if completing a group does not pay.
        return 1.0 if difference[0] > 2 * rounding else 0.0
    matters = np.flatnonzero((difference != 0) & (log_weight > -inf))
    if not matters.size:
        return 0.0
    likeliest, net, gross, slack = log_weight[matters].max(), 0.0, 0.0, 0.0
    for outcome in matters:
        weight = exp(log_weight[outcome] - likeliest)
        net += weight * difference[outcome]
        gross += weight * abs(difference[outcome])
        slack += weight * residue
    excess = (-net if chance == 1 else abs(net)) - slack
    return excess / gross if excess > 0 else 0.0
