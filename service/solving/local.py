"""Solves on this machine.

Only a child process can be stopped by the time limit or Ctrl-C, and kept from printing into the result.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import orjson
from tqdm import tqdm

from schemas.comparison import Comparison, Digest
from service.solving.answers import Answer
from service.solving.errors import SolveError, refusal
from solvers.progress import Progress, equal_parts
from solvers.studies import Case, Outcome, cases_of, compare, parse_study
from workers.failures import Failure
from workers.packing import pack, unpack
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import Assignment, Solution, check_request, solve_job, solve_request

USUAL_START_SECONDS = 5


class ThisMachine:
    def solve(self, body: bytes, progress: Progress) -> Answer[bytes]:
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
        return Answer(unpack(outcome.packed), lambda: [orjson.loads(unpack(request.packed))], dict)

    def compare(self, body: bytes, progress: Progress) -> Answer[Comparison]:
        """Solves the cases one after another. One that fails leaves the others."""
        with _solver() as solver:
            study = parse_study(body)
            cases, market = cases_of(study), pack(study.market.model_dump_json(exclude_unset=True).encode())
            requests, outcomes = [case.request("study") for case in cases], []
            _explain_a_slow_start(solver)
            for case, request, part in zip(cases, requests, equal_parts(progress, len(cases)), strict=True):
                job = Assignment(pack(orjson.dumps(request)), market, in_study=True)
                try:
                    answer = solver.run(solve_job, job, study.time_limit, part)
                except ChildDiedError as death:
                    answer = Failure.of_crash(str(death))
                outcomes.append(_outcome(case, answer))
                part(1.0)
        return Answer(compare(outcomes), lambda: requests, lambda: orjson.loads(unpack(market)))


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


def _outcome(case: Case, answer: Solution | Failure) -> Outcome:
    if isinstance(answer, Solution) and answer.packed_digest is not None:
        digest = Digest.model_validate_json(unpack(answer.packed_digest))
        return Outcome(case.scenario, case.run, case.model, "succeeded", None, None, digest, case.baseline)
    error = answer.detail if isinstance(answer, Failure) else "The result could not be summarised."
    return Outcome(case.scenario, case.run, case.model, "failed", None, error, None, case.baseline)
