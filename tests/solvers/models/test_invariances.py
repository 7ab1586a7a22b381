"""Restating a market changes nothing else."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.markets import approx, budget_hydro, competitive, cournot, fixed, market, plant, rescaled, seeded, verified
from tests.reference.random_markets import COMPETITIVE_DEMANDS, COURNOT_DEMANDS, SCALES
from tests.reference.strategies import feasible_markets

MARKETS = {
    "competitive": feasible_markets(COMPETITIVE_DEMANDS),
    "cournot": feasible_markets(COURNOT_DEMANDS, caps=(None, 40)),
}
each_model = pytest.mark.parametrize("model", MARKETS)
WITHIN = 1e-3


def assert_same_outcome(result, original, periods=slice(None), power=1, price=1):
    assert result.periods.price / price == approx(original.periods.price[periods], WITHIN)
    for name, unit in original.units.items():
        assert result.units[name].output / power == approx(unit.output[periods], WITHIN), name
    for name, firm in original.firms.items():
        assert result.firms[name].profit / (power * price) == approx(firm.profit, 100 * WITHIN), name


def with_a_period_split(market, period, share):
    def split(part):
        for field, value in part.items():
            if isinstance(value, dict):
                split(value)
            elif isinstance(value, list):
                part[field] = [*value[: period + 1], *value[period:]]

    market = deepcopy(market)
    hours = np.full(market["periods"]["count"], market["periods"]["hours"]).tolist()
    hours[period : period + 1] = share * hours[period], (1 - share) * hours[period]
    market["periods"] = {"count": len(hours), "hours": hours}
    for part in (market["demand"], *market["firms"], *market["units"]):
        split(part)
    for unit in market["units"]:
        # A level is measured at a period's end, so its limit says nothing of the new point in the middle.
        if isinstance(least := unit.get("reservoir", {}).get("min"), list):
            least[period] = 0
    return market


@each_model
@seeded
@given(data=st.data())
def test_reordering_units_and_firms(model, data):
    drawn = data.draw(MARKETS[model])
    reordered = drawn | {part: data.draw(st.permutations(drawn[part][::-1])) for part in ("units", "firms")}
    assert_same_outcome(verified(model, reordered), verified(model, drawn))


@each_model
@seeded
@given(data=st.data(), scale=st.sampled_from(SCALES[1:]))
def test_changing_the_units_of_power_and_money(model, data, scale):
    drawn, (power, price) = data.draw(MARKETS[model]), scale
    restated = verified(model, rescaled(drawn, power, price))
    assert_same_outcome(restated, verified(model, drawn), power=power, price=price)


@each_model
@seeded
@given(data=st.data(), share=st.sampled_from([0.5, 0.1]))
def test_splitting_a_period(model, data, share):
    drawn = data.draw(MARKETS[model])
    count = drawn["periods"]["count"]
    period = data.draw(st.integers(0, count - 1))
    periods = sorted([*range(count), period])
    assert_same_outcome(verified(model, with_a_period_split(drawn, period, share)), verified(model, drawn), periods)


@each_model
@seeded
@given(data=st.data())
def test_naming_a_series(model, data):
    drawn = data.draw(MARKETS[model])
    count = drawn["periods"]["count"]
    named = drawn | {
        "series": {unit["name"]: np.full(count, unit["capacity"]).tolist() for unit in drawn["units"]},
        "units": [unit | {"capacity": unit["name"]} for unit in drawn["units"]],
    }
    assert_same_outcome(verified(model, named), verified(model, drawn))


def test_splitting_a_period_at_the_cap():
    # The lake is indifferent between the two periods at the cap, and every choice gives an equilibrium.
    demand = {"kind": "linear", "load": [140, 260, 20], "price": 30, "slope": [0.4, 5, 5]}
    plants = plant("A1", [37.3, 40, 100], firm="A"), plant("B1", 40, firm="B")
    lake = budget_hydro("Lake", 160, capacity=40, min_output=5)
    capped = market(
        demand, plant("Wind", 60), *plants, lake, hours=2, price_cap=40, firms=[{"name": "A"}, {"name": "B"}]
    )
    assert_same_outcome(cournot(with_a_period_split(capped, 0, 0.1)), cournot(capped), [0, 0, 1, 2])


tenths = st.integers(1, 999).map(lambda number: number / 10)


@seeded
@given(steps=st.lists(st.tuples(tenths, st.integers(-20, 200)), min_size=1, max_size=8))
def test_load_that_ends_on_any_step_pays_that_step(steps):
    capacities, costs = zip(*sorted(steps, key=lambda step: step[1]), strict=True)
    plants = (plant(f"U{index}", *step) for index, step in enumerate(steps))
    assert competitive(market(fixed(np.cumsum(capacities).round(1).tolist()), *plants)).periods.price == approx(costs)


@seeded
@given(capacities=st.lists(tenths, min_size=2, max_size=6), share=st.floats(0.01, 1))
def test_equal_costs_share_by_capacity_whoever_owns_them(capacities, share):
    plants = (plant(f"U{index}", capacity, 30, firm=f"F{index % 2}") for index, capacity in enumerate(capacities))
    result = competitive(market(fixed(share * sum(capacities)), *plants))
    assert [unit.output[0] for unit in result.units.values()] == approx([share * size for size in capacities])
