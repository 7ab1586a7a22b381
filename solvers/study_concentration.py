"""The HHI that a study gives for a model whose summary has none."""

from dataclasses import replace

import numpy as np

from schemas.hydrologies import in_hydrology
from schemas.market import Market
from solvers.market.arrays import market_arrays
from solvers.market.concentration import hhi


def market_hhi(market: Market, draws: bool) -> float | None:
    """For a model that `draws` from the hydrologies, it is that of the capacity that is expected to be available."""
    arrays = market_arrays(market)
    if not draws:
        return hhi(arrays)
    expected = np.zeros_like(arrays.max_output)
    for year in market.hydrologies:
        factors = [year.availability.get(unit.technology or "", 1.0) for unit in market.units]
        expected += year.probability * market_arrays(in_hydrology(market, year)).max_output * factors
    return hhi(replace(arrays, max_output=expected))
