"""Plain steps take over from bold ones, and the library solver from both, whether or not a failure is admitted."""

import numpy as np
import pytest

from solvers.dispatch import optimum
from solvers.program.bold import BoldColumns
from solvers.program.interior_point import interior_point
from solvers.program.library import library_solver
from tests.markets import approx, competitive, cournot, dam, fixed, isoelastic, linear, market, plant, store

UNITS = (
    dam("Dam", {"initial": 20, "max": 40}, inflow=15, firm="A"),
    plant("Coal", cost=10, cost_slope=0.02, cost_exponent=2, firm="B"),
    plant("Gas", capacity=20, cost=35),
    store("Store"),
)


@pytest.fixture(params=[True, False], ids=["claiming success", "admitting failure"])
def break_first_solver(request, monkeypatch):
    def spoilt(program, progress):
        solution = interior_point(program, progress)
        if np.array_equal(program.columns.cost, program.columns.tie_cost):
            return solution
        return solution._replace(flow=0.9 * solution.flow, pinned=solution.flow > -1, converged=request.param)

    return lambda: monkeypatch.setattr(optimum, "interior_point", spoilt)


@pytest.mark.parametrize(
    ("model", "demand"),
    [(cournot, linear([60, 140, 100])), (competitive, isoelastic(-0.5, load=[40, 120, 80], price=30))],
)
def test_the_fallback_gives_the_same_answer(break_first_solver, model, demand):
    expected = model(market(demand, *UNITS))
    break_first_solver()
    result = model(market(demand, *UNITS))
    assert "PIQP" in result.provenance.method
    assert "PIQP" not in expected.provenance.method
    assert result.periods.price == approx(expected.periods.price)
    assert result.units["Dam"].water_value == approx(expected.units["Dam"].water_value)


def test_plain_steps_take_over_when_bold_ones_stall(monkeypatch):
    steps = market(linear([60, 140, 100]), UNITS[0], plant("Coal", cost=10, firm="B"), *UNITS[2:])
    expected, stalls = cournot(steps), []
    monkeypatch.setattr(BoldColumns, "advance", lambda *_: stalls.append(True))
    result = cournot(steps)
    assert stalls
    assert result.provenance.method == expected.provenance.method
    assert result.periods.price == approx(expected.periods.price)


@pytest.mark.parametrize("solver", [interior_point, library_solver])
def test_a_market_that_leaves_nothing_to_choose(monkeypatch, solver):
    monkeypatch.setattr(optimum, "interior_point", solver)
    units = (
        plant("Gas", cost=35),
        plant("Nuclear", 40, 45, min_output=30),
        store("Empty", 0, reservoir={"initial": 0, "max": 0}),
    )
    result = competitive(market(fixed(30), *units))
    assert result.periods.price == approx([35])
    assert result.units["Nuclear"].output == approx([30])
