"""Perfect competition: every unit takes the price, so the dispatch is the one of greatest surplus over the horizon.

The price is the dual of a period's balance, and a water value is the dual of a reservoir's. Peak shaving follows
Arellano, Diagnosing Market Power in Chile's Electricity Industry, sections IV to VI.
"""

from typing import Any

from schemas.models.competitive import CompetitiveRequest
from solvers.accounts import accounts_of, dispatch_fields
from solvers.certificates.verdict import certificate_warnings
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.integer.notices import commitment_warnings
from solvers.market.arrays import fleet_arrays
from solvers.network.notices import network_warnings, unpaid_water_warnings
from solvers.notices import held_store_warnings, input_warnings, outcome_warnings
from solvers.progress import Progress


def solve(request: CompetitiveRequest, progress: Progress) -> dict[str, Any]:
    market, options = fleet_arrays(request.market, request.options).price_taking(), request.options
    rules = competitive_rules(market, options.hydro == "peak_shaving")
    if options.commitment == "integer":
        # Imported on use: Pyomo takes a while to load.
        from solvers.integer.outcome import whole_equilibrium

        found, commitment = whole_equilibrium(market, options, progress)
    else:
        found, commitment = equilibrium(market, rules, options.tolerance, progress), None
    return {
        **dispatch_fields(market, found.dispatch, accounts_of(market, found.dispatch), options.detail),
        "certificate": found.certificate,
        "commitment": commitment,
        "method": found.method,
        "warnings": [
            *certificate_warnings(found.certificate),
            *unpaid_water_warnings(market, found.method),
            *outcome_warnings(market, found.dispatch),
            *network_warnings(market, found.dispatch),
            *commitment_warnings(commitment),
            *held_store_warnings(market, rules.held),
            *input_warnings(request.market, market),
        ],
    }
