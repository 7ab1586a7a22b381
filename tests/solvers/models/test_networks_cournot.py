"""Market power on small networks, against closed forms, and each firm's best reply there."""

import pytest

from tests.markets import (
    approx,
    attempt,
    best_response,
    budget_hydro,
    cournot,
    fixed,
    given_prices,
    isoelastic,
    line,
    linear,
    network,
    outputs_of,
    plant,
    refusal,
)

A_WEST, B_EAST = plant("A1", 200, 10, firm="A", node="West"), plant("B1", 200, 10, firm="B", node="East")


def twins(capacity=40, *units, east=None, **fields):
    """Each node takes 100 − price, unless `east` says otherwise."""
    demands = {"West": linear(), "East": east or linear()}
    return network(demands, [line("West", "East", capacity)], *(units or (A_WEST, B_EAST)), **fields)


@pytest.mark.parametrize(("reach", "price"), [("system", 40), ("node", 55)])
def test_a_narrower_reach_raises_the_price(reach, price):
    result = cournot(twins(), reach=reach)
    assert result.periods.price == approx([price]) and result.firms["A"].lerner == approx([1 - 10 / price])
    assert result.benchmark.nodes["East"].price == approx([10])
    assert result.summary.deadweight_loss == approx((price - 10) ** 2)


def test_under_system_a_firm_in_a_pocket_marks_up_as_if_the_whole_market_responded():
    """B sells q at 10 + q / 2, and the pocket takes q + 10 at 100 − price."""
    result = cournot(twins(10, plant("Wind", 500, 0, node="West"), B_EAST))
    assert result.nodes["East"].price == approx([110 / 3]) and "compare reach: area or node" in result.warnings[0]
    assert cournot(twins(10, plant("Wind", 500, 0, node="West"), B_EAST), reach="node").warnings == []


def test_an_area_is_one_reach():
    market = network(
        {"West": linear(), "Mid": linear(), "East": linear()},
        [line("West", "Mid", 500), line("Mid", "East", 0)],
        A_WEST,
        B_EAST,
    )
    for node, area in zip(market["nodes"], "WWE", strict=True):
        node["area"] = area
    result = cournot(market, reach="area")
    assert (result.firms["A"].output, result.firms["B"].output) == (approx([90]), approx([45]))


def test_an_outage_splits_the_system():
    assert cournot(twins([40, 0], count=2)).periods.price == approx([40, 55])


@pytest.mark.parametrize(
    ("where", "hedged"), [({"contract_node": "West"}, 20), ({"contract_node": "East"}, 0), ({}, 10)]
)
def test_contracts_count_in_the_reach_where_they_settle(where, hedged):
    firms = [{"name": "A", "contracts": 20, "contract_price": 60, **where}, {"name": "B"}]
    result = cournot(twins(0, firms=firms), reach="node")
    output, price = 45 + hedged / 2, 55 - hedged / 2
    assert result.firms["A"].output == approx([output])
    settled = 20 * 60 - hedged * price - (20 - hedged) * 55
    assert result.firms["A"].profit == approx((price - 10) * output + settled)


def test_a_neighbour_in_reach_leaves_no_markup():
    market = twins(20, A_WEST, east=given_prices(70))
    result = cournot(market)
    assert result.nodes["West"].price == approx([10]) and any("takes the price" in text for text in result.warnings)
    assert cournot(market, reach="node").nodes["West"].price == approx([65])


def test_a_binding_cap_shrinks_the_markups():
    result = cournot(twins(500, price_cap=30))
    assert result.periods.price == approx([30]) and result.firms["A"].output == approx([70])
    assert result.summary.unserved_energy == 0 and "cap binds" in result.warnings[0]


def test_isoelastic_demand_gives_the_lerner_rule():
    demands = {"West": isoelastic(-2, 30), "East": isoelastic(-2, 70)}
    result = cournot(network(demands, [line("West", "East", 500)], A_WEST, B_EAST))
    assert result.periods.price == approx([10 / (1 - 0.5 / 2)])


