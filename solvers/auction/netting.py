"""What an auction among strategic firms nets off the load before any bid: price takers and minimum output."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.result import Certificate
from solvers.certificates.verdict import Violation, worst_share
from solvers.dispatch.equilibrium import Equilibrium, competitive_rules, equilibrium
from solvers.market.arrays import MarketArrays
from solvers.notices import listed
from solvers.progress import Progress

NO_DOUBT = Violation(0.0, "the price takers' merit order")


def with_storage_idle(market: MarketArrays) -> MarketArrays:
    is_storage = ~market.stores.is_hydro
    return market.with_stores_held(is_storage, np.zeros_like(market.stores.inflow[:, is_storage]))


def idle_storage_warnings(market: MarketArrays) -> Iterator[str]:
    if storage := listed(market.unit_names[unit] for unit in market.stores.unit[~market.stores.is_hydro]):
        yield f"This model does not schedule storage, so it leaves {storage} idle."


def without_bids(market: MarketArrays) -> MarketArrays:
    """Strategic units run at their minimum output, so the load that is left to the bidders goes unserved."""
    return replace(market.price_taking(), max_output=np.where(market.takes_price, market.max_output, market.min_output))


def netted_equilibrium(unbid: MarketArrays, tolerance: float, progress: Progress) -> Equilibrium:
    return equilibrium(unbid, competitive_rules(unbid, shaves_peaks=True), tolerance, progress)


def netting_doubt(certificate: Certificate) -> Violation:
    """The netting's own certificate, as one more violation for the auction's."""
    return NO_DOUBT._replace(share=worst_share(certificate))
