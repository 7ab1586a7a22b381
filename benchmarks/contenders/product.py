"""nashgrid in this process, from the request's JSON to a certified result."""

from dataclasses import replace

import numpy as np

from benchmarks.contenders import Answer, UnsupportedMarketError
from schemas.examples.example import Document
from schemas.faults import InputError
from schemas.fields import Floats
from schemas.market import Market
from schemas.result import DispatchResult, LineResult
from schemas.series import SeriesReader
from solvers import registry

NAME = "nashgrid"


def solve(body: bytes) -> Answer:
    try:
        request = registry.parse_request(body)
        result = registry.solve(request)
    except InputError as error:
        raise UnsupportedMarketError(str(error)) from None
    assert isinstance(result, DispatchResult) and result.periods is not None
    answer = answer_of(result.periods.price.tolist(), dict(result.summary), result.certificate.verified)
    nodal_price = {name: node.price.tolist() for name, node in (result.nodes or {}).items()}
    return replace(answer, carriage=_carriage(request.market, result), nodal_price=nodal_price)


def _carriage(market: Market, result: DispatchResult) -> float:
    if not (costly := [line for line in market.lines if line.cost]):
        return 0.0
    hours = SeriesReader(market).column(market.periods.hours)
    return float(sum(line.cost * hours @ _carried(result.lines[line.name]) for line in costly))


def _carried(line: LineResult) -> Floats:
    return np.abs(line.flow) + (0 if line.counterflow is None else 2 * line.counterflow)


def answer_of(price: list[float], summary: Document, verified: bool) -> Answer:
    status = "verified" if verified else "NOT verified"
    sales = (summary["load_weighted_price"] or 0.0) * summary["energy"]
    return Answer(price, summary["production_cost"], verified, status, summary["unserved_energy"], sales)


def warm_up(model: str) -> None:
    # The Cournot warm-up runs the dispatch kernels, which most models share.
    registry.warm_up(dict.fromkeys(("cournot", model)))
