"""Reads how HiGHS ended. It raises nothing itself, and leaves numbers behind even when it fails."""

from typing import Any

import highspy


class SolverFailedError(RuntimeError):
    """HiGHS proved neither an optimum nor that there is none. That says nothing about the market."""


def require_accepted(status: highspy.HighsStatus) -> None:
    """HiGHS leaves out the whole of a change that it refuses, and would go on to solve another program."""
    if status == highspy.HighsStatus.kError:
        raise SolverFailedError("HiGHS refused part of a program. Its numbers may be too far apart.")


def optimum_of(program: highspy.Highs) -> highspy.HighsSolution:
    """Solves a linear program that is known to have an optimum."""
    if not _reaches_optimum(program):
        # A basis that is left from an earlier solve can be the cause.
        program.clearSolver()
        if not _reaches_optimum(program):
            raise SolverFailedError(f"HiGHS ended with '{program.modelStatusToString(program.getModelStatus())}'.")
    return program.getSolution()


def _reaches_optimum(program: highspy.Highs) -> bool:
    return program.run() != highspy.HighsStatus.kError and program.getModelStatus() == highspy.HighsModelStatus.kOptimal


def results_of(model: Any, **options: Any) -> Any:
    """Solves a Pyomo model, and loads nothing into it. The caller must read `termination_condition` first."""
    # Imported on use: Pyomo takes a while to load.
    from pyomo.contrib.solver.solvers.highs import Highs

    return Highs().solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False, **options)


def failure_in(results: Any) -> SolverFailedError:
    return SolverFailedError(f"HiGHS ended with '{results.termination_condition.name}'.")
