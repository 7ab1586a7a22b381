"""`options.stand_in`, which lets the games of equal firms take any market."""

import pytest

from schemas.examples.synthetic import synthetic_market
from tests.markets import approx, budget_hydro, fixed, linear, market, plant, refusal, verified

BOTH = pytest.mark.parametrize("model", ["mixed_bidding", "pivotal_collusion"])
LOADS = [250, 450, 550]
UNEQUAL = market(
    fixed(LOADS), plant("A1", 400, 10, firm="A"), plant("B1", 100, 20, firm="B"), plant("C1", 100, 30, firm="C")
)


@BOTH
@pytest.mark.parametrize(("keeps", "count"), [("number", 3), ("concentration", 2)])
def test_a_stand_in_plays_like_the_equal_firms_that_it_shows(model, keeps, count):
    result, size = verified(model, UNEQUAL, stand_in=keeps), 600 / count
    stated = verified(model, market(fixed(LOADS), *(plant(f"U{n}", size, 15, firm=f"F{n}") for n in range(count))))
    shown = result.stand_in
    assert (shown.replaces, shown.firms) == (["A", "B", "C"], list(result.firms))
    assert [len(shown.firms), shown.mean_capacity, shown.mean_cost] == approx([count, size, 15])
    assert result.periods.price == approx(stated.periods.price)
    assert (result.certificate.game, stated.certificate.game, stated.stand_in) == ("stand_in", "given", None)
    assert "not the real market's" in result.warnings[0]


@BOTH
def test_hydro_costs_its_competitive_water_value_and_demand_is_its_reference_load(model):
    # The lake cannot displace all the gas, so its water is worth 40.
    units = budget_hydro("Lake", 30, firm="A"), plant("Gas", cost=40, firm="B")
    result = verified(model, market(linear([90, 110]), *units, price_cap=300), stand_in="number")
    assert result.stand_in.marginal_cost == approx([40, 40])
    assert result.periods.demand == approx([90, 110])


@BOTH
def test_a_fleet_with_reservoirs_is_refused_with_the_option_that_takes_it(model):
    document = synthetic_market(periods=48) | {"price_cap": 2000}
    assert "options.stand_in" in refusal(verified, model, document).detail
    assert verified(model, document, stand_in="number").certificate.game == "stand_in"


@BOTH
def test_unequal_firms_are_refused_with_the_options_name(model):
    assert "options.stand_in" in refusal(verified, model, UNEQUAL).detail
