"""`mean_competitive_price`, `markup` and `deadweight_loss` mean the same in every model that gives them."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from solvers.models import hydro_planning
from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    competitive,
    cournot,
    dam,
    duopoly,
    fixed,
    linear,
    market,
    plant,
    seeded,
    verified,
)
from tests.plans import attempted_plan, planned, rainy
from tests.reference.long_run import random_system
from tests.solvers.models.test_long_run import BASE, PEAKER, system

GAMES = ["cournot", "pool_auction", "supply_function", "withholding", "pivotal_collusion", "mixed_bidding"]


def figures(result):
    return [result.summary.mean_competitive_price, result.summary.markup, result.summary.deadweight_loss]


def random_market(model, draw):
    loads, hours = [draw.uniform(40, 260) for _ in range(3)], [draw.randint(1, 5) for _ in range(3)]
    units = [plant("Wind", draw.uniform(0, 30), 1), budget_hydro("Dam", draw.uniform(0, 60), 15)]
    if model == "pivotal_collusion":
        units += [plant(firm, 75, 20, firm=firm) for firm in "ABC"]
    elif model == "mixed_bidding":
        units += [plant(firm, draw.uniform(60, 160), draw.uniform(5, 50), firm=firm) for firm in "AB"]
    else:
        units += [
            plant(f"{firm}{n}", draw.uniform(20, 80), draw.uniform(5, 50), firm=firm) for firm in "ABC" for n in "12"
        ]
        return market(linear(loads, draw.uniform(0.5, 2)), *units, hours=hours, price_cap=400)
    return market(fixed(loads), *units, hours=hours, price_cap=400)


@pytest.mark.parametrize("model", GAMES)
@seeded
@given(st.integers(0, 10_000))
def test_a_game_is_set_against_what_the_competitive_model_finds(model, seed):
    document = random_market(model, Random(seed))
    result = attempt(model, document)
    at_cost = competitive(document, hydro="optimal" if model == "cournot" else "peak_shaving")
    price, loss = at_cost.summary.mean_price, at_cost.summary.welfare - result.summary.welfare
    assert result.periods.competitive_price == approx(at_cost.periods.price)
    assert result.summary.mean_competitive_price == approx(price)
    assert result.summary.markup == (approx(result.summary.mean_price / price - 1) if price > 1e-6 else None)
    assert result.summary.deadweight_loss == approx(loss, within=1e-9 * at_cost.summary.welfare)
    assert result.summary.deadweight_loss >= -1e-9 * at_cost.summary.welfare


@pytest.mark.parametrize("model", ["cournot", "supply_function", "withholding"])
def test_equal_firms_lose_the_triangle_between_demand_and_cost(model):
    """Price is 100 − q and the industry's marginal cost is q / 4, so they meet at 80 MW and a price of 20."""
    units = [plant(firm, 1000, firm=firm, cost_slope=1) for firm in "ABCD"]
    result = verified(model, market(linear(), *units, hours=3))
    price = result.summary.mean_price
    assert price > 21
    assert figures(result) == approx([20, price / 20 - 1, 3 * 1.25 * (price - 20) ** 2 / 2])


def test_random_bids_lose_what_the_dearer_firm_runs_beyond_its_place():
    result = verified("mixed_bidding", duopoly(fixed([50, 150]), costs=(20, 60), price_cap=267))
    beyond = result.firms["B"].energy - 50
    assert beyond > 10
    assert figures(result) == approx([40, result.summary.mean_price / 40 - 1, (60 - 20) * beyond])


@pytest.mark.parametrize(("cost", "loss"), [(5, 0), (30, None)])
def test_a_stand_in_that_runs_a_dear_price_taker_first_gives_no_loss(cost, loss):
    document = duopoly(fixed([190]), price_cap=100)
    document["units"].append(plant("Oil", 20, cost))
    assert attempt("pivotal_collusion", document, stand_in="number").summary.deadweight_loss == loss


def test_without_its_benchmark_cournot_has_none_of_the_figures():
    result = cournot(duopoly(), benchmark=False)
    assert (figures(result), result.periods.competitive_price) == ([None] * 3, None)


def investors(**options):
    document = system(BASE, PEAKER, load=(200, 60))
    return verified("long_run", document, **options)


