"""Bids against an uncertain load: the paper's games, the pure cases, contracts, and plain dispatch of sampled bids."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.markets import approx, attempt, rescaled, seeded, verified
from tests.reference.mixed_bidding import auction, cleared, odd_auction, sampled_bids

CAP = 267


def solved(*terms, **fields):
    return verified("mixed_bidding", auction(*terms, **fields))


def each(result, field):
    return [getattr(firm, field) for firm in result.firms.values()]


def test_example_1_with_free_water_is_theorem_3():
    result = solved([1, 3], [2, 2], [0, 0])
    assert result.summary.equilibrium == "mixed"
    assert result.summary.mean_price == pytest.approx(CAP * (1 - np.exp(-2)) / 2, rel=1e-10)
    assert each(result, "profit") == pytest.approx([CAP, CAP], rel=1e-10)
    quantiles = result.firms["A"].bid_quantiles
    assert quantiles.bid == approx(CAP * np.exp(2 * (quantiles.probability - 1)))


def test_in_example_1_the_dearer_firm_sometimes_bids_the_cap():
    result, floor = solved([1, 3], [2, 2], [20, 60]), 60 + 207 * np.exp(-2)
    at_cap = 1 - np.log(247 / (floor - 20)) / 2
    assert each(result, "bid_floor") == approx([floor, floor])
    assert each(result, "cap_probability") == approx([0, at_cap])
    assert each(result, "profit") == approx([(1 + 2 * at_cap) * 247, 207])


def test_the_floor_of_example_2_is_an_eighth_of_the_way_to_the_cap():
    result = solved([1, 3], [4, 2.5], [20, 30])
    assert each(result, "bid_floor") == approx([20 + 247 / 8] * 2)
    assert each(result, "cap_probability") == approx([((247 / 8 - 10) / 237) ** (2 / 7), 0])


def test_three_firms_follow_the_appendix():
    result = solved([3, 5], [2] * 3, [27] * 3)
    firm, (table,) = result.firms["B"], result.bid_distributions
    assert [firm.bid_floor, firm.mean_bid, firm.bid_variance, firm.profit] == approx([27, 87, 240**2 / 15, 240])
    assert table.firms == ["A", "B", "C"]
    assert (table.bid - 27) / 240 * (2 - table.probability) ** 3 == approx(table.probability, 1e-8)


@pytest.mark.parametrize(
    ("load", "capacities", "costs", "kind", "price", "profits"),
    [
        pytest.param([1, 3], [3, 4], [20, 60], "bertrand", 60, [160, 0], id="either covers the load"),
        pytest.param([1, 3], [3, 4], [20, 20], "bertrand", 20, [0, 0], id="and costs are equal"),
        pytest.param([3, 5], [2.5] * 3, [27] * 3, "bertrand", 27, [0] * 3, id="any two cover it"),
        pytest.param([1, 3], [4, 2.5], [20, 90], "bertrand", 90, [280, 0], id="a dear rival is undercut"),
        pytest.param([1, 3], [2, 2], [20, CAP], "bertrand", CAP, [741, 0], id="a cost at the cap"),
        pytest.param([5], [2] * 3, [CAP] * 3, "bertrand", CAP, [0] * 3, id="all costs at the cap"),
        pytest.param([2, 3], [4, 1], [20, 30], "price_setter", CAP, [741, 474], id="one never sets the price"),
        pytest.param([3], [2, 2], [60, 20], "price_setter", CAP, [207, 494], id="both are always needed"),
        pytest.param([4], [2, 2], [20, 60], "price_setter", CAP, [494, 414], id="the order changes no sales"),
        pytest.param([5], [2] * 3, [27] * 3, "price_setter", CAP, [480, 480, 240], id="all three are needed"),
        pytest.param([1, 3], [4], [20], "price_setter", CAP, [988], id="one firm"),
        pytest.param([1, 3], [4, 4], [20, 300], "price_setter", CAP, [988, 0], id="a cost above the cap"),
        pytest.param([5], [2, 2], [20, 60], "uncontested", CAP, [494, 414], id="always short"),
    ],
)
def test_the_pure_cases(load, capacities, costs, kind, price, profits):
    result = solved(load, capacities, costs)
    assert result.summary.equilibrium == kind
    assert result.periods.price == approx([price] * len(load))
    assert each(result, "profit") == approx(profits)
    assert not any(each(result, "bid_variance"))


def test_a_short_period_pays_the_cap_and_changes_no_bid():
    usual, short = solved([1, 3], [2, 2], [20, 60]), solved([1, 3, 5], [2, 2], [20, 60])
    assert short.periods.price == approx([*usual.periods.price, CAP])
    assert short.periods.unserved == approx([0, 0, 1])
    assert short.firms["B"].profit == approx(usual.firms["B"].profit + 2 * 207)
    assert "1 MWh go unserved" in short.warnings[0]


def test_contracts_lower_the_floor():
    assert each(solved([1, 3], [2, 2], [0, 0], [0.5, 0.5]), "bid_floor") == approx([CAP * np.exp(-4)] * 2)


def test_firms_that_have_sold_all_their_sales_at_the_margin_bid_their_cost():
    assert solved([1, 3], [2, 2], [20, 20], [1, 1]).periods.price == approx([20, 20])


def test_equal_firms_keep_one_strategy_when_contracts_cover_the_low_load():
    result = solved([1, 3.5], [2, 2], [20, 20], [1, 1])
    assert result.summary.equilibrium == "mixed"
    assert each(result, "mean_bid") == approx([20 + 247 / 4] * 2)


def test_oversold_firms_bid_between_zero_and_their_cost():
    result = solved([1, 3], [2, 2], [50, 50], [2, 2])
    assert result.firms["A"].bid_quantiles.bid[[0, -1]] == approx([0, 50 - 50 * np.exp(-2)])
    assert "below its cost" in result.warnings[0]


@pytest.mark.parametrize(
    ("load", "capacities", "costs", "contracts"),
    [
        pytest.param([0.5, 1.5, 2.2, 3.1, 4], [2.5, 1], [25, 40], [0, 0], id="unequal"),
        pytest.param([1, 3], [2, 2], [20, 30], [0, 1.2], id="one prefers a low price when last"),
        pytest.param([1, 3], [2, 2], [20, 70], [0, 1.2], id="so the floor would be under its cost"),
        pytest.param([1.5, 3], [2, 2], [20, 70], [0, 1.2], id="and it likes a high one when first"),
        pytest.param([1, 3], [2, 2], [40, 60], [2, 1.5], id="both oversold"),
        pytest.param([1, 3.5], [2, 3], [20, 30], [0.4, 1.2], id="one is oversold when first"),
        pytest.param([0.5, 2.5, 4.8], [3, 2], [20, 30], [1.55, 0.2], id="a large hedged firm"),
        pytest.param([1, 3, 5, 7.5], [2] * 4, [27] * 4, [0] * 4, id="four firms"),
        pytest.param([0.5, 3, 5.8], [2] * 3, [90] * 3, [1] * 3, id="three firms on both sides of cost"),
    ],
)
def test_sampled_bids_give_the_reported_numbers_and_no_bid_does_better(load, capacities, costs, contracts):
    document = auction(load, capacities, costs, contracts)
    document["firms"] = [firm | {"contract_price": 0} for firm in document["firms"]]
    result = verified("mixed_bidding", document)
    bids, noise = sampled_bids(result, 10_000), 0.002 * CAP * sum(load)
    prices, profits = cleared(document, bids)
    assert result.periods.price == approx(prices, 1.5)
    assert each(result, "profit") == approx(profits, noise)
    for firm in range(2):
        for bid in np.linspace(0, CAP - 1e-6, 6):
            deviation = np.where(np.arange(len(costs)) == firm, bid, bids)
            assert cleared(document, deviation)[1][firm] <= profits[firm] + noise


def test_a_year_of_distinct_loads_gives_the_pivotal_firm_its_residual_at_the_cap():
    load = np.random.default_rng(1).uniform(200, 2500, 8760)
    result = solved(load.tolist(), [2000, 900], [25, 40])
    assert result.firms["A"].cap_probability > 0
    assert result.firms["A"].profit == pytest.approx(242 * np.maximum(load - 900, 0).sum(), rel=1e-9)


def test_each_of_many_firms_earns_what_it_would_as_the_last():
    load = np.linspace(1, 23.5, 15)
    assert each(solved(load.tolist(), [2] * 12, [27] * 12), "profit") == approx([1.5 * 240] * 12)


@pytest.mark.parametrize("first", range(0, 120, 40))
def test_odd_markets_of_any_scale_are_solved_and_their_accounts_add_up(first):
    for seed in range(first, first + 40):
        document = rescaled(odd_auction(seed), 10.0 ** (seed % 13 - 6), 10.0 ** (seed % 7 - 3))
        result = attempt("mixed_bidding", document)
        # A price taker's cost may lie among the bids, and that game is not solved.
        assert result.certificate.verified or document["units"][-1]["name"] == "Fringe"
        summary = result.summary
        assert summary.consumer_surplus + summary.producer_surplus == pytest.approx(
            summary.welfare, abs=1e-9 * (abs(summary.consumer_surplus) + abs(summary.producer_surplus))
        )


@seeded
@given(st.integers(0, 10**6))
def test_order_and_scale_change_nothing(seed):
    document = odd_auction(seed)
    other = rescaled(document, power=1000)
    other |= {"units": other["units"][::-1], "firms": other["firms"][::-1]}
    result, again = attempt("mixed_bidding", document), attempt("mixed_bidding", other)
    assert again.certificate.verified == result.certificate.verified
    assert again.periods.price == approx(result.periods.price)
    for name, firm in result.firms.items():
        assert again.firms[name].output / 1000 == approx(firm.output)


@seeded
@given(st.lists(st.floats(0.1, 3.9), min_size=2, max_size=6), st.floats(0, 0.5), st.floats(0, 100))
def test_contracts_never_raise_the_price_that_equal_firms_get(load, contracts, cost):
    spot, hedged = (solved(load, [2, 2], [cost] * 2, [sold] * 2) for sold in (0, contracts))
    assert (hedged.periods.price <= spot.periods.price + 1e-5).all()
    assert (spot.periods.price >= cost - 1e-9).all()
