"""Plans whose figures are visible arithmetic, and plans with one hydrology beside the models that know the rain."""

import numpy as np
import pytest

from tests.markets import approx, attempt, dam, fixed, isoelastic, line, linear, market, network, plant, store
from tests.plans import attempted_plan, lake, planned, rainy, three_weeks
from tests.reference.plain_rain import in_hydrology
from tests.reference.random_plans import random_plan
from tests.reference.whole_tree import cost_to_go, mean_price_range


def warning_with(words, result):
    return next((warning for warning in result.warnings if words in warning), None)


def test_the_first_tutorial_of_sddp_jl_has_its_published_cost():
    summary = planned(three_weeks()).summary
    assert (summary.expected_cost, summary.objective, summary.bound) == approx(3 * [25_000 / 3])


def test_a_discount_moves_the_water_forward_and_leaves_prices_in_their_own_money():
    result = planned(lake([[0, 0], [0, 20]], cost=[40, 60], initial=50), discount=0.5)
    assert result.summary.expected_cost == approx(50 * 40 + 0.5 * 90 * 60)
    assert result.summary.production_cost == approx(50 * 40 + 90 * 60)
    assert result.periods.price == approx([40, 60])
    assert result.reservoirs["Lake"].water_value == approx([40, 60])


def test_the_end_value_is_discounted_with_the_last_stage():
    summary = planned(lake([[0, 0], [0, 20]], cost=10, initial=50, end_value=30), discount=0.5).summary
    assert summary.stored_value == approx(10 * 30)
    assert summary.expected_cost == approx(1000 + 0.5 * (1000 - 10 * 30))


def test_water_is_kept_against_a_drought_and_foresight_would_use_it_before_a_flood():
    result = planned(lake([[0, 0], [0, 200]], cost=[40, 100], initial=80))
    dry, wet = result.hydrologies.values()
    assert result.reservoirs["Lake"].water_value[0] == approx(100 / 2)
    assert (dry.cost, wet.cost) == approx((100 * 40 + 20 * 100, 100 * 40))
    assert (dry.foresight_saving, wet.foresight_saving) == approx((0, 80 * 40))
    assert result.summary.foresight_saving == approx(80 * 40 / 2)
    assert (dry.price, wet.price) == (approx([40, 100]), approx([40, 0]))


def test_a_shortage_has_its_chance_and_its_depth():
    result = planned(lake([[10, 10], [60, 60]], gas=60, probabilities=[0.1, 0.9], max=0))
    summary = result.summary
    assert summary.shortage_probability == summary.cap_probability == approx(1 - 0.9**2)
    assert summary.unserved_energy == approx(2 * 0.1 * 30)
    assert summary.shortage_depth == approx(6 / 0.19)
    assert result.periods.shortage_probability == approx([0.1, 0.1])
    assert result.periods.price == approx(2 * [0.1 * 1000 + 0.9 * 50])
    spread = result.periods.price_quantiles
    assert [spread.lowest[0], spread.p50[0], spread.p75[0], spread.p95[0]] == approx([50, 50, 50, 1000])


def test_memory_makes_a_long_drought_likelier():
    record = lake([[0, 0], [100, 100]], gas=0, initial=100, max=100)
    assert planned(record).summary.shortage_probability == approx(0.25)
    assert planned(record, memory=2).summary.shortage_probability == approx(0.5)


def test_a_stage_sees_all_its_periods_at_once():
    document = lake([[0, 0], [0, 200]], cost=[40, 100], initial=80)
    assert planned(document, stage_periods=2).summary.expected_cost == approx((6000 + 20 * 40) / 2)


def test_a_hydrology_that_is_never_drawn_is_replayed_and_costs_nothing():
    result = planned(lake([[50, 50], [0, 0]], gas=60, probabilities=[1, 0]))
    assert (result.summary.expected_cost, result.summary.shortage_probability) == approx((100 * 50, 0))
    assert result.hydrologies["Year 1"].unserved_energy == approx(80)


def test_water_value_curves_are_the_slopes_of_the_cost_to_go():
    document = lake([[0, 10, 5], [30, 70, 20], [90, 40, 130]], cost=[30, 45, 70], gas=75, initial=110)
    for curve in planned(document, discount=0.9, memory=2).water_value_curves:
        for level, value in list(zip(curve.level, curve.water_value, strict=True))[1:-1:3]:
            less, same, more = (
                cost_to_go(document, curve.period, {"Lake": level + step}, curve.wetness, discount=0.9, memory=2)
                for step in (-0.01, 0, 0.01)
            )
            assert (same - more) / 0.01 - 1e-3 <= value <= (less - same) / 0.01 + 1e-3, (curve, level)


@pytest.mark.parametrize(
    ("limits", "reservoir", "missed"),
    [({}, {"final": 30}, 30), ({}, {"min": 10}, 20), ({"min_release": 4}, {}, 8), ({"min_output": 4}, {}, 8)],
)
def test_a_limit_that_a_drought_breaks_is_charged_and_named_with_its_chance(limits, reservoir, missed):
    station = dam("Lake", {"initial": 0} | reservoir, inflow="rain", **limits)
    document = rainy(market(fixed([50, 50]), station, plant("Gas", cost=20)), [[0, 0], [200, 200]], [0.25, 0.75])
    result = planned(document, stage_periods=2, shortfall_price=300)
    assert result.summary.expected_shortfall == approx(0.25 * missed)
    assert result.summary.expected_cost == approx(0.25 * (100 * 20 + missed * 300))
    assert result.summary.shortfall_probability == result.reservoirs["Lake"].shortfall_probability == approx(0.25)
    assert "'Lake'" in warning_with("25", result)


