"""What must not change a network's answer: its order, its units of measure, and lines that never fill."""

from copy import deepcopy
from random import Random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from schemas.faults import InfeasibleMarketError
from tests.markets import approx, attempt, rescaled, seeded, spread_out, verified
from tests.reference.random_markets import random_market
from tests.reference.random_networks import random_network

few = settings(seeded, max_examples=12)
draws = st.integers(0, 10**6).map(Random)
GAMES = pytest.mark.parametrize(("model", "options"), [("competitive", {}), ("cournot", {"reach": "area"})])


def solved(model, market, options):
    try:
        result = attempt(model, market, **options)
    except InfeasibleMarketError:
        assume(False)
    assume(result.certificate.verified)
    return result


def assert_same(result, other, power=1.0, price=1.0):
    for name, node in result.nodes.items():
        assert other.nodes[name].price / price == approx(node.price, 1e-3)
    for name, unit in result.units.items():
        assert other.units[name].output / power == approx(unit.output, 1e-3)
    for name, each in result.lines.items():
        assert np.abs(other.lines[name].flow) / power == approx(np.abs(each.flow), 1e-3)
        assert other.lines[name].shadow_price / price == approx(each.shadow_price, 1e-3)


@GAMES
@few
@given(st.integers(0, 149), draws)
def test_order_and_the_way_that_a_line_is_drawn_change_nothing(model, options, seed, random):
    market = random_network(seed, reach=options.get("reach"))
    other = deepcopy(market)
    for part in ("nodes", "lines", "units"):
        random.shuffle(other[part])
    for each in other["lines"][::2]:
        each |= {"from": each["to"], "to": each["from"]}
        each |= {"capacity": each.get("capacity_back", each["capacity"]), "capacity_back": each["capacity"]}
    assert_same(solved(model, market, options), verified(model, other, **options))


@GAMES
@few
@given(st.integers(0, 149), st.sampled_from([(1e3, 1e-3), (1e-3, 1e3), (1e6, 1e5)]))
def test_units_of_measure_change_nothing(model, options, seed, factors):
    market = random_network(seed, reach=options.get("reach"))
    assert_same(solved(model, market, options), verified(model, rescaled(market, *factors), **options), *factors)


@pytest.mark.parametrize(
    ("model", "demands"), [("competitive", ("fixed", "linear")), ("cournot", ("linear", "isoelastic"))]
)
@few
@given(draws)
def test_lines_that_never_fill_give_the_answer_of_one_node(model, demands, random):
    market = random_market(random, demands, caps=(None, 80))
    one, many = solved(model, market, {}), solved(model, spread_out(market), {})
    assert many.nodes["North"].price == approx(one.periods.price, 1e-3)
    assert many.summary.production_cost == approx(one.summary.production_cost, 1e-2)
    assert many.summary.congestion_rent == approx(0, 1e-3)


@few
@given(st.integers(0, 149))
def test_wider_lines_never_lower_welfare(seed):
    market = random_network(seed, ("fixed", "linear"), neighbours=(0,))
    wider = market | {"lines": rescaled(market, power=1.5)["lines"]}
    welfare = solved("competitive", market, {}).summary.welfare
    assert verified("competitive", wider).summary.welfare >= welfare - 1e-7 * abs(welfare)