@pytest.mark.parametrize("options", [{"tariff": "dynamic"}, {"tariff": "flat"}, {"tariff": "peak", "peak_hours": 1000}])
def test_a_tariff_loses_what_consumers_would_gain_from_peak_load_pricing(options):
    """Investors and retailers break even under each tariff, so the whole loss is the consumers'."""
    result, efficient = investors(**options), [143.8, 10 + (262_800 - 43_800 - 90 * 1000) / 7760]
    periods = zip([1000, 7760], [200, 60], efficient, result.periods.retail_price, strict=True)
    loss = sum(hours * load * quad(lambda price: (50 / price) ** 0.5, *ends)[0] for hours, load, *ends in periods)
    assert result.summary.deadweight_loss == approx(loss, within=0.01)


@seeded
@given(st.integers(0, 10_000))
def test_a_flat_tariff_loses_what_the_dynamic_one_gains(seed):
    document = random_system(seed)
    document["technologies"].append(PEAKER)
    flat, dynamic = (verified("long_run", document, tariff=name).summary for name in ("flat", "dynamic"))
    assert flat.deadweight_loss == approx(dynamic.surplus_gain_over_flat, within=1e-9 * flat.total_cost)
    assert flat.deadweight_loss >= -1e-9 * flat.total_cost


@pytest.mark.filterwarnings("error")
def test_a_flat_tariff_stays_verified_but_has_no_loss_where_dynamic_prices_leave_the_range_of_floats():
    document = random_system(1)
    document["demand"]["elasticity"] = -0.001
    result = verified("long_run", document, tariff="flat")
    assert result.summary.deadweight_loss is None
    assert "no deadweight_loss" in result.warnings[-1]


def river_and_duopoly(count, flows=(0, 30)):
    """With a flow w the firms leave (90 − w) / 3 MW unsold, and the price is as much above their cost of 10."""
    document = duopoly(linear([100] * count))
    document["units"].append(dam("River", {"initial": 0, "max": 0}, inflow="rain"))
    return rainy(document, [[flow] * count for flow in flows])


def test_a_plans_loss_is_the_discounted_mean_of_its_triangles():
    result = planned(river_and_duopoly(2), behaviour="cournot", benchmark=True, discount=0.5)
    assert figures(result) == pytest.approx([10, 2.5, 1.5 * (30**2 / 2 + 20**2 / 2) / 2], rel=1e-3)
    assert result.standard_errors == {}


def test_a_sampled_plans_loss_lies_within_its_error():
    flows = np.linspace(0, 30, 25)
    result = planned(river_and_duopoly(4, flows), behaviour="cournot", benchmark=True, tolerance=1e-5, detail="summary")
    errors, gaps = result.standard_errors, 2e-5 * result.certificate.turnover
    assert 0 < errors["deadweight_loss"] < 10 and 0 < errors["markup"] < 0.05
    loss = 4 * np.mean((90 - flows) ** 2 / 18)
    assert result.summary.deadweight_loss == pytest.approx(loss, abs=3 * errors["deadweight_loss"] + gaps)
    assert result.summary.markup == pytest.approx(2.5, abs=3 * errors["markup"])


def test_a_plan_for_known_rain_has_cournots_figures():
    document = duopoly(linear([100, 160, 70]), costs=(10, 25), contracts=5)
    document["units"].append(dam("Lake", {"initial": 30, "max": 80, "final": 0, "end_value": 12}, "rain", firm="A"))
    document = rainy(document, [[10, 5, 20]])
    result = planned(document, behaviour="cournot", benchmark=True)
    assert figures(result) == pytest.approx(figures(cournot(document)), rel=1e-3)


@pytest.mark.parametrize("options", [{"behaviour": "cournot"}, {"benchmark": True}])
def test_a_plan_has_the_figures_only_for_cournot_with_its_benchmark(options):
    assert figures(planned(river_and_duopoly(2), **options)) == [None] * 3


def test_a_plan_is_not_verified_unless_its_benchmark_is(monkeypatch):
    found = hydro_planning.Benchmark.of
    monkeypatch.setattr(hydro_planning.Benchmark, "of", lambda fields: found(fields)._replace(verified=False))
    result = attempted_plan(river_and_duopoly(2), behaviour="cournot", benchmark=True)
    assert "competitive plan failed" in result.certificate.failed_checks["premises"]
