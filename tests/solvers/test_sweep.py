"""A quick sample of `python -m benchmarks.sweep`."""

from collections import Counter

import pytest

from tests.markets import attempt, isoelastic, linear, market, plant
from tests.reference.plain_market import PlainMarket
from tests.reference.sweep import FAULT, INFEASIBLE, VERIFIED, ending, trial

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def trials():
    return {seed: trial(seed) for seed in range(240)}


def test_no_market_ends_in_a_fault(trials):
    assert {seed: found.ending for seed, found in trials.items() if found.ending.startswith(FAULT)} == {}


def test_every_feasible_competitive_market_is_verified(trials):
    assert {found.ending for found in trials.values() if found.model == "competitive"} == {VERIFIED, INFEASIBLE}


def test_the_sample_holds_every_hardship_in_both_models(trials):
    verified = [found for found in trials.values() if found.ending == VERIFIED]
    counts = Counter((found.model, hardship) for found in verified for hardship in found.hardships)
    assert len(counts) == 2 * 8
    assert min(counts.values()) >= 5


@pytest.mark.parametrize(
    ("seed", "expected"),
    [
        pytest.param(316, VERIFIED, id="lowest prices that run away"),
        pytest.param(2203, VERIFIED, id="contracts beside no load"),
        pytest.param(2945, VERIFIED, id="a store that holds nothing and wastes energy"),
        pytest.param(5051, VERIFIED, id="a firm with contracts and no units"),
        pytest.param(3138, INFEASIBLE, id="only a plant above the cap could pump"),
    ],
)
def test_rare_markets(seed, expected):
    assert trial(seed).ending == expected


@pytest.mark.parametrize("demand", [linear(), isoelastic(-2)])
def test_an_unverified_answer_to_a_game_with_one_peak_is_a_fault(demand):
    duopoly = market(demand, plant("Coal", cost=10, firm="A"), plant("Gas", cost=10, firm="B"))
    result = attempt("cournot", duopoly)
    spoilt = {"certificate": result.certificate.model_copy(update={"verified": False}), "warnings": ["Not verified"]}
    assert ending(PlainMarket(duopoly), result) == VERIFIED
    assert ending(PlainMarket(duopoly), result.model_copy(update=spoilt)).startswith(FAULT)
