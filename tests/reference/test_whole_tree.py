"""The tree gives figures that are known by other means, and the benchmark's peer reaches its optimum."""

from itertools import islice

import numpy as np
import pytest

from benchmarks.contenders import UnsupportedMarketError
from benchmarks.contenders.plain_sddp import lower_bounds
from tests.markets import approx, dam, duopoly, fixed, market, plant
from tests.plans import lake, rainy, three_weeks
from tests.reference.networks import reference_network
from tests.reference.plain_rain import PlainRain, in_hydrology
from tests.reference.random_plans import random_plan
from tests.reference.whole_tree import cost_to_go, mean_price_range, whole_tree, with_foresight


def test_the_first_tutorial_of_sddp_jl_has_its_published_cost():
    assert whole_tree(three_weeks()).expected_cost == approx(25_000 / 3)


def test_a_discount_moves_the_water_forward_and_leaves_prices_in_their_own_money():
    plan = whole_tree(lake([[0, 0], [0, 20]], cost=[40, 60], initial=50), discount=0.5)
    assert plan.expected_cost == approx(50 * 40 + 0.5 * 90 * 60)
    assert plan.price == approx([40, 60])
    assert plan.water_value["Lake"] == approx([40, 60])


def test_foresight_saves_the_water_that_a_flood_would_spill():
    document = lake([[0, 0], [0, 200]], cost=[40, 100], initial=100)
    assert whole_tree(document).objective == approx(4000)
    assert with_foresight(document) == approx(4000 / 2)
    assert cost_to_go(document, 1, {"Lake": 30}) == approx(70 * 100 / 2)


def test_a_drought_is_charged_for_its_load_and_for_each_period_below_the_least_level():
    station = dam("Lake", {"initial": 0, "min": 10}, inflow="rain")
    plan = whole_tree(rainy(market(fixed([5, 5]), station), [[0, 0], [50, 50]]), stage_periods=2)
    assert (plan.unserved_energy, plan.expected_shortfall) == approx((10 / 2, 20 / 2))
    assert (plan.shortage_probability, plan.shortfall_probability) == approx((0.5, 0.5))
    assert plan.expected_cost == approx(5 * 1000 + 10 * 2000)


def test_a_duopoly_has_the_cournot_price_and_the_objective_counts_markups_and_demand():
    plan = whole_tree(duopoly() | {"hydrologies": [{"name": "Only", "probability": 1}]}, behaviour="cournot")
    assert plan.price == approx([40])
    assert plan.objective == approx(60 * 10 + 2 * 30**2 / 2 - 60 * (100 + 40) / 2)


def test_a_load_that_ends_on_a_step_has_a_range_of_prices():
    document = market(fixed(100), plant("Coal", 100, 20), plant("Gas", 100, 50), series={"rain": [0]})
    assert mean_price_range(rainy(document, [[0]])) == approx((20, 50))


def test_classes_follow_each_other_as_in_the_record():
    rain = PlainRain(lake([[1, 1], [2, 8], [8, 2], [9, 9]], probabilities=[0.4, 0.1, 0.1, 0.4]), memory=2)
    # After a dry stage, 0.4 of 0.5 stayed dry. The draw within a class goes by probability.
    assert rain.chances(1, wetness=0) == approx([0.8 * 0.8, 0.2 * 0.2, 0.8 * 0.2, 0.2 * 0.8])
    assert sum(rain.futures().values()) == approx(1)


def test_one_hydrology_gives_the_prices_of_the_program_without_stages():
    compared = 0
    for seed in range(12):
        document, options = random_plan(seed, demand="linear", hydrologies=1, nodes=2)
        plan = whole_tree(document, **options | {"discount": 1, "shortfall_price": 1e4})
        if not plan.shortfall_probability and not (
            plan.meets_the_cap or plan.empties_a_node or plan.shortage_probability
        ):
            certain = in_hydrology(document, document["hydrologies"][0])
            expected = reference_network(certain, options.get("reach"))
            assert plan.price == approx(PlainRain(document).markets[0].mean_of(expected.price), within=1e-2), seed
            compared += 1
    assert compared >= 6


@pytest.mark.parametrize("seed", range(6))
def test_the_peer_climbs_to_the_optimum_of_the_tree(seed):
    document, options = random_plan(seed, behaviour="competitive", demand="fixed", stages=3, hydrologies=3)
    for unit in document["units"]:
        unit.get("reservoir", {}).setdefault("max", 1e5)
    document["units"] = [unit for unit in document["units"] if "energy" not in unit]
    options.pop("memory", None)
    bounds = list(islice(lower_bounds(document, **options), 400))
    assert np.diff(bounds).min() > -1e-4
    assert bounds[-1] == approx(whole_tree(document, **options).objective)


@pytest.mark.parametrize(("demand", "memory", "cause"), [("linear", 1, "fixed demand"), ("fixed", 2, "independent")])
def test_the_peer_refuses_what_it_would_state_differently(demand, memory, cause):
    with pytest.raises(UnsupportedMarketError, match=cause):
        next(lower_bounds(random_plan(0, demand=demand)[0], memory=memory))
