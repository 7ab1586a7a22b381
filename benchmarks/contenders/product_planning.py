"""nashgrid's `hydro_planning` in this process, with the bounds that its progress reports."""

import json
import math
import time

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.faults import InputError
from schemas.models.hydro_planning import HydroPlanningResult
from solvers import registry
from solvers.progress import Standing

NAME = "nashgrid"


class _GoalReachedError(Exception):
    """Ends a solve from within its progress callback."""


def solve(body: bytes) -> Answer:
    """Solves to the end, or until its `goal`: a bound, which the body has beside the request."""
    started, request, bounds = time.perf_counter(), json.loads(body), []
    goal = request.pop("goal", math.inf)

    def record(share: float) -> None:
        if isinstance(share, Standing):
            bounds.append((time.perf_counter() - started, share.bound))
            if share.bound >= goal:
                raise _GoalReachedError

    try:
        result = registry.solve(registry.validate_request(request), record)
    except _GoalReachedError:
        return Answer([], math.nan, True, "stopped at the goal", bounds=bounds)
    except InputError as error:
        raise UnsupportedMarketError(str(error)) from None
    assert isinstance(result, HydroPlanningResult)
    bounds.append((time.perf_counter() - started, result.summary.bound))
    certificate = result.certificate
    verdict = "verified" if certificate.verified else f"NOT verified: {certificate.failed_checks}"
    status = f"gap {certificate.gap:.2e} of turnover, at most {certificate.gap_bound:.2e}, {verdict}"
    return Answer([], result.summary.production_cost, certificate.verified, status, bounds=bounds)


def warm_up(model: str) -> None:
    registry.warm_up([model])
