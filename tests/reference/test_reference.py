"""The references are held against closed forms before anything is held against them."""

from random import Random

import numpy as np
import pytest

from solvers.registry import validate_request
from tests.markets import approx, budget_hydro, dam, duopoly, fixed, isoelastic, linear, market, plant, store
from tests.reference.brute_force import Deviations
from tests.reference.formulation import reference_competitive, reference_cournot
from tests.reference.random_markets import COMPETITIVE_DEMANDS, random_market
from tests.reference.staircase import NoDispatchError

CHEAP_AND_DEAR = plant("Cheap", cost=20), plant("Dear", cost=50)


def test_the_price_is_the_lowest_that_clears():
    solution = reference_competitive(market(fixed([100, 200, 230]), *CHEAP_AND_DEAR, hours=[1, 5, 0.5]))
    assert solution.price == approx([20, 50, 1000])


def test_a_price_with_no_lower_bound_is_marked():
    solution = reference_competitive(market(fixed([30, 50]), plant("Coal", cost=20, min_output=30)))
    assert np.isnan(solution.price[0])
    assert solution.price[1] == approx(20)


def test_power_costs_meet_isoelastic_demand():
    solution = reference_competitive(market(isoelastic(-1), plant("Gas", cost_slope=1, cost_exponent=2)))
    assert solution.price == approx([100], within=1e-3)


def test_storage_loses_energy_when_it_pumps():
    solution = reference_competitive(market(fixed([50, 150]), *CHEAP_AND_DEAR, store("Store")))
    assert solution.unit_output["Store"] == approx([-10, 8])


def test_contracts_and_conduct_lower_the_cournot_price():
    assert reference_cournot(duopoly()).price == approx([40], within=1e-4)
    assert reference_cournot(duopoly(contracts=15)).price == approx([30], within=1e-4)
    assert reference_cournot(duopoly(conduct=0.5)).price == approx([28], within=1e-4)


def test_a_hydro_monopoly_levels_its_marginal_revenue():
    solution = reference_cournot(market(linear([100, 60]), budget_hydro("Lake", 60, firm="A")))
    assert solution.firm_output["A"] == approx([40, 20], within=1e-4)


def test_an_unreachable_level_has_no_dispatch():
    with pytest.raises(NoDispatchError):
        reference_competitive(market(linear(), dam("Dam", {"initial": 10, "final": 20})))


def test_brute_force_finds_a_gain_within_a_period():
    assert Deviations(duopoly(), {"A1": 45, "B1": 45}, "A").best_gain() == approx(22.5**2)


def test_brute_force_finds_a_gain_across_periods():
    monopoly = market(linear([100, 60]), budget_hydro("Lake", 60, firm="A"))
    assert Deviations(monopoly, {"Lake": [50, 10]}, "A").best_gain() == approx(200)


def test_brute_force_finds_the_far_peak_behind_a_fringe_step():
    contested = market(linear(), plant("A1", firm="A"), plant("Small", 30, cost=25))
    deviations = Deviations(contested, {"A1": 35, "Small": 30}, "A", fringe="supply_curve")
    assert deviations.best_gain() == approx(75 * 25 - 35 * 35)


def test_random_markets_are_valid_and_follow_from_their_seed():
    for seed in range(200):
        drawn = random_market(Random(seed), COMPETITIVE_DEMANDS)
        assert drawn == random_market(Random(seed), COMPETITIVE_DEMANDS)
        validate_request({"model": "competitive", "market": drawn})
