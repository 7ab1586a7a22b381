"""`nashgrid solve`: a request, a study or a workbook, solved on this machine or on a service."""

import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

import orjson
from tqdm import tqdm

from schemas.comparison import Comparison
from schemas.faults import InputError
from service.reports.wording import in_full
from service.solving.errors import refusal
from service.solving.inputs import Question, input_paths, read_question
from service.solving.local import ThisMachine
from service.solving.outputs import Destination
from service.solving.remote import Service
from solvers.progress import Progress, Standing
from workers.failures import Failure

FAILED = 1
UNVERIFIED = 3


def solve_file(arguments: Namespace) -> int:
    """Writes the result, and gives the exit code. Raises `SolveError`."""
    destination = Destination(arguments.output, arguments.table, units=not arguments.no_units)
    solver = ThisMachine() if arguments.server is None else Service(arguments.server)
    try:
        question = read_question(arguments)
        destination.check(input_paths(arguments), question)
        _warn(question.warnings)
        return (_study if question.is_study else _request)(question, solver, destination)
    except InputError as error:
        raise refusal(Failure.of_input(error)) from None


def _request(question: Question, solver: ThisMachine | Service, destination: Destination) -> int:
    with _progress_bar() as progress:
        answer = solver.solve(question.body, progress)
    result = orjson.loads(answer.result)
    warnings = result["warnings"]
    # Whoever is handed the file must learn how its input was read.
    result["warnings"] = question.warnings + warnings
    destination.write_result(result, question, answer)
    _warn(warnings)
    if "certificate" in result and not result["certificate"]["verified"]:
        print("nashgrid: The result is not verified. See its certificate.", file=sys.stderr)
        return UNVERIFIED
    return 0


def _study(question: Question, solver: ThisMachine | Service, destination: Destination) -> int:
    with _progress_bar() as progress:
        answer = solver.compare(question.body, progress)
    destination.write_comparison(question, answer)
    comparison = answer.comparison
    if comparison.horizon_hours:
        _warn(["The scenarios' horizons differ in length, so their totals cover unlike spans. See horizon_hours."])
    for line in _shortfalls(comparison):
        print(f"nashgrid: {line}", file=sys.stderr)
    if any(status != "succeeded" for status in comparison.status) or any(comparison.error):
        return FAILED
    return UNVERIFIED if False in comparison.verified else 0


def _shortfalls(comparison: Comparison) -> Iterator[str]:
    for row, status in enumerate(comparison.status):
        case = f"Scenario '{comparison.scenario[row]}', run '{comparison.run[row]}'"
        if status != "succeeded" or comparison.error[row]:
            yield f"{case}: {comparison.error[row] or status}"
        elif comparison.verified[row] is False:
            yield f"{case}: The result is not verified."


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """Drawn only where standard error is a terminal."""
    style = "Solving {percentage:3.0f}% |{bar}| {elapsed}{postfix}"
    with tqdm(total=1.0, bar_format=style, disable=None, leave=False) as bar:

        def show(share: float) -> None:
            bar.n = float(share)
            bar.set_postfix_str(_bound_and_gap(share))

        yield show


def _bound_and_gap(share: float) -> str:
    if not isinstance(share, Standing) or not math.isfinite(share.bound):
        return ""
    return f"bound {in_full(share.bound)}" + f", gap {share.gap:.3%}" * math.isfinite(share.gap)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
