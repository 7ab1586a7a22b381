"""Firms that face demand less the fringe's supply curve. Unless a test says otherwise, price = 100 − q."""

import re

import numpy as np
import pytest

from tests.markets import approx, attempt, budget_hydro, cournot, isoelastic, linear, market, outputs_of, plant, store
from tests.reference.brute_force import largest_gain

LEADER = plant("A1", firm="A")
# It offers one MW for each unit of price.
SLOPING_FRINGE = plant("Small", 200, cost_slope=1)


def facing_the_curve(*units, demand=None, **fields):
    return cournot(market(demand or linear(), *units, **fields), fringe="supply_curve")


def test_a_fringe_that_responds_disciplines_more_than_one_whose_output_is_given():
    assert cournot(market(linear(), LEADER, SLOPING_FRINGE)).periods.price == approx([100 / 3])
    result = facing_the_curve(LEADER, SLOPING_FRINGE)
    assert result.periods.price == approx([25])
    assert result.firms["A"].lerner == approx([1])


def test_a_duopoly_sees_the_sum_of_both_slopes():
    result = facing_the_curve(plant("A1", cost=5, firm="A"), plant("B1", cost=5, firm="B"), SLOPING_FRINGE)
    assert result.periods.price == approx([(50 + 2 * 5) / 3])


def test_contracts_and_conduct_act_on_the_residual_slope():
    result = facing_the_curve(LEADER, SLOPING_FRINGE, firms=[{"name": "A", "contracts": 10, "conduct": 0.5}])
    assert result.firms["A"].output == approx([70])
    assert result.periods.price == approx([0.5 * (70 - 10) / 2])


def test_a_leader_prices_a_large_fringe_out():
    result = facing_the_curve(LEADER, plant("Small", 30, cost=25))
    assert result.periods.price == approx([25])
    assert result.units["Small"].output == approx([0])


def test_a_leader_lets_a_small_fringe_in():
    assert facing_the_curve(LEADER, plant("Small", 10, cost=25)).periods.price == approx([45])


@pytest.mark.parametrize(("size", "price"), [(13.3, (100 - 13.3) / 2), (13.5, 25)])
def test_the_higher_of_two_close_peaks_wins(size, price):
    assert facing_the_curve(LEADER, plant("Small", size, cost=25)).periods.price == approx([price])


def test_a_leader_stops_at_the_kink_where_the_fringe_would_start():
    result = facing_the_curve(LEADER, plant("Small", 200, cost=40, cost_slope=0.5))
    assert result.periods.price == approx([40])


def test_a_large_fringe_step_acts_as_a_cap_on_isoelastic_demand():
    result = facing_the_curve(plant("A1", cost=10, firm="A"), plant("Small", 500, cost=40), demand=isoelastic(-0.5))
    assert result.periods.price == approx([40])
    assert result.firms["A"].output == approx([50])


def test_a_leader_schedules_water_against_residual_demand():
    result = facing_the_curve(budget_hydro("Lake", 60, firm="A"), SLOPING_FRINGE, demand=linear([100, 60]))
    assert result.units["Lake"].output == approx([40, 20])
    assert result.units["Lake"].water_value == approx([10, 10])


def test_the_fringes_hydro_shaves_the_peak():
    result = facing_the_curve(LEADER, budget_hydro("Lake", 30), demand=linear([100, 90], slope=[2, 1]))
    assert result.units["Lake"].output == approx([20, 10])
    assert np.isnan(result.units["Lake"].water_value).all()
    assert result.periods.price == approx([20, 40])


def test_the_fringes_store_optimises_and_firms_take_its_output_as_given():
    result = facing_the_curve(LEADER, SLOPING_FRINGE, store("Store", 100, efficiency=1), demand=linear([60, 100]))
    assert result.units["Store"].output == approx([-20, 20])
    assert result.periods.price == approx([20, 20])


def test_without_a_pure_equilibrium_the_result_is_unverified_and_says_so():
    # While B sells, A does best to price the fringe out at 15. B then stops, and A does best to let the price rise.
    contested = market(linear(), LEADER, plant("B1", cost=20, firm="B"), plant("Small", 25, cost=15))
    result = attempt("cournot", contested, fringe="supply_curve")
    gain = largest_gain(contested, outputs_of(result), "supply_curve")
    assert not result.certificate.verified
    assert result.warnings
    assert max(result.certificate.gain.values()) >= gain - 1e-6 > 1
    (jump,) = result.jumps
    moved = outputs_of(result) | {f"{jump.firm}1": [jump.better_output]}
    assert jump.gain == approx(max(result.certificate.gain.values()))
    assert jump.better_price == approx(cleared_price(100, moved["A1"][0] + moved["B1"][0], 25, 15))
    assert f"would rather sell {jump.better_output:,.6g} MW" in result.warnings[1]


def cleared_price(load, strategic, size, cost):
    """Beside one step of the fringe."""
    return float(np.clip(cost, load - strategic - size, load - strategic))


def test_a_jump_that_needs_water_is_shown_as_a_move_within_the_reservoirs_limits():
    loads, lakes = [100, 101, 102, 103], [budget_hydro("A1", 200, firm="A"), budget_hydro("B1", 60, firm="B")]
    result = attempt("cournot", market(linear(loads), *lakes, plant("Small", 15, cost=25)), fringe="supply_curve")
    pattern = r"'(\w)' earns (\S+) more by moving (\S+) MWh of '\w+' from period (\d) to period (\d)"
    firm, gain, energy, source, target = re.search(pattern, " ".join(result.warnings)).groups()
    own, rival = (result.firms[name].output.copy() for name in (firm, "B" if firm == "A" else "A"))
    own[[int(source) - 1, int(target) - 1]] += [-float(energy), float(energy)]
    price = [cleared_price(load, total, 15, 25) for load, total in zip(loads, own + rival, strict=True)]
    assert own.min() >= 0 and not result.certificate.verified
    assert own @ price - result.firms[firm].profit == pytest.approx(float(gain), rel=1e-5)


def test_a_verified_result_lists_no_jumps():
    assert facing_the_curve(LEADER, plant("Small", 10, cost=25)).jumps is None
