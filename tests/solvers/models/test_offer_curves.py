"""`supply_function` and `withholding`, which share their fit and their search."""

from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from schemas.examples.synthetic import synthetic_market
from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    fixed,
    isoelastic,
    linear,
    market,
    plant,
    price_taker,
    refusal,
    rescaled,
    seeded,
    verified,
)
from tests.reference.audit import audit

BOTH = pytest.mark.parametrize("model", ["supply_function", "withholding"])


def smooth(firm, cost=0, slope=0.1, power=1, **fields):
    return plant(f"{firm} fleet", 1e5, cost, firm=firm, cost_slope=slope, cost_exponent=power) | fields


def equal_firms(count, load):
    return market(fixed([load]), *(smooth(f"F{n}") for n in range(count)))


@pytest.mark.parametrize("count", [3, 4, 10])
def test_equal_firms_follow_the_essays_equations(count):
    offering, withholding = (verified(model, equal_firms(count, 1200)) for model in ("supply_function", "withholding"))
    assert offering.firms["F0"].supply_slope == approx(10 * (count - 2) / (count - 1))
    assert withholding.firms["F0"].withheld == approx([1200 / (count * (count - 1))])
    assert withholding.periods.price == approx([1200 / (10 * (count - 1))])
    assert offering.periods.competitive_price == approx([1200 / (10 * count)])
    assert offering.fit.exact
    assert offering.warnings == []


@pytest.mark.parametrize("power", [0.5, 1, 2, 5])
def test_shares_of_one_curve_withhold_as_in_appendix_a(power):
    shares = np.array([0.4, 0.3, 0.2, 0.1])
    units = [smooth(f"F{n}", 15, 30 / (1000 * share) ** power, power) for n, share in enumerate(shares)]
    alphas = np.array([brentq(lambda a, b=b: power * a - (1 - b) / b * (1 - a**power), 0, 1) for b in shares])
    gammas = (1 - alphas) * shares
    result = verified("withholding", market(fixed([1000]), *units, price_cap=1e6))
    assert [firm.withheld[0] for firm in result.firms.values()] == approx(gammas * 1000 / (1 - gammas.sum()))
    assert result.periods.price == approx([15 + 30 / (1 - gammas.sum()) ** power])


@BOTH
def test_a_lone_firm_acts_as_a_monopolist_on_what_the_fringe_leaves(model):
    fringe = smooth(None, slope=1) | {"name": "Imports"}
    result = verified(model, market(linear(120), smooth("A", slope=1), fringe))
    # Residual demand is 120 − 2p, so marginal revenue 60 − q meets marginal cost q at 30 MW.
    assert (result.firms["A"].output, result.periods.price) == (approx([30]), approx([45]))
    assert result.firms["A"].profit == approx(45 * 30 - 30**2 / 2)
    assert result.firms["A"].lerner == approx([15 / 45])


@BOTH
def test_the_price_rests_at_an_entrants_cost(model):
    # Alone, A prices at 2/3 of the intercept. It holds the price at 40 for a while before letting B in.
    result = verified(model, market(linear([54, 61, 62, 200]), smooth("A", slope=1), smooth("B", 40, 1)))
    assert result.periods.price[:3] == approx([36, 40, 40])
    assert result.firms["B"].output[:3] == approx([0, 0, 0])
    assert result.firms["B"].output[3] > 0


@BOTH
def test_full_contract_cover_gives_the_competitive_price(model):
    covered = equal_firms(3, 900) | {"firms": [{"name": f"F{n}", "contracts": 300} for n in range(3)]}
    assert verified(model, covered).periods.price == approx([30])


@BOTH
def test_the_cap_shrinks_markups_before_load_goes_unserved(model):
    result = verified(model, market(fixed([900, 1200]), *(smooth(firm) for firm in "ABC"), price_cap=35))
    assert (result.periods.price, result.periods.unserved) == (approx([35, 35]), approx([0, 150]))


@BOTH
def test_cheap_price_takers_are_netted_off_and_set_the_price_when_they_suffice(model):
    units = [smooth(firm, 10) for firm in "ABC"]
    result = verified(model, market(fixed([400, 1400]), *units, plant("Wind", 500, cost=2)))
    assert result.periods.price == approx([2, verified(model, market(fixed([900]), *units)).periods.price[0]])
    assert (result.fit.exact, result.fit.given_units) == (True, ["Wind"])


def test_a_firm_at_its_capacity_leaves_its_rivals_slopes():
    # The other three share 1,200 MW as if A were not there.
    document = market(fixed([1300]), smooth("A", capacity=100), *map(smooth, "BCD"))
    offering, withholding = (verified(model, document) for model in ("supply_function", "withholding"))
    assert (offering.periods.price, withholding.periods.price) == (approx([80]), approx([60]))
    assert [firm.supply_slope for firm in offering.firms.values()] == approx([0, 5, 5, 5])
    assert [firm.output[0] for firm in withholding.firms.values()] == approx([100, 400, 400, 400])
    assert [(curve.hours_at_capacity, curve.hours_over_capacity) for curve in offering.fit.curves][:2] == [
        (1, 0),
        (0, 0),
    ]


@BOTH
def test_load_beyond_all_capacity_goes_unserved_at_the_cap(model):
    result = verified(model, market(fixed([900]), *(smooth(firm, capacity=100) for firm in "ABC"), price_cap=500))
    assert (result.periods.price, result.periods.unserved) == (approx([500]), approx([600]))


