"""`options.stand_in`, which lets the games of equal firms take any market."""

import pytest

from schemas.examples.synthetic import synthetic_market
from tests.markets import approx, attempt, budget_hydro, fixed, linear, market, plant, refusal, verified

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


def test_price_takers_whose_costs_lie_among_the_bids_are_pooled_into_one_step():
    firms = [plant(f"{firm}1", cost=10, firm=firm) for firm in "AB"]
    document = market(fixed([60, 130]), *firms, plant("Oil", 5, 60), plant("Diesel", 45, 160))
    result = verified("mixed_bidding", document, stand_in="number")
    assert (result.stand_in.dear_price_takers, result.stand_in.pooled_cost) == ("pooled", approx(150))
    capped = verified("mixed_bidding", market(fixed([60, 130]), *firms, price_cap=150))
    assert result.periods.price == approx(capped.periods.price)


def test_dear_price_takers_run_first_only_where_the_expected_price_pays_them():
    firms = [plant(f"{firm}1", cost=10, firm=firm) for firm in "ABC"]
    tight, slack, low = (
        attempt("pivotal_collusion", market(fixed(load), *firms, plant("Oil", 20, 60)), stand_in="number")
        for load in (300, 121, 15)
    )
    assert (tight.certificate.verified, tight.stand_in.dear_price_takers) == (True, "first")
    assert "runs 'Oil' at an expected price below its cost" in slack.certificate.failed_checks["premises"]
    assert "while all its cheaper equal firms are idle" in low.certificate.failed_checks["premises"]
