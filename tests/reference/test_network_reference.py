"""The plain program with angles and the audit are tested before anything is held against them."""

import pytest

from solvers.registry import validate_request
from tests.markets import approx, competitive, fixed, given_prices, linear, plant
from tests.reference.network_audit import audit_network
from tests.reference.networks import dual_bound, reference_network
from tests.reference.random_networks import random_network
from tests.reference.staircase import NoDispatchError
from tests.support.networks import line, network, node

COAL_AND_GAS = plant("Coal", 200, 20, node="West"), plant("Gas", 200, 50, node="East")
RIVALS = plant("A1", 200, 10, node="West", firm="A"), plant("B1", 200, 10, node="East", firm="B")


def tie(name, capacity, **fields):
    return line("West", "East", capacity, name=name, **fields)


def two_nodes(west, east, lines, units, **fields):
    return network([node("West", west), node("East", east)], lines, *units, **fields)


PARALLEL_LINES = two_nodes(
    None, fixed(150), [tie("Short", 60, reactance=1), tie("Long", 100, reactance=2)], COAL_AND_GAS
)


def test_parallel_lines_share_a_transfer_by_their_reactances_until_one_is_out():
    lines = [tie("Short", [60, 0], reactance=1), tie("Long", 100, reactance=2)]
    solution = reference_network(two_nodes(None, fixed(150), lines, COAL_AND_GAS, count=2))
    assert solution.flow["Long"] == approx([30, 100])
    assert solution.price["East"] == approx([50, 50])


def test_a_cable_marks_its_price_up_by_its_loss_and_cost():
    solution = reference_network(two_nodes(None, fixed(40), [tie("Cable", 100, loss=0.2, cost=4)], COAL_AND_GAS))
    assert solution.flow["Cable"] == approx([50])
    assert solution.price["East"] == approx([(20 + 4) / 0.8])


def test_the_cap_does_not_bind_a_neighbour():
    solution = reference_network(two_nodes(given_prices(2000), fixed(190), [tie("Tie", 30)], COAL_AND_GAS))
    assert [*solution.price["West"], *solution.price["East"], *solution.demand["East"]] == approx([2000, 1000, 170])


def test_stranded_output_has_no_dispatch():
    with pytest.raises(NoDispatchError):
        reference_network(two_nodes(None, fixed(90), [tie("Tie", 30)], [plant("Coal", node="West", min_output=40)]))


@pytest.mark.parametrize(("reach", "price"), [("system", 40), ("node", 55)])
def test_a_narrow_reach_makes_two_monopolies_of_a_duopoly(reach, price):
    solution = reference_network(two_nodes(linear(), linear(), [tie("Tie", 40)], RIVALS), reach)
    assert solution.price["West"] == approx([price], within=1e-4)


@pytest.mark.parametrize(("place", "covered"), [("West", 20), (None, 10), ("East", 0)])
def test_contracts_count_in_the_reach_where_they_lie(place, covered):
    firms = [{"name": "A", "contracts": 20, "contract_node": place}, {"name": "B"}]
    solution = reference_network(two_nodes(linear(), linear(), [], RIVALS, firms=firms), "system")
    assert solution.price["West"] == approx([(100 + 10 - covered) / 2], within=1e-4)


@pytest.mark.parametrize(("price", "shortfall"), [(20, 0), (35, 0), (50, 0), (19, 40), (51, 200)])
def test_the_dual_bound_is_tight_at_every_price_that_clears_and_at_no_other(price, shortfall):
    just_full = two_nodes(None, fixed(40), [tie("Tie", 40, capacity_back=0)], COAL_AND_GAS)
    bound = dual_bound(just_full, {"West": [20], "East": [price]})
    assert reference_network(just_full).objective - bound == approx(shortfall)


@pytest.mark.parametrize(
    ("part", "name", "field", "complaint"),
    [
        ("lines", "Short", "flow", "unbalanced"),
        ("lines", "Short", "shadow_price", "shadow prices are off"),
        ("lines", "Long", "shadow_price", "priced but not full"),
        ("nodes", "East", "price", "shadow prices are off"),
        ("nodes", "East", "unserved", "off its demand"),
    ],
)
def test_the_audit_notices_a_wrong_column(part, name, field, complaint):
    result = competitive(PARALLEL_LINES)
    audit_network(PARALLEL_LINES, result)
    column = getattr(getattr(result, part)[name], field)
    getattr(result, part)[name] = getattr(result, part)[name].model_copy(update={field: column + 0.1})
    with pytest.raises(AssertionError, match=complaint):
        audit_network(PARALLEL_LINES, result)


def test_the_audit_notices_a_flow_around_a_loop():
    result = competitive(PARALLEL_LINES)
    for name, change in (("Short", -1), ("Long", 1)):
        result.lines[name] = result.lines[name].model_copy(update={"flow": result.lines[name].flow + change})
    with pytest.raises(AssertionError, match="no angles give"):
        audit_network(PARALLEL_LINES, result)


@pytest.mark.parametrize("reach", [None, "system", "area", "node"])
def test_random_networks_are_valid_and_follow_from_their_seed(reach):
    request = {"model": "cournot", "options": {"reach": reach}} if reach else {"model": "competitive"}
    for seed in range(40):
        drawn = random_network(seed, reach=reach)
        assert drawn == random_network(seed, reach=reach)
        validate_request(request | {"market": drawn})
