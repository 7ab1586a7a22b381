"""`reserves` follows the pricing rule of `competitive`."""

from random import Random

import numpy as np
import pytest

from schemas.faults import InputError
from tests.markets import approx, attempt, competitive, dam, fixed, market, plant, verified
from tests.reference.random_markets import random_market
from tests.reference.reserves import best_surplus
from tests.reference.reserves_fleets import offering, random_fleet, required


def test_a_period_without_load_has_the_cheapest_cost():
    units = plant("A", cost=20, **offering(0, 50)), plant("B", cost=50)
    periods = verified("reserves", market(fixed([0, 150]), *units, reserves=required(spinning=10))).periods
    assert (periods.price, periods.spinning_price) == (approx([20, 50]), approx([0, 30]))


def test_the_reserve_price_is_lowered_before_the_energy_price():
    # In period 1 any regulation price x clears, beside an energy price of 20 − x.
    units = plant("A", cost=20, min_output=40, **offering(20)), plant("B", cost=50)
    periods = verified("reserves", market(fixed([50, 150]), *units, reserves=required(regulation=10))).periods
    assert (periods.price, periods.regulation_price) == (approx([20, 50]), approx([0, 30]))


@pytest.mark.parametrize("requirement", [0, 10])
def test_an_hour_of_almost_no_load_has_its_own_price(requirement):
    units = plant("A", 55_000, 20, **offering(0, 100)), plant("B", 15_000, 50)
    needs = required(spinning=requirement)
    document = market(fixed([50_000, 0.01, 60_000]), *units, hours=[4000, 1, 4000], reserves=needs)
    assert verified("reserves", document).periods.price == approx([20, 20, 50])


def test_water_that_cannot_be_used_is_worth_nothing():
    units = plant("A", cost=20, **offering(0, 50)), dam("Dam", {"initial": 0, "max": 100}, [0, 10], 10)
    result = verified("reserves", market(fixed([50, 60]), *units, reserves=required(spinning=10)))
    assert result.units["Dam"].water_value == approx([20, 0])


@pytest.mark.parametrize("seed", range(8))
def test_the_lowest_reserve_prices_are_what_the_last_megawatts_cost_the_plain_program(seed):
    document, step = random_fleet(seed, "load"), 1e-3
    needs = {name: np.broadcast_to(terms.get("requirement", 10), 5) for name, terms in document["reserves"].items()}
    document["reserves"] = required(**{name: need.tolist() for name, need in needs.items()})
    result, hours = verified("reserves", document), np.broadcast_to(document["periods"]["hours"], 5)
    eased = required(**{name: np.maximum(need - step, 0).tolist() for name, need in needs.items()})
    saved = (best_surplus(document | {"reserves": eased}) - best_surplus(document)) / step
    paid = sum(hours @ (getattr(result.periods, f"{name}_price") * (need > 0)) for name, need in needs.items())
    assert paid == pytest.approx(saved, rel=1e-4, abs=0.01)


def shared_numbers(ours, theirs, place=""):
    for name, value in (theirs if isinstance(theirs, dict) else dict(theirs)).items():
        own = ours[name] if isinstance(ours, dict) else getattr(ours, name)
        if isinstance(value, np.ndarray | float):
            yield f"{place}/{name}", own, value
        elif value is not None:
            yield from shared_numbers(own, value, f"{place}/{name}")


def test_with_no_requirement_every_shared_field_is_that_of_competitive():
    compared = 0
    for seed in range(60):
        document = random_market(Random(seed), ("fixed", "linear", "price_series")) | {"reserves": required(spinning=0)}
        for unit in document["units"]:
            unit.pop("cost_slope", None)
        try:
            ours, theirs = attempt("reserves", document), competitive(document)
        except InputError:
            continue
        # Only here must a store share its period between pumping and generating.
        if any("at once" in warning for warning in theirs.warnings):
            continue
        compared += 1
        for part in ("summary", "periods", "firms", "units"):
            for place, own, value in shared_numbers(getattr(ours, part), getattr(theirs, part), part):
                assert own == pytest.approx(value, nan_ok=True, abs=1e-9), (seed, place)
    assert compared > 45
