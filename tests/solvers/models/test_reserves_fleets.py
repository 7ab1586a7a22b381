"""Seeded fleets, held to the plain program and to the economics."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from solvers.models.reserves import allocation
from tests.markets import approx, linear, market, plant, rescaled, seeded, verified
from tests.reference.plain_market import PlainMarket
from tests.reference.reserves import PRODUCTS, at_prices_of, best_surplus, surplus_of
from tests.reference.reserves_fleets import USES, random_fleet

few = settings(seeded, max_examples=10)
fleets = st.builds(random_fleet, st.integers(0, 10_000), st.sampled_from(USES))


def assert_prices_support_the_schedule(document, result):
    earned = sum(unit.profit for unit in result.units.values()) + result.summary.stored_value
    assert earned == approx(best_surplus(at_prices_of(document, result)), within=1e-2)
    periods = result.periods
    assert sum(unit.output for unit in result.units.values()) == approx(periods.demand)
    for product, terms in document["reserves"].items():
        held, shortage = getattr(periods, product), getattr(periods, f"{product}_shortage")
        assert sum(getattr(unit, product) for unit in result.units.values()) == approx(held)
        if "requirement" in terms:
            assert held + shortage == approx(terms["requirement"])
            assert getattr(periods, f"{product}_price")[shortage > 1e-4] == approx(document["price_cap"])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("use", USES)
def test_the_surplus_is_the_plain_programs_and_the_prices_support_it(use, seed):
    document = random_fleet(seed, use)
    result = verified("reserves", document)
    assert surplus_of(document, result) == pytest.approx(best_surplus(document), rel=1e-8, abs=1e-2)
    assert_prices_support_the_schedule(document, result)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["linear", "isoelastic"])
def test_elastic_load_is_on_its_curve_at_prices_that_support_the_schedule(kind, seed):
    document = random_fleet(seed, kind)
    result = verified("reserves", document)
    wanted = PlainMarket(document).demand.load_at(result.periods.price, slice(None))
    assert result.periods.demand + result.periods.unserved == approx(wanted, within=1e-3)
    assert_prices_support_the_schedule(document, result)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("use", USES)
def test_whole_commitment_finds_the_plain_integer_programs_surplus(use, seed):
    document = random_fleet(seed, use, count=3)
    result = verified("reserves", document, commitment="integer", commitment_gap=0)
    assert surplus_of(document, result) == approx(best_surplus(document, integer=True), within=1e-2)
    pond = result.units["Pond"]
    assert pond.pumping * pond.regulation == approx(0)


@few
@given(fleets)
def test_the_cost_of_reserves_is_the_energy_surplus_that_they_take(document):
    result, energy_only = verified("reserves", document), document | {"reserves": {}}
    lost = best_surplus(energy_only) - surplus_of(energy_only, result)
    assert result.summary.reserve_cost == approx(lost, within=1e-2)


@few
@given(fleets)
def test_barring_hydro_leaves_the_reserves_to_the_plants(document):
    result = verified("reserves", document, hydro_reserves=False)
    assert surplus_of(document, result) == approx(best_surplus(document, hydro_reserves=False), within=1e-2)
    assert not np.any([getattr(result.units[name], each) for name in ("Dam", "Lake", "Pond") for each in PRODUCTS])


@few
@given(fleets)
@example(random_fleet(3537, "load"))
@example(random_fleet(28, "requirements"))
def test_neither_the_order_of_units_nor_kilowatts_change_the_answer(document):
    other = rescaled(document, power=1000)
    other["units"].reverse()
    for part in (*other["units"], *other["reserves"].values()):
        for field in part.keys() & {"regulation_capacity", "spinning_capacity", "requirement"}:
            part[field] = np.multiply(part[field], 1000).tolist()
    first, second = verified("reserves", document), verified("reserves", other)
    for price in ("price", "regulation_price", "spinning_price"):
        assert getattr(second.periods, price) == approx(getattr(first.periods, price), within=1e-3)
    for name, unit in first.units.items():
        for column in ("output", *PRODUCTS):
            assert getattr(second.units[name], column) / 1000 == approx(getattr(unit, column), within=1e-3)


@pytest.mark.parametrize("price_cap", [1000, None])
def test_rounding_in_the_offers_is_no_shortage(price_cap, monkeypatch):
    schedule = allocation.schedule_of

    def rounded_down(*arguments):
        found = schedule(*arguments)
        return found._replace(offered=found.offered * (1 - 5e-7))

    monkeypatch.setattr(allocation, "schedule_of", rounded_down)
    units = plant("Coal", cost=10, spinning_capacity=50), plant("Gas", cost=30)
    result = verified(
        "reserves", market(linear(150), *units, price_cap=price_cap, reserves={"spinning": {"requirement": 20}})
    )
    assert result.periods.spinning_price == approx([20])
    assert (result.summary.spinning_shortage, result.warnings) == (0, [])
