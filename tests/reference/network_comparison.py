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
from tests.reference.staircase import NoDispatchError

AGREED = "agrees with the plain program"
INFEASIBLE = "refused, and infeasible in the plain program too"
AT_A_CORNER = "audited only: a firm's reach is at the cap or at zero load"
NO_EQUILIBRIUM = "not verified: demand bends within a firm's reach"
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
    if not result.certificate.verified:
        assert reach and "Not verified" in result.warnings[0], result.certificate
        assert _is_at_a_corner(plain, result, reach) or _may_gain_past_a_bend(plain, result), result.certificate
        return NO_EQUILIBRIUM
    if reach and _is_at_a_corner(plain, result, reach):
        return AT_A_CORNER
    slopes = {node: demand.slope_at(np.minimum(prices[node], demand.cap)) for node, demand in plain.demands.items()}
    expected = reference_network(market, reach, slopes)
    money = pytest.approx(expected.objective, rel=1e-8, abs=10 * WITHIN * plain.hours.sum())
    assert objective_of(market, result, reach, slopes) == money, "the schedule is not the best"
    assert dual_bound(market, prices, reach, slopes) == money, "the prices do not clear the market"
    _assert_same_where_unique(plain, result, expected, reach, slopes)
    return AGREED


def _is_at_a_corner(market, result, reach):
    """Whether a strategic unit's reach has no one slope at the reported prices."""
    hosts = {unit.node for firm in market.firms.values() if firm.conduct for unit in firm.units}
    return any(
        _has_corner(market.demands[node], result.nodes[node].price[period], period)
        for period in range(market.count)
        for nodes in market.reaches(reach, period)
        if hosts.intersection(nodes) and all(market.demands[node].kind != "price_series" for node in nodes)
        for node in nodes
    )


def _has_corner(demand, price, period):
    is_capped = price >= demand.cap - WITHIN and demand.load_at(demand.cap, period) > 0
    return is_capped or (demand.kind == "linear" and price >= demand.price_at(0, period) - WITHIN)


def _may_gain_past_a_bend(market, result):
    """The first-order conditions hold, but a firm gains at a second peak of its profit."""
    certificate = result.certificate
    return certificate.max_violation <= certificate.tolerance and max(certificate.gain.values()) > 0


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
