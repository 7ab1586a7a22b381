"""The certificate against answers that are right for a market with one limit less, or are altered."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from schemas.market import Unit
from solvers.certificates.dispatch import certify_dispatch
from solvers.certificates.reserves import certify_allocation
from solvers.certificates.switching import best_online, earnings
from solvers.dispatch.equilibrium import competitive_rules, equilibrium
from solvers.market.arrays import fleet_arrays
from solvers.market.reserves import reserve_market
from solvers.market.runs import RunValues, runs_of
from solvers.models.reserves.outcome import outcome_of
from solvers.progress import unreported
from solvers.registry import validate_request
from tests.markets import approx, dam, fixed, given_prices, linear, market, plant, store

NO_POND, LAKE = {"initial": 0, "max": 0}, {"initial": 50, "max": 100, "final": 0}


def arrays(stated, model="competitive", **options):
    request = validate_request({"model": model, "market": stated, "options": {"commitment": "continuous"} | options})
    found = fleet_arrays(request.market, request.options)
    return found.price_taking() if model == "competitive" else found


def solved(game):
    found = equilibrium(game, competitive_rules(game), 1e-6, unreported)
    assert found.certificate.verified
    return found.dispatch


def failures(game, dispatch):
    return certify_dispatch(game, dispatch, competitive_rules(game), 1e-6).failed_checks


def with_first_unit(stated, **fields):
    return stated | {"units": [stated["units"][0] | fields, *stated["units"][1:]]}


def judged_with(stated, model="competitive", **fields):
    """The answer of `stated`, in the market whose first unit has these fields too."""
    return failures(arrays(with_first_unit(stated, **fields), model), solved(arrays(stated, model)))


@pytest.mark.parametrize(
    ("fields", "broken"),
    [
        ({"ramp_up": 59.9}, "the ramp up of 'Coal' in period 2"),
        ({"ramp_down": 59.9}, "the ramp down of 'Coal' in period 3"),
        ({"ramp_up": 70, "ramp_down": 5, "initial_output": 100}, "the ramp down of 'Coal' in period 1"),
    ],
)
def test_a_broken_ramp_is_rejected(fields, broken):
    assert judged_with(market(fixed([20, 80, 20]), plant("Coal", ramp_up=90)), **fields)["limits"] == broken


@pytest.mark.parametrize(
    ("fields", "broken"),
    [
        ({"min_up_hours": 2}, "the minimum time up of 'Coal' in period 3"),
        ({"min_down_hours": 2, "initially_on": True}, "the minimum time down of 'Coal' in period 2"),
    ],
)
def test_a_broken_minimum_time_is_rejected(fields, broken):
    cycling = market(given_prices([0, 50, 0]), plant("Coal", cost=20, can_stop=True, min_output=40))
    assert judged_with(cycling, **fields)["limits"] == broken


@pytest.mark.parametrize(("share", "broken"), [(0.4, "the capacity that is online"), (1, "the minimum output while")])
def test_output_must_fit_the_share_that_is_online(share, broken):
    game = arrays(market(fixed(50), plant("Coal", can_stop=True, min_output=80)))
    assert broken in failures(game, replace(solved(game), online=np.array([[share]])))["limits"]


@pytest.mark.parametrize(("model", "demand"), [("competitive", fixed(20)), ("cournot", linear())])
@pytest.mark.parametrize("cost", [{"start_cost": 1000}, {"no_load_cost": 1000}])
def test_a_start_that_the_price_does_not_pay_for_is_rejected(model, demand, cost):
    free = market(demand, plant("Gas", cost=50, can_stop=True, initially_on=False, firm="B"))
    failed = judged_with(free, model, **cost)
    assert failed["gain"] == "'B'" and "limits" not in failed


def test_no_value_of_starts_or_ramps_hides_an_unpaid_start():
    free = market(fixed([0, 20, 20]), plant("Gas", cost=50, can_stop=True, initially_on=False, ramp_up=90))
    game, dispatch = arrays(with_first_unit(free, start_cost=1000)), solved(arrays(free))
    for values in np.random.default_rng(0).normal(size=(100, 2, 3, 1)) * np.array([1, 500])[:, None, None]:
        trial = replace(dispatch, run_values=RunValues(*values))
        assert certify_dispatch(game, trial, competitive_rules(game), 1e-6).unit_gain["Gas"] >= 200


def test_reserves_reject_an_unpaid_start_and_a_broken_ramp():
    unit = plant("Gas", cost=50, can_stop=True, initially_on=False, ramp_up=90, spinning_capacity=10)
    free = market(fixed([10, 60]), unit, reserves={"spinning": {"requirement": 5}})

    def request(**fields):
        return validate_request({"model": "reserves", "market": with_first_unit(free, **fields)})

    found = outcome_of(reserve_market(request().market), request().options, unreported)
    assert found.certificate.verified
    for fields, check in (({"start_cost": 100}, "gain"), ({"ramp_up": 40}, "limits")):
        assert (
            check in certify_allocation(reserve_market(request(**fields).market), found.allocation, 1e-6).failed_checks
        )


@pytest.mark.parametrize("fields", [{"downstream": None}, {"conversion": 1.001}, {"delay": 1}])
def test_water_from_nowhere_is_rejected(fields):
    river = market(given_prices([20, 10]), dam("Top", LAKE, downstream="Foot"), dam("Foot", NO_POND), price_floor=0)
    assert "the water balance of 'Foot'" in judged_with(river, **fields)["limits"]


@pytest.mark.parametrize(
    ("fields", "broken"),
    [
        ({"min_release": 1}, "the minimum release of 'Dam' in period 1"),
        ({"standing_loss": 0.001}, "the water balance of 'Dam'"),
        ({"reservoir": {"cyclic": True, "max": 100}}, "the water balance of 'Dam'"),
    ],
)
def test_other_limits_on_water_are_checked(fields, broken):
    assert broken in judged_with(market(given_prices([10, 20]), dam("Dam", LAKE), price_floor=0), **fields)["limits"]


def test_water_that_could_be_spilled_to_a_station_below_is_a_gain():
    apart = market(given_prices(10), dam("Top", LAKE, capacity=10, firm="A"), dam("Foot", NO_POND, firm="A"))
    game, dispatch = arrays(with_first_unit(apart, downstream="Foot")), solved(arrays(apart | {"price_floor": 0}))
    fed = replace(dispatch, output=np.array([[10.0, 10.0]]), served=np.array([20.0]))
    fed = replace(fed, nodal=replace(fed.nodal, served=np.array([[20.0]])))
    certificate = certify_dispatch(game, fed, competitive_rules(game), 1e-6)
    assert certificate.worst_violation is None and certificate.gain["A"] >= 40 * 10


def test_a_cyclic_store_that_could_carry_energy_round_is_a_gain():
    idle = market(given_prices([50, 10]), store("Battery", efficiency=1), price_floor=0)
    assert judged_with(idle, reservoir={"cyclic": True, "max": 100})["gain"] == "'Battery'"


def test_the_answer_with_paid_water_fails_where_nobody_pays():
    units = dam("Top", LAKE, firm="A", downstream="Foot"), dam("Foot", NO_POND, firm="B", conversion=2)
    river = market(linear([200, 260]), *units)
    failed = failures(arrays(river, "cournot", water_market=False), solved(arrays(river, "cournot")))
    assert failed["gain"] == "'A'"


@pytest.mark.parametrize(("floor", "broken"), [(-10, "the price floor"), (-30, "dumped only at the floor")])
def test_the_floor_is_checked(floor, broken):
    surplus = market(fixed(60), plant("Nuclear", must_run=True), price_floor=-20)
    assert broken in failures(arrays(surplus | {"price_floor": floor}), solved(arrays(surplus)))["limits"]


def test_a_firm_that_would_rather_flood_the_market_to_the_floor_is_seen():
    paid = market(linear(), plant("Subsidised", 1000, -20, firm="A"), price_floor=-100)
    game = arrays(paid | {"price_floor": -10}, "cournot")
    certificate = certify_dispatch(game, solved(arrays(paid, "cournot")), competitive_rules(game), 1e-6)
    assert certificate.gain["A"] == approx(1000 * (20 - 10) - 60 * (40 + 20))


@pytest.mark.parametrize("seed", range(20))
def test_the_best_starts_are_those_of_brute_force(seed):
    random = np.random.default_rng(seed)
    hours, worth, (up, down) = random.choice([0.5, 1, 2], 8), random.normal(0, 10, 8), random.uniform(0, 5, 2)
    before = [None, True, False][seed % 3]
    fields = {"start_cost": 4, "min_up_hours": up, "min_down_hours": down, "initially_on": before}
    runs = runs_of([Unit(**plant("Coal", can_stop=True, **fields))], hours, *np.ones((2, 8, 1)), commits=True)
    begins, best = np.cumsum(hours) - hours, -np.inf
    for path in map(np.array, itertools.product([0, 1], repeat=8)):
        change = np.diff(path, prepend=path[0] if before is None else int(before))
        held = (
            (begins >= begins[t]) & (begins - begins[t] < (up if path[t] else down)) for t in np.flatnonzero(change)
        )
        if all(len(set(path[periods])) <= 1 for periods in held):
            best = max(best, worth @ path - 4 * (change > 0).sum())
    assert earnings(runs, worth[:, None], best_online(runs, worth[:, None])) == approx([best])
