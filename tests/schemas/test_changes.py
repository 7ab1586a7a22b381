import json

import pytest

from schemas.faults import InputError
from schemas.market_checks import checked_market
from schemas.series import SeriesReader
from solvers.registry import parse_request, solve, validate_request
from tests.markets import (
    approx,
    budget_hydro,
    dam,
    duopoly,
    fixed,
    given_prices,
    isoelastic,
    linear,
    market,
    plant,
    price_taker,
    refusal,
)
from tests.schemas.documents import NETWORK_REQUEST, edited
from tests.support.networks import pocket

FLEET = market(
    linear([100, 200]) | {"load": "load"},
    plant("Coal", cost=10, firm="A", technology="Coal", min_output=20),
    plant("Gas", cost="gas", firm="B", technology="Gas"),
    budget_hydro("Lake", energy=50, firm="B"),
    dam("Dam", {"initial": 30}, inflow="load", firm="C"),
    hours=[1, 1],
    series={"load": [100, 200], "gas": [20, 30]},
    firms=[{"name": "A", "contracts": 10}, {"name": "B", "contracts": [5, 15]}, price_taker("C")],
)


def after(*changes, document=FLEET):
    return validate_request({"model": "competitive", "market": document, "changes": list(changes)}).changed_market()


def test_a_merger_to_monopoly_gives_the_monopoly_price():
    request = {"model": "cournot", "market": duopoly(), "changes": [{"op": "merge", "firms": ["A", "B"], "into": "AB"}]}
    result = solve(validate_request(request))
    assert (result.periods.price, list(result.firms)) == (approx([55]), ["AB"])


def test_a_merged_firm_holds_all_contracts_and_is_strategic_if_any_part_was():
    (merged,) = after({"op": "merge", "firms": ["C", "B"], "into": "A"}).firms
    assert (merged.name, merged.strategic, merged.contracts) == ("A", True, [15, 25])


def test_merged_contracts_keep_their_value():
    firms = [{"name": "A", "contracts": 10, "contract_price": 20}, {"name": "B", "contracts": 30, "contract_price": 60}]
    merge = {"op": "merge", "firms": ["A", "B"], "into": "AB"}
    assert after(merge, document=duopoly() | {"firms": firms}).firms[0].contract_price == 50
    firms[0].pop("contract_price")
    assert refusal(after, merge, document=duopoly() | {"firms": firms}).pointer == "/changes/0/firms"


def test_a_transfer_makes_a_new_firm():
    changed = after({"op": "transfer", "units": ["Gas"], "to": "New", "strategic": False})
    assert (changed.units[1].firm, changed.firms[-1].strategic, changed.firms[1].contracts) == ("New", False, [5, 15])


def test_changes_apply_in_order():
    added = {"op": "add_unit", "unit": plant("Oil", cost=50, firm="A")}
    changed = after(
        added, {"op": "scale", "what": "marginal_cost", "by": 2, "firm": "A"}, {"op": "remove_unit", "unit": "Gas"}
    )
    assert [(unit.name, unit.marginal_cost) for unit in changed.units if unit.firm == "A"] == [
        ("Coal", 20),
        ("Oil", 100),
    ]
    assert "Gas" not in [unit.name for unit in changed.units]


def test_scaling_a_shared_series_leaves_its_other_users_alone():
    changed = after({"op": "scale", "what": "water", "by": 0.5})
    inflow = SeriesReader(changed).column(changed.units[3].inflow).tolist()
    assert (changed.units[2].energy, inflow, changed.units[3].reservoir.initial) == (25, [50, 100], 30)
    assert (changed.demand.load, changed.series["load"]) == ("load", [100, 200])


def test_scaling_load_scales_the_whole_demand_curve():
    changed = after({"op": "scale", "what": "load", "by": 2})
    assert (SeriesReader(changed).column(changed.demand.load).tolist(), changed.demand.slope) == ([200, 400], 2)