@BOTH
def test_an_offer_stops_where_the_water_does(model):
    lakes = [budget_hydro(f"{firm} lake", 30, firm=firm) for firm in "ABC"]
    result = verified(model, market(fixed([300]), *lakes, plant("Gas", 1000, 50, cost_slope=0.1)))
    assert (result.periods.price, result.firms["A"].output) == (approx([50 + 0.1 * 210]), approx([30]))


@BOTH
def test_a_period_without_sellers_has_the_lowest_price_that_clears(model):
    units = (smooth(firm, 10, 0.2, capacity=100, availability=[1, 0]) for firm in "AB")
    periods = verified(model, market(linear([90, 90]), *units, price_cap=500)).periods
    assert [periods.price[1], periods.competitive_price[1], periods.fitted_competitive_price[1]] == approx([90] * 3)


def test_a_firm_of_constant_cost_withholds_no_more_than_it_has():
    result = verified("withholding", market(linear(), plant("A1", 80, cost=10, firm="A")))
    assert (result.periods.price, result.firms["A"].withheld) == (approx([55], 1e-4), approx([80 - 45], 1e-4))


def test_withholding_is_counted_within_the_real_capacity():
    result = verified("withholding", market(fixed([900]), smooth("A", capacity=400), smooth("B"), smooth("C")))
    assert result.firms["A"].output + result.firms["A"].withheld == approx([400])


@BOTH
def test_a_conduct_that_the_game_cannot_hold_is_not_verified(model):
    halfway = equal_firms(3, 900) | {"firms": [{"name": f"F{n}", "conduct": 0.5} for n in range(3)]}
    assert "counts as 1" in attempt(model, halfway).certificate.failed_checks["premises"]


@BOTH
def test_must_run_output_gives_no_say_when_it_meets_the_load(model):
    units = (smooth(firm, 10, min_output=100) for firm in "ABC")
    assert verified(model, market(fixed([350]), *units, plant("Wind", 500, cost=2))).periods.price == [2]


def test_even_steps_are_fitted_by_the_line_through_their_middles():
    steps = [plant(f"{firm}{n}", 50, 10 + 2 * n, firm=firm) for firm in "ABC" for n in range(16)]
    result = verified("supply_function", market(fixed([1200]), *steps))
    curve = result.fit.curves[0]
    assert curve.coefficient == pytest.approx([2 / 50], rel=0.005)
    assert curve.rms_error == pytest.approx(2 / 12**0.5, rel=0.04)
    assert not result.fit.exact
    assert "slopes from smooth curves" in result.warnings[0]


@BOTH
def test_a_step_fleet_with_reservoirs_is_fitted_and_verified(model):
    document = synthetic_market(periods=200)
    result = verified(model, document)
    assert 0 < result.fit.rms_error < result.summary.mean_competitive_price
    assert f"by {result.fit.rms_error:.3g}" in result.warnings[0]
    assert result.summary.markup > 0
    audit(document, result)


def test_two_firms_facing_fixed_demand_have_no_supply_function_equilibrium():
    fault = refusal(verified, "supply_function", equal_firms(2, 100))
    assert fault.pointer == "/market/demand/kind"
    assert "no equilibrium" in fault.detail
    assert verified("withholding", equal_firms(2, 100)).periods.price == approx([10])


@BOTH
def test_isoelastic_demand_is_sent_to_cournot(model):
    assert "cournot" in refusal(verified, model, market(isoelastic(-1), smooth("A"))).detail


@BOTH
@pytest.mark.parametrize("seed", range(12))
def test_no_price_on_a_fine_grid_beats_a_firms_offer(model, seed):
    draws = Random(seed)
    costs = {firm: (draws.choice([0, 10, 25, 40]), draws.uniform(0.2, 2)) for firm in "ABCF"}
    contracts, load = {firm: draws.choice([0, 0, 8]) for firm in "ABC"}, draws.uniform(30, 250)
    firms = [*({"name": firm, "contracts": sold} for firm, sold in contracts.items()), price_taker("F")]
    result = verified(model, market(linear(load), *(smooth(firm, *costs[firm]) for firm in costs), firms=firms))
    price, grid = result.periods.price[0], np.linspace(0, load, 20001)

    def offer(firm):
        (cost, slope), seller = costs[firm], result.firms[firm]
        if model == "withholding" or firm == "F":
            return np.maximum(np.maximum(grid - cost, 0) / slope - getattr(seller, "withheld", 0), 0)
        return np.maximum(seller.output + seller.offer_slope * (grid - price), 0)

    for firm, sold in contracts.items():
        (cost, slope), output = costs[firm], load - grid - sum(offer(rival) for rival in costs if rival != firm)
        profit = grid * (output - sold) - cost * output - slope * output**2 / 2
        assert profit[output >= 0].max() <= result.firms[firm].profit - price * sold + 1e-6


@seeded
@given(st.lists(st.floats(0.02, 1), min_size=3, max_size=7), st.sampled_from([fixed([500]), linear(500, 3)]))
def test_withholding_prices_lie_between_competition_and_supply_functions(slopes, demand):
    document = market(demand, *(smooth(f"F{n}", 10, slope) for n, slope in enumerate(slopes)), price_cap=1e6)
    offering, withholding = (verified(model, document).periods for model in ("supply_function", "withholding"))
    assert withholding.competitive_price < withholding.price < offering.price


@BOTH
def test_order_and_units_change_nothing(model):
    document = synthetic_market(periods=30, plants=12)
    result = verified(model, document)
    other = verified(model, rescaled(document | {key: document[key][::-1] for key in ("units", "firms")}, power=1000))
    assert other.periods.price == approx(result.periods.price)
    assert other.fit.rms_error == approx(result.fit.rms_error)
