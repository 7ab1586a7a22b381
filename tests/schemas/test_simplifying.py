"""Rules that only some models honour are refused by the others, or dropped in the open."""

import json
from copy import deepcopy

import pytest

from schemas.market import Market, Reservoir, Unit
from schemas.request import MarketRequest
from schemas.simplifying import COUPLED_MODELS, UNIT_RULES
from solvers.registry import MODELS, solve, validate_request
from solvers.studies import cases_of, parse_study
from tests.markets import approx, attempt, dam, fixed, market, plant, refusal, spread_out, store
from tests.schemas.documents import quick_request

MARKET_MODELS = [name for name, model in MODELS.items() if issubclass(model.request, MarketRequest)]
NO_GAMES = ("screens", "long_run", "hydro_planning", "remedy")
GAMES = [name for name in MARKET_MODELS if name not in (*COUPLED_MODELS, *NO_GAMES)]
LAKE = {"initial": 10, "max": 100}
STARTER = plant("X", firm="A", can_stop=True, min_output=40, start_cost=500)
DROPPABLE = {
    "ramp_up": plant("X", ramp_up=0),
    "ramp_down": plant("X", ramp_down=5),
    **{field: plant("X", can_stop=True, **{field: 2}) for field in ("start_cost", "no_load_cost")},
    **{field: plant("X", can_stop=True, **{field: 2}) for field in ("min_up_hours", "min_down_hours")},
    "standing_loss": store("X", standing_loss=0.1),
    "min_release": dam("X", LAKE, inflow=5, min_release=1),
}
KEPT = {"downstream": dam("X", LAKE, downstream="Foot"), "reservoir/cyclic": dam("X", {"cyclic": True})}


def beside_two_firms(*units, **fields):
    return market(fixed([30, 90]), *units, plant("A1", cost=20, firm="A"), plant("B1", cost=20, firm="B"), **fields)


def checked(model, document, **options):
    return validate_request({"model": model, "market": document, "options": options})


def test_each_field_is_a_rule_or_is_known_to_every_model():
    """A new field joins a rule in schemas/simplifying.py, unless every model honours it, refuses it or warns of it."""
    of_rules = {field for rule in UNIT_RULES for field in (*rule.fields, *rule.dropped_with)}
    assert Unit.model_fields.keys() - of_rules == {
        *("name", "firm", "technology", "kind", "node", "capacity", "availability", "must_run"),
        *("marginal_cost", "cost_slope", "cost_exponent", "regulation_capacity", "spinning_capacity"),
        *("energy", "inflow", "reservoir", "pump_capacity", "efficiency"),
    }
    assert Reservoir.model_fields.keys() - {"cyclic"} == {"initial", "min", "max", "final", "end_value"}
    assert Market.model_fields.keys() - {"price_floor"} == {
        *("name", "currency", "periods", "demand", "price_cap", "firms", "units", "nodes", "lines", "series"),
        *("reserves", "technologies", "hydrologies"),
    }
    assert {field for rule in UNIT_RULES for field in rule.fields} <= DROPPABLE.keys() | KEPT.keys()


@pytest.mark.parametrize("model", GAMES)
def test_a_game_refuses_each_rule_by_name_and_takes_those_that_can_be_dropped_when_asked(model):
    for field, unit in (DROPPABLE | KEPT).items():
        document = beside_two_firms(unit, dam("Foot", LAKE))
        fault = refusal(checked, model, document)
        assert fault.pointer == f"/market/units/0/{field}"
        assert "'X'" in fault.detail and "competitive, cournot, best_response, reserves" in fault.detail
        assert ("options.simplify" in fault.detail) == (field in DROPPABLE)
        if field in DROPPABLE:
            assert checked(model, document, simplify=True).with_changes_made().market.units[0].name == "X"
        else:
            assert refusal(checked, model, document, simplify=True) == fault


@pytest.mark.parametrize("model", [*GAMES, "long_run"])
def test_a_floor_is_refused_where_it_would_not_hold(model):
    request = deepcopy(quick_request(model))
    request["market"]["price_floor"] = 0
    assert refusal(validate_request, request).pointer == "/market/price_floor"


@pytest.mark.parametrize("model", [name for name in MARKET_MODELS if name != "long_run"])
def test_a_simplified_market_gives_the_result_of_the_plain_one_and_says_so(model):
    plain = deepcopy(quick_request(model))
    plain["options"] = plain.get("options", {}) | {"simplify": True}
    for unit in plain["market"]["units"]:
        unit.pop("min_release", None)
    real = deepcopy(plain)
    real["market"]["price_floor"] = -5
    real["market"]["units"][0] |= {"ramp_up": 0, "initial_output": 0}
    expected, found = (
        solve(validate_request(request)).model_dump(mode="json", exclude={"provenance"}) for request in (plain, real)
    )
    warning, name = found["warnings"].pop(0), real["market"]["units"][0]["name"]
    assert f"options.simplify dropped the ramp limits of '{name}'; the price_floor" in warning
    assert "not verified for the real fleet" in warning
    assert found == expected


