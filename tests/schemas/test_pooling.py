"""A network joined into one node, and the models that need it to be."""

import json
import random
from copy import deepcopy

import numpy as np
import pytest

from schemas.pooling import NETWORK_MODELS
from schemas.request import MarketRequest
from solvers.market.arrays import market_arrays
from solvers.registry import MODELS, solve, validate_request
from tests.markets import approx, attempt, fixed, given_prices, isoelastic, linear, plant, refusal
from tests.schemas.documents import quick_request
from tests.support.networks import line, network, node, pocket

MARKET_MODELS = [name for name, model in MODELS.items() if issubclass(model.request, MarketRequest)]


def with_demands(*demands, **fields):
    nodes = [node(f"N{index}", demand) for index, demand in enumerate(demands)]
    return network(nodes, [line("N0", "N1")], plant("A1", firm="A", node="N0"), **fields)


def checked(market, model="competitive", **fields):
    return validate_request({"model": model, "market": market, "options": {"pool_nodes": True}, **fields})


def split_in_two(request):
    """The same request, with the load and the units at the two ends of a line that carries nearly nothing."""
    request = deepcopy(request)
    market = request["market"]
    market |= {"nodes": [node("Plants", load_share=0.25), node("Town", load_share=0.75)]}
    market |= {"lines": [line("Plants", "Town", 0.001, loss=0.5)]}
    for unit in market.get("units", ()):
        unit["node"] = "Plants"
    for firm in market.get("firms", ()):
        firm["contract_node"] = "Town"
    return request


@pytest.mark.parametrize("model", [name for name in MARKET_MODELS if name not in NETWORK_MODELS])
def test_a_model_of_one_node_refuses_a_network_and_names_the_option(model):
    fault = refusal(validate_request, split_in_two(quick_request(model)))
    assert fault.pointer == "/market/nodes"
    assert "options.pool_nodes" in fault.detail


@pytest.mark.parametrize("model", MARKET_MODELS)
def test_pooling_gives_the_result_of_the_market_without_nodes_and_says_so(model):
    plain = quick_request(model)
    if (demand := plain["market"]["demand"])["kind"] == "price_series":
        demand |= {"kind": "linear", "load": 100, "slope": 10}
    request = split_in_two(plain)
    request["options"] = request.get("options", {}) | {"pool_nodes": True}
    pooled, expected = (json.loads(solve(validate_request(each)).to_json()) for each in (request, plain))
    assert "options.pool_nodes" in pooled["warnings"].pop(0)
    assert pooled.pop("provenance")["request_sha256"] != expected.pop("provenance")["request_sha256"]
    assert pooled == expected


def test_without_nodes_the_option_changes_nothing():
    market = quick_request("screens")["market"]
    assert attempt("screens", market, pool_nodes=True).warnings == attempt("screens", market).warnings


def random_curves(draws, kind):
    def series(low, high):
        return draws.choice([draws.uniform(low, high), [draws.uniform(low, high) for _ in range(3)]])

    choke, exponent = np.array([draws.uniform(100, 200) for _ in range(3)]), -draws.choice([1e-6, 0.3, 1, 4])
    for _ in range(4):
        load, price = series(1, 100), series(5, 90)
        if kind == "fixed":
            yield fixed(load)
        elif kind == "isoelastic":
            yield isoelastic(exponent, load, price)
        else:
            steepness = draws.choice([{"slope": load / (choke - price)}, {"elasticity": -(price / (choke - price))}])
            yield {"kind": "linear", "load": load, "price": price} | {k: v.tolist() for k, v in steepness.items()}


