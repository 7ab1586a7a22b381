"""Holds the product's answer for a network against the plain program's.

Prices, flows and outputs are often not unique. So the schedule must be feasible and as good as the reference's, and the
prices must prove the same optimum. What is unique is compared directly as well.
"""

from copy import deepcopy
from functools import partial

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError, InputError
from tests.markets import attempt
from tests.reference.comparison import WITHIN
from tests.reference.network_audit import audit_network
from tests.reference.networks import NetworkProgram, reference_network, unpaid_releases
from tests.reference.owners import owner_gain
from tests.reference.plain_network import PlainNetwork, nodes_of
from tests.reference.reach_deviations import plant_gain
from tests.reference.staircase import NoDispatchError

AGREED = "agrees with the plain program"
INFEASIBLE = "refused, and infeasible in the plain program too"
LEFT_DRY = "refused: a station needs water that another owner is not paid to release"
AT_A_CORNER = "audited and searched for gains: demand bends at the prices of a reach"
NO_EQUILIBRIUM = "not verified: a firm may gain"
# In MW, for finite differences.
NUDGE = 1e-2


def compare_network(market, reach=None, **rules):
    """Competitive without a `reach`. Asserts what can be, and returns how far the comparison went."""
    model, options = ("cournot", {"reach": reach}) if reach else ("competitive", {})
    plain = PlainNetwork(market, **rules)
    try:
        result = attempt(model, market, **options, **rules)
    except InputError as refusal:
        return judged_refusal(refusal, partial(NetworkProgram, plain))
    audit_network(market, result, **rules)
    if reach:
        _assert_the_certificate_bounds_every_gain(plain, result, reach)
    if not result.certificate.verified:
        assert reach and "Not verified" in result.warnings[0], result.certificate
        _assert_a_firm_may_gain(plain, result, reach)
        return NO_EQUILIBRIUM
    slopes = slopes_at(plain, result)
    if reach and is_at_a_corner(plain, reach, slopes):
        return AT_A_CORNER

    def program():
        return NetworkProgram(plain, unpaid_releases(plain, result)).stated(reach, slopes)

    if plain.commitment == "integer":
        best = program().optimum()
    else:
        expected = program().solve()
        best = expected.objective
        _assert_same_where_unique(plain, result, expected, reach, slopes)
    assert program().objective_at(result) == same_money(plain, best), "the schedule is not the best"
    assert_the_prices_prove(program(), result, best)
    if not plain.water_market:
        for owner in {unit.owner for unit in plain.units.values()}:
            assert owner_gain(plain, result, owner, reach, slopes) == same_money(plain, 0), f"{owner} gains"
    return AGREED


def same_money(market, expected):
    return pytest.approx(expected, rel=1e-8, abs=10 * WITHIN * market.hours.sum())


def judged_refusal(refusal, program):
    """`program` makes the plain program, given the releases that are not paid for."""
    market = program().market
    if not program().stated().has_dispatch():
        return INFEASIBLE
    assert isinstance(refusal, InfeasibleMarketError) and not market.water_market, f"refused: {refusal}"
    dry = {upper.name: np.zeros(market.count) for upper in market.above_other_owners()}
    assert not program(dry).stated().has_dispatch(), f"refused: {refusal}"
    return LEFT_DRY


def assert_the_prices_prove(program, result, best):
    """With the water values, they leave nobody a better choice. Whole units keep their commitment."""
    if program.market.commitment == "integer":
        program.keep_commitment(result)
    program.trade_water_at(result)
    bound = program.dual_bound({name: node.price for name, node in nodes_of(result).items()})
    assert bound == same_money(program.market, best), "the prices and water values do not clear the market"


def slopes_at(market, result):
    return {node: _slopes_at(market.demands[node], market.floor, ran) for node, ran in nodes_of(result).items()}


