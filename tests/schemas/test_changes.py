import json

import pytest

from schemas.faults import InputError
from schemas.market_checks import checked_market
from solvers.registry import parse_request, solve, validate_request
from tests.markets import approx, budget_hydro, dam, duopoly, fixed, linear, market, plant, price_taker, refusal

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
    assert (changed.units[2].energy, changed.units[3].inflow, changed.units[3].reservoir.initial) == (25, [50, 100], 30)
    assert (changed.demand.load, changed.series["load"]) == ("load", [100, 200])


def test_scaling_load_scales_the_whole_demand_curve():
    demand = after({"op": "scale", "what": "load", "by": 2}).demand
    assert (demand.load, demand.slope) == ([200, 400], 2)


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
