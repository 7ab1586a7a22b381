"""The certified outcome of one market with reserves."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from schemas.models.reserves import Commitment, ReservesOptions
from schemas.result import Certificate
from solvers.accounts import unit_earnings
from solvers.certificates.gains import turnover
from solvers.certificates.reserves import certify_allocation, unit_gains
from solvers.certificates.verdict import with_unmet_premises, worst_share
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.models.reserves.allocation import allocations
from solvers.models.reserves.books import profits_by_product
from solvers.models.reserves.energy_alone import competitive_allocation
from solvers.models.reserves.search_gap import gap_of
from solvers.progress import Progress, part_of, unreported


@dataclass(frozen=True)
class Outcome:
    market: ReserveMarket
    allocation: Allocation
    certificate: Certificate
    method: str
    commitment: Commitment | None = None


def outcome_of(market: ReserveMarket, options: ReservesOptions, progress: Progress) -> Outcome:
    if options.commitment != "integer":
        return _with_given_modes(market, options.tolerance, progress)
    # Imported on use: Pyomo takes a while to load.
    from solvers.models.reserves.commitment import commit

    committed = commit(market, options.commitment_seconds, options.commitment_gap)
    found = _with_given_modes(committed.market, options.tolerance, part_of(progress, 0.9, 1))
    allocation, energy = found.allocation, market.energy
    least = options.tolerance * turnover(energy, *allocation.dispatch.purchases(energy))
    earned = profits_by_product(market, allocation).sum(axis=0) + unit_earnings(energy, allocation.dispatch)[1]
    loss, lost = (
        {energy.unit_names[unit]: amounts[unit] for unit in np.flatnonzero(amounts > least)}
        for amounts in (-earned, unit_gains(market, allocation).sum(axis=0))
    )
    gap = gap_of(committed.search, market, allocation, options.commitment_gap, options.tolerance)
    commitment = Commitment(
        gap=gap.share, reached_time_limit=committed.search.reached_time_limit, loss=loss, lost_opportunity=lost
    )
    certificate = with_unmet_premises(found.certificate, gap.doubts)
    return Outcome(market, allocation, certificate, f"branch and bound in HiGHS, then {found.method}", commitment)


def _with_given_modes(market: ReserveMarket, tolerance: float, progress: Progress) -> Outcome:
    """The first answer that its certificate accepts, or else the one that came closest."""

    def certified(allocation: Allocation, method: str) -> Outcome:
        return Outcome(market, allocation, certify_allocation(market, allocation, tolerance), method)

    if not (market.requirement.any() or market.given_price.any()):
        found = certified(*competitive_allocation(market, tolerance, progress))
        if not {"limits", "own_limits"} & set(found.certificate.failed_checks):
            return found
        progress = unreported
    rejected = []
    for allocation, method in _allocations(market, progress):
        if (found := certified(allocation, method)).certificate.verified:
            return found
        rejected.append(found)
    # The solver's own prices must do clearly better to displace those that follow the rule.
    errors = [worst_share(found.certificate) for found in rejected]
    return next(found for found, error in zip(rejected, errors, strict=True) if error <= 1.01 * min(errors))


def _allocations(market: ReserveMarket, progress: Progress) -> Iterator[tuple[Allocation, str]]:
    if market.energy.grid is None:
        return allocations(market, progress)
    # Imported on use: a market without nodes never needs scipy.
    from solvers.models.reserves.network import network_allocations

    return network_allocations(market, progress)
