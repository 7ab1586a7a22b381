"""The certified outcome of one market with reserves."""

from collections.abc import Iterator
from dataclasses import dataclass

from schemas.models.reserves import Commitment, ReservesOptions
from schemas.result import Certificate
from solvers.certificates.reserves import certify_allocation
from solvers.certificates.verdict import with_unmet_premises, worst_share
from solvers.market.reserves import Allocation, ReserveMarket
from solvers.models.reserves.allocation import allocations
from solvers.models.reserves.energy_alone import competitive_allocation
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
    from solvers.integer.outcome import METHOD, reserve_commitment
    from solvers.integer.search import commit_with_reserves

    held, search = commit_with_reserves(market, options)
    found = _with_given_modes(held, options.tolerance, part_of(progress, 0.9, 1))
    commitment, doubts = reserve_commitment(search, market, found.allocation, options)
    certificate = with_unmet_premises(found.certificate, doubts)
    return Outcome(market, found.allocation, certificate, METHOD.format(found.method), commitment)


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