def test_scaling_capacity_keeps_the_minimum_in_proportion():
    coal, gas, *_ = after({"op": "scale", "what": "capacity", "by": 0.5, "technology": "Coal"}).units
    assert (coal.capacity, coal.min_output, gas.capacity) == (50, 10, 100)


def test_contracts_and_elasticity_are_replaced():
    anchored = FLEET | {"demand": FLEET["demand"] | {"price": 30}}
    changed = after(
        {"op": "contract", "firm": "A", "contracts": 0}, {"op": "elasticity", "value": -2}, document=anchored
    )
    assert (changed.firms[0].contracts, changed.demand.slope, changed.demand.elasticity) == (0, None, -2)


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"op": "merge", "firms": ["A", "b"], "into": "X"}, "/changes/0/firms/1", "Did you mean 'B'"),
        ({"op": "transfer", "units": ["Cole"], "to": "X"}, "/changes/0/units/0", "no unit named 'Cole'"),
        ({"op": "transfer", "units": ["Coal"], "to": "C", "strategic": True}, "/changes/0/strategic", "exists"),
        ({"op": "contract", "firm": "A", "contracts": [1]}, "/changes/0/contracts", "1 values"),
        ({"op": "elasticity", "value": -1}, "/changes", "/market/demand/price"),
        ({"op": "scale", "what": "water", "by": 2, "firm": "A"}, "/changes/0", "No hydro unit matches"),
        ({"op": "scale", "what": "load", "by": 2, "firm": "A"}, "/changes/0/firm", "whole market"),
        ({"op": "scale", "what": "capacity", "by": 1e15}, "/changes/0/by", "larger than"),
        ({"op": "add_unit", "unit": plant("Coal")}, "/changes/0/unit/name", "already"),
        ({"op": "add_unit", "unit": plant("New", capacity=-1)}, "/changes/0/unit/capacity", "0 or more"),
        ({"op": "add_unit", "unit": plant("New", firm="Z")}, "/changes/0/unit/firm", "no firm named 'Z'"),
        ({"op": "remove_unit", "unit": "Oil"}, "/changes/0/unit", "no unit"),
        ({"op": "scael"}, "/changes/0/op", "Did you mean 'scale'"),
        ({"op": "scale", "what": "load"}, "/changes/0/by", "required"),
    ],
)
def test_a_change_that_does_not_fit_is_named(change, pointer, words):
    fault = refusal(after, change)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_fixed_demand_has_no_elasticity():
    assert "linear" in refusal(after, {"op": "elasticity", "value": -1}, document=market(fixed(5), plant("A"))).detail


def test_a_stored_market_is_solved_but_not_copied_into_the_request():
    stored, body = {"m1": checked_market(duopoly())}, json.dumps({"model": "cournot", "market_id": "m1"})
    request = parse_request(body, stored.get)
    assert solve(request).periods.price == approx([40])
    assert json.loads(request.to_json()) == json.loads(body)
    for document, find in ((body, {}.get), (body, None), (body[:-1] + ', "market": {}}', stored.get)):
        with pytest.raises(InputError, match=r"^/market_id"):
            parse_request(document, find)


NETWORK = NETWORK_REQUEST["market"]
MERGE = {"op": "merge", "firms": ["North", "South"], "into": "All"}
ELASTICITY = {"op": "elasticity", "value": -2}


def test_scaling_load_reaches_every_node_but_no_neighbour_or_line():
    before, changed = checked_market(NETWORK), after({"op": "scale", "what": "load", "by": 2}, document=NETWORK)
    assert (changed.demand.load, changed.demand.slope) == ([200, 160], 2)
    assert changed.nodes[2].demand.load.model_dump() == {"sum": {"shape": 20}, "plus": 2}
    assert (changed.nodes[:2], changed.nodes[3], changed.lines) == (before.nodes[:2], before.nodes[3], before.lines)