def test_a_unit_that_loses_its_starts_is_not_held_at_its_minimum():
    result = attempt("competitive", beside_two_firms(STARTER | {"marginal_cost": 50}), simplify=True)
    assert result.units["X"].output == approx([0, 0]) and "no min_output" in result.warnings[0]


def test_a_rule_that_a_change_adds_or_removes_counts_as_it_then_stands():
    request = {"model": "pool_auction", "market": beside_two_firms(), "changes": [{"op": "add_unit", "unit": STARTER}]}
    assert "'X'" in refusal(validate_request, request).detail
    assert "'X'" in solve(validate_request(request | {"options": {"simplify": True}})).warnings[0]
    removed = request | {"market": beside_two_firms(STARTER), "changes": [{"op": "remove_unit", "unit": "X"}]}
    assert not any("'X'" in warning for warning in solve(validate_request(removed)).warnings)


def test_pooling_drops_no_rule_but_goes_with_dropping_them():
    network = spread_out(beside_two_firms(STARTER))
    assert refusal(checked, "pool_auction", network, pool_nodes=True).pointer == "/market/units/0/start_cost"
    first, second = attempt("pool_auction", network, pool_nodes=True, simplify=True).warnings[:2]
    assert "options.simplify" in first and "options.pool_nodes" in second


def test_the_screens_count_capacity_whatever_the_rules_and_name_them():
    """A unit that can stop can withhold its minimum too, so none of it is committed."""
    river = dam("Top", {"cyclic": True}, firm="B", downstream="Foot", ramp_up=1), dam("Foot", LAKE, firm="B")
    real = attempt("screens", beside_two_firms(STARTER, *river, price_floor=0), must_run="committed")
    plain_units = plant("X", firm="A"), dam("Top", LAKE, firm="B"), dam("Foot", LAKE, firm="B")
    plain = attempt("screens", beside_two_firms(*plain_units), must_run="committed")
    figures = [result.model_dump(mode="json", exclude={"provenance", "warnings"}) for result in (real, plain)]
    assert figures[0] == figures[1]
    assert all(words in real.warnings[0] for words in ("times of 'X'", "river of 'Top'", "cyclic", "price_floor"))


def test_the_screens_shave_no_peaks_with_water_whose_rules_they_would_break():
    fault = refusal(checked, "screens", beside_two_firms(DROPPABLE["min_release"]), hydro="peak_shaving")
    assert fault.pointer == "/market/units/0/min_release" and "hydro: capacity" in fault.detail
    assert checked("screens", beside_two_firms(STARTER, dam("Lake", LAKE)), hydro="peak_shaving")


def test_long_run_reads_no_units_and_so_none_of_their_rules():
    request = deepcopy(quick_request("long_run"))
    request["market"]["units"] = [plant("X", ramp_up=1), dam("Lake", {"cyclic": True})]
    assert "does not use the ramp limits of 'X'" in solve(validate_request(request)).warnings[0]


def study(document, runs, *changes):
    scenarios = [{"name": "today"}, {"name": "changed", "changes": changes}]
    return parse_study(json.dumps({"market": document, "runs": runs, "scenarios": scenarios}))


def test_a_study_is_refused_if_a_run_can_take_none_of_its_scenarios():
    document, runs = beside_two_firms(STARTER), [{"model": "screens"}, {"model": "pool_auction"}]
    fault = refusal(study, document, runs)
    assert fault.pointer == "/runs/1/model" and "options.simplify" in fault.detail
    assert study(document, runs, {"op": "remove_unit", "unit": "X"})
    assert study(document, [{"model": "pool_auction", "options": {"simplify": True}}])


def test_a_scenario_and_its_baseline_have_one_rule_of_commitment():
    runs = [{"model": "competitive"}, {"model": "cournot", "options": {"commitment": "none"}}, {"model": "screens"}]
    cases = cases_of(study(beside_two_firms(), runs, {"op": "add_unit", "unit": STARTER}))
    rules = [case.fields.get("options") for case in cases]
    assert rules == [{"commitment": "continuous"}, {"commitment": "none"}, None] * 2
    assert "options" not in cases_of(study(beside_two_firms(), runs))[0].fields
