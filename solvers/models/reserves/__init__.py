"""Energy, regulation and spinning reserve together: price-taking units split their capacity among the three.

Each product has a given price or a quantity to meet. The horizon is one program, whose duals are the prices and the
water values. Perekhodtsev (2004), Two Essays on Problems of Deregulated Electricity Markets, second essay.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from schemas.models.reserves import HydroComparison, ReservesOptions, ReservesRequest, UnitEarnings
from solvers.accounts import accounts_of
from solvers.certificates.verdict import certificate_warnings, with_unmet_premises
from solvers.dispatch.feasibility import refuse_if_infeasible
from solvers.integer.notices import commitment_warnings
from solvers.market.reserves import PRODUCTS, reserve_market
from solvers.models.reserves.books import allocation_fields
from solvers.models.reserves.outcome import Outcome, outcome_of
from solvers.network.notices import network_warnings, unpaid_water_warnings
from solvers.notices import adjusted_inputs, in_periods, listed, outcome_warnings, unused_commitment, unused_investment
from solvers.progress import Progress, equal_parts, part_of

_TINY_MARKET: dict[str, Any] = {
    "periods": {"count": 1},
    "demand": {"kind": "price_series", "price": 10},
    "reserves": {"regulation": {"price": 1, "duration": 1}},
    "units": [{"name": "Dam", "kind": "hydro", "capacity": 10, "energy": 5, "regulation_capacity": 1}],
}
_TINY_NETWORK = _TINY_MARKET | {
    "nodes": [{"name": "Valley", "load_share": 1}],
    "units": [unit | {"node": "Valley"} for unit in _TINY_MARKET["units"]],
}
WARM_UP = [{"market": _TINY_MARKET}, {"market": _TINY_NETWORK}]


def solve(request: ReservesRequest, progress: Progress) -> dict[str, Any]:
    options = request.options
    stated = reserve_market(request.market, options.commitment != "none", options.water_market)
    refuse_if_infeasible(stated.energy)
    cases = [options.hydro_reserves, not options.hydro_reserves][: 1 + options.compare_hydro_reserves]
    alone = outcome_of(stated.energy_only(), options, part_of(progress, 0, 0.1))
    surplus, is_sound = accounts_of(stated.energy, alone.allocation.dispatch).surplus, alone.certificate.verified
    del alone
    main, *others = (
        outcome_of(stated.without_reserves_from(~(stated.energy.is_plant | with_hydro)), options, step)
        for with_hydro, step in zip(cases, equal_parts(part_of(progress, 0.1, 1), len(cases)), strict=True)
    )
    fields, doubts = allocation_fields(main.market, main.allocation, surplus, options.detail), []
    if main.certificate.verified and not is_sound:
        doubts.append("reserve_cost rests on the outcome without reserves, which fails its own certificate.")
    for other in others:
        fields["comparison"] = _comparison(other, cases[1], surplus, options)
        doubts += [] if other.certificate.verified else ["The comparison fails its own certificate."]
    certificate = with_unmet_premises(main.certificate, doubts)
    warnings = [
        *certificate_warnings(certificate),
        *_outcome_warnings(main),
        *_thin_backing_warnings(main),
        *(unused_commitment(request.market, stated.energy) if options.commitment == "none" else ()),
        *unused_investment(request.market),
        *adjusted_inputs(request.market, stated.energy),
    ]
    return fields | {
        "certificate": certificate,
        "commitment": main.commitment,
        "method": main.method,
        "warnings": warnings,
    }


def _comparison(other: Outcome, with_hydro: bool, surplus: float, options: ReservesOptions) -> HydroComparison:
    fields = allocation_fields(other.market, other.allocation, surplus, options.detail)
    units = {
        name: UnitEarnings(**{field: getattr(unit, field) for field in UnitEarnings.model_fields})
        for name, unit in fields.pop("units", {}).items()
    }
    for part in ("firms", "nodes", "lines"):
        fields.pop(part, None)
    return HydroComparison(
        hydro_reserves=with_hydro, verified=other.certificate.verified, units=units or None, **fields
    )


def _outcome_warnings(solved: Outcome) -> Iterator[str]:
    energy, allocation, commitment = solved.market.energy, solved.allocation, solved.commitment
    yield from outcome_warnings(energy, allocation.dispatch, "holding reserve or wasting energy")
    yield from unpaid_water_warnings(energy, solved.method)
    yield from network_warnings(energy, allocation.dispatch)
    for name, shortage in zip(PRODUCTS, allocation.shortage.T, strict=True):
        if shortage.any():
            amount = f"up to {shortage.max():,.6g} MW"
            yield f"There is a shortage of {name} of {amount} {in_periods(shortage > 0)}, priced at the cap."
    yield from commitment_warnings(commitment)


def _thin_backing_warnings(solved: Outcome) -> Iterator[str]:
    market, allocation, energy = solved.market, solved.allocation, solved.market.energy
    stored, rounding = allocation.levels(market).min(axis=0), 1e-6 * energy.unit_size[energy.stores.unit]
    is_free = market.duration == 0
    is_thin = allocation.backing(market, is_free * 1.0) > rounding
    is_thin &= allocation.backing(market, np.where(is_free, 1.0, market.duration)) > stored + rounding
    if is_thin.any():
        names = listed(energy.unit_names[unit] for unit in energy.stores.unit[is_thin.any(axis=0)])
        yield (
            f"The energy stored in {names} would not last an hour at the reserve held "
            f"{in_periods(np.any(is_thin, axis=1))}. Give each reserve a duration."
        )
