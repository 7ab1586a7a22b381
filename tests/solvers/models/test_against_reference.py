"""Seeded markets, from kW to GW, against the plain Pyomo formulation."""

from random import Random

import pytest

from schemas.examples.synthetic import synthetic_market
from tests.reference.comparison import assert_agrees_with_reference
from tests.reference.random_markets import COMPETITIVE_DEMANDS, COURNOT_DEMANDS, SCALES, random_market


@pytest.mark.parametrize("seed", range(60))
def test_competitive(seed):
    draws = Random(seed)
    market = random_market(draws, COMPETITIVE_DEMANDS, caps=(None, 40))
    assert_agrees_with_reference("competitive", market, *draws.choice(SCALES))


@pytest.mark.parametrize("seed", range(50))
def test_cournot(seed):
    draws = Random(seed)
    assert_agrees_with_reference("cournot", random_market(draws, COURNOT_DEMANDS), *draws.choice(SCALES))


@pytest.mark.parametrize("seed", range(25))
def test_cournot_under_a_cap(seed):
    draws = Random(seed)
    assert_agrees_with_reference("cournot", random_market(draws, COURNOT_DEMANDS, caps=(40, 25)), *draws.choice(SCALES))


@pytest.mark.parametrize("model", ["competitive", "cournot"])
def test_two_synthetic_days(model):
    assert_agrees_with_reference(model, synthetic_market(periods=48, plants=10, firms=3, reservoirs=2, stores=2))
