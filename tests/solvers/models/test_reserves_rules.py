"""One plant against forecast prices: Perekhodtsev's Propositions 1 to 7."""

import numpy as np
import pytest

from tests.markets import approx, budget_hydro, dam, given_prices, market, store, verified
from tests.reference.reserves_fleets import offering, priced

TURBINE, REGULATION, PUMP, EFFICIENCY = 100, 20, 80, 0.75
PRICES = np.linspace(5.3, 70.3, 27)
# Regulation and spinning prices. The store's idle corner is best at some prices for the second pair only.
RESERVE_PRICES = [(0, 0), (6, 4), (19, 3)]


def alone(unit, regulation_price, spinning_price, prices=PRICES):
    reserves = priced(regulation=regulation_price, spinning=spinning_price)
    return verified("reserves", market(given_prices(list(prices)), unit, reserves=reserves)).units[unit["name"]]


def river_dam(energy):
    return budget_hydro("Dam", energy, TURBINE, **offering(REGULATION, TURBINE))


def pumped_store(drawdown):
    reservoir = {"initial": 5000, "max": 10_000, "final": 5000 - drawdown}
    offer = offering(REGULATION, TURBINE + PUMP)
    return store("Store", TURBINE, EFFICIENCY, pump_capacity=PUMP, reservoir=reservoir, **offer)


def dam_rule(price, water, regulation, spinning):
    """Output, regulation and spinning reserve by (3.11). At reserve prices of 0 the output is that of (3.2)."""
    if price - water >= regulation:
        return TURBINE, 0, 0
    if price - water >= spinning:
        return TURBINE - REGULATION, REGULATION, 0
    if price - water >= 2 * spinning - regulation:
        return REGULATION, REGULATION, TURBINE - 2 * REGULATION
    return 0, 0, TURBINE


def store_rule(price, water, regulation, spinning):
    """The same by (3.17), and by (3.7)."""
    pumps_below = EFFICIENCY * water + spinning
    switch = (REGULATION * (water - regulation + 2 * spinning) + PUMP * pumps_below) / (REGULATION + PUMP)
    if price <= min(pumps_below, switch):
        return -PUMP, 0, TURBINE + PUMP
    return dam_rule(price, water, regulation, spinning)


def water_value_by_rule(rule, water_used, *reserve_prices):
    """The root of (3.4), (3.9), (3.13) or (3.19), by bisection."""
    low, high = 0, 200
    for _ in range(50):
        middle = (low + high) / 2
        output = np.array([rule(price, middle, *reserve_prices)[0] for price in PRICES])
        used = np.where(output > 0, output, EFFICIENCY * output).sum()
        low, high = (middle, high) if used > water_used else (low, middle)
    return low


@pytest.mark.parametrize("reserve_prices", RESERVE_PRICES)
@pytest.mark.parametrize(
    ("build", "rule", "water"),
    [(river_dam, dam_rule, 733), (river_dam, dam_rule, 1811), (pumped_store, store_rule, 37)],
)
def test_a_plant_follows_its_operating_rule_at_the_water_value_that_uses_its_water(build, rule, water, reserve_prices):
    unit, value = alone(build(water), *reserve_prices), water_value_by_rule(rule, water, *reserve_prices)
    assert unit.water_value == approx(value)
    assert unit.mean_water_value == approx(value)
    sides = np.array([[rule(price, value + nudge, *reserve_prices) for price in PRICES] for nudge in (-1e-6, 1e-6)])
    clear = (sides[0] == sides[1]).all(axis=1)
    assert clear.sum() >= PRICES.size - 3
    expected = sides[0] * [1, *np.sign(reserve_prices)]
    assert np.column_stack([unit.output, unit.regulation, unit.spinning])[clear] == approx(expected[clear])


@pytest.mark.parametrize("unit", [river_dam(733), pumped_store(37)], ids=["dam", "store"])
def test_dearer_spinning_reserve_lowers_the_water_value(unit):
    values = [alone(unit, 12, spinning_price).mean_water_value for spinning_price in (0, 4, 8, 11)]
    assert (np.diff(values) < -0.1).all()


def test_a_guide_curve_splits_the_horizon_into_two_water_values():
    reservoir = {"initial": 100, "min": [70, 0], "final": 0}
    unit = alone(dam("Dam", reservoir, **offering(spinning=100)), 0, 5, prices=[60, 30])
    assert unit.level == approx([70, 0])
    assert unit.spinning == approx([70, 30])
    assert unit.water_value == approx([55, 25])


def test_a_flood_is_spilled_when_reserve_pays_more_than_energy():
    unit = alone(dam("Dam", {"initial": 0, "max": 0}, 150, **offering(spinning=40)), 0, 15, prices=[10, 20])
    assert unit.output == approx([60, 100])
    assert unit.spill == approx([90, 50])
    assert unit.water_value == approx([0, 0])


def test_a_store_gives_no_regulation_while_it_pumps():
    unit = alone(pumped_store(0), 3, 1, prices=[5, 90, 5, 90])
    assert unit.pumping_share[::2] == approx([1, 1])
    assert unit.regulation[::2] == approx([0, 0])
    assert unit.spinning[::2] == approx([TURBINE + PUMP] * 2)