def test_a_node_that_is_priced_out_no_longer_softens_the_slope():
    """Serving both would earn 2 · 25², and West alone earns 45²."""
    assert cournot(twins(500, A_WEST, east=linear(20))).periods.price == approx([55])


def test_a_firm_leaves_the_peak_on_which_both_nodes_buy_for_a_better_one():
    """West alone earns 45² = 2,025. Both earn 2 · 32² = 2,048 in the first market, and 2 · 31.25² in the second."""
    assert cournot(twins(500, A_WEST, east=linear(48))).periods.price == approx([42])
    assert cournot(twins(500, A_WEST, east=linear(45))).periods.price == approx([55])


def test_where_no_equilibrium_is_found_the_jump_names_its_node():
    """At the cap of 30 in the pocket nobody marks up, and then B would rather leave the pocket dark."""
    demands = {"West": linear(), "East": fixed(2)}
    units = B_EAST | {"node": "West"}, plant("Diesel", 1, 5, node="East")
    result = attempt("cournot", network(demands, [line("West", "East", 0.5)], *units, price_cap=30), benchmark=False)
    assert not result.certificate.verified and result.certificate.gain["B"] > 100
    assert {jump.node for jump in result.jumps} == {"West"}


def test_a_buyer_at_capacity_cannot_push_the_price_down_where_nobody_buys():
    units = plant("A1", 10, 0, firm="A", node="West"), plant("Gas", 200, 150, node="East")
    market = twins(500, *units, east=fixed(50), firms=[{"name": "A", "contracts": 40, "contract_node": "West"}])
    assert cournot(market, reach="node").nodes["West"].price == approx([150])


def test_the_fringes_supply_curve_is_refused():
    assert refusal(cournot, twins(), fringe="supply_curve").pointer == "/options/fringe"


@pytest.mark.parametrize("reach", ["system", "node"])
@pytest.mark.parametrize("conduct", [1, 0.4])
def test_an_equilibrium_is_its_own_best_reply(reach, conduct):
    units = A_WEST, B_EAST | {"marginal_cost": 40}, budget_hydro("Dam", 30, firm="A", node="East")
    firms = [{"name": "A", "conduct": conduct, "contracts": 10, "contract_price": 30}, {"name": "B"}]
    market = twins(5, *units, east=linear([100, 160]), count=2, firms=firms)
    found = cournot(market, reach=reach)
    tested = best_response(market, outputs_of(found), reach=reach)
    assert tested.certificate.verified and tested.nodes["East"].price == approx(found.nodes["East"].price)
    assert tested.best_response["A"].profit == approx(found.firms["A"].profit, within=1e-3)


@pytest.mark.parametrize(("reach", "output", "gain"), [("system", 45, 1012.5), ("node", 45, 2025)])
def test_a_reply_to_competitive_outputs_has_the_closed_form(reach, output, gain):
    result = best_response(twins(), {"A1": 90, "B1": 90}, reach=reach)
    reply = result.best_response["A"]
    assert not result.certificate.verified
    assert (reply.output, reply.gain) == (approx([output], 1e-3), approx(gain, 1e-2))


def test_a_price_that_the_outputs_leave_open_is_the_one_that_makes_them_an_equilibrium():
    units = plant("Coal", 200, 20, node="West"), B_EAST
    market = network({"West": None, "East": linear()}, [line("West", "East", 30, reactance=1)], *units)
    result = best_response(market, {"Coal": 30, "B1": 30})
    assert result.certificate.verified and result.nodes["West"].price == approx([20])


def test_outputs_that_the_lines_cannot_carry_are_refused():
    market = network({"West": None, "East": linear()}, [line("West", "East", 30)], A_WEST)
    fault = refusal(best_response, market, {"A1": 50})
    assert fault.pointer == "/outputs" and "'West-East'" in fault.detail and "period 1" in fault.detail
