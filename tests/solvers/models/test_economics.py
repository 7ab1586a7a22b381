"""What theory says of every market."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.markets import approx, best_response, competitive, cournot, outputs_of, plant, seeded
from tests.reference.audit import generation
from tests.reference.plain_market import PlainMarket
from tests.reference.random_markets import COURNOT_DEMANDS
from tests.reference.strategies import feasible_markets

PRICE, MONEY = 1e-3, 0.1

any_market = feasible_markets()
thermal_market = feasible_markets(water=(0,))


def with_firms(market, **terms):
    return market | {"firms": [firm | terms for firm in market["firms"]]}


@seeded
@given(feasible_markets(caps=(None, 40)))
def test_market_power_never_raises_welfare(market):
    result = cournot(market)
    assert result.summary.deadweight_loss >= -MONEY
    assert result.benchmark.summary.welfare == approx(competitive(market).summary.welfare, MONEY)


@seeded
@given(thermal_market)
def test_without_contracts_or_water_market_power_never_lowers_a_price(market):
    result = cournot(with_firms(market, contracts=0))
    assert np.all(result.periods.price >= result.benchmark.price - PRICE)


@seeded
@given(feasible_markets(COURNOT_DEMANDS))
def test_firms_with_no_conduct_are_competitive(market):
    assert cournot(with_firms(market, conduct=0)).periods.price == approx(competitive(market).periods.price, PRICE)


@seeded
@given(any_market)
def test_firms_that_sold_their_competitive_output_forward_are_competitive(market):
    benchmark = competitive(market)
    hedged = [firm | {"contracts": benchmark.firms[firm["name"]].output.tolist()} for firm in market["firms"]]
    assert cournot(market | {"firms": hedged}).periods.price == approx(benchmark.periods.price, PRICE)


@seeded
@given(thermal_market, st.sampled_from([1, 15, 100]))
def test_more_forward_sales_never_raise_a_price(market, extra):
    less, more = (cournot(with_firms(market, contracts=sold)).periods.price for sold in (5, 5 + extra))
    assert np.all(more <= less + PRICE)


@seeded
@given(thermal_market)
def test_a_merger_without_savings_never_lowers_a_price(market):
    market = with_firms(market, contracts=0, conduct=1)
    merged = [unit | {"firm": "A"} if unit["firm"] == "B" else unit for unit in market["units"]]
    assert np.all(cournot(market | {"units": merged}).periods.price >= cournot(market).periods.price - PRICE)


@seeded
@given(feasible_markets(("fixed", "linear")), st.sampled_from([0, 25, 60]))
def test_an_entrant_never_lowers_competitive_welfare(market, cost):
    entered = market | {"units": [*market["units"], plant("Entrant", 30, cost)]}
    assert competitive(entered).summary.welfare >= competitive(market).summary.welfare - MONEY


@seeded
@given(any_market)
def test_a_unit_between_its_limits_runs_at_its_owners_marginal_revenue(market):
    plain, result = PlainMarket(market), cournot(market)
    for name, unit in plain.units.items():
        revenue, schedule = result.periods.price, result.units[name]
        if firm := plain.firms.get(unit.firm):
            revenue = revenue - firm.conduct * (result.firms[unit.firm].output - firm.contracts) / plain.demand.slope
        generated = generation(schedule)
        cost = unit.marginal_cost + unit.cost_rise(generated) + (0 if unit.kind == "plant" else schedule.water_value)
        assert np.all((revenue <= cost + PRICE) | (generated >= unit.most - PRICE)), name
        assert np.all((revenue >= cost - PRICE) | (generated <= unit.least + PRICE)), name


@seeded
@given(feasible_markets(("fixed", "linear"), water=(1, 2, 3)))
def test_a_water_value_falls_only_when_empty_and_rises_only_when_full(market):
    result = competitive(market)
    for name, unit in PlainMarket(market).units.items():
        if unit.kind != "plant":
            level, change = result.units[name].level[:-1], np.diff(result.units[name].water_value)
            assert np.all((change >= -PRICE) | (level <= unit.lowest_level[:-1] + PRICE)), name
            assert np.all((change <= PRICE) | (level >= unit.highest_level[:-1] - PRICE)), name


@seeded
@given(feasible_markets(COURNOT_DEMANDS, caps=(None, 40)))
def test_an_equilibrium_is_everyones_best_response(market):
    equilibrium = cournot(market)
    result = best_response(market, outputs_of(equilibrium))
    assert result.certificate.verified, result.certificate
    assert result.periods.price == approx(equilibrium.periods.price, PRICE)
