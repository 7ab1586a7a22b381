"""What a request for a remedy is refused for."""

import pytest

from solvers.registry import validate_request
from tests.markets import duopoly, fixed, linear, market, plant, price_taker, refusal, spread_out

UNITS = [plant(f"{firm}1", 50, 10, firm=firm) for firm in ("North", "South", "West", "Farms")]
FIRMS = [{"name": "North"}, {"name": "South"}, {"name": "West"}, price_taker("Farms"), {"name": "Trader"}]
REQUEST = {
    "model": "remedy",
    "market": market(linear(), *UNITS, plant("Roof", 5), firms=FIRMS),
    "changes": [{"op": "merge", "firms": ["North", "South"], "into": "United"}],
}


def fault_of(options, **fields):
    return refusal(validate_request, REQUEST | {"options": options} | fields)


@pytest.mark.parametrize(
    ("options", "place", "cause"),
    [
        ({"firms": ["West", "Unitd"]}, "firms/1", "no firm named 'Unitd'. Did you mean 'United'?"),
        ({"firms": ["South"]}, "firms/0", "The changes leave no firm named 'South'. They leave 'United'"),
        ({"firms": ["Farms"]}, "firms/0", "takes the price"),
        ({"firms": ["Trader"]}, "firms", "No unit belongs to 'Trader'"),
        ({"firms": []}, "firms", "at least 1"),
        ({"keep": ["North1", "West1"]}, "keep/1", "'West1' belongs to 'West', and not to 'United'"),
        ({"keep": ["Roof"]}, "keep/0", "belongs to no firm"),
        ({"keep": ["Nort1"]}, "keep/0", "Did you mean 'North1'?"),
        ({"keep": ["North1", "South1"]}, "keep", "none can be sold"),
        ({"lever": "contracts", "keep": ["North1"]}, "keep", "sells no unit"),
        ({"lever": "contracts", "buyer": 2}, "buyer", "sells no unit"),
        ({"lever": "contract"}, "lever", "Did you mean 'contracts'?"),
        ({"buyer": "entrants"}, "buyer", "Did you mean 'entrant'?"),
        ({"buyer": 0}, "buyer", "greater than or equal to 1"),
        ({"buyer": True}, "buyer", "whole number of entrants"),
        ({"buyer": 1.5}, "buyer", "whole number of entrants"),
        ({"target": 40}, "target", "an object with a mean_price or a markup"),
        ({"target": "before"}, "target", "'before_changes'"),
        ({"target": {}}, "target", "either mean_price or markup"),
        ({"target": {"mean_price": 40, "markup": 0.1}}, "target", "either mean_price or markup"),
        ({"target": {"mean_prize": 40}}, "target/mean_prize", "Did you mean 'mean_price'?"),
        ({"target": {"markup": -1}}, "target/markup", "greater than -1"),
        ({"target": {"markup": 0}, "game": {"model": "competitive"}}, "target/markup", "has no markup"),
        ({"target": {"markup": 0}, "game": {"options": {"benchmark": False}}}, "game/options/benchmark", "needs"),
        ({"game": {"model": "cornot"}}, "game/model", "Did you mean 'cournot'?"),
        ({"game": {"model": "screens"}}, "game/model", "It gives no price."),
        ({"game": {"model": "remedy"}}, "game/model", "The game is one of"),
        ({"game": {"options": {"reech": "area"}}}, "game/options/reech", "Did you mean 'reach'?"),
        ({"game": {"options": {"commitment": "integer"}}}, "game/options/commitment", "no equilibrium"),
        ({"simplify": True, "game": {"options": {"simplify": False}}}, "game/options/simplify", "only once"),
    ],
)
def test_a_fault_has_its_place_and_cause(options, place, cause):
    fault = fault_of(options)
    assert fault.pointer == f"/options/{place}"
    assert cause in fault.detail


def test_a_target_before_the_changes_needs_changes():
    fault = fault_of({"target": "before_changes"}, changes=[])
    assert fault.pointer == "/options/target" and "needs changes to undo" in fault.detail


def test_a_market_with_no_strategic_firm_has_nothing_to_remedy():
    fault = fault_of({"target": {"mean_price": 5}}, market=duopoly(conduct=0), changes=[])
    assert fault.pointer == "/market/firms"


def test_the_game_refuses_what_it_cannot_honour_and_names_its_options_where_they_stand():
    auction = {"game": {"model": "pool_auction"}}
    ramped = market(linear(), *UNITS, plant("Slow", ramp_up=5))
    assert fault_of(auction, market=ramped).pointer == "/market/units/4/ramp_up"
    assert "Set options.pool_nodes" in fault_of(auction, market=spread_out(REQUEST["market"])).detail
    assert fault_of({}, market=market(fixed(50), *UNITS)).pointer == "/market/demand/kind"
    assert "Set options.game.options.stand_in" in fault_of({"game": {"model": "mixed_bidding"}}).detail
    assert validate_request(REQUEST | {"market": ramped, "options": auction | {"simplify": True}})


def test_the_market_before_the_changes_must_suit_the_game_only_if_it_sets_the_target():
    ramped = market(linear(), *UNITS, plant("Slow", ramp_up=5))
    fields = {"market": ramped, "changes": [{"op": "remove_unit", "unit": "Slow"}]}
    auction = {"game": {"model": "pool_auction"}}
    assert fault_of(auction, **fields).detail.startswith("Before the changes: The pool_auction model cannot honour")
    assert validate_request(REQUEST | fields | {"options": auction | {"target": {"mean_price": 30}}})
