"""Three markets at once, in cases small enough to work out on paper."""

from itertools import product

import pytest

from tests.markets import approx, budget_hydro, fixed, given_prices, linear, market, plant, refusal, store, verified
from tests.reference.reserves import best_surplus, surplus_of
from tests.reference.reserves_fleets import offering, priced, required


def reserves(document, **options):
    return verified("reserves", document, **options)


def cheap_and_dear(demand=None, spinning=20, **fields):
    """Only the cheap plant can hold reserve, so each MW held moves a MW of output from a cost of 10 to one of 30."""
    units = plant("Cheap", cost=10, firm="A", **offering(spinning=50)), plant("Dear", cost=30, firm="B")
    return market(demand or fixed(120), *units, **{"reserves": required(spinning=spinning), **fields})


@pytest.mark.parametrize("hours", [0.25, 1, 730])
def test_reserve_is_priced_at_the_energy_profit_given_up_whatever_the_periods_length(hours):
    result = reserves(cheap_and_dear(hours=hours))
    assert [*result.periods.price, *result.periods.spinning_price] == approx([30, 20])
    assert [result.summary.reserve_payments, result.summary.reserve_cost] == approx([400 * hours] * 2)
    for books in (result.units["Cheap"], result.firms["A"]):
        assert [books.energy_profit, books.spinning_profit] == approx([1600 * hours, 400 * hours])
        assert [books.regulation_profit, books.profit] == approx([0, 2000 * hours])


@pytest.mark.parametrize(("can_stop", "price"), [(False, 15), (True, 45)])
def test_regulation_from_a_plant_out_of_merit_pays_for_the_output_that_it_needs(can_stop, price):
    gas = plant("Gas", cost=45, min_output=40, can_stop=can_stop, **offering(20))
    result = reserves(market(given_prices(30), gas, reserves=required(regulation=10)))
    assert result.periods.regulation_price == approx([price])
    assert result.units["Gas"].output == approx([30 if can_stop else 50])


def test_elastic_demand_gives_way_to_reserve():
    unit = plant("Only", 80, 10, **offering(spinning=50))
    result = reserves(market(linear(), unit, reserves=required(spinning=20)))
    assert [*result.periods.price, *result.periods.spinning_price] == approx([40, 30])
    assert result.summary.reserve_cost == approx(20 * (30 + 10) / 2)


def test_spare_reserve_is_free_and_is_split_by_capacity():
    units = (plant(name, size, 10, **offering(spinning=size)) for name, size in (("Small", 100), ("Large", 300)))
    result = reserves(market(fixed(200), *units, reserves=required(spinning=40)))
    assert result.periods.spinning_price == approx([0])
    assert [*result.units["Small"].output, *result.units["Small"].spinning] == approx([50, 10])
    assert result.periods.spinning == approx([40])


@pytest.mark.parametrize(("spinning", "price"), [(0, 0), (50, 20)])
def test_the_lowest_of_several_clearing_prices_is_reported(spinning, price):
    assert reserves(cheap_and_dear(spinning=spinning)).periods.spinning_price == approx([price])


def test_a_requirement_out_of_reach_is_a_priced_shortage():
    result = reserves(cheap_and_dear(spinning=70, hours=2))
    assert [*result.periods.spinning_shortage, *result.periods.spinning_price] == approx([20, 1000])
    assert result.summary.spinning_shortage == approx(40)
    assert any("spinning" in warning.lower() for warning in result.warnings)


def test_load_is_shed_before_reserve_goes_short():
    periods = reserves(cheap_and_dear(fixed(190))).periods
    assert [*periods.unserved, *periods.spinning_shortage] == approx([10, 0])
    assert [*periods.price, *periods.spinning_price] == approx([1000, 990])


def test_regulation_does_not_count_as_spinning_reserve():
    unit = plant("Only", cost=10, **offering(20, 25))
    periods = reserves(market(fixed(50), unit, reserves=required(regulation=20, spinning=20))).periods
    assert periods.regulation_shortage + periods.spinning_shortage == approx([15])


def with_unit(unit):
    return market(fixed(5), unit, reserves=required(spinning=1))


@pytest.mark.parametrize(
    ("document", "options", "pointer"),
    [
        (cheap_and_dear(reserves=None), {}, "/market/reserves"),
        (cheap_and_dear(given_prices(30), spinning=70), {}, "/market/price_cap"),
        (cheap_and_dear(linear()), {"commitment": "integer"}, "/options/commitment"),
        (with_unit(plant("U", cost_slope=1)), {}, "/market/units/0/cost_slope"),
        (with_unit(plant("U", must_run=True, can_stop=True)), {}, "/market/units/0/can_stop"),
        (with_unit(plant("U", must_run=True, **offering(spinning=5))), {}, "/market/units/0/spinning_capacity"),
        (with_unit(plant("U", **offering(101))), {}, "/market/units/0/regulation_capacity"),
        (with_unit(store("U", min_output=2)), {}, "/market/units/0/min_output"),
    ],
)
def test_what_cannot_be_honoured_is_refused_with_a_pointer(document, options, pointer):
    assert refusal(reserves, document, **options).pointer == pointer


