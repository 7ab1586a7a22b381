"""Seeded markets with rivers, ramps and starts against the plain Pyomo formulations.

These are a quick sample of `python -m benchmarks.sweep --couplings`.
"""

from collections import Counter

import pytest

from solvers.network import scope
from tests.reference.coupling_sweep import MODELS, compared, swept_request
from tests.reference.network_comparison import AGREED, compare_network
from tests.reference.random_couplings import FEATURES, random_coupled_market

SHORT = (3, 4)


def assert_most_agree(compare, seeds):
    """Every market passes the comparison, and at least half pass all of it."""
    endings = Counter()
    for seed in seeds:
        try:
            endings[compare(seed)] += 1
        except BaseException as error:
            error.add_note(f"The seed is {seed}.")
            raise
    assert endings[AGREED] >= len(seeds) / 2, endings


@pytest.mark.parametrize("feature", FEATURES)
def test_each_rule_by_itself(feature):
    def compare(seed):
        return compare_network(random_coupled_market(seed, ("fixed",), features=[feature], periods=SHORT))

    assert_most_agree(compare, range(3))


@pytest.mark.parametrize("model", ["competitive", "cournot", "reserves"])
def test_the_rules_together(model):
    seeds = range(MODELS.index(model), 6 * len(MODELS), len(MODELS))
    assert_most_agree(lambda seed: compared(**swept_request(seed, SHORT)), seeds)


def test_a_best_reply_gains_what_the_firms_own_program_gains():
    def compare(seed):
        market = random_coupled_market(
            seed, ("linear",), features=["stores", "ramps", "starts"], nodes=(1,), periods=SHORT
        )
        return compared("best_response", market, {"reach": "system"})

    assert_most_agree(compare, range(6))


def test_the_search_that_large_markets_take_reaches_the_same_optimum(monkeypatch):
    def compare(seed):
        return compare_network(random_coupled_market(seed, ("fixed",), features=["ramps", "starts"], periods=(8,)))

    monkeypatch.setattr(scope, "FEW", 0)
    assert_most_agree(compare, range(4))


@pytest.mark.parametrize("reach", [None, "system"])
def test_without_a_market_for_water_no_owner_gains_by_its_own_program(reach):
    def compare(seed):
        market = random_coupled_market(seed, ("linear",), features=["rivers"], nodes=(1,), periods=SHORT)
        return compare_network(market, reach, water_market=False)

    assert_most_agree(compare, range(3))
