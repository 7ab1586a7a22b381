"""The dense simplex method and HiGHS, each loading cuts as it needs them, against a stage with all its cuts stated."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from solvers.models.hydro_planning import policy_for
from solvers.planning import solver
from solvers.planning.basis import Basis
from solvers.planning.clock import Clock
from solvers.planning.dense_simplex import solve_densely
from solvers.planning.highs_stage import HighsStage
from solvers.planning.stage import ACHIEVED, BOUND, Answers, Task
from solvers.planning.training import Training
from solvers.progress import unreported
from solvers.registry import validate_request
from tests.reference.network_comparison import AGREED
from tests.reference.plan_comparison import compare_plan
from tests.reference.random_plans import random_plan

TRIALS = 12


def stages_with_tasks(seed, **choices):
    """Each stage of a policy with some cuts, and programs whose stores are empty, full or in between."""
    market, options = random_plan(seed, stages=3, **choices)
    policy = policy_for(validate_request({"model": "hydro_planning", "market": market, "options": options}))
    Training(policy, 1e-9, seed, Clock(), unreported).run(most_passes=20)
    draws, levels = np.random.default_rng(seed), policy.first_levels_along(np.zeros((1, 3), dtype=np.int64))
    for own, usual in zip(policy.solvers, levels, strict=True):
        fullest = np.minimum(own.stage.upper[:, own.stage.ending].min(axis=0), 2 * usual + 1)
        start = fullest * np.clip(draws.uniform(-0.3, 1.3, (TRIALS, usual.size)), 0, 1)
        yield own.stage, own.cuts[0], Task(draws.integers(len(own.stage.need), size=TRIALS), start, 1e-9, 0.0)


def blank_answers(stage):
    stores = len(stage.ending)
    return Answers(*(np.empty((TRIALS, width)) for width in (4, stores, stores, len(stage.tie), stage.need.shape[1])))


def densely(stage, cuts, task):
    answers = blank_answers(stage)
    solve_densely(stage, cuts.table, cuts.count, Basis.of(stage), task, answers)
    return answers


def in_highs(stage, cuts, task):
    answers = blank_answers(stage)
    HighsStage(stage, cuts.table, np.inf).solve(cuts.table, cuts.count, task, answers, np.arange(TRIALS))
    return answers


def rows_of(stage, draw, levels):
    need = stage.need[draw].copy()
    need[stage.water_row] -= stage.retention * levels
    return sparse.csc_array((stage.value, stage.row, stage.start), shape=(len(need), len(stage.tie))).toarray(), need


def optimum_with_every_cut(stage, cuts, draw, levels):
    (matrix, need), planes = rows_of(stage, draw, levels), np.zeros((cuts.count, len(stage.tie) + 1))
    planes[:, stage.ending], planes[:, -1] = cuts.table[:-1, : cuts.count].T, -1
    cost, bounds = [*stage.cost[draw], stage.discount], [*zip(stage.lower[draw], stage.upper[draw], strict=True)]
    rows = planes, -cuts.table[-1, : cuts.count], np.pad(matrix, ((0, 0), (0, 1))), need
    return stage.constant[draw] + linprog(cost, *rows, bounds=[*bounds, (None, None)]).fun


@pytest.mark.parametrize("method", [densely, in_highs])
@pytest.mark.parametrize("seed", range(4))
def test_a_linear_stage_reaches_the_optimum_and_its_cut_holds_at_other_levels(method, seed):
    for stage, cuts, task in stages_with_tasks(seed, behaviour="competitive", demand="fixed"):
        answers = method(stage, cuts, task)
        optima = np.array([optimum_with_every_cut(stage, cuts, *program) for program in zip(*task[:2], strict=True)])
        assert answers.figures[:, BOUND] == pytest.approx(optima, abs=1e-6)
        assert answers.figures[:, ACHIEVED] == pytest.approx(optima, abs=1e-6)
        for at, (draw, levels) in enumerate(zip(*task[:2], strict=True)):
            cut = answers.figures[at, BOUND] + (task.levels - levels) @ answers.slopes[at]
            assert np.all((cut <= optima + 1e-7)[task.draw == draw])


@pytest.mark.parametrize("seed", range(6))
def test_a_curved_stage_has_a_feasible_answer_as_good_as_that_of_highs(seed):
    for stage, cuts, task in stages_with_tasks(seed, demand="linear"):
        ours, theirs = densely(stage, cuts, task), in_highs(stage, cuts, task)
        assert ours.figures[:, BOUND] == pytest.approx(theirs.figures[:, ACHIEVED], abs=1e-6)
        assert ours.figures[:, ACHIEVED] == pytest.approx(theirs.figures[:, BOUND], abs=1e-6)
        for values, draw, levels in zip(ours.values, *task[:2], strict=True):
            matrix, need = rows_of(stage, draw, levels)
            assert matrix @ values == pytest.approx(need, abs=1e-9)
            assert np.clip(values, stage.lower[draw], stage.upper[draw]) == pytest.approx(values, abs=1e-9)


@pytest.mark.parametrize("demand", ["fixed", "linear"])
def test_a_plan_whose_stages_are_too_large_for_the_dense_method_agrees_with_its_tree(monkeypatch, demand):
    monkeypatch.setattr(solver, "MOST_DENSE_ROWS", 0)
    monkeypatch.setattr(solver, "MOST_DENSE_ROWS_WITH_BENDS", 0)
    market, options = random_plan(3, behaviour="competitive", demand=demand, stages=2, hydrologies=2)
    assert compare_plan(market, **options) == AGREED


def test_highs_takes_over_the_programs_that_the_dense_method_fails_on(monkeypatch):
    def failing_on_some(stage, cuts, count, basis, task, answers):
        solve_densely(stage, cuts, count, basis, task, answers)
        answers.figures[::2], answers.slopes[::2], answers.values[::2] = np.nan, np.nan, np.nan

    monkeypatch.setattr(solver, "solve_densely", failing_on_some)
    market, options = random_plan(3, behaviour="competitive", demand="fixed", stages=2, hydrologies=3)
    assert compare_plan(market, **options) == AGREED
