"""Faults of nodes, lines and reaches, each with its place."""

import pytest

from schemas.limits import InputLimits, applying
from solvers.registry import validate_request
from tests.markets import fixed, given_prices, linear, plant, price_taker, refusal
from tests.schemas.documents import ABSENT, NETWORK_REQUEST, REQUEST, edited
from tests.support.networks import line, network, node


def fault_of(pointer, value, request=NETWORK_REQUEST):
    return refusal(validate_request, edited("/market" + pointer, value, request))


def test_a_sound_network_is_accepted_and_written_back_as_given():
    request = validate_request(NETWORK_REQUEST)
    assert request.model_dump(exclude_unset=True) == NETWORK_REQUEST


@pytest.mark.parametrize(
    ("pointer", "value", "reason"),
    [
        ("/nodes/1/name", "Hill", "already used at /market/nodes/0"),
        ("/nodes/1/load_share", 0.5, "add up to 1, not 0.75"),
        ("/nodes/1/load_share", 75, "1"),
        ("/nodes/2/load_share", 0, "has its own demand"),
        ("/nodes/2/demand/load", -1, "0 or more"),
        ("/nodes/3/demand/price", [1], "1 values"),
        ("/nodes/3/demand/kind", "prices", "price_series"),
        ("/price_cap", ABSENT, "needs a price_cap"),
        ("/units/0/node", ABSENT, "'Coal' must name its own"),
        ("/units/0/node", "hill", "Did you mean 'Hill'?"),
        ("/firms/0/contract_node", "Prot", "Did you mean 'Port'?"),
        ("/lines/1/name", "Hill-Port", "already used at /market/lines/0"),
        ("/lines/0/from", "Hil", "Did you mean 'Hill'?"),
        ("/lines/0/from", ABSENT, "required"),
        ("/lines/0/to", "Moon", "no node named 'Moon'"),
        ("/lines/0/to", "Hill", "to itself"),
        ("/lines/0/capacity", -1, "0 or more"),
        ("/lines/0/capacity_back", [1, 2, 3], "3 values"),
        ("/lines/0/reactance", 0, "cannot be 0"),
        ("/lines/0/reactance", 1e-14, "Join its two nodes"),
        ("/lines/0/loss", 0.1, "has no loss"),
        ("/lines/0/cost", 1, "has no cost"),
        ("/lines/3/loss", 1, "1"),
        ("/lines/3/cost", -1, "0"),
        ("/lines/2/reactance", -0.3, "'Hill-Port', 'Port-Town', 'Town-Hill' cancel around a loop in period 1"),
    ],
)
def test_a_fault_in_a_network(pointer, value, reason):
    fault = fault_of(pointer, value)
    assert fault.pointer == "/market" + pointer
    assert reason in fault.detail


def test_reactances_that_cancel_matter_only_while_their_loop_is_closed():
    cancelling = edited("/market/lines/2/reactance", -0.3, NETWORK_REQUEST)
    assert validate_request(edited("/market/lines/1/capacity", 0, cancelling)).market.lines[2].reactance == -0.3
    assert "in period 2" in fault_of("/lines/1/capacity", [0, 40], cancelling).detail


def test_parallel_reactances_can_cancel():
    parallel = [line("Hill", "Port", reactance=0.1), line("Port", "Hill", reactance=-0.1)]
    assert fault_of("/lines", parallel).pointer == "/market/lines/1/reactance"


@pytest.mark.parametrize(
    ("nodes", "demand", "pointer", "reason"),
    [
        ([node("A")], None, "/demand", "There is no demand"),
        ([node("A", fixed(1))], fixed(1), "/demand", "nowhere"),
        ([node("A", fixed(1)), node("B", load_share=1)], None, "/nodes/1/load_share", "the market has none"),
        ([node("A", load_share=0)], fixed(1), "/nodes/0/load_share", "not 0"),
        ([], None, "/demand", "required"),
    ],
)
def test_demand_that_is_missing_or_nowhere(nodes, demand, pointer, reason):
    market = network(nodes, [], plant("P", node="A"), demand=demand)
    fault = refusal(validate_request, {"model": "competitive", "market": market})
    assert fault.pointer == "/market" + pointer
    assert reason in fault.detail


def test_rounded_shares_are_accepted():
    assert validate_request(edited("/market/nodes/1/load_share", 0.74, NETWORK_REQUEST)).market.nodes[1].load_share


@pytest.mark.parametrize(
    ("pointer", "value", "place"),
    [("/units/0/node", "Hill", ""), ("/firms/0/contract_node", "Hill", ""), ("/lines", [line("A", "B")], "/0/from")],
)
def test_a_market_without_nodes_can_name_none(pointer, value, place):
    assert fault_of(pointer, value, REQUEST).pointer == f"/market{pointer}{place}"


def test_nodes_and_lines_count_towards_the_limit_on_cells():
    with applying(InputLimits(max_cells=20)):
        validate_request(NETWORK_REQUEST)
    with applying(InputLimits(max_cells=19)):
        fault = refusal(validate_request, NETWORK_REQUEST)
    assert fault.pointer == "/market/periods/count"
    assert "2 periods × 10 units, nodes and lines" in fault.detail


def game(west=None, capacity=40, areas=("W", "E"), firms=None, **options):
    """A's plant is in the West, and the East has elastic demand."""
    nodes = [node("West", west, area=areas[0]), node("East", linear(), area=areas[1])]
    market = network(nodes, [line("West", "East", capacity)], plant("A1", firm="A", node="West"), count=2, firms=firms)
    return {"model": "cournot", "market": market, "options": options}


@pytest.mark.parametrize(
    ("request_", "pointer", "reason"),
    [
        (game(reach="node"), "/options/reach", "the node 'West' has no elastic demand"),
        (game(fixed(5), reach="area"), "/options/reach", "the area 'W' has no elastic demand"),
        (game(areas=(None, None), reach="area"), "/options/reach", "No node has an area"),
        (game(capacity=0), "/market/nodes/0/demand", "holds 'West' has no elastic demand"),
        (game(fixed(5), capacity=[40, 0]), "/market/nodes/0/demand", "in period 2"),
        (game(reach="zone"), "/options/reach", "area"),
        (game(fringe="supply_curve"), "/options/fringe", "fixed_output"),
    ],
)
def test_a_reach_in_which_no_price_is_set(request_, pointer, reason):
    fault = refusal(validate_request, request_)
    assert fault.pointer == pointer
    assert reason in fault.detail


@pytest.mark.parametrize(
    "request_",
    [
        game(fixed(5)),
        game(areas=("All", "All"), reach="area"),
        game(given_prices(30), reach="node"),
        game(firms=[price_taker("A")], reach="node"),
        game(capacity=[40, 0]),
    ],
)
def test_a_reach_needs_elastic_demand_only_where_a_strategic_unit_can_sell(request_):
    assert not list(validate_request(request_).faults())
