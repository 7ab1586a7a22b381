import json

import pytest

from schemas.examples import EXAMPLES, STUDIES
from solvers.registry import solve, validate_request
from solvers.studies import Outcome, cases_of, compare, digest_of, parse_study
from tests.markets import approx, duopoly, plant, refusal
from tests.support.networks import pocket

MERGER = {"name": "merged", "changes": [{"op": "merge", "firms": ["B"], "into": "A"}]}


def study(**fields):
    return parse_study(json.dumps({"market": duopoly(), "runs": [{"model": "cournot"}], **fields}))


def outcomes_of(checked):
    for case in cases_of(checked):
        request = validate_request(case.request("m"), lambda _: checked.market)
        yield Outcome(case.scenario, case.run, case.model, "succeeded", None, None, digest_of(request, solve(request)))


def test_each_run_is_compared_with_its_own_first_scenario():
    runs = [{"model": "cournot"}, {"model": "screens"}]
    table = compare(list(outcomes_of(study(scenarios=[{"name": "today"}, MERGER], runs=runs))))
    assert (table.scenario, table.run) == (["today"] * 2 + ["merged"] * 2, ["cournot", "screens"] * 2)
    assert table.mean_price_change == [0, None, approx(15), None]
    assert table.markup == [approx(3), None, approx(4.5), None]
    assert table.hhi_change == approx([0, 0, 5000, 5000])
    assert table.profit_change == {"A": [0, None, approx(45**2 - 2 * 30**2), None], "B": [0, None, None, None]}
    assert table.columns()["profit: B"][0] == approx(900)


def test_a_failed_first_scenario_leaves_the_others_their_figures():
    first, second = outcomes_of(study(scenarios=[{"name": "today"}, MERGER]))
    table = compare([Outcome(first.scenario, first.run, first.model, "failed", None, "Too dry.", None), second])
    assert (table.mean_price, table.mean_price_change, table.error) == (
        [None, approx(55)],
        [None] * 2,
        ["Too dry.", None],
    )


def test_a_grid_gives_every_combination_in_every_scenario():
    grid = [{"op": "scale", "what": "load", "by": [1, 2]}, {"op": "contract", "firm": "A", "contracts": [0, 7.5]}]
    assert [case.scenario for case in cases_of(study(grid=grid))][::3] == [
        "load × 1, A contracts 0",
        "load × 2, A contracts 7.5",
    ]
    (*_, last) = cases = cases_of(study(grid=grid, scenarios=[{"name": "today"}, MERGER], time_limit=9))
    assert (len(cases), last.scenario) == (8, "merged, load × 2, A contracts 7.5")
    assert [change["op"] for change in last.request("m")["changes"]] == ["merge", "scale", "contract"]
    assert last.request("m")["time_limit"] == 9


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"runs": [{"model": "dry_season"}]}, "/runs/0/model"),
        ({"runs": [{"model": "cournot", "options": {"fring": 1}}]}, "/runs/0/options/fring"),
        ({"runs": [{"model": "cournot"}] * 2}, "/runs/1/name"),
        ({"scenarios": [MERGER, MERGER]}, "/scenarios/1/name"),
        (
            {"scenarios": [{"name": "x", "changes": [{"op": "remove_unit", "unit": "?"}]}]},
            "/scenarios/0/changes/0/unit",
        ),
        ({"grid": [{"op": "merge"}]}, "/grid/0/op"),
        ({"grid": [{"op": "elasticity", "value": -1}]}, "/grid/0/value"),
        ({"grid": [{"op": "elasticity", "value": [-1, 1]}]}, "/grid/0/value"),
        ({"grid": [{"op": "contract", "firm": "Z", "contracts": [1]}]}, "/grid/0/firm"),
        ({"grid": [{"op": "scale", "what": "load", "by": list(range(1, 51))}] * 2}, "/scenarios"),
    ],
)
def test_a_bad_study_is_refused_with_its_place(fields, pointer):
    assert refusal(study, **fields).pointer == pointer


@pytest.mark.parametrize("example", STUDIES.values(), ids=STUDIES)
def test_a_bundled_study_is_verified_throughout(example):
    table = compare(list(outcomes_of(parse_study(json.dumps(example.request())))))
    assert False not in table.verified
    assert any(table.mean_price_change)


def test_the_sweeps_dry_april_is_the_dry_example():
    table = compare(list(outcomes_of(parse_study(json.dumps(STUDIES["chile-sweep"].request())))))
    dry = solve(validate_request(EXAMPLES["chile-april-dry"].request())).summary.mean_price
    assert table.mean_price[table.scenario.index("dry, elasticity -0.3333")] == pytest.approx(dry, rel=1e-4)


def test_a_run_that_cannot_take_the_network_is_refused_with_the_study():
    fault = refusal(study, market=pocket(), runs=[{"model": "screens"}, {"model": "pool_auction"}])
    assert fault.pointer == "/runs/1/model"
    assert "options.pool_nodes" in fault.detail


def test_firms_with_contracts_at_different_nodes_merge_only_if_every_run_is_pooled():
    firms = [{"name": "A", "contracts": 5, "contract_node": "West"}, {"name": "B", "contracts": 7}]
    fields = {"market": pocket() | {"firms": firms}, "scenarios": [MERGER]}
    pooled = {"model": "competitive", "options": {"pool_nodes": True}}
    assert compare(list(outcomes_of(study(**fields, runs=[pooled])))).mean_price == approx([20])
    assert refusal(study, **fields, runs=[pooled, {"model": "screens"}]).pointer == "/scenarios/0/changes/0/firms"


def test_welfare_on_a_network_adds_up_with_the_congestion_rent():
    """The line earns 40 MW × (50 − 20), until a plant in the East makes it idle. Pooled, the West serves all."""
    built = {"name": "built", "changes": [{"op": "add_unit", "unit": plant("Sun", 200, 5, node="East")}]}
    runs = [{"model": "competitive"}, {"model": "competitive", "name": "pooled", "options": {"pool_nodes": True}}]
    table = compare(list(outcomes_of(study(market=pocket([100]), scenarios=[{"name": "today"}, built], runs=runs))))
    assert table.congestion_rent == [approx(1200), None, approx(0), None]
    assert table.congestion_rent_change == [0, None, approx(-1200), None]
    assert table.welfare[1] - table.welfare[0] == approx(60 * (50 - 20))
    parts = table.consumer_surplus, table.producer_surplus, table.stored_value, table.congestion_rent
    assert table.welfare == approx([sum(part or 0 for part in row) for row in zip(*parts, strict=True)])
    assert table.verified == [True] * 4
