"""Seeded networks against the plain Pyomo formulation with angles."""

from collections import Counter

import numpy as np
import pytest

from tests.markets import approx, attempt, competitive
from tests.reference.comparison import WITHIN
from tests.reference.network_audit import audit_network
from tests.reference.network_comparison import AGREED, assert_shadow_price_is_a_derivative, compare_network
from tests.reference.random_markets import SCALES
from tests.reference.random_networks import ELASTIC_DEMANDS, random_network, rescaled_network

SMALL = {"periods": (2, 1, 3, 4)}


def assert_most_agree(markets, reach=None):
    """Every market passes the comparison, and at least half pass all of it."""
    endings = Counter()
    for seed, market in markets.items():
        try:
            endings[compare_network(market, reach)] += 1
        except BaseException as error:
            error.add_note(f"The seed is {seed}.")
            raise
    assert endings[AGREED] >= len(markets) / 2, endings


def test_competitive():
    assert_most_agree({seed: random_network(seed, **SMALL) for seed in range(20)})


@pytest.mark.parametrize(("reach", "first"), [("system", 100), ("area", 210), ("node", 300)])
def test_cournot(reach, first):
    seeds = range(first, first + 6)
    markets = {seed: random_network(seed, ELASTIC_DEMANDS, reach=reach, caps=(None,), **SMALL) for seed in seeds}
    assert_most_agree(markets, reach)


def test_cournot_under_a_cap_with_any_demand():
    assert_most_agree({seed: random_network(seed, reach="area", **SMALL) for seed in range(400, 406)}, "area")


@pytest.mark.parametrize(("seed", "scale"), list(enumerate(SCALES[1:], 500)))
def test_neither_kilowatts_nor_a_weak_currency_change_the_prices(seed, scale):
    market = random_network(seed, ELASTIC_DEMANDS, reach="system", **SMALL)
    scaled = rescaled_network(market, *scale)
    expected, result = attempt("cournot", market), attempt("cournot", scaled)
    audit_network(scaled, result)
    for name, node in expected.nodes.items():
        assert result.nodes[name].price / scale[1] == approx(node.price, WITHIN)


@pytest.mark.parametrize("seed", [0, 1, 3])
def test_the_highest_shadow_price_is_what_a_megawatt_more_would_save(seed):
    market = random_network(seed, ("fixed",), nodes=(5,), **SMALL)
    result = competitive(market)
    name, line = max(result.lines.items(), key=lambda item: item[1].shadow_price.max())
    assert line.shadow_price.max() > 1
    assert_shadow_price_is_a_derivative(market, result, name, np.argmax(line.shadow_price))
