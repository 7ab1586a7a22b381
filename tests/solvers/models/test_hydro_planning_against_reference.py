"""Seeded small plans, each held to its whole tree in one plain program."""

import pytest

from tests.markets import rescaled
from tests.plans import planned
from tests.reference.network_comparison import AGREED
from tests.reference.plan_comparison import INFEASIBLE, compare_plan
from tests.reference.random_plans import awkward_plan, random_plan
from tests.reference.whole_tree import whole_tree


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_agrees_with_its_tree(seed):
    market, options = random_plan(seed, stages=3, hydrologies=3)
    compare_plan(market, **options)


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_with_ties_and_empty_units_agrees_with_its_tree(seed):
    market, options = awkward_plan(seed)
    compare_plan(market, is_awkward=True, **options)


def test_the_replay_settles_ties_as_the_search_did():
    market, options = random_plan(42347, behaviour="competitive", stages=3, hydrologies=2)
    assert compare_plan(market, **options | {"shortfall_price": 45}) == AGREED


def test_a_kink_that_the_policy_misses_by_a_hair_still_sets_the_price():
    market, options = awkward_plan(361)
    assert compare_plan(market, is_awkward=True, **options) == AGREED


def test_a_market_with_no_dispatch_in_some_draw_is_refused():
    market, options = awkward_plan(71)
    assert compare_plan(market, **options) == INFEASIBLE


@pytest.mark.parametrize("reach", ["system", "area", "node"])
def test_each_reach_agrees_with_its_tree(reach):
    cases = (random_plan(seed, behaviour="cournot", nodes=3, stages=2, hydrologies=2) for seed in range(100))
    market, options = next(case for case in cases if case[1]["reach"] == reach and case[0]["price_cap"] == 1000)
    assert compare_plan(market, **options) == AGREED


@pytest.mark.parametrize("seed", range(3))
def test_a_drought_that_forces_shortfalls_agrees_with_its_tree(seed):
    market, options = random_plan(seed, behaviour="competitive", drought=True, stages=3, hydrologies=2)
    station = next(unit for unit in market["units"] if unit["name"] == "H0")
    station["min_release"] = 150
    assert whole_tree(market, **options).expected_shortfall > 0
    assert compare_plan(market, **options) == AGREED


@pytest.mark.parametrize(("power", "price"), [(1e-3, 1), (1e3, 1e-3), (50, 4000)])
@pytest.mark.parametrize("behaviour", ["competitive", "cournot"])
def test_the_units_of_measure_do_not_matter(behaviour, power, price):
    market, _ = random_plan(1, behaviour=behaviour, nodes=2, stages=2, hydrologies=2)
    scaled = rescaled(market, power, price)
    for unit in scaled["units"]:
        if unit["name"].startswith("H"):
            unit["inflow"] = {"sum": {f"rain {unit['name']}": power}}
    for hydrology in market["hydrologies"]:
        hydrology["series"] = {name: rain for name, rain in hydrology["series"].items() if name.startswith("rain")}
    found = planned(scaled | {"hydrologies": market["hydrologies"]}, behaviour=behaviour).summary.objective
    assert found == pytest.approx(power * price * whole_tree(market, behaviour=behaviour).objective, rel=1e-6)
