"""A fleet for games that take each period alone: peak shaving schedules the stores, which then count as plants."""

from dataclasses import dataclass

import numpy as np

from schemas.fields import Floats
from solvers.certificates.verdict import Violation
from solvers.dispatch.equilibrium import peak_shaved
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.market.arrays import MarketArrays
from solvers.notices import listed
from solvers.progress import Progress


@dataclass(frozen=True)
class ShavedFleet:
    plants: MarketArrays
    """Hydro may offer up to its shaved output. Storage keeps its schedule."""
    pumping: Floats
    doubt: Violation
    warnings: list[str]


def shaved_fleet(market: MarketArrays, tolerance: float, progress: Progress) -> ShavedFleet:
    refuse_if_infeasible(market)
    stores, every_store = market.stores, np.ones(len(market.stores), dtype=np.bool_)
    shaved = peak_shaved(market, every_store, tolerance, progress)
    plants, hydro = market.with_stores_held(every_store, shaved.output), stores.unit[stores.is_hydro]
    plants.min_output[:, hydro] = market.min_output[:, hydro]
    names, warnings = np.array(market.unit_names), []
    if stores.is_hydro.any():
        warnings.append(
            f"Peak shaving sets how much {listed(names[hydro])} may offer in each period. "
            "Water is not moved between periods for profit, and has no value beyond the unit's marginal cost."
        )
    if not stores.is_hydro.all():
        warnings.append(
            f"Peak shaving sets the schedule of {listed(names[stores.unit[~stores.is_hydro]])}, which makes no bids."
        )
    return ShavedFleet(plants, shaved.pumping, shaved.doubt, warnings)
