from random import Random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    cournot,
    dam,
    fixed,
    isoelastic,
    linear,
    market,
    outputs_of,
    plant,
    price_taker,
    refusal,
    rescaled,
    seeded,
    store,
    verified,
)
from tests.reference.pool_auction import grid_equilibria, nash_prices

A1, B1 = plant("A1", cost=10, firm="A"), plant("B1", cost=20, firm="B")


def auction(market, **options):
    return verified("pool_auction", market, **options)


def test_the_cheaper_firm_bids_up_to_its_rivals_cost():
    result = auction(market(fixed([60]), A1, B1))
    assert (result.periods.price_setter, result.periods.price, result.periods.competitive_price) == (["A"], [20], [10])
    assert outputs_of(result) == {"A1": [60], "B1": [0]}
    assert (result.units["A1"].bid, result.units["B1"].bid) == ([20], [20])
    assert (result.summary.markup, result.firms["A"].lerner, result.firms["B"].lerner) == (1, [0.5], [0])


def test_either_pivotal_firm_may_set_the_cap_and_the_cheaper_dispatch_is_reported():
    result = auction(market(fixed([150]), A1, B1))
    assert (result.equilibria.price.tolist(), result.equilibria.price_setter) == ([1000, 1000], ["B", "A"])
    assert outputs_of(result) == {"A1": [100], "B1": [50]}


def test_equal_firms_with_spare_capacity_bid_their_cost():
    result = auction(market(fixed([60]), A1, plant("B1", cost=10, firm="B")))
    assert (result.periods.price, result.equilibria.price_setter) == ([10], [None])
    assert outputs_of(result) == {"A1": [30], "B1": [30]}


def test_a_firm_sets_the_monopoly_price_of_what_its_rivals_leave():
    result = auction(market(linear(), A1, plant("Fringe", capacity=30)))
    assert result.periods.price == approx([(100 - 30 + 10) / 2])
    assert result.summary.deadweight_loss == approx(30**2 / 2)


def test_select_picks_among_several_equilibria():
    unequal = market(linear(), plant("A1", 40, firm="A"), plant("B1", 36, firm="B"))
    low, high = auction(unequal), auction(unequal, select="highest")
    assert (low.periods.price_low, low.periods.price_high) == ([(100 - 40) / 2], [(100 - 36) / 2])
    assert (low.periods.price, low.periods.price_setter) == ([30], ["B"])
    assert (high.periods.price, high.periods.price_setter) == ([32], ["A"])


def test_contracts_lower_the_price():
    result = auction(market(linear(), A1, firms=[{"name": "A", "contracts": 30}]))
    assert result.periods.price == approx([(100 + 10 - 30) / 2])


def test_an_oversold_rival_cannot_stop_a_pivotal_firm():
    result = auction(market(fixed([150]), A1, B1, firms=[{"name": "A", "contracts": 120}, {"name": "B"}]))
    assert (result.periods.price, result.periods.price_setter) == ([1000], ["B"])
    assert any("bidding below cost" in warning for warning in result.warnings)


def test_must_run_output_gains_from_the_price_but_cannot_be_withheld():
    base = plant("Base", capacity=20, firm="A", must_run=True)
    assert auction(market(linear(), A1, base)).periods.price == approx([55])
    # With 70 MW that must run, the most that the firm can do is to hold back all the rest.
    result = auction(market(linear(), A1, base | {"capacity": 70}))
    assert (result.periods.price, result.units["A1"].output) == ([30], [0])
    assert np.isnan(result.units["Base"].bid).all()


def test_a_firm_that_is_not_needed_cannot_raise_the_price_for_its_must_run_output():
    units = plant("Base", 20, firm="A", must_run=True), A1 | {"marginal_cost": 50}, plant("Fringe", cost=5)
    assert auction(market(fixed([120]), *units)).periods.price == [5]
    assert auction(market(fixed([121]), *units)).periods.price == [1000]


def test_hydro_is_shaved_and_then_offered_as_free_capacity():
    result = auction(
        market(fixed([80, 150]), budget_hydro("Lake", energy=60, firm="A"), B1, firms=[{"name": "A"}, price_taker("B")])
    )
    assert result.periods.price == approx([20, 1000])
    assert outputs_of(result) == {"Lake": approx([0, 50]), "B1": approx([80, 100])}
    assert result.units["Lake"].level == approx([60, 10])


def test_storage_keeps_its_competitive_schedule():
    result = auction(market(fixed([50, 250]), A1, B1, store("Store"), plant("Peaker", 100, cost=70)))
    assert result.units["Store"].output == approx([-10, 8])
    assert any("Storage makes no bids: 'Store'" in warning for warning in result.warnings)


def test_a_store_that_loses_money_by_that_schedule_is_not_verified():
    result = attempt("pool_auction", market(fixed([50, 105]), A1, store("Store"), plant("Peaker", 3, cost=70)))
    # It buys 6.25 MWh and sells 5, all at the cap.
    assert "'Store' keeps its competitive schedule, but at these prices loses 1,250" in result.warnings[0]
    assert list(result.certificate.failed_checks) == ["premises"]


def test_water_is_kept_where_its_end_value_is_above_the_price():
    lake = dam("Lake", {"initial": 50, "final": 0, "end_value": 300}, capacity=50, firm="H")
    rivals = plant("A1", cost=20, firm="A"), B1
    kept, sold = (auction(market(fixed(load), lake, *rivals, price_cap=500)) for load in (90, 260))
    assert (kept.periods.price, kept.units["Lake"].output) == (approx([20]), approx([0]))
    assert (sold.periods.price, sold.units["Lake"].output) == (approx([500]), approx([50]))


