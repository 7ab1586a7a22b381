"""Each firm's figures, and the verdict on them."""

import numpy as np

from schemas.fields import Floats
from schemas.models.screens import ScreenedFirm, ScreensOptions
from solvers.market.arrays import MarketArrays
from solvers.market.concentration import mean_by_hours, shares_of
from solvers.models.screens.supply import Supply
from solvers.rounding import ROUNDING


def screened_firms(
    market: MarketArrays, supply: Supply, rsi: Floats, options: ScreensOptions
) -> dict[str, ScreenedFirm]:
    hours, uncontracted, period_share = market.hours, supply.uncontracted, shares_of(supply.capacity, supply.total)
    capacity, mean_supply = mean_by_hours(market, supply.capacity), mean_by_hours(market, supply.total)
    share = shares_of(capacity, mean_supply)
    uncontracted_share = shares_of(mean_by_hours(market, uncontracted), mean_supply)
    pivotal, below, least = hours @ (rsi < 1), hours @ (rsi < options.rsi_threshold), np.fmin.reduce(rsi, axis=0)
    pivotal_share, below_share = (np.minimum(time / hours.sum(), 1.0) for time in (pivotal, below))
    allowed, is_strategic = options.hours_share_threshold, market.conduct > 0
    below_share[np.abs(below_share - allowed) <= ROUNDING * allowed] = allowed
    is_flagged = is_strategic & (below_share > allowed)

    def verdict(firm: int) -> str:
        finding = "Flagged" if is_flagged[firm] else "Not flagged"
        dependence = f"pivotal for {pivotal[firm]:,.6g} of {hours.sum():,.6g} hours" if pivotal[firm] else None
        return (
            f"{finding if is_strategic[firm] else 'Not screened, as a price taker'}: its residual supply index is "
            f"below {options.rsi_threshold:g} in {100 * below_share[firm]:.6g}% of hours, and the screen allows "
            f"{100 * allowed:g}%. It is {dependence or 'never pivotal'}."
        )

    return {
        name: ScreenedFirm(
            strategic=bool(is_strategic[firm]),
            capacity=capacity[firm],
            share=defined(share[firm]),
            uncontracted_share=defined(uncontracted_share[firm]),
            period_share=period_share[:, firm],
            uncontracted_supply=uncontracted[:, firm],
            lost_imports=None if supply.lost_imports is None else supply.lost_imports[:, firm],
            rsi=rsi[:, firm],
            min_rsi=defined(least[firm]),
            pivotal_hours=pivotal[firm],
            pivotal_hours_share=pivotal_share[firm],
            hours_below_threshold=below[firm],
            hours_share_below_threshold=below_share[firm],
            flagged=bool(is_flagged[firm]),
            verdict=verdict(firm),
        )
        for firm, name in enumerate(market.firm_names)
    }


def defined(value: float | Floats) -> float | None:
    return float(value) if np.isfinite(value) else None
