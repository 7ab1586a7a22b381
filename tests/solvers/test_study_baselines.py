"""What each row of a study is compared with."""

import json
from dataclasses import replace

import pytest

from schemas.comparison import Comparison
from solvers.studies import cases_of, compare, parse_study
from solvers.study_grids import baseline_count_by_name, plan_behind
from tests.markets import approx, plant
from tests.support.reports import outcomes_of
from tests.support.triopoly import (
    GRID,
    MERGER_GAINS,
    MERGER_ON_A_GRID,
    PRICE_CHANGES,
    merge,
    price,
    profit,
    study_of,
    triopoly,
)


def solved(study):
    return [outcome for outcome, _ in outcomes_of(study)]


def transfer(unit, to):
    return {"op": "transfer", "units": [unit], "to": to}


@pytest.mark.parametrize("names_baselines", [True, False])
def test_a_scenario_is_compared_with_the_first_at_the_same_point(names_baselines):
    table = compare([each if names_baselines else replace(each, baseline=None) for each in solved(MERGER_ON_A_GRID)])
    assert table.baseline == ["s0, elasticity -0.5", "s0, elasticity -1"] * 2
    assert table.mean_price_change == approx(PRICE_CHANGES)
    assert table.profit_change["AB"] == pytest.approx(MERGER_GAINS)
    assert table.profit_change["A"] == [0, 0, None, None]


def test_the_points_of_a_lone_scenario_are_compared_with_the_first_point():
    table = compare(solved(study_of([merge("AB", "X")], grid=GRID)))
    assert table.mean_price_change == approx([0, price(2) - price(2, -0.5)])
    assert table.profit_change["X"] == approx([0, profit(2) - profit(2, -0.5)])
    assert table.energy == approx([2 / 3 * 70, 60])
    assert table.energy_change == approx([0, 60 - 2 / 3 * 70])


def test_names_that_look_like_a_grid_do_not_make_one():
    cases = cases_of(parse_study(json.dumps(MERGER_ON_A_GRID)))
    listed = [{"name": case.scenario, "changes": case.fields["changes"]} for case in cases]
    table = compare(solved(study_of() | {"scenarios": listed}))
    assert table.mean_price_change[1] == approx(price(3) - price(3, -0.5))


@pytest.mark.parametrize("status", ["failed", "queued"])
def test_a_baseline_without_a_result_leaves_only_its_own_point_without_changes(status):
    first, *rest = solved(MERGER_ON_A_GRID)
    table = compare([replace(first, status=status, digest=None), *rest])
    assert table.mean_price_change == pytest.approx([None, 0, None, PRICE_CHANGES[3]])
    assert table.profit_change["AB"] == pytest.approx([None, None, None, MERGER_GAINS[3]])


THREE, TWO, ONE = profit(3), profit(2), profit(1)
MERGERS = {
    "into a present firm": ([], [merge("B", "A")], {"A": TWO - 2 * THREE, "C": TWO - THREE}),
    "a chain": ([], [merge("AB", "X"), merge("XC", "Y")], {"Y": ONE - 3 * THREE}),
    "a new name": ([], [merge("A", "X")], {"X": 0, "B": 0, "C": 0}),
    "swapped names": (
        [],
        [merge("AB", "X"), merge("C", "A"), merge("X", "C")],
        {"C": TWO - 2 * THREE, "A": TWO - THREE},
    ),
    "the same in the baseline": ([merge("AB", "X")], [merge("AB", "Y")], {"Y": 0, "C": 0}),
    "beyond the baseline": ([merge("AB", "X")], [merge("ABC", "A")], {"A": ONE - 2 * TWO}),
    "undone": ([merge("B", "A")], [], {"C": THREE - TWO}),
    "across the baseline's": ([merge("AB", "X")], [merge("AC", "X")], {}),
    "a freed name": ([], [merge("A", "B"), transfer("A1", "A")], {"B": -THREE, "C": 0}),
    "with a newcomer": ([], [transfer("B1", "N"), merge("N", "A")], {"A": TWO - THREE, "B": -THREE, "C": TWO - THREE}),
    "of a newcomer on both sides": (
        [{"op": "add_unit", "unit": plant("N1", cost=10, firm="N")}],
        [{"op": "add_unit", "unit": plant("N1", cost=10, firm="N")}, merge("N", "A")],
        {"A": THREE - 2 * profit(4), "B": THREE - profit(4), "C": THREE - profit(4)},
    ),
}


@pytest.mark.parametrize(("baseline", "changes", "expected"), MERGERS.values(), ids=MERGERS)
def test_a_merged_firm_is_compared_with_the_sum_of_its_parts(baseline, changes, expected):
    table = compare(solved(study_of(baseline, changes)))
    assert {firm: change for firm, (_, change) in table.profit_change.items() if change is not None} == approx(expected)


LOAD = {"op": "scale", "what": "load", "by": [1, 2.5, 1e-7]}
SALES = {"op": "contract", "firm": "Acme, Inc", "contracts": [0, 5]}


@pytest.mark.parametrize("grid", [[], [LOAD], [SALES, LOAD], [LOAD, LOAD], [LOAD | {"by": [2]}, *GRID, SALES]])
@pytest.mark.parametrize("names", [[], ["today"], ["wet, cold", "dry, cold"], ["a", "b", "c"]])
def test_a_grid_is_read_back_from_its_cases(grid, names):
    market = triopoly()
    market["units"].append(plant("D1", firm="Acme, Inc"))
    scenarios = [{"name": name, "changes": [LOAD | {"by": 1 + index}]} for index, name in enumerate(names)]
    study = {"market": market, "grid": grid, "runs": [{"model": "cournot"}]}
    cases = cases_of(parse_study(json.dumps(study | ({"scenarios": scenarios} if names else {}))))
    plan = plan_behind([case.scenario for case in cases], [case.fields.get("changes", []) for case in cases])
    assert (plan.grid, len(plan.scenarios)) == (grid, len(names) or 1)
    assert plan.scenarios == scenarios or not names
    assert baseline_count_by_name([case.scenario for case in cases]) == len({case.baseline for case in cases})


def test_a_comparison_without_the_newer_columns_is_read():
    older = compare(solved(study_of([], []))).model_dump_json(exclude={"baseline", "energy", "energy_change"})
    table = Comparison.model_validate_json(older)
    assert (table.baseline, table.energy) == (["s0", "s0"], [None, None])