def _slopes_at(demand, floor, reported):
    """Infinite while load is partly shed or output is dumped, zero while none is bought, and NaN where demand bends."""
    if demand.kind == "price_series":
        return demand.slope_at(reported.price)
    top = np.minimum(demand.cap, demand.price_at(0, slice(None)) if demand.kind == "linear" else np.inf)
    is_flat = np.minimum(reported.demand, reported.unserved) > WITHIN
    if reported.dumped is not None:
        is_flat |= reported.dumped > WITHIN
    buys_nothing = (reported.price > top + WITHIN) | ((demand.kind == "fixed") & (demand.load == 0))
    cases = is_flat, reported.price <= floor + WITHIN, buys_nothing, reported.price >= top - WITHIN
    return np.select(cases, (np.inf, np.nan, 0, np.nan), demand.slope_at(np.minimum(reported.price, top)))


def is_at_a_corner(market, reach, slopes):
    """Whether a strategic unit's reach has no one slope, or none at all, at the reported prices."""
    hosts = {unit.node for firm in market.firms.values() if firm.conduct for unit in firm.units}
    return any(
        hosts.intersection(nodes) and not sum(slopes[node][period] for node in nodes) > 0
        for period in range(market.count)
        for nodes in market.reaches(reach, period)
    )


def _assert_the_certificate_bounds_every_gain(market, result, reach):
    for name in market.firms:
        bound = result.certificate.gain[name]
        assert plant_gain(market, result, name, reach) <= bound * (1 + 1e-6) + WITHIN * market.hours.sum(), name


def _assert_a_firm_may_gain(market, result, reach):
    """The limits hold, and a firm does gain by deviating, or has water, ramps or starts that loosen the bound."""
    certificate = result.certificate
    assert certificate.max_violation <= certificate.tolerance, certificate
    name = max(certificate.gain, key=certificate.gain.get)
    is_loose = market.firms[name].conduct and not all(unit.is_free_plant for unit in market.firms[name].units)
    assert is_loose or plant_gain(market, result, name, reach) > certificate.gain[name] / 2, certificate


def _assert_same_where_unique(market, result, expected, reach, slopes):
    for node, demand in market.demands.items():
        if demand.kind in ("linear", "isoelastic"):
            responds = (expected.demand[node] > WITHIN) & (expected.price[node] < demand.cap - WITHIN)
            reported = nodes_of(result)[node]
            assert reported.price[responds] == pytest.approx(expected.price[node][responds], abs=WITHIN), node
    for name, unit in market.units.items():
        if unit.cost_slope and unit.kind == "plant":
            rise = unit.cost_rise(result.units[name].output)
            assert rise == pytest.approx(unit.cost_rise(expected.unit_output[name]), abs=5 * WITHIN), name
    for period in range(market.count) if reach else ():
        for nodes in market.reaches(reach, period):
            slope = sum(slopes[node][period] for node in nodes)
            for name, firm in market.firms.items():
                if firm.conduct and 0 < slope < np.inf:
                    units = [unit.name for unit in market.units_at(nodes, firm.units)]
                    gap = sum(result.units[unit].output[period] - expected.unit_output[unit][period] for unit in units)
                    assert abs(gap) * firm.conduct / slope <= WITHIN, name


def assert_shadow_price_is_a_derivative(market, result, name, period):
    """It lies between what one more MW of the line's limits saves and what one less costs, so it is exact if unique."""
    hours, objective = PlainNetwork(market).hours[period], reference_network(market).objective
    saved, lost = (
        (objective - _objective_with_nudged_line(market, name, period, nudge)) / (nudge * hours)
        for nudge in (NUDGE, -NUDGE)
    )
    assert saved - WITHIN <= result.lines[name].shadow_price[period] <= lost + WITHIN


def _objective_with_nudged_line(market, name, period, nudge):
    nudged, line = deepcopy(market), PlainNetwork(market).lines[name]
    change = nudge * (np.arange(len(line.capacity)) == period)
    limits = {"capacity": line.capacity + change, "capacity_back": line.capacity_back + change}
    next(fields for fields in nudged["lines"] if fields["name"] == name).update(limits)
    try:
        return reference_network(nudged).objective
    except NoDispatchError:
        return np.inf
