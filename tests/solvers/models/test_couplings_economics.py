"""What theory says of every market with rivers, ramps and starts."""

from copy import deepcopy

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.markets import approx, competitive, cournot, seeded
from tests.reference.networks import NetworkProgram
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_couplings import FEATURES, random_coupled_market, rescaled_couplings
from tests.reference.random_markets import SCALES

PRICE, MONEY = 1e-3, 0.1

quick = settings(seeded, max_examples=5)


def has_dispatch(market):
    return NetworkProgram(PlainNetwork(market)).stated().has_dispatch()


def markets(*features, demand="linear", nodes=(1, 1, 3)):
    def drawn(seed):
        choices = {"periods": (3, 4), "caps": (None,), "nodes": nodes}
        return random_coupled_market(
            seed, (demand,), reach="system" if demand == "linear" else None, features=features, **choices
        )

    return st.integers(0, 10_000).map(drawn).filter(has_dispatch)


def with_units(market, **changes):
    """Each keyword is a field, and the function that changes it in every unit that has it."""
    units = [
        unit | {name: change(unit[name]) for name, change in changes.items() if name in unit}
        for unit in market["units"]
    ]
    return market | {"units": units}


def with_each_unit(market, **fields):
    return market | {"units": [unit | fields for unit in market["units"]]}


def welfare(market, **options):
    return competitive(market, **options).summary.welfare


def prices(market, **options):
    return cournot(market, benchmark=False, **options).periods.price


def doubled(amount):
    return 2 * amount


any_market = markets(*FEATURES)
# Without a floor, a firm's profit has one peak.
smooth_market = markets("rivers", "stores", "ramps", "starts", nodes=(1,))


@quick
@given(markets("ramps", "starts"))
def test_faster_ramps_never_lower_welfare(market):
    assert welfare(with_units(market, ramp_up=doubled, ramp_down=doubled)) >= welfare(market) - MONEY


@quick
@given(markets("ramps", "starts"))
def test_dearer_starts_cost_something_but_no_more_than_keeping_the_old_schedule(market):
    before = competitive(market).summary
    lost = before.welfare - welfare(with_units(market, start_cost=doubled))
    assert -MONEY <= lost <= (before.start_cost or 0) + MONEY


@quick
@given(markets("starts"))
def test_shorter_minimum_times_never_lower_welfare(market):
    freed = with_units(market, min_up_hours=lambda hours: hours / 2, min_down_hours=lambda hours: hours / 2)
    assert welfare(freed) >= welfare(market) - MONEY


@quick
@given(markets("starts", "floor", demand="fixed", nodes=(1,)))
def test_whole_units_never_do_better_than_shares_of_them(market):
    straight = with_units(market, cost_slope=lambda _: 0)
    assert welfare(straight, commitment="integer") <= welfare(straight, commitment="continuous") + MONEY


@quick
@given(markets("starts", "ramps"))
def test_prices_pay_for_the_starts_of_a_plant_that_could_have_stayed_off(market):
    market = with_units(market, initial_output=lambda _: 0)
    plain, result = PlainNetwork(market), competitive(market)
    for name, unit in plain.units.items():
        if unit.stops and unit.kind == "plant":
            ran, price = result.units[name], (result.nodes[unit.node] if result.nodes else result.periods).price
            margin = price * ran.output - unit.hourly_cost(ran.output) - unit.no_load_cost * ran.online
            assert plain.hours @ margin >= unit.start_cost * ran.starts - MONEY, name


@quick
@given(markets("rivers", "ramps"))
def test_water_is_worth_at_least_what_it_yields_below(market):
    plain, result = PlainNetwork(market), competitive(market)
    for name, upper in plain.units.items():
        if upper.downstream:
            factor = plain.units[upper.downstream].conversion / upper.conversion
            below = factor * result.units[upper.downstream].water_value[upper.delay :]
            assert np.all(result.units[name].water_value[: below.size] >= below - PRICE), name


@quick
@given(markets("rivers"))
def test_a_market_for_water_never_lowers_competitive_welfare(market):
    free = with_units(market, min_release=lambda _: 0, min_output=lambda _: 0)
    for unit in free["units"]:
        if "inflow" in unit:
            unit["reservoir"] = unit["reservoir"] | {"final": 0, "min": 0}
    assert welfare(free) >= welfare(free, water_market=False) - MONEY


@quick
@given(markets("rivers", nodes=(1,)))
def test_one_owner_needs_no_market_for_water(market):
    monopoly = with_each_unit(market, firm="A")
    assert prices(monopoly, water_market=False) == approx(prices(monopoly), PRICE)


@quick
@given(smooth_market)
def test_market_power_never_raises_welfare(market):
    assert cournot(market).summary.deadweight_loss >= -MONEY


@quick
@given(smooth_market)
def test_the_order_of_units_changes_no_price(market):
    assert prices(market | {"units": market["units"][::-1]}) == approx(prices(market), PRICE)


@quick
@given(any_market, st.sampled_from(SCALES[1:]))
def test_neither_kilowatts_nor_a_weak_currency_change_welfare(market, scale):
    assert welfare(rescaled_couplings(market, *scale)) / np.prod(scale) == approx(welfare(market), MONEY)


@quick
@given(markets("rivers", nodes=(1,)), st.sampled_from([1e-3, 7, 1e3]))
def test_only_the_ratios_of_conversions_matter(market, factor):
    scaled = deepcopy(market)
    for unit in scaled["units"]:
        if "inflow" in unit:
            unit["conversion"] = factor * unit.get("conversion", 1)
    assert prices(scaled) == approx(prices(market), PRICE)


@quick
@given(markets("stores", nodes=(1,)))
def test_limits_that_never_bind_change_no_price(market):
    slack = with_each_unit(market, ramp_up=1e4, ramp_down=1e4) | {"price_floor": -1e4}
    assert competitive(slack).periods.price == approx(competitive(market).periods.price, PRICE)


@quick
@given(markets("ramps", "starts"))
def test_a_higher_floor_never_lowers_welfare(market):
    low, high = (welfare(market | {"price_floor": floor}) for floor in (-50, 5))
    assert welfare(market) - MONEY <= low <= high + MONEY
