"""nashgrid in this process, from the request's JSON to a certified result."""

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.examples.example import Document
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
    return answer_of(result.periods.price.tolist(), dict(result.summary), result.certificate.verified)


def answer_of(price: list[float], summary: Document, verified: bool) -> Answer:
    status = "verified" if verified else "NOT verified"
    sales = (summary["load_weighted_price"] or 0.0) * summary["energy"]
    return Answer(price, summary["production_cost"], verified, status, summary["unserved_energy"], sales)


def warm_up(model: str) -> None:
    # The Cournot warm-up runs the dispatch kernels, which most models share.
    registry.warm_up(dict.fromkeys(("cournot", model)))
