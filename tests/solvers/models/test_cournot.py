"""Cournot equilibria that have a closed form. Unless a test says otherwise, price = 100 − q."""

import numpy as np
import pytest

from tests.markets import (
    approx,
    attempt,
    cournot,
    duopoly,
    given_prices,
    isoelastic,
    linear,
    market,
    plant,
    price_taker,
)


def symmetric(count, demand, cost=10):
    return market(demand, *(plant(f"U{index}", 1000, cost, firm=f"F{index}") for index in range(count)))


@pytest.mark.parametrize("count", [1, 2, 3, 10])
def test_more_firms_bring_the_price_towards_cost(count):
    assert cournot(symmetric(count, linear())).periods.price == approx([(100 + count * 10) / (count + 1)])


def test_the_cheaper_firm_sells_more():
    result = cournot(duopoly(costs=(10, 40)))
    assert result.periods.price == approx([50])
    assert result.firms["A"].output == approx([40])
    assert result.firms["B"].profit == approx(10 * 10)


def test_a_firm_dearer_than_the_monopoly_price_stays_out():
    result = cournot(duopoly(costs=(10, 60)))
    assert result.periods.price == approx([55])
    assert result.firms["B"].output == approx([0])


def test_a_firm_stops_between_two_cost_steps():
    result = cournot(market(linear(), plant("Cheap", 30, 10, firm="A"), plant("Dear", 30, 45, firm="A")))
    assert result.periods.price == approx([70])
    assert result.units["Dear"].output == approx([0])


def test_equal_costs_within_a_firm_share_by_capacity():
    result = cournot(market(linear(), plant("Small", 30, 10, firm="A"), plant("Large", 60, 10, firm="A")))
    assert result.units["Small"].output == approx([15])
    assert result.units["Large"].output == approx([30])


def test_a_firm_withholds_elsewhere_to_offset_its_must_run_output():
    result = cournot(market(linear(), plant("Wind", 30, firm="A", must_run=True), plant("Coal", cost=10, firm="A")))
    assert result.units["Coal"].output == approx([45 - 30])


def test_linear_costs_add_to_the_slope_of_marginal_revenue():
    plants = (plant(name, cost=10, cost_slope=2, firm=name) for name in "AB")
    assert cournot(market(linear(), *plants)).firms["A"].output == approx([90 / (3 + 2)])


def test_a_monopoly_equates_marginal_revenue_with_a_power_cost():
    result = cournot(market(linear(), plant("Gas", cost=20, cost_slope=0.1, cost_exponent=2, firm="A")))
    assert result.firms["A"].output == approx([20])


@pytest.mark.parametrize("contracts", [15, 45, 60, -15])
def test_forward_sales_lower_the_price(contracts):
    assert cournot(duopoly(contracts=contracts)).periods.price == approx([(100 + 2 * 10 - 2 * contracts) / 3])


def test_contracts_may_differ_by_period():
    assert cournot(duopoly(linear([100, 100]), contracts=[0, 15])).periods.price == approx([40, 30])


def test_the_contract_price_changes_revenue_but_not_output():
    firm = cournot(duopoly(contracts=15, contract_price=50)).firms["A"]
    assert firm.output == approx([35])
    assert firm.revenue == approx(15 * 50 + 20 * 30)
    assert firm.profit == approx(firm.revenue - 35 * 10)


@pytest.mark.parametrize("conduct", [0, 0.25, 0.5, 1])
def test_conduct_scales_the_markup(conduct):
    assert cournot(duopoly(conduct=conduct)).periods.price == approx([10 + 90 * conduct / (2 + conduct)])


def test_price_takers_and_ownerless_units_run_whenever_the_price_covers_their_cost():
    plants = plant("A1", cost=10, firm="A"), plant("S1", 20, 30, firm="Small"), plant("Loose", 10, 35)
    result = cournot(market(linear(), *plants, firms=[{"name": "A"}, price_taker("Small")]))
    assert result.periods.price == approx([(70 + 10) / 2])
    assert result.firms["Small"].lerner == approx([0])
    assert set(result.certificate.gain) == {"A", "Small"}
    assert set(result.certificate.unit_gain) == {"Loose"}


def test_a_firm_without_units_only_settles_its_contracts():
    firms = [{"name": "A"}, {"name": "Trader", "contracts": 10, "contract_price": 60}]
    result = cournot(market(linear(), plant("A1", cost=10, firm="A"), firms=firms))
    assert result.periods.price == approx([55])
    assert result.firms["Trader"].profit == approx(10 * (60 - 55))


def test_the_lerner_index_counts_scarcity_rent_as_cost():
    result = cournot(market(linear(), plant("A1", cost=10, firm="A"), plant("B1", 10, 10, firm="B")))
    assert result.periods.price == approx([50])
    assert result.firms["A"].lerner == approx([40 / 50])
    assert result.firms["B"].lerner == approx([10 / 50])


