"""How a market is fitted to the auction, and what is refused or warned of."""

import json

import numpy as np
import pytest

from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    duopoly,
    fixed,
    market,
    plant,
    price_taker,
    refusal,
    store,
    verified,
)
from tests.reference.mixed_bidding import auction

USUAL = auction([1, 3], [2, 2], [20, 60])


def solved(document, **options):
    return verified("mixed_bidding", document, **options)


def says(result, words):
    return any(words in warning for warning in result.warnings)


def test_price_takers_are_netted_off_and_set_the_price_when_they_are_enough():
    result = solved(auction([4, 6, 8], [2, 2], [20, 60], extra=[plant("Coal", 5, 15)]))
    assert result.periods.price == approx([15, *solved(USUAL).periods.price])
    assert result.units["Coal"].output == approx([4, 5, 5])
    assert result.warnings == []


def doubted(document, words):
    """A result whose only failed check is a premise with these words."""
    result = attempt("mixed_bidding", document)
    assert list(result.certificate.failed_checks) == ["premises"]
    assert words in result.certificate.failed_checks["premises"]
    return result


def test_a_dear_price_taker_waits_behind_cheaper_bids():
    result = solved(auction([100], [100, 100], [10, 20], extra=[plant("Oil", 100, 400)], price_cap=500))
    assert (result.periods.price, result.units["Oil"].output) == (approx([20]), approx([0]))


def test_a_dear_price_taker_that_could_cover_the_load_caps_the_bids():
    result = solved(auction([1, 3], [2, 2], [20, 60], extra=[plant("Oil", 5, 150)]))
    assert result.periods.price == approx(solved(auction([1, 3], [2, 2], [20, 60], price_cap=150)).periods.price)
    assert says(result, "Bids stop just under 150")


def test_a_price_taker_among_the_bids_is_not_verified():
    result = attempt("mixed_bidding", auction([1.2, 3.2], [2, 2], [20, 60], extra=[plant("Oil", 0.2, 150)]))
    assert not result.certificate.verified


def test_a_price_takers_hydro_is_peak_shaved():
    result = solved(auction([1, 4], [2, 2], [20, 60], extra=[budget_hydro("Lake", 1)]))
    assert result.units["Lake"].output == approx([0, 1])
    assert result.periods.price == approx(solved(USUAL).periods.price, 1e-3)
    assert says(result, "Peak shaving sets how much 'Lake' may offer")


def test_idle_storage_is_not_verified():
    result = doubted(auction([1, 3], [2, 2], [20, 60], extra=[store("Battery")]), "whatever 'Battery' could earn")
    assert result.units["Battery"].output == approx([0, 0])


def test_units_of_several_costs_bid_as_one_and_are_not_verified():
    units = [plant("A2", 0.5, 50, firm="A"), plant("A3", 9, 300, firm="A")]
    result = doubted(auction([1, 3], [1.5, 2], [10, 60], extra=units), "'A' at 20.")
    firm = result.firms["A"]
    assert [firm.bid_capacity, firm.bid_cost, firm.profit] == approx([2, 20, solved(USUAL).firms["A"].profit])
    assert result.units["A1"].output == approx(3 * result.units["A2"].output)
    assert says(result, "not bid, which affects 'A3'")


def test_a_rising_cost_is_averaged_as_far_as_the_cap_and_is_not_verified():
    result = doubted(market(fixed(5), plant("A1", 100, 20, cost_slope=2, firm="A"), price_cap=100), "'A' at 60.")
    assert [result.firms["A"].bid_capacity, result.firms["A"].bid_cost] == approx([40, 60])


def test_output_that_must_run_earns_the_price_like_a_forward_purchase():
    result = solved(auction([2, 4], [2, 2], [20, 60], extra=[plant("Wind", 1, 5, firm="A", must_run=True)]))
    bought = solved(auction([1, 3], [2, 2], [20, 60], [-1, 0]))
    assert result.periods.price == approx(bought.periods.price)
    assert result.firms["A"].profit == approx(bought.firms["A"].profit + bought.periods.price.sum() - 2 * 5)


def test_capacity_may_differ_by_period():
    result = solved(auction([1, 3], [[9, 2], [1, 2]], [20, 60]))
    assert result.periods.price == approx(solved(USUAL).periods.price)


def test_hours_weight_the_loads():
    weighted, split = (
        solved(auction(load, [2, 2], [20, 60], hours=hours)) for load, hours in (([1, 3], [2, 1]), ([1, 3, 1], 1))
    )
    assert weighted.firms["A"].profit == approx(split.firms["A"].profit)
    assert weighted.periods.price == approx(split.periods.price[:2])


def test_rounding_in_a_sum_of_capacities_makes_no_firm_pivotal():
    result = solved(auction([0.3, 0.8], [0.7, 0.8], [20, 20], extra=[plant("A2", 0.1, 20, firm="A")]))
    assert result.summary.equilibrium == "bertrand"


def test_a_bidders_water_must_last_wherever_its_bid_falls():
    def with_water(energy):
        lake = budget_hydro("Lake", energy, capacity=2, firm="A", marginal_cost=20)
        return market(fixed([1, 3]), lake, plant("B1", 2, 60, firm="B"), price_cap=267)

    assert solved(with_water(3)).periods.price == approx(solved(USUAL).periods.price)
    doubted(with_water(2.9), "'Lake' may be dispatched for 0.1 MWh more than its water allows")


def test_a_conduct_that_the_game_cannot_hold_is_not_verified():
    doubted(USUAL | {"firms": [{"name": "A", "conduct": 0.5}, {"name": "B"}]}, "conduct of 'A' counts as 1")


def test_without_a_strategic_firm_the_price_is_competitive():
    result = solved(USUAL | {"firms": [price_taker("A"), price_taker("B")]})
    assert result.periods.price == approx([20, 60])
    assert result.firms["A"].bid_floor is None
    assert says(result, "No strategic firm")


def test_the_lerner_index_is_the_markup_over_the_cost_of_the_block():
    firms = solved(auction([1, 3], [3, 4], [20, 60])).firms
    assert firms["A"].lerner == approx([2 / 3, 2 / 3])
    assert np.isnan(firms["B"].lerner).all()


@pytest.mark.parametrize(
    ("detail", "parts"),
    [
        ("units", {"periods", "firms", "units", "bid_distributions"}),
        ("firms", {"periods", "firms"}),
        ("summary", set()),
    ],
)
def test_detail_trims_the_result(detail, parts):
    answer = json.loads(solved(USUAL, detail=detail).to_json())
    assert set(answer) == parts | {"model", "summary", "certificate", "warnings", "provenance"}


def test_a_tighter_tolerance_gets_a_longer_table():
    usual, tight = solved(USUAL), solved(USUAL, tolerance=1e-9)
    assert len(tight.bid_distributions[0].bid) > len(usual.bid_distributions[0].bid)


def test_elastic_demand_is_refused():
    fault = refusal(attempt, "mixed_bidding", duopoly())
    assert fault.pointer == "/market/demand/kind"
    assert "pool_auction" in fault.detail


def test_three_unequal_firms_are_refused():
    fault = refusal(attempt, "mixed_bidding", auction([3, 5], [2, 2, 3], [20] * 3))
    assert fault.pointer == "/market/firms"
    assert "'A', 'B', 'C' differ in capacity." in fault.detail
    assert "pool_auction" in fault.detail


def test_more_output_that_must_run_than_load_is_refused():
    document = auction([1, 3], [2, 2], [20, 60], extra=[plant("Wind", 2, firm="A", must_run=True)])
    assert "period 1" in refusal(attempt, "mixed_bidding", document).detail