@pytest.mark.parametrize("hydro_reserves", [True, False])
def test_the_comparison_is_the_market_with_hydro_reserves_the_other_way(hydro_reserves):
    document = cheap_and_dear(fixed(150))
    document["units"].append(budget_hydro("Dam", 30, **offering(spinning=100)))
    result = reserves(document, hydro_reserves=hydro_reserves, compare_hydro_reserves=True)
    other = result.comparison
    assert other.verified and other.hydro_reserves != hydro_reserves
    allowed, barred = (result, other) if hydro_reserves else (other, result)
    assert [allowed.summary.reserve_cost, barred.summary.reserve_cost] == approx([0, 400])
    assert [*allowed.periods.spinning_price, *barred.periods.spinning_price] == approx([0, 20])
    assert barred.units["Dam"].spinning_profit == approx(0)


@pytest.mark.parametrize("regulation", [0, 10])
@pytest.mark.parametrize(
    "unit",
    [
        plant("U", cost=30, min_output=20, spinning_capacity=40),
        plant("U", cost=30, min_output=20, can_stop=True),
        budget_hydro("U", 333, spinning_capacity=100),
        store("U", 100, spinning_capacity=200, reservoir={"initial": 500, "max": 1000}),
    ],
    ids=["always on", "can stop", "dam", "store"],
)
def test_the_value_of_regulation_capability_is_what_a_little_more_earns(unit, regulation):
    def offered(megawatts):
        prices, offer = given_prices([11, 23.5, 28.2, 33.1, 41.7, 64]), unit | {"regulation_capacity": megawatts}
        return market(prices, offer, hours=2, reserves=priced(regulation=13.3, spinning=2.1))

    gain = (best_surplus(offered(regulation + 0.01)) - best_surplus(offered(regulation))) / 0.01
    assert gain > 0
    assert reserves(offered(regulation)).units["U"].regulation_capability_value == approx(gain, within=1e-3)


def test_whole_commitment_is_the_best_of_all_on_and_off_choices():
    document = market(
        fixed([70, 125]),
        plant("Coal", cost=10, **offering(spinning=10)),
        plant("Gas", 60, 40, min_output=30, can_stop=True, **offering(10, 30)),
        plant("Oil", 30, 55, min_output=5, can_stop=True, **offering(10, 20)),
        reserves=required(regulation=5, spinning=15),
    )
    choices = product(product((0, 1), repeat=2), repeat=2)
    best = max(best_surplus(document, online={"Gas": gas, "Oil": oil}) for gas, oil in choices)
    result = reserves(document, commitment="integer", commitment_gap=0)
    assert surplus_of(document, result) == approx(best)
    assert best < best_surplus(document) - 1
    assert {*result.units["Gas"].online, *result.units["Oil"].online} <= {0, 1}
    assert result.commitment.gap == approx(0) and not result.commitment.reached_time_limit


def test_whole_commitment_names_the_loss_that_its_prices_leave_unpaid():
    gas = plant("Gas", 60, 40, min_output=30, can_stop=True, **offering(spinning=30))
    document = market(fixed(70), plant("Coal", cost=10), gas, reserves=required(spinning=10))
    result = reserves(document, commitment="integer")
    assert [*result.periods.price, *result.periods.spinning_price] == approx([10, 0])
    assert result.commitment.loss == approx({"Gas": 900})
    assert result.commitment.lost_opportunity == approx({"Gas": 900})
    assert result.summary.reserve_cost == approx(900)
    assert reserves(document).commitment is None


def test_an_integer_search_that_finds_nothing_in_time_says_so():
    units = [plant(f"U{n}", 50 + n, 10 + n, min_output=30, can_stop=True, spinning_capacity=9) for n in range(20)]
    document = market(fixed([300 + 7 * n for n in range(40)]), *units, reserves={"spinning": {"requirement": 40}})
    fault = refusal(verified, "reserves", document, commitment="integer", commitment_seconds=1e-6)
    assert fault.pointer == "/options/commitment_seconds"


def test_too_many_whole_choices_are_refused_at_once():
    document = market(fixed([5] * 50_001), plant("U", min_output=1, can_stop=True), reserves={"spinning": {"price": 1}})
    assert "50,001 on-or-off choices" in refusal(verified, "reserves", document, commitment="integer").detail