def test_the_lerner_index_heeds_contracts_and_conduct():
    result = cournot(duopoly(contracts=10, conduct=0.5))
    assert result.periods.price == approx([24])
    assert result.firms["A"].lerner == approx([(24 - 10) / 24])


def test_the_benchmark_is_the_competitive_market():
    result = cournot(duopoly(costs=(10, 40)) | {"periods": {"count": 1, "hours": 2}})
    assert result.benchmark.verified
    assert result.benchmark.price == approx([10])
    assert result.benchmark.firms["A"].profit == approx(0)
    assert result.benchmark.summary.welfare == approx(2 * 90**2 / 2)
    assert result.summary.consumer_surplus == approx(2 * 50**2 / 2)
    assert result.summary.producer_surplus == approx(2 * (40**2 + 10**2))
    assert result.summary.deadweight_loss == approx(2 * (40**2 / 2 + 10 * 30))
    assert result.summary.markup == approx(50 / 10 - 1)


def test_without_the_benchmark_nothing_is_compared():
    result = cournot(duopoly(), benchmark=False)
    assert (result.benchmark, result.summary.deadweight_loss, result.summary.markup) == (None, None, None)


def test_a_markup_over_a_zero_price_is_undefined():
    assert cournot(duopoly(costs=(0, 0))).summary.markup is None


def test_nobody_has_power_over_a_given_price():
    result = cournot(duopoly(given_prices([5, 30])))
    assert result.firms["A"].output == approx([0, 100])
    assert result.summary.markup == approx(0)


@pytest.mark.parametrize(("count", "elasticity"), [(1, -2), (2, -1), (2, -0.6), (5, -0.3), (3, -4)])
def test_the_isoelastic_markup_is_the_share_over_the_elasticity(count, elasticity):
    result = cournot(symmetric(count, isoelastic(elasticity)))
    assert result.periods.price == approx([10 / (1 + 1 / (count * elasticity))])
    assert result.firms["F0"].lerner == approx([-1 / (count * elasticity)])


def test_with_unit_elasticity_the_price_is_the_sum_of_two_costs():
    result = cournot(duopoly(isoelastic(-1), costs=(10, 30)))
    assert result.periods.price == approx([40])
    assert result.firms["A"].output == approx([25 * 3 / 4])


def test_a_monopoly_facing_inelastic_demand_prices_at_the_cap():
    result = cournot(symmetric(1, isoelastic(-0.5)) | {"price_cap": 160})
    assert result.periods.price == approx([160])
    assert result.periods.demand == approx([25])


def test_a_slack_cap_changes_nothing():
    assert cournot(duopoly(price_cap=41)).periods.price == approx([40])


def test_a_binding_cap_shrinks_unequal_markups_by_one_factor():
    result = cournot(duopoly(costs=(10, 20), price_cap=40))
    assert result.periods.price == approx([40])
    assert result.periods.unserved == approx([0])
    assert result.firms["A"].output == approx([60 * 30 / (30 + 20)])
    assert result.firms["B"].output == approx([60 * 20 / (30 + 20)])


def test_the_cap_binds_in_some_periods_only():
    result = cournot(duopoly(linear([70, 160]), price_cap=40))
    assert result.periods.price == approx([30, 40])
    assert result.periods.demand == approx([40, 120])


def test_in_a_shortage_at_the_cap_nobody_withholds():
    result = cournot(duopoly(linear(300), price_cap=40))
    assert result.periods.demand == approx([200])
    assert result.periods.unserved == approx([60])
    assert result.summary.deadweight_loss == approx(0, within=1e-3)


def test_a_firm_dearer_than_the_cap_sells_nothing():
    result = cournot(duopoly(costs=(10, 45), price_cap=40))
    assert np.concatenate([result.firms["A"].output, result.firms["B"].output]) == approx([60, 0])


def test_a_firm_that_sold_more_than_it_has_pushes_the_price_below_the_cap():
    oversold = [{"name": "A", "contracts": 200}]
    result = cournot(market(linear(), plant("A1", 90, firm="A"), firms=oversold, price_cap=25))
    assert result.periods.price == approx([10])


def test_a_firm_that_the_cap_shields_from_its_contracts_can_leave_no_equilibrium():
    # While the fringe sets the price, A does best to stop and pay the cap. The fringe then sells more, and A restarts.
    plants = plant("A1", 60, 45, firm="A"), plant("Base", 40), plant("Mid", 40, 33.7)
    result = attempt("cournot", market(linear(110), *plants, firms=[{"name": "A", "contracts": 30}], price_cap=40))
    assert not result.certificate.verified
    assert result.warnings
