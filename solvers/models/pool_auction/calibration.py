"""Demand-side bidding, as in section 4.2.2 of Marín and García-Díaz: fixed load becomes a line of the same energy."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schemas.faults import InputError
from schemas.fields import Floats
from solvers.market.arrays import MarketArrays
from solvers.market.demand import LINEAR, DemandCurve
from solvers.progress import Progress
from solvers.roots import bracket, is_open, narrowed

MOST_STEPS = 2000
# As shares of the mean load: when steps are small enough to look past the next one, and when to stop.
NEAR, EXACT = 1e-6, 1e-12


def responsive_demand(fixed: DemandCurve, hours: Floats, share: float, shift: float) -> DemandCurve:
    slope = share * np.average(fixed.load, weights=hours) / fixed.cap
    return replace(fixed, kind=LINEAR, load=fixed.load + shift, slope=slope)


def least_shift(
    game: MarketArrays, share: float, prices: Callable[[MarketArrays], Floats], progress: Progress
) -> float:
    """The least shift at which the energy demanded at equilibrium prices is that of the fixed load.

    Mean demand rises by at most the shift while prices do not fall, so a step as large as the deficit skips no answer.
    """
    fixed, hours = game.demand, game.hours
    mean_load = np.average(fixed.load, weights=hours)
    least = np.average(game.min_output.sum(axis=1), weights=hours)
    if least > mean_load:
        detail = f"Minimum outputs average {least:,.6g} MW, so demand cannot keep its mean of {mean_load:,.6g} MW."
        raise InputError.at("/options/responsive_share", detail)

    def surplus(shift: float) -> float:
        demand = responsive_demand(fixed, hours, share, shift)
        return float(np.average(demand.quantity(prices(replace(game, demand=demand))), weights=hours) - mean_load)

    shift = float(share * mean_load * min(game.marginal_cost.min(), 0.0) / fixed.cap[0])
    miss, stride = surplus(shift), 1.0
    for step in range(MOST_STEPS):
        if abs(miss) <= EXACT * mean_load:
            break
        progress(float(np.clip(np.log(abs(miss) / mean_load) / np.log(NEAR), 0, 1)))
        stride *= 4 if abs(miss) < NEAR * mean_load or step > MOST_STEPS / 2 else 1
        following = shift - stride * miss
        following_miss = surplus(following)
        if following_miss * miss < 0:
            ends = sorted([(miss, shift), (following_miss, following)])
            search = bracket(ends[0][1], ends[0][0], ends[1][1], ends[1][0])
            while is_open(search):
                search = narrowed(search, surplus(search.trial), float(EXACT * mean_load))
            return search.above
        shift, miss = following, following_miss
    return shift