def test_pumping_is_no_forward_sale():
    result = attempt(
        "pool_auction", market(fixed([50, 250]), A1, B1, store("Store", firm="S"), plant("Peaker", 100, 70))
    )
    assert result.firms["S"].output[0] < 0
    assert not any("forward" in warning for warning in result.warnings)


def test_a_shortage_pays_the_cap():
    result = auction(market(fixed([230]), A1, B1))
    assert (result.periods.price, result.periods.unserved, result.periods.price_setter) == ([1000], [30], [None])


def test_responsive_share_keeps_total_energy():
    result = auction(market(fixed([40, 60]), A1, hours=2, price_cap=2000), responsive_share=1)
    assert result.summary.energy == approx(200)
    slope, shift = result.demand_response.slope, result.demand_response.shift
    assert slope == approx(50 / 2000)
    assert shift == approx(slope * result.summary.mean_price)


def test_responsive_share_takes_the_least_of_several_shifts():
    # Demand of 99 is met at a price of 20 with a shift of 2, and at the cap with a shift of 100 · 0.1.
    units = A1, B1, plant("Fringe", 5, cost=20)
    result = auction(market(fixed([99]), *units, price_cap=99), responsive_share=0.1)
    assert (result.periods.price, result.demand_response.shift) == ([20], approx(2))


@pytest.mark.parametrize(
    ("document", "options", "pointer", "advice"),
    [
        (market(isoelastic(-1), A1), {}, "/market/demand/kind", "cournot"),
        (market(fixed([50]), A1 | {"cost_slope": 1}), {}, "/market/units/0/cost_slope", "cournot"),
        (market(linear(), A1), {"responsive_share": 0.1}, "/options/responsive_share", "linear already"),
        (market(fixed([50]), A1 | {"min_output": 60}), {}, "/market/units/0", "10 MW short"),
    ],
)
def test_a_market_that_does_not_fit_is_refused(document, options, pointer, advice):
    fault = refusal(auction, document, **options)
    assert fault.pointer == pointer
    assert advice in fault.detail


@pytest.mark.parametrize("seed", range(60))
def test_prices_are_those_of_brute_force_over_all_bids(seed):
    draws, cap = Random(seed), 6
    owners = ["A", "B", *(draws.choice(["A", "B", "C", None]) for _ in range(draws.randint(1, 3)))]
    costs = [draws.randint(0, 5) for _ in owners]
    contracts = {firm: draws.choice([0, 0, 0, 0.5]) for firm in "ABC" if firm in owners}
    load = draws.randint(1, len(owners))
    units = [plant(f"U{unit}", 1, costs[unit], firm=owner) for unit, owner in enumerate(owners)]
    firms = [{"name": firm, "contracts": sold} for firm, sold in contracts.items()]
    result = auction(market(fixed([load]), *units, firms=firms, price_cap=cap))
    assert set(result.equilibria.price) == nash_prices(costs, owners, contracts, load, cap)


@pytest.mark.parametrize("seed", range(60))
def test_linear_demand_gives_the_equilibria_of_a_price_grid(seed):
    draws = Random(seed)
    units = [plant(f"U{n}", draws.randint(5, 40), draws.randint(0, 30), firm=draws.choice("ABC")) for n in range(6)]
    intercept, slope = draws.randint(60, 200), draws.choice([0.5, 1, 2])
    result = auction(market(linear(intercept, slope), *units, price_cap=80))
    expected, floor = grid_equilibria(units, intercept, slope, 80), result.periods.competitive_price[0]
    found = set(zip(result.equilibria.price.tolist(), result.equilibria.price_setter, strict=True))
    assert found == {(price, firm if price > floor else None) for price, firm in expected if price >= floor}


fleets = st.lists(
    st.tuples(st.sampled_from([0, 10, 25, 37.3, 60]), st.sampled_from([-5, 0, 10, 20, 33.7]), st.sampled_from("ABCF")),
    min_size=1,
    max_size=8,
)


def fleet_market(fleet, demand, **fields):
    units = [plant(f"U{n}", size, cost, firm=firm) for n, (size, cost, firm) in enumerate(fleet)]
    return market(demand, *units, firms=[*({"name": name} for name in "ABC"), price_taker("F")], **fields)


@seeded
@given(fleets, st.sampled_from([0.3, 1, 4]))
def test_cournot_never_prices_lower_and_competition_never_higher(fleet, slope):
    document = fleet_market(fleet, linear([40, 90, 160, 300], slope))
    periods = auction(document).periods
    assert (periods.competitive_price <= periods.price_low).all()
    assert (periods.price_high <= cournot(document).periods.price + 1e-9).all()


@seeded
@given(fleets, st.sampled_from([fixed([0, 35, 70, 110, 400]), linear([40, 90, 160], 1)]))
def test_order_and_units_change_nothing(fleet, demand):
    document = fleet_market(fleet, demand, price_cap=100)
    result = auction(document)
    other = auction(rescaled(document | {key: document[key][::-1] for key in ("units", "firms")}, power=1000))
    assert other.equilibria.price == approx(result.equilibria.price)
    assert other.equilibria.price_setter == result.equilibria.price_setter
    for name, unit in result.units.items():
        assert other.units[name].output / 1000 == approx(unit.output)
