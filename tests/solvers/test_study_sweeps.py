"""What a grid may sweep, how its rows are named, and what is refused."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers import study_checks
from solvers.studies import cases_of, compare, parse_study
from tests.markets import approx, dam, linear, market, plant, refusal, seeded
from tests.support.networks import line, pocket
from tests.support.reports import comparison_of, outcomes_of
from tests.support.triopoly import merge, price, study_of, triopoly

COURNOT, COMPETITIVE = {"model": "cournot"}, {"model": "competitive"}
REACH = {"option": "reach", "value": ["system", "area"]}
POOLING = {"option": "pool_nodes", "value": [False, True]}
SIMPLIFYING = {"option": "simplify", "value": [False, True]}


def swept(*grid, **fields):
    return {"market": triopoly(), "grid": list(grid), "runs": [COURNOT]} | fields


def cases(document):
    return cases_of(parse_study(json.dumps(document)))


def test_an_option_reaches_only_the_runs_whose_model_has_it_and_replaces_their_own():
    runs = [COURNOT | {"options": {"reach": "node", "detail": "firms"}}, COMPETITIVE]
    assert [(case.scenario, case.run, case.fields) for case in cases(swept(REACH, runs=runs))] == [
        ("reach = system", "cournot", {"options": {"reach": "system", "detail": "firms"}}),
        ("reach = system", "competitive", {}),
        ("reach = area", "cournot", {"options": {"reach": "area", "detail": "firms"}}),
        ("reach = area", "competitive", {}),
    ]


@pytest.mark.parametrize("names_baselines", [True, False])
def test_a_merger_is_compared_at_the_same_value_of_an_option(names_baselines):
    grid = [{"option": "benchmark", "value": [True, False]}, {"op": "shift", "what": "marginal_cost", "by": [0, -12]}]
    solved = outcomes_of(study_of([], [merge("AB", "A")], grid=grid, runs=[COURNOT, COMPETITIVE]))
    table = compare([each if names_baselines else replace(each, baseline=None) for each, _ in solved])
    rises = [(100 - cost) / 3 - (100 - cost) / 4 for cost in (10, -2)]
    assert table.mean_price_change[::2] == approx([0] * 4 + rises * 2)
    assert table.mean_price_change[1::2] == approx([0] * 8)
    assert [markup is None for markup in table.markup[:8:4]] == [False, True]


def test_a_sweep_of_pooling_shows_what_the_lines_change_and_a_one_node_model_fails_only_unpooled():
    table = comparison_of(swept(POOLING, market=pocket([100]), runs=[COMPETITIVE, {"model": "pool_auction"}]))
    assert table.mean_price[::2] == approx([50, 20])
    assert table.status[1::2] == ["failed", "succeeded"]


def test_a_run_is_refused_unless_some_value_of_an_option_lets_it_take_the_market():
    ramps = market(linear(), plant("A1", firm="A", ramp_up=5), price_cap=99)
    fields = {"market": ramps, "runs": [{"model": "pool_auction", "options": {"simplify": True}}]}
    assert len(cases(swept(SIMPLIFYING, **fields))) == 2
    assert refusal(cases, swept(SIMPLIFYING | {"value": [False]}, **fields)).pointer == "/runs/0/model"


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (SIMPLIFYING, ["continuous", None]),
        ({"option": "commitment", "value": ["none", "integer"]}, ["none", "integer"]),
    ],
)
def test_the_settled_commitment_gives_way_to_swept_options(entry, expected):
    starts = market(linear(), plant("A1", start_cost=5, can_stop=True))
    assert [case.fields["options"].get("commitment") for case in cases(swept(entry, market=starts))] == expected


@pytest.mark.parametrize(
    "entry",
    [
        {"op": "set", "field": "start_cost", "value": [0, 5]},
        {"op": "add_unit", "unit": plant("New", can_stop=True, start_cost=[0, 5])},
    ],
)
def test_a_swept_start_cost_settles_commitment_at_every_point(entry):
    study = swept(entry, market=market(linear(), plant("A1", can_stop=True)))
    assert [case.fields["options"] for case in cases(study)] == [{"commitment": "continuous"}] * 2


@pytest.mark.parametrize(
    ("entry", "labels", "prices"),
    [
        (
            {"op": "shift", "what": "marginal_cost", "firm": "A", "by": [-4, 8]},
            ["A marginal_cost -4", "A marginal_cost +8"],
            [price(3) - 1, price(3) + 2],
        ),
        (
            {"op": "set", "field": "capacity", "units": ["A1", "B1"], "value": [0, 100]},
            ["A1 & B1 capacity = 0", "A1 & B1 capacity = 100"],
            [price(1), price(3)],
        ),
        (
            {"op": "set", "field": "strategic", "firm": "A", "value": [True, False]},
            ["A strategic = true", "A strategic = false"],
            [price(3), 10],
        ),
        ({"op": "price_cap", "value": [30, 99]}, ["price_cap = 30", "price_cap = 99"], [30, price(3)]),
        (
            {"op": "transfer", "units": ["A1"], "to": "D", "share": [0.5, 1]},
            ["A1 to D share = 0.5", "A1 to D share = 1"],
            [price(4), price(3)],
        ),
        (
            {"op": "add_unit", "unit": plant("Sun", [0, 20])},
            ["new unit Sun capacity = 0", "new unit Sun capacity = 20"],
            [price(3), price(3) - 20 / 4],
        ),
        (
            {"op": "add_unit", "unit": dam("Dam", {"initial": [8, 16], "final": 0})},
            ["new unit Dam reservoir initial = 8", "new unit Dam reservoir initial = 16"],
            [price(3) - 8 / 4, price(3) - 16 / 4],
        ),
    ],
)
def test_each_kind_of_change_is_swept(entry, labels, prices):
    table = comparison_of(swept(entry))
    assert (table.scenario, table.mean_price) == (labels, approx(prices))


@settings(seeded, max_examples=10)
@given(st.lists(st.integers(0, 59), min_size=2, max_size=3, unique=True))
def test_each_megawatt_of_a_swept_line_saves_the_difference_in_cost(sizes):
    entry = {"op": "add_line", "line": line("West", "East", sizes, name="Second")}
    table = comparison_of(swept(entry, market=pocket([100]), runs=[COMPETITIVE]))
    assert table.scenario[0] == f"new line Second capacity = {sizes[0]}"
    assert table.production_cost_change == approx([(20 - 50) * (size - sizes[0]) for size in sizes], within=1e-3)


def scale(what, **fields):
    return {"op": "scale", "what": what, "by": [2], **fields}


@pytest.mark.parametrize(
    ("grid", "name"),
    [
        ([scale("capacity", units=["A1"]), scale("capacity", firm="B")], "capacity × 2, B capacity × 2"),
        ([scale("load"), scale("load")], "load × 2, load × 2"),
        ([scale("capacity", units=["A1"]), scale("capacity", units=["B1"])], "A1 capacity × 2, B1 capacity × 2"),
        ([scale("series", name="gas"), scale("series", name="load")], "series gas × 2, series load × 2"),
        (
            [{"op": "set", "field": field, "value": [1]} for field in ("conduct", "contracts")],
            "conduct = 1, contracts = 1",
        ),
        (
            [scale("capacity", units=["A1", "B1", "C1", last]) for last in ("D1", "E1")],
            "#1 A1 & B1 & 2 more capacity × 2, #2 A1 & B1 & 2 more capacity × 2",
        ),
    ],
)
def test_entries_that_sweep_different_things_have_different_labels(grid, name):
    units = [plant(f"{firm}1", cost="gas", firm=firm) for firm in "ABCDE"]
    given = market(linear("load"), *units, series={"gas": [10], "load": [100]})
    assert [case.scenario for case in cases(swept(*grid, market=given))] == [name]


@pytest.mark.parametrize(
    ("grid", "pointer", "words"),
    [
        ([REACH | {"option": "raech"}], "/grid/0/option", "Did you mean 'reach'"),
        ([REACH | {"option": "tariff"}], "/grid/0/option", "No run's model has"),
        ([REACH | {"option": ["reach"]}], "/grid/0/option", "Must be text"),
        ([REACH, POOLING, REACH], "/grid/2/option", "already swept at /grid/0"),
        ([POOLING, REACH | {"value": ["system", "aera"]}], "/grid/1/value", "Did you mean 'area'"),
        ([{"option": "hydro", "value": ["optimal"]}], "/grid/0/value", "screens with hydro = optimal"),
        ([{"option": "tolerance", "value": [1e-6, 10**400]}], "/grid/0/value", "finite"),
        ([POOLING | {"value": [0, 1]}], "/grid/0/value", "true or false"),
        ([REACH | {"value": "area"}], "/grid/0/value", "Give a list"),
        ([REACH | {"value": ["area", "area"]}], "/grid/0/value", "different"),
        ([REACH | {"value": [["area"]]}], "/grid/0/value", "Give a list"),
        ([{"option": "reach", "values": ["area"]}], "/grid/0/values", "Did you mean 'value'"),
        ([REACH | {"op": "elasticity"}], "/grid/0/op", "Unknown field"),
        ([REACH | {"": 1}], "/grid/0/", "Unknown field"),
        ([{"op": "elasticity", "value": [-1, -1 - 1e-14]}], "/grid/0/value", "different"),
        ([{"op": "transfer", "units": ["A1"], "to": "D", "share": [0.5, 2]}], "/grid/0/share", "1"),
        ([{"op": "set", "field": "capacty", "value": [1]}], "/grid/0/field", "capacity"),
        ([{"op": "add_unit", "unit": plant("Sun")}], "/grid/0/unit", "as a list"),
        ([{"op": "add_line"}], "/grid/0/line", "as a list"),
        ([{"op": "add_unit", "unit": plant("Sun", [1, 2], [3])}], "/grid/0/unit/marginal_cost", "market.series"),
        ([REACH, {"op": "add_unit", "unit": plant("Sun", [1, -2])}], "/grid/1/unit/capacity", "capacity = -2"),
        ([REACH, {"op": "contract", "firm": "Z", "contracts": [1]}], "/grid/1/firm", "no firm named 'Z'"),
    ],
)
def test_a_bad_entry_is_refused_with_its_place_and_cause(grid, pointer, words):
    fault = refusal(cases, swept(*grid, runs=[COURNOT, {"model": "screens"}]))
    assert fault.pointer == pointer and words in fault.detail


def clashing(*levels):
    """A level of 60 MWh fails only in a reservoir of 50 MWh."""
    sweeps = {"reservoir.max": [90, 50], "reservoir.initial": levels}
    grid = [{"op": "set", "field": field, "value": values} for field, values in sweeps.items()]
    return study_of([], [], grid=grid, market=market(linear(), dam("Dam", {"initial": 0})))


def test_a_point_that_fails_only_in_combination_is_refused_by_name():
    fault = refusal(cases, clashing(0, 60, 1))
    assert fault.pointer.startswith("/grid") and "In 's0, reservoir.max = 50, reservoir.initial = 60'" in fault.detail


def test_a_large_study_has_only_the_ends_of_its_lists_checked(monkeypatch):
    monkeypatch.setattr(study_checks, "MOST_CELLS_CHECKED", 5 * 2 * 2 * study_checks.CELLS_FOR_A_PART)
    assert len(cases(clashing(0, 60, 1))) == 12
    assert "reservoir.initial = 60" in refusal(cases, clashing(0, 1, 60)).detail
