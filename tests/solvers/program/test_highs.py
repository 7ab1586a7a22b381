"""However HiGHS ends, a failure is neither an infeasible market nor an answer, and only a proof is verified."""

import highspy
import pytest
from highspy import HighsModelStatus as Status

from schemas.faults import InfeasibleMarketError
from solvers.dispatch import optimum
from solvers.program.highs import SolverFailedError
from solvers.program.interior_point import interior_point
from tests.markets import approx, attempt, fixed, isoelastic, market, plant, refusal, store, verified

FAILURES = [Status.kSolveError, Status.kUnknown, Status.kUnbounded, Status.kUnboundedOrInfeasible]
FLEET = market(
    fixed([310 + 37 * (7 * n % 11) for n in range(6)]),
    *(
        plant(f"U{n}", 50 + 7 * n, 10 + 3 * n, min_output=45 + 6 * n, can_stop=True, spinning_capacity=9)
        for n in range(10)
    ),
    reserves={"spinning": {"requirement": 25}},
)
SYSTEM = market(
    isoelastic(-0.5, load=[100, 80, 60], price=50),
    hours=[1000, 3000, 4760],
    technologies=[
        {"name": "Base", "marginal_cost": 10, "annual_cost": 262_800},
        {"name": "Peaker", "marginal_cost": 100, "annual_cost": 43_800},
    ],
)
NO_WORK = {"presolve": "off", "simplex_iteration_limit": 0}


@pytest.fixture
def spoil(monkeypatch):
    """Gives HiGHS other options, or has it report another status, in its integer or its linear programs."""
    run, status_of = highspy.Highs.run, highspy.Highs.getModelStatus

    def spoil(*, integer, status=None, **options):
        def is_meant(program):
            return integer == (highspy.HighsVarType.kInteger in program.getLp().integrality_)

        def spoilt_run(program):
            for name, value in options.items() if is_meant(program) else ():
                program.setOptionValue(name, value)
            return run(program)

        def spoilt_status(program):
            return status if status is not None and is_meant(program) else status_of(program)

        monkeypatch.setattr(highspy.Highs, "run", spoilt_run)
        monkeypatch.setattr(highspy.Highs, "getModelStatus", spoilt_status)

    return spoil


def cost_of(result):
    shortage = result.summary.unserved_energy + result.summary.spinning_shortage
    return result.summary.production_cost + FLEET["price_cap"] * shortage


@pytest.mark.parametrize("status", [None, Status.kTimeLimit], ids=["limit on solutions", "limit on time"])
def test_a_stopped_search_returns_its_schedule_unverified_with_a_gap_that_holds(spoil, status):
    least = cost_of(verified("reserves", FLEET, commitment="integer"))
    spoil(integer=True, status=status, mip_max_improving_sols=1)
    result = attempt("reserves", FLEET, commitment="integer")
    assert not result.certificate.verified
    assert result.commitment.gap >= 1 - least / cost_of(result) > 1e-4
    assert result.commitment.reached_time_limit == (status is not None)
    assert f"{result.commitment.gap:.3%}" in result.certificate.failed_checks["premises"]


def test_a_search_that_is_stopped_within_its_gap_is_verified(spoil):
    spoil(integer=True, status=Status.kTimeLimit)
    commitment = verified("reserves", FLEET, commitment="integer").commitment
    assert commitment.reached_time_limit and commitment.gap <= 1e-6


@pytest.mark.parametrize("options", [{}, {"time_limit": 0.0}], ids=["with a schedule", "with none"])
@pytest.mark.parametrize("status", FAILURES, ids=lambda status: status.name)
def test_a_failed_search_is_a_failure(spoil, status, options):
    spoil(integer=True, status=status, mip_max_improving_sols=1, **options)
    with pytest.raises(SolverFailedError):
        attempt("reserves", FLEET, commitment="integer")


def test_a_market_with_no_whole_schedule_is_still_infeasible():
    reservoir = {"initial": 20, "max": [5, 20], "final": 0}
    pond = store("Pond", 50, min_output=40, can_stop=True, pump_capacity=1, reservoir=reservoir)
    document = market(fixed([60, 60]), plant("Coal"), pond, reserves={"spinning": {"price": 1}})
    assert verified("reserves", document).units["Pond"].output[0] >= 15 - 1e-6
    fault = refusal(attempt, "reserves", document, error=InfeasibleMarketError, commitment="integer")
    assert fault.pointer == "/options/commitment"


def test_an_optimum_that_highs_claims_without_some_limits_is_not_verified():
    """HiGHS refuses a coefficient above 1e15, and Pyomo solves what is left."""
    document = market(
        fixed([0.07, 0.1]),
        plant("Coal", 0.08, 10, spinning_capacity=0.01),
        plant("Import", 1e15, 40, min_output=0.03, can_stop=True),
        reserves={"spinning": {"requirement": 0.005}},
    )
    result = attempt("reserves", document, commitment="integer")
    assert result.summary.unserved_energy > 0.01
    assert not result.certificate.verified
    assert result.commitment.gap > 0.5


@pytest.mark.parametrize(
    "how", [NO_WORK, {"status": Status.kInfeasible}, {"status": Status.kSolveError}], ids=["stopped", "misled", "error"]
)
def test_a_failed_least_cost_fleet_is_a_failure(spoil, how):
    spoil(integer=False, **how)
    with pytest.raises(SolverFailedError):
        attempt("long_run", SYSTEM, tariff="flat")


def test_a_least_cost_fleet_that_fails_once_is_solved_afresh(monkeypatch):
    expected, run, skipped = (
        verified("long_run", SYSTEM, tariff="flat"),
        highspy.Highs.run,
        [highspy.HighsStatus.kError],
    )
    monkeypatch.setattr(highspy.Highs, "run", lambda program: skipped.pop() if skipped else run(program))
    assert verified("long_run", SYSTEM, tariff="flat").summary.total_cost == approx(expected.summary.total_cost)
    assert not skipped


def test_rows_that_highs_refuses_are_not_left_out_in_silence(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "addRows", lambda *_: highspy.HighsStatus.kError)
    with pytest.raises(SolverFailedError):
        attempt("long_run", SYSTEM, tariff="flat")
    assert "the solver's own prices" in verified("reserves", FLEET).provenance.method


def test_the_lowest_prices_give_way_to_the_solvers_own_when_highs_fails(spoil):
    assert "the solver's own prices" not in verified("reserves", FLEET).provenance.method
    spoil(integer=False, status=Status.kSolveError)
    assert "the solver's own prices" in verified("reserves", FLEET).provenance.method


def test_a_stopped_search_for_a_conflict_blames_no_store(monkeypatch, spoil):
    """The primal simplex method passes through schedules whose breaches can be avoided."""
    units = plant("Coal", cost=10), store("Pond", reservoir={"initial": 0, "max": 100, "final": 20})
    document = market(fixed([50, 60, 70, 80]), *units)
    monkeypatch.setattr(optimum, "interior_point", lambda *given: interior_point(*given)._replace(converged=False))
    failures = 0
    for steps in range(40):
        spoil(integer=False, presolve="off", simplex_strategy=4, simplex_iteration_limit=steps)
        try:
            assert verified("competitive", document).units["Pond"].level[-1] == approx(20)
        except SolverFailedError:
            failures += 1
    assert 0 < failures < 40