def test_an_elasticity_reaches_every_elastic_node():
    document = pocket()
    document["nodes"] += [{"name": "A", "demand": linear() | {"price": 9}}, {"name": "B", "demand": isoelastic(-1)}]
    _, stiff, straight, curved = (node.demand for node in after(ELASTICITY, document=document).nodes)
    assert (stiff.kind, straight.slope, straight.elasticity, curved.elasticity) == ("fixed", None, -2, -2)
    assert "fixed demand has no elasticity" in refusal(after, ELASTICITY, document=pocket()).detail


def test_neighbours_alone_have_no_load_to_scale():
    document = edited("/nodes/1/demand", given_prices(5), pocket())
    assert refusal(after, {"op": "scale", "what": "load", "by": 2}, document=document).pointer == "/changes/0/what"


@pytest.mark.parametrize(("document", "node"), [(NETWORK, None), (NETWORK, "hill"), (FLEET, "Hill")])
def test_a_new_unit_needs_a_node_of_the_market(document, node):
    added = {"op": "add_unit", "unit": plant("New", node=node)}
    assert refusal(after, added, document=document).pointer == "/changes/0/unit/node"


def test_a_merged_firms_contracts_settle_where_they_did():
    assert after(MERGE, document=edited("/firms/1/contract_node", "Town", NETWORK)).firms[0].contract_node == "Port"
    assert after(MERGE, document=edited("/firms/0/contracts", 0, NETWORK)).firms[0].contract_node == "Port"
    both = edited("/firms/1", {"name": "South", "contracts": {"sum": {"shape": 1}}, "contract_node": "Port"}, NETWORK)
    (merged,) = after(MERGE, document=both).firms
    assert (merged.contracts, merged.contract_node) == ([9, 11], "Port")


@pytest.mark.parametrize(("node", "words"), [("Town", "'South' at 'Town'"), (None, "'South' by load")])
def test_contracts_that_settle_at_different_nodes_do_not_merge(node, words):
    document = edited("/firms/1", {"name": "South", "contracts": 1, "contract_node": node}, NETWORK)
    fault = refusal(after, MERGE, document=document)
    assert fault.pointer == "/changes/0/firms"
    assert words in fault.detail


def test_a_sale_moves_neither_the_unit_nor_the_sellers_contracts():
    changed = after({"op": "transfer", "units": ["Coal"], "to": "New"}, document=NETWORK)
    assert (changed.units[0].node, [firm.contract_node for firm in changed.firms]) == ("Hill", ["Port", None, None])


def test_changes_read_and_take_sums():
    changed = after(
        {"op": "scale", "what": "marginal_cost", "by": 2},
        {"op": "contract", "firm": "South", "contracts": {"sum": {"shape": 2}}},
        {"op": "add_unit", "unit": plant("New", {"sum": {"fuel": 1}, "plus": 2}, node="Port")},
        {"op": "scale", "what": "capacity", "by": 0.5, "units": ["New"]},
        document=NETWORK,
    )
    series = changed.units[0].marginal_cost, changed.firms[1].contracts, changed.units[2].capacity
    assert SeriesReader(changed).table(series).T.tolist() == [[50, 60], [8, 12], [6, 7]]
    unknown = {"op": "contract", "firm": "South", "contracts": {"sum": {"Shape": 2}}}
    assert refusal(after, unknown, document=NETWORK).pointer == "/changes/0/contracts/sum/Shape"


RIVER = market(
    fixed([10, 10, 10]),
    dam("Top", {"cyclic": True}, inflow=1, downstream="Mid", delay=1, min_release=1),
    dam("Mid", {"initial": 50}, inflow=[4, 6, 8], conversion=2, downstream="Foot", delay=1),
    dam("Foot", {"initial": 0}, inflow=1, conversion=3),
    hours=[1, 2, 4],
)


