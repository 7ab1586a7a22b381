"""The certificate of three markets must turn down an answer that is wrong in any one way."""

from dataclasses import replace

import numpy as np
import pytest

from schemas.market import Market
from solvers.certificates.reserves import certify_allocation
from solvers.market.reserves import reserve_market
from solvers.models.reserves.allocation import allocations
from solvers.progress import unreported
from tests.markets import approx, budget_hydro, fixed, given_prices, market, plant, store

REGULATION, SPINNING = 0, 1


def solved(document):
    arrays = reserve_market(Market.model_validate(document))
    allocation, _ = next(allocations(arrays, unreported))
    assert certify_allocation(arrays, allocation, 1e-6).verified
    return arrays, allocation


def nudged(answer, field, index, by):
    arrays, allocation = answer
    values = getattr(allocation, field).copy()
    values[index] += by
    return certify_allocation(arrays, replace(allocation, **{field: values}), 1e-6)


@pytest.fixture(scope="module")
def pool():
    """Base gives up 10 MW of sales at a margin of 30 to regulate, and Peak spins for nothing."""
    base = plant("Base", cost=20, regulation_capacity=15)
    peak = plant("Peak", cost=50, spinning_capacity=20, min_output=10, can_stop=True)
    needs = {"regulation": {"requirement": 10}, "spinning": {"requirement": 5}}
    return solved(market(fixed([150]), base, peak, reserves=needs))


@pytest.fixture(scope="module")
def dam_alone():
    dam = budget_hydro("Dam", energy=100, regulation_capacity=20, spinning_capacity=100)
    return solved(market(given_prices([57, 51]), dam, reserves={"regulation": {"price": 10}, "spinning": {"price": 4}}))


@pytest.mark.parametrize(
    ("field", "index", "by", "rule"),
    [
        ("held", (0, 1, SPINNING), -1, "the requirement of 'spinning'"),
        ("price", (0, SPINNING), -1, "the allowed price of 'spinning'"),
        ("price", (0, REGULATION), 2000, "the allowed price of 'regulation'"),
        ("generating_share", (0, 1), -0.5, "of 'Peak'"),
        ("generating_share", (0, 0), 0.5, "the allowed modes of 'Base'"),
    ],
)
def test_a_broken_rule_is_named(pool, field, index, by, rule):
    assert rule in nudged(pool, field, index, by).worst_violation


def test_a_shortage_below_the_cap_is_found(pool):
    arrays, allocation = pool
    short = replace(allocation, held=allocation.held * [1, 0], shortage=np.array([[0.0, 5.0]]))
    assert "only the cap allows a shortage" in certify_allocation(arrays, short, 1e-6).worst_violation


@pytest.mark.parametrize(("by", "gain"), [(1, 5), (-1, 10)])
def test_a_wrong_regulation_price_leaves_a_gain(pool, by, gain):
    assert pool[1].price[0] == approx([30, 0])
    assert nudged(pool, "price", (0, REGULATION), by).unit_gain["Base"] == approx(gain)


def test_reserve_left_unsold_is_a_gain(dam_alone):
    assert nudged(dam_alone, "held", (1, 0, SPINNING), -10).unit_gain["Dam"] == approx(10 * 4)


@pytest.mark.parametrize(
    ("index", "rule"), [((1, 0, SPINNING), "the capacity of 'Dam'"), ((0, 0, REGULATION), "capacity of 'Dam'")]
)
def test_reserve_beyond_a_limit_is_found(dam_alone, index, rule):
    assert rule in nudged(dam_alone, "held", index, 1).worst_violation


def test_a_store_may_not_regulate_while_it_pumps():
    unit = store("Store", regulation_capacity=2, spinning_capacity=20)
    answer = solved(market(given_prices([1, 100]), unit, reserves={"regulation": {"price": 1}}))
    assert answer[1].pumping_share[0] == approx([1])
    assert not nudged(answer, "held", (0, 0, REGULATION), 1).verified
