"""Energy, regulation and spinning reserve together: price-taking units split their capacity among the three.

Each product has a given price or a quantity to meet. The horizon is one program, whose duals are the prices and the
water values. Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, second essay.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from schemas.models.reserves import Commitment, HydroComparison, ReservesOptions, ReservesRequest, UnitEarnings
from schemas.result import Certificate
from solvers.accounts import accounts_of, unit_earnings
from solvers.certificates.gains import turnover
from solvers.certificates.reserves import certify_allocation, unit_gains
from solvers.certificates.verdict import certificate_warnings
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.market.reserves import PRODUCTS, Allocation, ReserveMarket, reserve_market
from solvers.models.reserves.allocation import allocate
from solvers.models.reserves.books import allocation_fields, profits_by_product
from solvers.notices import adjusted_inputs, in_periods, listed, shortage_warnings, unused_investment
from solvers.progress import Progress, equal_parts, part_of

_TINY_MARKET = {
    "periods": {"count": 1},
    "demand": {"kind": "price_series", "price": 10},
    "reserves": {"regulation": {"price": 1}},
    "units": [{"name": "Dam", "kind": "hydro", "capacity": 10, "energy": 5, "regulation_capacity": 1}],
}
WARM_UP = [{"market": _TINY_MARKET}]


@dataclass(frozen=True)
class _Solved:
    market: ReserveMarket
    allocation: Allocation
    certificate: Certificate
    commitment: Commitment | None


def solve(request: ReservesRequest, progress: Progress) -> dict[str, Any]:
    stated, options = reserve_market(request.market), request.options
    refuse_if_infeasible(stated.energy)
    cases = [options.hydro_reserves, not options.hydro_reserves][: 1 + options.compare_hydro_reserves]
    alone = _solved(stated.energy_only(), options, part_of(progress, 0, 0.2))
    surplus, is_sound = accounts_of(stated.energy, alone.allocation.dispatch).surplus, alone.certificate.verified
    del alone
    main, *others = (
        _solved(stated.without_reserves_from(~(stated.energy.is_plant | with_hydro)), options, step)
        for with_hydro, step in zip(cases, equal_parts(part_of(progress, 0.2, 1), len(cases)), strict=True)
    )
    fields = allocation_fields(main.market, main.allocation, surplus, options.detail)
    warnings = [*certificate_warnings(main.certificate), *_outcome_warnings(main)]
    if not is_sound:
        warnings.append("The solution without reserves is not verified, so neither is reserve_cost.")
    for other in others:
        fields["comparison"] = _comparison(other, cases[1], surplus, options)
        warnings += [] if other.certificate.verified else ["The comparison is not verified."]
    warnings += [*unused_investment(request.market), *adjusted_inputs(request.market, stated.energy)]
    method = "branch and bound in HiGHS, then " * (main.commitment is not None) + "banded interior point over corners"
    return fields | {
        "certificate": main.certificate,
        "commitment": main.commitment,
        "method": method,
        "warnings": warnings,
    }


def _solved(market: ReserveMarket, options: ReservesOptions, progress: Progress) -> _Solved:
    if options.commitment == "continuous":
        allocation = allocate(market, progress)
        return _Solved(market, allocation, certify_allocation(market, allocation, options.tolerance), None)
    # Imported on use: Pyomo takes a while to load.
    from solvers.models.reserves.commitment import commit

    committed = commit(market, options.commitment_seconds, options.commitment_gap)
    allocation, energy = allocate(committed.market, part_of(progress, 0.9, 1)), market.energy
    least = options.tolerance * turnover(energy, allocation.dispatch.price, allocation.dispatch.served)
    earned = profits_by_product(market, allocation).sum(axis=0) + unit_earnings(energy, allocation.dispatch)[1]
    loss, lost = (
        {energy.unit_names[unit]: amounts[unit] for unit in np.flatnonzero(amounts > least)}
        for amounts in (-earned, unit_gains(market, allocation).sum(axis=0))
    )
    commitment = Commitment(
        gap=committed.gap, reached_time_limit=committed.reached_time_limit, loss=loss, lost_opportunity=lost
    )
    return _Solved(market, allocation, certify_allocation(committed.market, allocation, options.tolerance), commitment)


def _comparison(other: _Solved, with_hydro: bool, surplus: float, options: ReservesOptions) -> HydroComparison:
    fields = allocation_fields(other.market, other.allocation, surplus, options.detail)
    units = {
        name: UnitEarnings(**{field: getattr(unit, field) for field in UnitEarnings.model_fields})
        for name, unit in fields.pop("units", {}).items()
    }
    fields.pop("firms", None)
    return HydroComparison(
        hydro_reserves=with_hydro, verified=other.certificate.verified, units=units or None, **fields
    )


def _outcome_warnings(solved: _Solved) -> Iterator[str]:
    energy, allocation, commitment = solved.market.energy, solved.allocation, solved.commitment
    yield from shortage_warnings(energy, allocation.dispatch.unserved)
    for name, shortage in zip(PRODUCTS, allocation.shortage.T, strict=True):
        if shortage.any():
            amount = f"up to {shortage.max():,.6g} MW"
            yield f"There is a shortage of {name} of {amount} {in_periods(shortage > 0)}, priced at the cap."
    if commitment is None:
        return
    yield "Prices and the certificate hold each unit's commitment fixed."
    if commitment.reached_time_limit:
        distance = "is unknown" if commitment.gap is None else f"is {commitment.gap:.3%}"
        yield f"The search for a commitment reached its time limit. Its gap to the best possible {distance}."
    if commitment.loss:
        yield f"At these prices {listed(commitment.loss)} would lose money; see commitment.loss."