def test_a_river_runs_on_past_a_station_that_is_removed():
    """4 MWh and 12 MWh pass Mid. Half as much again reaches Foot, in periods of 2 and 4 hours."""
    top, foot = after({"op": "remove_unit", "unit": "Mid"}, document=RIVER).units
    assert (top.downstream, top.delay) == ("Foot", 2)
    assert foot.inflow == approx([1, 1 + 6 / 2, 1 + 18 / 4])


def test_the_station_above_a_removed_mouth_releases_into_the_sea():
    _, mid = after({"op": "remove_unit", "unit": "Foot"}, document=RIVER).units
    assert (mid.downstream, mid.delay, mid.inflow) == (None, 0, [4, 6, 8])


def test_an_added_station_releases_into_one_that_is_there():
    def added(below):
        return after({"op": "add_unit", "unit": dam("Brook", {"cyclic": True}, downstream=below)}, document=RIVER)

    assert added("Mid").units[-1].downstream == "Mid"
    fault = refusal(added, "mid")
    assert fault.pointer == "/changes/0/unit/downstream" and "Did you mean 'Mid'?" in fault.detail


def test_a_drought_leaves_the_least_release_and_a_cyclic_reservoir_as_they_are():
    top = after({"op": "scale", "what": "water", "by": 0.5}, document=RIVER).units[0]
    assert (top.inflow, top.min_release) == (0.5, 1)
    assert top.reservoir.model_dump(exclude_unset=True) == {"cyclic": True}


def test_twice_the_capacity_is_two_such_units():
    sized = {"min_output": 20, "ramp_up": 5, "initial_output": 30, "start_cost": 700, "no_load_cost": 9}
    document = market(fixed(10), plant("Gas", can_stop=True, min_up_hours=3, **sized))
    (gas,) = after({"op": "scale", "what": "capacity", "by": 2}, document=document).units
    assert {field: getattr(gas, field) for field in sized} == {field: 2 * value for field, value in sized.items()}
    assert (gas.min_up_hours, gas.ramp_down) == (3, None)


SECOND_LINE = {"name": "Second", "from": "West", "to": "East", "capacity": 60}


def east_price_after(*changes):
    result = solve(validate_request({"model": "competitive", "market": pocket(), "changes": list(changes)}))
    return result.nodes["East"].price


def test_a_new_line_lets_the_cheap_plant_through_and_a_removed_one_shuts_it_out():
    assert east_price_after() == approx([20, 50])
    assert east_price_after({"op": "add_line", "line": SECOND_LINE}) == approx([20, 20])
    assert east_price_after({"op": "remove_line", "line": "West-East"}) == approx([50, 50])


@pytest.mark.parametrize(
    ("op", "line", "pointer", "reason"),
    [
        ("add_line", SECOND_LINE | {"name": "West-East"}, "/line/name", "already has"),
        ("add_line", SECOND_LINE | {"from": "Wes"}, "/line/from", "Did you mean 'West'?"),
        ("add_line", SECOND_LINE | {"capacity": [1, -1]}, "/line/capacity/1", "0 or more"),
        ("add_line", SECOND_LINE | {"form": "West"}, "/line/form", "Did you mean 'from'?"),
        ("remove_line", "West-east", "/line", "Did you mean 'West-East'?"),
    ],
)
def test_a_change_of_lines_that_does_not_fit(op, line, pointer, reason):
    fault = refusal(after, {"op": op, "line": line}, document=pocket())
    assert fault.pointer == "/changes/0" + pointer and reason in fault.detail


def test_a_market_without_nodes_takes_no_line():
    assert "no nodes" in refusal(after, {"op": "add_line", "line": SECOND_LINE}).detail


def test_a_merger_whose_contracts_are_too_large_to_hold_is_refused():
    fault = refusal(after, {"op": "merge", "firms": ["B"], "into": "A"}, document=duopoly(contracts=1e15))
    assert fault.pointer == "/changes/0/firms" and "contracts larger than" in fault.detail
