"""A store sells only the reserve that its energy could deliver for a product's `duration`."""

import pytest

from tests.markets import approx, budget_hydro, fixed, given_prices, market, plant, store, verified
from tests.reference.reserves import best_surplus, surplus_of
from tests.reference.reserves_fleets import USES, offering, priced, random_fleet, with_durations


def with_battery(energy, **terms):
    battery = store("Battery", 20, pump_capacity=0, reservoir={"initial": energy, "max": 40}, **offering(0, 20))
    units = plant("Coal", cost=10, **offering(0, 50)), plant("Gas", cost=30), battery
    return verified("reserves", market(fixed(120), *units, reserves={"spinning": {"requirement": 20, **terms}}))


@pytest.mark.parametrize(("energy", "duration", "held"), [(0, 1, 0), (10, 1, 10), (10, 2, 5), (30, 2, 15)])
def test_a_battery_holds_what_its_energy_backs_and_coal_the_rest(energy, duration, held):
    result = with_battery(energy, duration=duration)
    assert (result.units["Battery"].spinning, result.periods.spinning_price) == (approx([held]), approx([20]))
    assert result.warnings == []


def test_without_a_duration_reserve_that_would_not_last_an_hour_is_warned_of():
    assert "'Battery' would not last an hour" in with_battery(19).warnings[0]
    assert with_battery(20).warnings == []


def test_a_dam_keeps_water_behind_its_reserve():
    lake = budget_hydro("Lake", 60, **offering(0, 100))
    document = market(given_prices(10), lake, reserves={"spinning": {"price": 30, "duration": 2}})
    # A MWh earns 10 if sold, and 15 behind half a MW of reserve.
    held = verified("reserves", document).units["Lake"]
    assert (held.output, held.spinning) == (approx([0]), approx([30]))


def test_pumping_and_generating_at_once_is_warned_of():
    full = store("Store", reservoir={"initial": 5, "max": 5})
    result = verified("reserves", market(given_prices(-50), full, reserves=priced(spinning=1)))
    assert "'Store' pumps and generates at once" in result.warnings[0]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("use", USES)
def test_the_surplus_is_the_plain_programs(use, seed):
    document = with_durations(random_fleet(seed, use), 0.5, 2)
    result = verified("reserves", document)
    assert surplus_of(document, result) == pytest.approx(best_surplus(document), rel=1e-8, abs=1e-2)


@pytest.mark.parametrize("use", USES)
def test_whole_commitment_finds_the_plain_integer_programs_surplus(use):
    document = with_durations(random_fleet(1, use, count=3), 1, 4)
    result = verified("reserves", document, commitment="integer", commitment_gap=0)
    assert surplus_of(document, result) == approx(best_surplus(document, integer=True), within=1e-2)
