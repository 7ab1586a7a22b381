"""The HHI that a study gives for a model whose summary has none."""

from dataclasses import replace

import numpy as np

from schemas.market import Market
from solvers.market.arrays import market_arrays
from solvers.market.concentration import hhi
from solvers.planning.histories import stacked_arrays


def market_hhi(market: Market, draws: bool) -> float | None:
    """For a model that `draws` from the hydrologies, it is that of the capacity that is expected to be available."""
    if not draws:
        return hhi(market_arrays(market))
    stacked = stacked_arrays(market)
    chance = np.repeat([hydrology.probability for hydrology in market.hydrologies], market.periods.count)
    return hhi(replace(stacked, hours=chance * stacked.hours))
