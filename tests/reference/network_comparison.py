"""Holds the product's answer for a network against the plain program's.

Prices, flows and outputs are often not unique. So the schedule must be feasible and as good as the reference's, and the
prices must prove the same optimum. What is unique is compared directly as well.
"""

from copy import deepcopy

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError
from tests.markets import attempt
from tests.reference.comparison import WITHIN
from tests.reference.network_audit import audit_network
from tests.reference.networks import dual_bound, objective_of, reference_network
from tests.reference.plain_network import PlainNetwork
from tests.reference.reach_deviations import plant_gain
from tests.reference.staircase import NoDispatchError

AGREED = "agrees with the plain program"
INFEASIBLE = "refused, and infeasible in the plain program too"
AT_A_CORNER = "audited and searched for gains: demand bends at the prices of a reach"
NO_EQUILIBRIUM = "not verified: a firm may gain"
# In MW, for finite differences.
NUDGE = 1e-2


def compare_network(market, reach=None):
    """Competitive without a `reach`. Asserts what can be, and returns how far the comparison went."""
    model, options = ("cournot", {"reach": reach}) if reach else ("competitive", {})
    try:
        result = attempt(model, market, **options)
    except InfeasibleMarketError:
        with pytest.raises(NoDispatchError):
            reference_network(market)
        return INFEASIBLE
    plain, prices = PlainNetwork(market), {name: node.price for name, node in result.nodes.items()}
    audit_network(market, result)
    if reach:
        _assert_the_certificate_bounds_every_gain(plain, result, reach)
    if not result.certificate.verified:
        assert reach and "Not verified" in result.warnings[0], result.certificate
        _assert_a_firm_may_gain(plain, result, reach)
        return NO_EQUILIBRIUM
    slopes = {node: _slopes_at(demand, result.nodes[node]) for node, demand in plain.demands.items()}
    if reach and _is_at_a_corner(plain, reach, slopes):
        return AT_A_CORNER
    expected = reference_network(market, reach, slopes)
    money = pytest.approx(expected.objective, rel=1e-8, abs=10 * WITHIN * plain.hours.sum())
    assert objective_of(market, result, reach, slopes) == money, "the schedule is not the best"
    assert dual_bound(market, prices, reach, slopes) == money, "the prices do not clear the market"
    _assert_same_where_unique(plain, result, expected, reach, slopes)
    return AGREED


def _slopes_at(demand, reported):
    """Infinite while part of the load is shed, zero while none is bought, and NaN where demand bends."""
    if demand.kind == "price_series":
        return demand.slope_at(reported.price)
    top = np.minimum(demand.cap, demand.price_at(0, slice(None)) if demand.kind == "linear" else np.inf)
    is_rationed = np.minimum(reported.demand, reported.unserved) > WITHIN
    buys_nothing = (reported.price > top + WITHIN) | ((demand.kind == "fixed") & (demand.load == 0))
    cases = is_rationed, buys_nothing, reported.price >= top - WITHIN
    return np.select(cases, (np.inf, 0, np.nan), demand.slope_at(np.minimum(reported.price, top)))


def _is_at_a_corner(market, reach, slopes):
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
    """The limits hold, and a firm does gain by deviating, or has water that loosens the bound on its gain."""
    certificate = result.certificate
    assert certificate.max_violation <= certificate.tolerance, certificate
    name = max(certificate.gain, key=certificate.gain.get)
    has_water = market.firms[name].conduct and any(unit.kind != "plant" for unit in market.firms[name].units)
    assert has_water or plant_gain(market, result, name, reach) > certificate.gain[name] / 2, certificate


def _assert_same_where_unique(market, result, expected, reach, slopes):
    for node, demand in market.demands.items():
        if demand.kind in ("linear", "isoelastic"):
            responds = (expected.demand[node] > WITHIN) & (expected.price[node] < demand.cap - WITHIN)
            reported = result.nodes[node]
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
