"""Reserves on a network: by hand, and against the one-node engine where no line fills."""

from random import Random

import pytest

from tests.markets import approx, fixed, given_prices, line, market, network, plant, spread_out, store, verified


def pocket(*units, **fields):
    demands, lines = {"West": None, "East": fixed(100)}, [line("West", "East", 60, reactance=1)]
    return network(demands, lines, *units, reserves={"spinning": {"requirement": 30}}, **fields)


def test_reserve_costs_what_the_unit_gives_up_at_its_own_node():
    """Only Gas can hold reserve, and Oil must then run in its place."""
    units = plant("Coal", 200, 20, node="West"), plant("Gas", 50, 50, node="East", spinning_capacity=50)
    result = verified("reserves", pocket(*units, plant("Oil", 100, 80, node="East")))
    assert result.periods.spinning_price == approx([30]) and result.nodes["East"].price == approx([80])
    assert result.units["Oil"].output == approx([20]) and result.summary.reserve_cost == approx(600)
    assert result.summary.congestion_rent == approx(60 * 60)


def test_reserve_behind_a_full_line_is_free():
    units = plant("Coal", 1e12, 20, node="West", spinning_capacity=50), plant("Gas", 50, 50, node="East")
    result = verified("reserves", pocket(*units), compare_hydro_reserves=True)
    assert result.periods.spinning_price == approx([0]) and result.comparison.verified


def test_a_whole_unit_is_committed_where_the_line_cannot_bring_enough():
    gas = plant("Gas", 100, 50, node="East", min_output=70, can_stop=True, spinning_capacity=30)
    result = verified("reserves", pocket(plant("Coal", 200, 20, node="West"), gas), commitment="integer")
    assert (result.units["Gas"].output, result.lines["West-East"].flow) == (approx([70]), approx([30]))
    assert result.commitment.loss == {"Gas": approx(70 * 30)}


def test_a_commitment_counts_trade_and_the_costs_of_lines():
    demands = {"West": fixed(50), "Abroad": given_prices(30)}
    gas = plant("Gas", 100, 33, node="West", min_output=40, can_stop=True, spinning_capacity=10)
    outputs = [
        verified(
            "reserves",
            network(demands, [line("Abroad", "West", 99, cost=cost)], gas, reserves={"spinning": {"price": 1}}),
            commitment="integer",
        )
        .units["Gas"]
        .output
        for cost in (1, 5)
    ]
    assert outputs == [approx([0]), approx([50])]


@pytest.mark.parametrize("seed", range(6))
def test_lines_that_never_fill_change_nothing(seed):
    draws = Random(seed)

    def offers():
        return {"regulation_capacity": draws.choice((0, 5, 15)), "spinning_capacity": draws.choice((0, 20, 40))}

    units = [
        plant(f"P{at}", 70, draws.uniform(10, 90), min_output=draws.choice((0, 20)), can_stop=True, **offers())
        for at in range(4)
    ]
    reserves = {"regulation": {"requirement": 12, "duration": 1}, "spinning": {"requirement": 25, "duration": 0.5}}
    loads = fixed([draws.uniform(40, 270) for _ in range(4)])
    pooled = market(loads, *units, store("Battery", 30, **offers()), reserves=reserves, hours=[1, 2, 0.5, 1])
    one, many = verified("reserves", pooled), verified("reserves", spread_out(pooled))
    for field in ("price", "regulation_price", "spinning_price"):
        assert getattr(many.periods, field) == approx(getattr(one.periods, field))
    assert many.summary.production_cost == approx(one.summary.production_cost)
