"""nashgrid in this process, from the request's JSON to a certified result."""

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.faults import InputError
from schemas.result import DispatchResult
from solvers import registry

NAME = "nashgrid"


def solve(body: bytes) -> Answer:
    try:
        result = registry.solve(registry.parse_request(body))
    except InputError as error:
        raise UnsupportedMarketError(str(error)) from None
    assert isinstance(result, DispatchResult) and result.periods is not None
    verified = result.certificate.verified
    status = "verified" if verified else "NOT verified"
    return Answer(result.periods.price.tolist(), result.summary.production_cost, verified, status)


def warm_up() -> None:
    registry.warm_up()
