"""Equal firms that bid cost or the cap."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.faults import InputError
from tests.markets import (
    approx,
    attempt,
    budget_hydro,
    fixed,
    linear,
    market,
    plant,
    refusal,
    rescaled,
    seeded,
    store,
    verified,
)
from tests.reference.pivotal_collusion import chance_of_at_least, colluding_pays, equal_firms, played_out


def collusion(market, **options):
    return verified("pivotal_collusion", market, **options)


def test_two_firms_have_a_closed_form():
    # (1 − q)(1 − s) = q·s/2, with s = 0.5.
    result = collusion(equal_firms(2, 150, cost=100, hours=3))
    assert result.periods.collusion_probability == approx([2 / 3])
    assert result.periods.price == approx([100 + 900 * 8 / 9])
    assert result.firms["F0"].profit == approx(3 * 75 * 900 * 8 / 9)
    assert result.firms["F0"].lerner == approx([8 / 9])
    assert [result.summary.cap_hours, result.summary.markup] == approx([3 * 8 / 9, 8])


def test_the_price_drops_as_the_group_shrinks_to_one_firm():
    result = collusion(equal_firms(8, [699, 700, 701], price_cap=250))
    assert result.periods.pivotal_group_size.tolist() == [2, 2, 1]
    assert result.periods.price[0] > 150 > 10 > result.periods.price[2]
    assert any("Nobody colluding is an equilibrium" in warning for warning in result.warnings)


@pytest.mark.parametrize("count", [3, 8, 50, 200])
def test_the_root_and_the_cap_probability_match_exact_arithmetic(count):
    groups = sorted({1, 2, count // 2, count - 1})
    margins = [group - 1 + Fraction(part) for group in groups for part in (2**-24, 0.5, 1 - 2**-14)]
    periods = collusion(equal_firms(count, [float(count - margin) for margin in margins], capacity=1)).periods
    for margin, chance, at_cap in zip(margins, periods.collusion_probability, periods.cap_probability, strict=True):
        assert colluding_pays(count, margin, chance * (1 - 1e-11))
        assert not colluding_pays(count, margin, chance * (1 + 1e-11))
        assert at_cap == pytest.approx(chance_of_at_least(int(margin) + 1, count, chance), rel=1e-11, abs=1e-300)


@seeded
@given(st.integers(1, 7), st.integers(1, 140), st.sampled_from([0, 0, 12, -30, 70, 150]))
def test_no_firm_gains_when_every_profile_is_played_out(count, percent, contracts):
    load = count * percent
    result = collusion(equal_firms(count, load, cost=40, terms={"contracts": contracts, "contract_price": 40}))
    chance = result.periods.collusion_probability[0]
    competing, colluding, price = played_out(count, chance, load, 100, 40, 1000, contracts)
    assert result.firms["F0"].profit == approx(max(competing, colluding))
    assert result.firms["F0"].profit == approx((1 - chance) * competing + chance * colluding)
    assert result.periods.price == approx([price])


def test_the_ends_of_the_load_range():
    periods = collusion(equal_firms(3, [0, 100, 300, 340], cost=20)).periods
    assert np.array_equal(periods.pivotal_group_size, [np.nan, 3, 1, 0], equal_nan=True)
    assert periods.collusion_probability.tolist() == [0, 1, 1, 1]
    assert periods.price.tolist() == [20, 1000, 1000, 1000]
    assert periods.competitive_price.tolist() == [20, 20, 20, 1000]
    assert periods.unserved.tolist() == [0, 0, 0, 40]


@pytest.mark.parametrize("power", [1e-3, 0.007, 1 / 3, 1e3 / 7])
def test_rounding_does_not_move_a_whole_margin(power):
    whole = equal_firms(10, list(range(100, 1001, 100)))
    periods = collusion(rescaled(whole, power)).periods
    assert periods.pivotal_group_size.tolist() == list(range(10, 0, -1))
    assert periods.price == approx(collusion(whole).periods.price)


def test_contracts_make_collusion_rarer_and_then_end_it():
    result = collusion(equal_firms(4, [350] * 4, terms={"contracts": [0, 25, 50, 80]}))
    free, hedged, *covered = result.periods.collusion_probability
    assert free > hedged > 0 and covered == [0, 0]


def test_cheap_price_takers_are_netted_off_the_load():
    fringe = plant("Wind", 60, 5), budget_hydro("River", energy=40, capacity=40)
    result = collusion(equal_firms(2, [250, 30], *fringe, cost=10))
    assert result.periods.collusion_probability == approx([2 / 3, 0])
    assert result.periods.price[1] == approx(5)
    assert result.units["Wind"].output == approx([60, 30])


def test_must_run_output_earns_the_cap_without_being_bid():
    must_run = [plant(f"Nuclear {number}", 50, firm=f"F{number}", must_run=True) for number in range(2)]
    # (1 − q)(1 − s + 0.5) = q·s/2, with s = 0.5.
    assert collusion(equal_firms(2, 250, *must_run)).periods.collusion_probability == approx([0.8])


def test_unequal_firms_are_refused_with_a_stand_in():
    plants = [plant(name, size, firm=name) for name, size in {"A": 400, "B": 100, "C": 100}.items()]
    fault = refusal(collusion, market(fixed(500), *plants))
    assert fault.pointer == "/market/units"
    assert all(
        part in fault.detail
        for part in ("'A' has 400 MW", "options.stand_in", "3 equal firms of 200 MW", "2 of 300 MW")
    )


@pytest.mark.parametrize(
    ("refused", "pointer", "reason"),
    [
        (equal_firms(2, 150, plant("More", 0.001, firm="F0")), "/market/firms", "differ in capacity"),
        (equal_firms(1, 150, plant("Oil", 10, 90, firm="F0")), "/market/units/1/marginal_cost", "costs differ"),
        (equal_firms(1, 150, plant("Gas", firm="F0", cost_slope=1)), "/market/units/1/cost_slope", "rises"),
        (equal_firms(1, 150, budget_hydro("Dam", 5, firm="F0")), "/market/units/1/kind", "water value"),
        (equal_firms(2, 150, plant("Oil", 10, 90)), "/market/units/2/marginal_cost", "costs more"),
        (equal_firms(2, 150, cost=1000), "/market/price_cap", "not below"),
        (equal_firms(2, 150, terms={"strategic": False}), "/market/firms", "competitive"),
        (equal_firms(2, 150) | {"demand": linear()}, "/market/demand/kind", "cournot"),
        (equal_firms(2, 50, plant("Nuclear", must_run=True)), "/market/units/2", "must be produced"),
        (
            equal_firms(2, 150) | {"firms": [{"name": "F0", "contracts": 5}, {"name": "F1"}]},
            "/market/firms",
            "differ in contracts",
        ),
    ],
)
def test_a_market_outside_the_game_is_refused(refused, pointer, reason):
    fault = refusal(collusion, refused)
    assert fault.pointer == pointer and reason in fault.detail


def test_idle_storage_and_partial_conduct_are_not_verified_and_detail_trims():
    odd = equal_firms(2, 150, store("Battery"), terms={"conduct": 0.5})
    odd["firms"].append({"name": "Trader"})
    result = attempt("pivotal_collusion", odd, detail="summary")
    assert all(part in result.certificate.failed_checks["premises"] for part in ("'Battery'", "counts as 1"))
    assert "'Trader'" in " ".join(result.warnings)
    assert not {"periods", "firms", "units"} & json.loads(result.to_json()).keys()


def odd_market(draws):
    count, pick = draws.choice([1, 2, 3, 7, 30]), draws.choice
    fringe = [
        plant("Wind", pick([0, 30, 1e4]), pick([-9, 0, 2000]), cost_slope=pick([0, 0, 1e-4])),
        plant("Nuclear", pick([1e-9, 10]), 70, must_run=True),
        budget_hydro("River", pick([0, 50, 1e6])),
        store("Battery", capacity=0),
    ]
    drawn = equal_firms(
        count,
        [count * pick([0, 1e-9, 10, 50, 100 - 1e-7, 100, 100 + 1e-7, 300, draws.uniform(0, 100)]) for _ in range(3)],
        *draws.sample(fringe, pick([0, 0, 1, 2, 3])),
        capacity=[pick([0, 1e-9, 100, 100, 100, 1e8]) for _ in range(3)],
        cost=pick([0, 20, -5, 999.999, [0, 30, 60]]),
        terms={"contracts": pick([0, 0, 50, 100, -40, 1e-9])},
        hours=pick([1, [1e-6, 1, 1e4]]),
    )
    return rescaled(drawn, pick([1, 1e-9, 1e6]), pick([1, 1e-6, 1e9]))


@pytest.mark.filterwarnings("error")
def test_odd_markets_are_verified_in_any_order_or_refused():
    solved = 0
    for seed in range(120):
        drawn = odd_market(random.Random(seed))
        try:
            result = collusion(drawn)
        except InputError:
            continue
        solved += 1
        backwards = collusion(drawn | {"units": drawn["units"][::-1], "firms": drawn["firms"][::-1]})
        assert backwards.periods.cap_probability == approx(result.periods.cap_probability)
    assert solved > 80
