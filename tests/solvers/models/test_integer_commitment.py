"""Whole units in `competitive` and `reserves`, against every pattern of on and off, and against sums done by hand."""

from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

from schemas.faults import InfeasibleMarketError
from solvers.integer import outcome
from solvers.integer.search import commit
from tests.markets import (
    approx,
    attempt,
    dam,
    fixed,
    given_prices,
    line,
    market,
    network,
    plant,
    refusal,
    store,
    verified,
)

HOURS = [1, 2, 0.5, 1]
COAL = plant("Coal", cost=10)
GAS = plant("Gas", cost=50, can_stop=True, min_output=40, start_cost=1000, initially_on=False)
IDLE_RESERVE = {"reserves": {"spinning": {"price": 1}}}


def whole(document, model="competitive"):
    return verified(model, document, commitment="integer", commitment_gap=0)


@pytest.fixture(params=["competitive", "reserves"])
def solved(request):
    """No unit offers the reserve, so both models have one answer."""
    return lambda document: whole(document | IDLE_RESERVE, request.param)


def random_unit(name, draws):
    terms = {
        "min_output": (20, 35),
        "start_cost": (0, 300, 900),
        "no_load_cost": (0, 150),
        "min_up_hours": (0, 1.5, 3.2),
        "min_down_hours": (0, 1, 2.2),
        "ramp_up": (8, 20),
        "ramp_down": (8, 30),
        "initially_on": (None, False, True),
    }
    unit = plant(name, 80, draws.choice((15, 30, 45)), can_stop=True)
    return unit | {field: draws.choice(values) for field, values in terms.items()}


def patterns_of(unit):
    """Each pattern that keeps the minimum times, with the cost of its starts and its hours online."""
    begins = np.cumsum(HOURS) - HOURS
    for online in map(np.array, product((0, 1), repeat=len(HOURS))):
        switch = np.diff(online, prepend=online[0] if unit["initially_on"] is None else int(unit["initially_on"]))
        held = [
            online[t:][begins[t:] < begins[t] + unit["min_up_hours" if online[t] else "min_down_hours"]] == online[t]
            for t in np.flatnonzero(switch)
        ]
        if all(map(np.all, held)):
            yield online, unit["start_cost"] * (switch > 0).sum() + unit["no_load_cost"] * (online @ HOURS)


def least_cost(units, patterns, price=0, load=None):
    """Of the units' output, less its sales at `price`. With a `load`, what they leave of it costs 60."""
    count, hours = len(HOURS), np.array(HOURS)
    step = np.kron(np.eye(len(units)), np.diff(np.eye(count), axis=0))
    least = np.concatenate([unit["min_output"] * on for unit, on in zip(units, patterns, strict=True)])
    rise, fall = (np.concatenate([unit[way] * hours[1:] for unit in units]) for way in ("ramp_up", "ramp_down"))
    rows, limits = [step, -step], [rise + step @ least, fall - step @ least]
    if load is not None:
        rows, limits, price = [*rows, np.tile(np.eye(count), len(units))], [*limits, load], 60
    cost = np.concatenate([hours * (unit["marginal_cost"] - price) for unit in units])
    bounds = np.column_stack([least, 80 * np.concatenate(patterns)])
    found = linprog(cost, np.vstack(rows), np.concatenate(limits), bounds=bounds)
    return found.fun + (0 if load is None else 60 * hours @ load) if found.success else np.inf


@pytest.mark.parametrize("seed", range(5))
def test_the_commitment_is_the_best_of_all_patterns_and_no_pattern_beats_the_bound_on_lost_opportunity(seed):
    draws = Random(seed)
    units, load = [random_unit(name, draws) for name in "AB"], [draws.choice((10, 45, 90, 140)) for _ in HOURS]
    document = market(fixed(load), *units, plant("Oil", 200, 60), hours=HOURS) | IDLE_RESERVE
    pairs = product(*map(patterns_of, units))
    best = min(least_cost(units, [a, b], load=load) + own + other for (a, own), (b, other) in pairs)
    for model in ("competitive", "reserves"):
        result = whole(document, model)
        assert result.summary.production_cost == approx(best) and result.commitment.gap == approx(0)
        for unit in units:
            own, price, name = result.units[unit["name"]], result.periods.price, unit["name"]
            paid = next(cost for online, cost in patterns_of(unit) if (online == own.online).all())
            earned = (price - unit["marginal_cost"]) * own.output @ HOURS - paid
            most = max(-least_cost([unit], [online], price) - cost for online, cost in patterns_of(unit))
            assert result.commitment.loss.get(name, 0) == approx(max(-earned, 0), within=0.05)
            assert result.commitment.lost_opportunity.get(name, 0) >= most - earned - 0.05


