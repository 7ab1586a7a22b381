import json

import pytest

from schemas.faults import InputError
from schemas.market_checks import checked_market
from schemas.settable import OWNERS
from solvers.registry import parse_request
from tests.markets import approx, duopoly, fixed, market, plant, refusal
from tests.schemas.documents import NETWORK_REQUEST, REQUEST, edited
from tests.support.changes import after, request_with, setting, solved_after
from tests.support.histories import lake
from tests.support.networks import pocket

FLEET, NETWORK = REQUEST["market"], NETWORK_REQUEST["market"]
AS_BY_HAND = [
    (setting("availability", [1, 0], units=["Coal"]), "/units/0/availability"),
    (setting("min_output", "river", units=["Coal"]), "/units/0/min_output"),
    (setting("marginal_cost", {"sum": {"river": 2}}, firm="South"), "/units/2/marginal_cost"),
    (setting("must_run", True, units=["Coal"]), "/units/0/must_run"),
    (setting("ramp_up", 0, units=["Coal"]), "/units/0/ramp_up"),
    (setting("technology", "river", units=["Coal"]), "/units/0/technology"),
    (setting("efficiency", 0.5), "/units/2/efficiency"),
    (setting("energy", 7), "/units/3/energy"),
    (setting("inflow", 1), "/units/1/inflow"),
    (setting("delay", 0), "/units/1/delay"),
    (setting("reservoir.max", None, firm="North"), "/units/1/reservoir/max"),
    (setting("reservoir.final", 0, units=["Dam"]), "/units/1/reservoir/final"),
    (setting("reservoir", {"cyclic": True}, units=["Store"]), "/units/2/reservoir"),
    (setting("conduct", 0.5, firm="North"), "/firms/0/conduct"),
    (setting("strategic", True, firm="South"), "/firms/1/strategic"),
    (setting("contract_price", [3, 4], firm="North"), "/firms/0/contract_price"),
    (setting("annual_cost", 5), "/technologies/0/annual_cost"),
    (setting("marginal_cost", 9, technology="Gas"), "/technologies/0/marginal_cost"),
    ({"op": "price_cap", "value": 70}, "/price_cap"),
    ({"op": "price_cap", "value": None}, "/price_cap"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("change", "pointer"), AS_BY_HAND)
def test_a_set_value_is_the_one_written_by_hand_also_after_the_request_is_stored(change, pointer):
    stored = request_with(FLEET, change).to_json()
    assert json.loads(stored)["changes"] == [change]
    by_hand = checked_market(edited(pointer, change["value"], FLEET))
    changed = parse_request(stored).changed_market()
    assert changed.model_dump(exclude_unset=True) == by_hand.model_dump(exclude_unset=True)


def test_conduct_is_set_for_all_firms_even_where_none_is_listed():
    """With conduct c, each of two firms sells 90 / (2 + c)."""
    document = duopoly() | {"firms": None}
    assert solved_after(document, setting("conduct", 0.25), model="cournot").periods.price == approx([20])


def test_a_plant_can_be_moved_behind_the_line():
    assert solved_after(pocket(), setting("node", "East", units=["A1"])).nodes["East"].price == approx([20, 20])


def test_a_lower_cap_binds():
    assert solved_after(market(fixed(150), plant("Gas")), {"op": "price_cap", "value": 300}).periods.price == [300]


def test_fields_that_need_each_other_may_be_set_in_any_order():
    changes = setting("start_cost", 5, units=["Coal"]), setting("can_stop", True, units=["Coal"])
    assert after(FLEET, *changes).units[0].needs_commitment
    assert refusal(after, FLEET, changes[0]).pointer == "/changes/0/value"


@pytest.mark.parametrize(
    ("document", "change", "pointer", "words"),
    [
        (FLEET, setting("availabilty", 1), "/field", "Did you mean 'availability'?"),
        (FLEET, setting("max", 1), "/field", "Did you mean 'reservoir.max'?"),
        (FLEET, setting("name", "New"), "/field", "remove_unit and add_unit"),
        (FLEET, setting("firm", "South"), "/field", "Use transfer"),
        (FLEET, setting("price_cap", 5), "/field", "whose op is price_cap"),
        (FLEET, {"op": "set", "field": "ramp_up"}, "/value", "required"),
        (FLEET, setting("capacity", None), "/value", "Give one number"),
        (FLEET, setting("capacity", True), "/value", "Must be a number"),
        (FLEET, setting("capacity", [1, "2"]), "/value/1", "Must be a number"),
        (FLEET, setting("capacity", float("nan")), "/value", "finite"),
        (FLEET, setting("capacity", "rivers"), "/value", "Did you mean 'river'?"),
        (FLEET, setting("capacity", {"sum": {"river": 1}, "pls": 1}), "/value/pls", "Did you mean 'plus'?"),
        (FLEET, setting("capacity", [1, -1], firm="South"), "/value", "(of 'Store'): Must be 0 or more"),
        (FLEET, setting("conduct", 2), "/value", "less than or equal to 1"),
        (FLEET, setting("cost_slope", [1, 2]), "/value", "Must be a number"),
        (FLEET, setting("kind", "hidro"), "/value", "Did you mean 'hydro'?"),
        (FLEET, setting("reservoir", {"intial": 1}), "/value/intial", "Did you mean 'initial'?"),
        (FLEET, setting("reservoir", {"initial": 1, "max": "x"}), "/value/max", "no list named 'x'"),
        (FLEET, setting("reservoir.min", 60), "/value", "above max"),
        (FLEET, setting("reservoir.max", 5, units=["Dam", "Coal"]), "/units/1", "'Coal' has no reservoir"),
        (FLEET, setting("efficiency", 0.5, units=["Coal"]), "/value", "Only a unit of kind storage"),
        (FLEET, setting("efficiency", 0.5, firm="North"), "", "No unit that takes efficiency"),
        (FLEET, setting("annual_cost", 5, firm="North"), "", "market.technologies"),
        (FLEET, setting("conduct", 0, units=["Coal"]), "/units", "a firm's field"),
        (FLEET, setting("conduct", 0, firm="north"), "/firm", "Did you mean 'North'?"),
        (FLEET, setting("downstream", "Dam"), "/value", "itself"),
        (FLEET, setting("availability", [1, 0.5]), "/value", "the technology 'Gas' is one number"),
        (FLEET, setting("availability", 0), "/value", "For the technology 'Gas': Must be greater than 0"),
        (NETWORK, setting("node", "hill"), "/value", "Did you mean 'Hill'?"),
        (NETWORK, setting("contract_node", "hill"), "/value", "Did you mean 'Hill'?"),
        (NETWORK, setting("node", None), "/value", "must name its own"),
        (lake(), setting("availability", {"sum": {"rain": 0.05}}, firm="B"), "/value", "hydrology 'Wet'"),
        (lake(), {"op": "price_cap", "value": None}, "/value", "Fixed demand needs a price_cap"),
        (lake(), {"op": "price_cap", "value": 0}, "/value", "greater than 0"),
        (lake(price_floor=10), {"op": "price_cap", "value": 10}, "/value", "price_floor (10)"),
    ],
)
def test_what_does_not_fit_is_refused_at_its_place(document, change, pointer, words):
    fault = refusal(after, document, change)
    assert fault.pointer == "/changes/0" + pointer and words in fault.detail


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("field", OWNERS)
def test_any_value_of_any_field_is_taken_or_refused_under_its_change(field):
    following = (
        {"op": "transfer", "units": ["Dam", "Store"], "to": "B", "share": 0.5},
        {"op": "remove_unit", "unit": "Dam"},
    )
    for value in (None, True, 0, -1, 0.5, 1e15, "river", "Dam", "hydro", [1, 2], [], {}, {"sum": {"river": 1}}):
        try:
            stored = request_with(FLEET, setting(field, value), *following).to_json()
        except InputError as refused:
            assert all(fault.pointer.startswith("/changes") for fault in refused.faults)
        else:
            assert json.loads(stored)["changes"][0]["value"] == value