@pytest.mark.parametrize("kind", ["fixed", "linear", "isoelastic"])
def test_the_pooled_curve_is_the_sum_of_the_nodes_at_every_price(kind):
    for seed in range(10):
        shared, *own = random_curves(random.Random(seed), kind)
        market = with_demands(*own, fixed(0), None, count=3, demand=shared)
        market["nodes"] += [node("Most", load_share=0.666), node("Rest", load_share=0.333)]
        request = checked(market)
        grid, total = market_arrays(request.market).grid, market_arrays(request.with_changes_made().market).demand
        assert total.load == pytest.approx(grid.load.sum(axis=1), rel=1e-12)
        for price in (1.0, 40.0, 150.0, 900.0):
            by_node = grid.of_demand(lambda curve, at: curve.quantity(at), np.full(grid.load.shape, price))
            assert total.quantity(np.full(3, price)) == pytest.approx(by_node.sum(axis=1), rel=1e-11)


def test_an_elasticity_at_the_peak_is_read_at_each_nodes_own_peak():
    def at_peak(load):
        return {"kind": "linear", "load": load, "price": 20, "elasticity": -0.1, "elasticity_at": "peak"}

    market = with_demands(at_peak([100, 50]), at_peak([200, 400]), count=2, price_cap=100)
    total = checked(market).with_changes_made().market.demand
    assert (total.load, total.price, total.slope) == ([300, 450], [20, 20], approx([2.5, 2.5]))


def test_a_bend_that_the_price_stays_under_is_only_mentioned():
    result = solve(checked(with_demands(linear(100), linear(200), price_cap=100), "cournot"))
    assert result.periods.price == approx([100]) and result.certificate.verified
    assert "bends from a price of 100" in result.warnings[1]
    straight = solve(checked(with_demands(linear(100), linear(200, slope=2)), "cournot"))
    assert not any("bends" in warning for warning in straight.warnings)


@pytest.mark.parametrize("detail", ["units", "summary"])
@pytest.mark.parametrize("other", [linear(1000), fixed(1000)])
def test_a_price_beyond_the_bend_is_not_verified(other, detail):
    market = with_demands(linear(100), other, price_cap=5000)
    result = attempt("competitive", market, pool_nodes=True, detail=detail)
    assert "only up to a price of 100 in period 1" in result.certificate.failed_checks["premises"]
    assert result.warnings[2].startswith("Not verified")


def test_fixed_and_linear_demand_add_up():
    total = checked(with_demands(fixed(30), linear(100, slope=2))).with_changes_made().market.demand
    assert (total.load, total.slope) == ([130], [2])


@pytest.mark.parametrize(
    ("demands", "pointer", "words"),
    [
        ((fixed(5), given_prices(30)), "/1/demand/kind", "neighbouring market"),
        ((fixed(5), isoelastic(-1)), "/1/demand/kind", "/market/nodes/0/demand is fixed"),
        ((isoelastic(-1), isoelastic(-2)), "/1/demand/elasticity", "one elasticity"),
        ((fixed(1e15), fixed(1e15)), "", "too large"),
        ((isoelastic(-1e9, price=1), isoelastic(-1e9, price=9)), "", "too large"),
    ],
)
def test_demand_that_is_no_one_curve_is_refused(demands, pointer, words):
    fault = refusal(checked, with_demands(*demands, count=2))
    assert fault.pointer == "/market/nodes" + pointer
    assert words in fault.detail and "options.pool_nodes" in fault.detail


def test_a_refusal_of_the_pooled_demand_points_at_a_curve_in_the_request():
    assert refusal(checked, pocket(), "cournot").pointer == "/market/nodes/1/demand/kind"
    two_firms = pocket()
    for unit in two_firms["units"]:
        unit["cost_slope"] = 0.1
    assert refusal(solve, checked(two_firms, "supply_function")).pointer == "/market/nodes/1/demand/kind"


def test_changes_are_made_before_pooling_and_may_name_nodes():
    firms = [{"name": "A", "contracts": 5, "contract_node": "West"}, {"name": "B", "contracts": 7}]
    changes = [
        {"op": "add_unit", "unit": plant("New", 500, 1, node="East")},
        {"op": "merge", "firms": ["B"], "into": "A"},
    ]
    request = checked(pocket() | {"firms": firms}, changes=changes)
    assert request.with_changes_made().market.firms[0].contracts == 12
    assert solve(request).periods.price == approx([1, 1])