def test_a_whole_start_is_left_unpaid_by_the_price(solved):
    """Gas runs at its minimum of 40, at 40 above the price, after a start of 1,000."""
    result = solved(market(fixed(120), COAL, GAS))
    assert (result.periods.price, result.units["Gas"].starts) == (approx([10]), 1)
    assert result.summary.production_cost == approx(3800)
    assert result.commitment.loss == result.commitment.lost_opportunity == approx({"Gas": 2600})
    assert "At these prices 'Gas' would lose money; see commitment.loss." in result.warnings


def test_a_unit_that_is_kept_off_loses_the_profit_of_a_start(solved):
    """Its minimum is above the load. On its own it would earn 100 × (80 − 50), less the start."""
    result = solved(market(fixed(30), plant("Oil", cost=80), GAS))
    assert result.commitment.loss == {} and result.commitment.lost_opportunity == approx({"Gas": 2000})


@pytest.mark.parametrize("hours", [10, 55])
def test_a_minimum_time_holds_however_many_periods_it_spans(hours):
    result = whole(market(given_prices([0, 900] + [45] * 58), GAS | {"min_up_hours": hours}))
    assert result.units["Gas"].online.tolist() == [0] + [1] * hours + [0] * (59 - hours)
    assert result.commitment.lost_opportunity == {}


def test_a_floor_lets_a_whole_unit_run_above_the_load(solved):
    result = solved(market(fixed(30), GAS, price_floor=-20))
    assert (result.periods.price, result.periods.dumped) == (approx([-20]), approx([10]))
    assert result.commitment.loss == approx({"Gas": 40 * 70 + 1000})


def test_water_that_arrives_in_time_spares_a_start(solved):
    """The 10 MWh that Top must release are 20 at Foot an hour later. Two hours later is too late."""

    def starts(delay):
        top = dam("Top", {"initial": 10, "final": 0}, capacity=0, downstream="Foot", delay=delay, min_release=[10, 0])
        foot = dam("Foot", {"initial": 0, "max": 0}, conversion=2)
        return solved(market(fixed([50, 120]), COAL, GAS, top, foot)).units["Gas"].starts

    assert (starts(1), starts(2)) == (0, 1)


@pytest.mark.parametrize(("standing_loss", "starts"), [(0.1, 0), (0.5, 1)])
def test_a_cyclic_store_spares_a_start_unless_it_leaks_too_much(solved, standing_loss, starts):
    battery = store("Battery", 30, 1, reservoir={"cyclic": True, "max": 30}, standing_loss=standing_loss)
    assert solved(market(fixed([120, 50]), COAL, GAS, battery)).units["Gas"].starts == starts


def test_water_passes_between_stations_at_its_value():
    """Top must sell 50 MWh at 15 below its cost. At Foot that water is worth 30 a MWh."""
    forced = dam("Top", {"initial": 50, "final": 0}, capacity=50, must_run=True, marginal_cost=45, downstream="Foot")
    foot = dam("Foot", {"initial": 0, "max": 0})
    assert whole(market(given_prices(30), forced, foot)).commitment.loss == {}
    assert whole(market(given_prices(30), forced | {"downstream": None})).commitment.loss == approx({"Top": 750})


def test_a_full_line_starts_a_unit_behind_it(solved):
    units = plant("Coal", 200, 10, node="West"), GAS | {"node": "East"}
    result = solved(network({"West": None, "East": fixed(120)}, [line("West", "East", 60)], *units))
    assert result.nodes["East"].price == approx([50]) and result.commitment.loss == approx({"Gas": 1000})


def test_a_store_that_is_off_to_pump_still_offers_its_turbine():
    battery = store("Battery", 10, 1, can_stop=True, min_output=5, no_load_cost=1, spinning_capacity=20)
    result = whole(market(given_prices(-5), battery, reserves={"spinning": {"price": 3}}), "reserves")
    assert (result.units["Battery"].online, result.units["Battery"].spinning) == (approx([0]), approx([20]))


def test_a_fleet_with_nothing_to_choose_has_no_gap():
    commitment = whole(market(fixed(50), COAL)).commitment
    assert (commitment.gap, commitment.loss, commitment.lost_opportunity) == (0, {}, {})


def test_a_market_that_only_shares_of_a_unit_could_serve_is_refused():
    """The store must take in 10 MWh, and the least that Gas can make is 40."""
    battery = store("Battery", 10, 1, reservoir={"initial": 0, "final": 10})
    document = market(fixed(0), GAS, battery)
    assert verified("competitive", document)
    assert refusal(whole, document, error=InfeasibleMarketError).pointer == "/options/commitment"


def test_a_search_that_leaves_out_a_start_is_not_believed(monkeypatch):
    def forgetful(*given):
        held, search = commit(*given)
        return held, search._replace(cost=search.cost - 1000, bound=search.bound - 1000)

    monkeypatch.setattr(outcome, "commit", forgetful)
    result = attempt("competitive", market(fixed(120), COAL, GAS), commitment="integer")
    assert not result.certificate.verified and result.commitment.gap == approx(1000 / 3800)
