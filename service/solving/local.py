"""Solves on this machine.

Only a child process can be stopped by the time limit or Ctrl-C, and kept from printing into the result.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
from tqdm import tqdm

from schemas.comparison import Digest
from service.solving.answers import Answer, StudyAnswer
from service.solving.errors import SolveError, refusal
from solvers.progress import Progress, equal_parts
from solvers.studies import Outcome, compare, parse_study
from workers.failures import Failure
from workers.packing import unpack
from workers.study_outcomes import with_baselines
from workers.submissions import CheckedCase, checked_study
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import Assignment, Solution, check_request, solve_job, solve_request

USUAL_START_SECONDS = 5


class ThisMachine:
    def solve(self, body: bytes, progress: Progress) -> Answer:
        with _solver() as solver:
            request = check_request(body)
            if isinstance(request, Failure):
                raise refusal(request)
            _explain_a_slow_start(solver)
            try:
                outcome = solver.run(solve_request, request.packed, request.time_limit, progress)
            except ChildDiedError as death:
                raise SolveError(death) from None
        if isinstance(outcome, Failure):
            raise refusal(outcome)
        return Answer(unpack(outcome.packed), lambda: _document(request.packed), dict)

    def compare(self, body: bytes, progress: Progress) -> StudyAnswer:
        """Solves the cases one after another, and like requests once. One that fails leaves the others."""
        with _solver() as solver:
            study = checked_study(parse_study(body))
            markets = {market_id: packed for market_id, packed in study.packed_markets.items() if packed}
            requests = {case.request.sha256: case.request for case in study.cases}
            _explain_a_slow_start(solver)
            endings = {}
            for request, part in zip(requests.values(), equal_parts(progress, len(requests)), strict=True):
                job = Assignment(request.packed, markets[str(request.market_id)], in_study=True)
                try:
                    endings[request.sha256] = _ending(solver.run(solve_job, job, request.time_limit, part))
                except ChildDiedError as death:
                    endings[request.sha256] = _ending(Failure.of_crash(str(death)))
                part(1.0)
        outcomes = [_outcome(case, endings[case.request.sha256]) for case in study.cases]
        return StudyAnswer(
            compare(with_baselines(outcomes, study.baselines)),
            study.currency,
            lambda: [_document(case.request.packed) for case in study.cases],
            lambda: {market_id: _document(packed) for market_id, packed in markets.items()},
        )


@contextmanager
def _solver() -> Iterator[Supervisor]:
    solver = Supervisor(warm=True)
    solver.start()
    try:
        yield solver
    finally:
        solver.stop()


def _explain_a_slow_start(solver: Supervisor) -> None:
    if sys.stderr.isatty() and not solver.wait_for_start(USUAL_START_SECONDS):
        tqdm.write("The first solve after an install compiles the solvers, which takes about a minute.", sys.stderr)


def _document(packed: bytes) -> Any:
    return orjson.loads(unpack(packed))


def _ending(answer: Solution | Failure) -> Digest | str:
    """The digest, or why there is none."""
    if isinstance(answer, Solution) and answer.packed_digest is not None:
        return Digest.model_validate_json(unpack(answer.packed_digest))
    return answer.detail if isinstance(answer, Failure) else "The result could not be summarised."


def _outcome(case: CheckedCase, ending: Digest | str) -> Outcome:
    if isinstance(ending, Digest):
        return Outcome(case.scenario, case.run, case.request.model, "succeeded", None, None, ending)
    return Outcome(case.scenario, case.run, case.request.model, "failed", None, ending, None)
