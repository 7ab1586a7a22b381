"""Seeded networks against the plain Pyomo formulation with angles."""

from collections import Counter

import numpy as np
import pytest

from tests.markets import competitive
from tests.reference.network_comparison import AGREED, assert_shadow_price_is_a_derivative, compare_network
from tests.reference.random_networks import ELASTIC_DEMANDS, random_network

SMALL = {"periods": (2, 1, 3, 4)}


def assert_most_agree(markets, reach=None):
    """Every market passes the comparison, and few of them by an excuse."""
    endings = Counter()
    for seed, market in markets.items():
        try:
            endings[compare_network(market, reach)] += 1
        except BaseException as error:
            error.add_note(f"The seed is {seed}.")
            raise
    assert endings[AGREED] > len(markets) / 2, endings


def test_competitive():
    assert_most_agree({seed: random_network(seed, **SMALL) for seed in range(24)})


@pytest.mark.parametrize(("reach", "first"), [("system", 100), ("area", 200), ("node", 300)])
def test_cournot(reach, first):
    seeds = range(first, first + 8)
    markets = {seed: random_network(seed, ELASTIC_DEMANDS, reach=reach, caps=(None,), **SMALL) for seed in seeds}
    assert_most_agree(markets, reach)


@pytest.mark.parametrize("seed", range(4))
def test_the_highest_shadow_price_is_what_a_megawatt_more_would_save(seed):
    market = random_network(seed, ("fixed",), nodes=(5,), **SMALL)
    result = competitive(market)
    name, line = max(result.lines.items(), key=lambda item: item[1].shadow_price.max())
    assert line.shadow_price.max() > 1
    assert_shadow_price_is_a_derivative(market, result, name, np.argmax(line.shadow_price))