def test_load_is_shed_before_a_level_is_missed_at_the_default_price():
    summary = planned(lake([[0], [100]], gas=0, initial=30, final=50)).summary
    assert (summary.unserved_energy, summary.expected_shortfall) == approx(((100 + 20) / 2, 20 / 2))
    assert summary.expected_cost == approx(60 * 1000 + 10 * 2000)


@pytest.mark.parametrize(("reservoir", "warns"), [({}, True), ({"end_value": 20}, False), ({"final": 50}, False)])
def test_a_warning_says_when_nothing_values_the_water_at_the_end(reservoir, warns):
    assert bool(warning_with("end_value", planned(lake([[10, 10], [40, 40]], initial=50, **reservoir)))) == warns


@pytest.mark.parametrize("rain", [0, 1e-9, 1e7])
def test_no_rain_and_no_flood_leaves_a_stage_without_a_dispatch(rain):
    duties = {"min_release": 30, "must_run": True, "standing_loss": 0.1}
    upper = dam("Upper", {"initial": 5, "min": 5, "max": [90, 10, 90], "final": 80}, "rain", 20, **duties)
    lower = dam("Lower", {"initial": 0, "max": 0}, capacity=20, min_output=10, min_release=50)
    battery = store("Battery", min_output=2, reservoir={"initial": 0, "max": 40, "final": 40})
    units = upper | {"downstream": "Lower"}, lower, battery
    result = planned(rainy(market(fixed([60, 60, 60]), *units), [[rain] * 3, [40, 0, 40]]))
    assert result.summary.shortfall_probability > 0
    assert all(reservoir.level_quantiles.lowest.min() >= 0 for reservoir in result.reservoirs.values())


def monopoly(**fields):
    station = dam("Lake", {"initial": 0, "final": 0}, inflow="rain", firm="H")
    return rainy(market(linear([100, 100]), station, **fields), [[10, 10], [90, 90]])


def test_a_monopoly_spills_water_to_hold_the_price_up():
    wet = planned(monopoly(), behaviour="cournot", stage_periods=2).hydrologies["Year 1"]
    assert wet.price == approx([50, 50], within=1e-2)


def test_cournot_is_not_verified_where_a_price_can_meet_the_cap():
    assert planned(monopoly(price_cap=95), behaviour="cournot").summary.cap_probability == 0
    result = attempted_plan(monopoly(price_cap=80), behaviour="cournot", stage_periods=2)
    assert result.summary.cap_probability == approx(0.5)
    assert not result.certificate.verified
    assert "cap" in result.certificate.failed_checks["premises"]


def test_cournot_is_not_verified_where_a_node_in_a_firm_s_reach_has_no_load_left():
    station = dam("Lake", {"initial": 0, "final": 0}, inflow="rain", firm="H", node="Town")
    document = network({"Town": linear(100), "Mill": linear(0.1, 0.01)}, [line("Town", "Mill", 100)], station)
    certificate = attempted_plan(rainy(document, [[80], [90]]), behaviour="cournot").certificate
    assert "no load" in certificate.failed_checks["premises"]


@pytest.mark.parametrize("behaviour", ["competitive", "cournot"])
def test_one_hydrology_gives_the_equilibrium_that_knows_the_rain(behaviour):
    compared = 0
    for seed in range(8):
        document, options = random_plan(seed, behaviour=behaviour, hydrologies=1)
        options |= {"discount": 1, "shortfall_price": 1e4}
        plan = attempted_plan(document, tolerance=1e-7, **options)
        if plan.summary.expected_shortfall or (behaviour == "cournot" and plan.summary.cap_probability):
            continue
        reach = {"reach": options["reach"]} if "reach" in options else {}
        known = attempt(behaviour, in_hydrology(document, document["hydrologies"][0]), **reach)
        assert plan.certificate.verified and known.certificate.verified, seed
        assert plan.summary.production_cost == pytest.approx(known.summary.production_cost, rel=2e-3, abs=1), seed
        assert plan.summary.foresight_saving == approx(0, within=1e-6 * plan.certificate.turnover), seed
        if np.ptp(mean_price_range(document, **options)) < 1e-2:
            assert plan.periods.price == pytest.approx(known.periods.price, rel=2e-3, abs=0.05), seed
            compared += 1
    assert compared >= 4


def test_one_hydrology_with_curves_that_are_not_quadratic_gives_the_competitive_prices():
    units = dam("Lake", {"initial": 60, "final": 0}, "rain"), plant("Oil", 200, 5, cost_slope=0.01, cost_exponent=2)
    document = rainy(market(isoelastic(-0.6, [100, 160, 70], 30), *units, price_cap=500), [[10, 0, 40]])
    known = attempt("competitive", in_hydrology(document, document["hydrologies"][0]))
    assert planned(document).periods.price == pytest.approx(known.periods.price, rel=2e-3)
