"""Cournot competition: strategic firms choose their output in every period, and schedule their own water.

A firm runs each resource until its marginal cost or water value is `price − conduct · slope · (output − contracts)`,
where the slope is that of the demand left to the strategic firms. Arellano, Diagnosing Market Power in Chile's
Electricity Industry, section IV and appendix 2.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from schemas.models.cournot import (
    Benchmark,
    BenchmarkFirm,
    BenchmarkNode,
    CournotOptions,
    CournotPeriods,
    CournotRequest,
    CournotSummary,
)
from schemas.reaches import Reach
from solvers.accounts import Accounts, accounts_of, against_competition, dispatch_fields
from solvers.certificates.verdict import certificate_warnings, with_unmet_premises
from solvers.dispatch.equilibrium import Equilibrium, competitive_rules, equilibrium
from solvers.dispatch.jumps import explained
from solvers.market.arrays import MarketArrays, fleet_arrays
from solvers.market.outcome import Rules
from solvers.network.notices import network_warnings, unpaid_water_warnings
from solvers.notices import held_store_warnings, in_periods, input_warnings, outcome_warnings, oversold_warnings
from solvers.progress import Progress, part_of

_TINY_MARKET: dict[str, Any] = {
    "periods": {"count": 2},
    "demand": {"kind": "linear", "load": [50, 80], "price": 50, "slope": 1},
    "price_cap": 60,
    "units": [
        {"name": "Dam", "firm": "A", "kind": "hydro", "capacity": 60, "inflow": 20, "reservoir": {"initial": 10}},
        {"name": "Coal", "firm": "B", "capacity": 100, "marginal_cost": 20},
        {"name": "Gas", "capacity": 10, "marginal_cost": 30, "can_stop": True},
    ],
}
_TINY_NETWORK = _TINY_MARKET | {
    "nodes": [{"name": "West"}, {"name": "East", "load_share": 1}],
    "lines": [{"name": "Tie", "from": "West", "to": "East", "capacity": 20, "reactance": 1}],
    "units": [
        unit | {"node": node} for unit, node in zip(_TINY_MARKET["units"], ("West", "East", "East"), strict=True)
    ],
}
WARM_UP = [
    {"market": _TINY_MARKET, "options": {"fringe": "supply_curve"}},
    {"market": _TINY_NETWORK, "options": {"commitment": "continuous"}},
]
UNSOUND_BENCHMARK = (
    "The competitive benchmark failed its own certificate, and deadweight_loss and markup rest on it. "
    "Set options.benchmark to false to judge the game alone."
)


def solve(request: CournotRequest, progress: Progress) -> dict[str, Any]:
    options = request.options
    market = cournot_market(fleet_arrays(request.market, options), options.reach)
    rules = cournot_rules(market, options.fringe == "supply_curve", options.hydro == "peak_shaving")
    found = equilibrium(market, rules, options.tolerance, part_of(progress, 0, 0.5 if options.benchmark else 1))
    accounts = accounts_of(market, found.dispatch)
    fields = dispatch_fields(market, found.dispatch, accounts, options.detail)
    certificate, compared = found.certificate, dict.fromkeys(("deadweight_loss", "markup"))
    if options.benchmark:
        fields["benchmark"], competitive = _benchmark(market.price_taking(), options, part_of(progress, 0.5, 1))
        compared = against_competition(market, accounts, competitive)
        if "periods" in fields:
            fields["periods"] = CournotPeriods(**dict(fields["periods"]), competitive_price=fields["benchmark"].price)
        if not fields["benchmark"].verified:
            certificate = with_unmet_premises(certificate, [UNSOUND_BENCHMARK])
    jumps, jump_warnings = explained(market, rules, found)
    if jumps and options.detail != "summary":
        fields["jumps"] = jumps
    warnings = [
        *certificate_warnings(certificate),
        *_game_warnings(market, found),
        *jump_warnings,
        *oversold_warnings(market, found.dispatch, "It gains from a lower price there, and may run below cost."),
        *unpaid_water_warnings(market, found.method),
        *outcome_warnings(market, found.dispatch),
        *network_warnings(market, found.dispatch),
        *held_store_warnings(market, rules.held),
        *input_warnings(request.market, market),
    ]
    summary = CournotSummary(**dict(accounts.summary), **compared)
    return fields | {"summary": summary, "certificate": certificate, "method": found.method, "warnings": warnings}


def cournot_market(market: MarketArrays, reach: Reach = "system") -> MarketArrays:
    if market.grid is not None and market.grid.is_stated:
        return replace(market, grid=market.grid.with_reach(reach))
    return market.price_taking() if market.price_is_given else market


def cournot_rules(market: MarketArrays, sees_fringe: bool, shaves_peaks: bool = False) -> Rules:
    sees_fringe = sees_fringe and not market.demand.price_is_given
    is_shaved = shaves_peaks | (sees_fringe & market.takes_price[market.stores.unit])
    return Rules(sees_fringe, held=market.stores.is_hydro & is_shaved)


def _benchmark(market: MarketArrays, options: CournotOptions, progress: Progress) -> tuple[Benchmark, Accounts]:
    found = equilibrium(market, competitive_rules(market, options.hydro == "peak_shaving"), options.tolerance, progress)
    accounts = accounts_of(market, found.dispatch)
    nodes = None
    if (nodal := found.dispatch.stated_nodes(market)) is not None and options.detail != "summary":
        prices = zip(market.network.node_names, nodal.price.T, strict=True)
        nodes = {name: BenchmarkNode(price=price) for name, price in prices}
    benchmark = Benchmark(
        nodes=nodes,
        price=None if options.detail == "summary" else found.dispatch.price,
        summary=accounts.summary,
        firms={name: BenchmarkFirm(profit=accounts.profit[firm]) for firm, name in enumerate(market.firm_names)},
        verified=found.certificate.verified,
    )
    return benchmark, accounts


def _game_warnings(market: MarketArrays, found: Equilibrium) -> Iterator[str]:
    if not market.conduct.any():
        cause = "The price is given" if market.price_is_given else "No firm is strategic"
        yield f"{cause}, so every unit takes the price."
        return
    dispatch, cap = found.dispatch, market.demand.cap * (1 - 1e-9)
    if (nodal := dispatch.nodal) is None:
        is_shared = (dispatch.price >= cap) & (dispatch.price_slope > 0)
    else:
        is_shared = np.any((nodal.price >= cap[:, None]) & (nodal.price_slope > 0) & (nodal.served > 0), axis=1)
        if not nodal.price_slope.any() and market.network.is_neighbour.any():
            yield "Every strategic unit has a neighbouring market in its reach, so it takes the price."
    if is_shared.any():
        yield (
            f"The price cap binds {in_periods(is_shared)}. Other splits of output among the firms may be equilibria "
            "there too; this one shrinks all markups by one factor."
        )
