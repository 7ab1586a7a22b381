"""The table of models, and the two calls that reach any of them: `parse_request` and `solve`."""

import hashlib
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, TypeVar

from schemas import VERSION
from schemas.faults import InputError, did_you_mean, printable
from schemas.market import Market
from schemas.market_checks import size_faults
from schemas.models.best_response import BestResponseRequest, BestResponseResult
from schemas.models.competitive import CompetitiveRequest, CompetitiveResult
from schemas.models.conduct_test import ConductTestRequest, ConductTestResult
from schemas.models.cournot import CournotRequest, CournotResult
from schemas.models.dry_season import DrySeasonRequest, DrySeasonResult
from schemas.models.hydro_planning import HydroPlanningRequest, HydroPlanningResult
from schemas.models.long_run import LongRunRequest, LongRunResult
from schemas.models.mixed_bidding import MixedBiddingRequest, MixedBiddingResult
from schemas.models.pivotal_collusion import PivotalCollusionRequest, PivotalCollusionResult
from schemas.models.pool_auction import PoolAuctionRequest, PoolAuctionResult
from schemas.models.remedy import RemedyRequest, RemedyResult
from schemas.models.reserves import ReservesRequest, ReservesResult
from schemas.models.screens import ScreensRequest, ScreensResult
from schemas.models.supply_function import SupplyFunctionRequest, SupplyFunctionResult
from schemas.models.withholding import WithholdingRequest, WithholdingResult
from schemas.parsing import read_json, validate
from schemas.request import MarketRequest, Request
from schemas.result import Provenance, Result
from solvers.pooled import solved_at_one_node
from solvers.progress import Progress, unreported

AnyRequest = TypeVar("AnyRequest", bound=Request)

# A request's limit is above zero, also when it is used up.
LEAST_TIME_LEFT = 1e-3


@dataclass(frozen=True)
class Model:
    """A model, whose code is the function `solve` in `solvers.models.<name>`.

    That module may list in `WARM_UP` some tiny requests that between them run all its compiled kernels.
    """

    name: str
    question: str
    request: type[Request]
    result: type[Result]


MODELS = {
    model.name: model
    for model in (
        Model(
            "competitive",
            "What are prices, dispatch and water values when every unit takes the price?",
            CompetitiveRequest,
            CompetitiveResult,
        ),
        Model(
            "cournot",
            "How far can firms raise prices by choosing quantities and scheduling their water?",
            CournotRequest,
            CournotResult,
        ),
        Model(
            "best_response",
            "Is this dispatch a Cournot equilibrium, and what would each firm gain by leaving it?",
            BestResponseRequest,
            BestResponseResult,
        ),
        Model(
            "pool_auction",
            "What prices can firms sustain in a uniform-price auction with hourly bids?",
            PoolAuctionRequest,
            PoolAuctionResult,
        ),
        Model(
            "mixed_bidding",
            "How do firms bid when one price must serve for an uncertain load?",
            MixedBiddingRequest,
            MixedBiddingResult,
        ),
        Model(
            "dry_season",
            "How do two hydro firms bid and spend their water through a season without rain?",
            DrySeasonRequest,
            DrySeasonResult,
        ),
        Model(
            "screens",
            "Who is pivotal, how often, and how concentrated is the market?",
            ScreensRequest,
            ScreensResult,
        ),
        Model(
            "supply_function",
            "What are prices when firms bid whole supply curves?",
            SupplyFunctionRequest,
            SupplyFunctionResult,
        ),
        Model(
            "withholding",
            "How much capacity does each firm gain by declaring unavailable?",
            WithholdingRequest,
            WithholdingResult,
        ),
        Model(
            "pivotal_collusion",
            "How likely is a pivotal group of firms to bid the cap together?",
            PivotalCollusionRequest,
            PivotalCollusionResult,
        ),
        Model(
            "conduct_test",
            "Do observed prices rise when particular firms or groups produce less?",
            ConductTestRequest,
            ConductTestResult,
        ),
        Model(
            "long_run",
            "What gets built, and what do consumers gain, under each retail tariff?",
            LongRunRequest,
            LongRunResult,
        ),
        Model(
            "reserves",
            "What do plants earn from regulation and spinning reserve, and what is water then worth?",
            ReservesRequest,
            ReservesResult,
        ),
        Model(
            "hydro_planning",
            "What is water worth, and how likely is a shortage, when nobody knows the rain?",
            HydroPlanningRequest,
            HydroPlanningResult,
        ),
        Model(
            "remedy",
            "What is the least sale of plants, or the least contract cover, that brings the price back?",
            RemedyRequest,
            RemedyResult,
        ),
    )
}


FindMarket = Callable[[str], Market | None]


def parse_request(body: bytes | str, find_market: FindMarket | None = None) -> Request:
    """Reads and checks a request in JSON, or raises `InputError`."""
    return validate_request(read_json(body), find_market)


def validate_request(document: Any, find_market: FindMarket | None = None) -> Request:
    """Checks a request that is already read from JSON, or raises `InputError`."""
    if not isinstance(document, dict):
        raise InputError.at("", "A request must be a JSON object.")
    name, choices = document.get("model"), f"Choose from {', '.join(MODELS)}."
    if not isinstance(name, str):
        raise InputError.at("/model", f"The name of a model is required. {choices}")
    if name not in MODELS:
        raise InputError.at("/model", f"No model is named '{printable(name)}'.{did_you_mean(name, MODELS)} {choices}")
    if issubclass(MODELS[name].request, MarketRequest):
        document = with_stored_market(document, find_market)
    request = validate(MODELS[name].request, document)
    if faults := list(request.faults()):
        raise InputError(faults)
    return request


def with_stored_market(document: dict[str, Any], find_market: FindMarket | None) -> dict[str, Any]:
    market_id = document.get("market_id")
    if market_id is None:
        if faults := size_faults(document.get("market"), "/market"):
            raise InputError(faults)
        return document
    if "market" in document:
        raise InputError.at("/market_id", "Give either market or market_id, not both.")
    if not isinstance(market_id, str):
        raise InputError.at("/market_id", "Must be text.")
    if find_market is None:
        raise InputError.at("/market_id", "Stored markets live on a service. Send this request there, or give market.")
    if (market := find_market(market_id)) is None:
        raise InputError.at("/market_id", f"There is no market '{printable(market_id)}'. It may have been deleted.")
    return document | {"market": market}


def solve(request: Request, progress: Progress = unreported, time_limit: float | None = None) -> Result:
    """Solves and certifies a checked request. Raises `InputError` for a market that turns out to have no answer.

    `time_limit` is the seconds until the caller stops the solve. It is not enforced here: a model that can end early
    is told what is left of it, or of the request's own limit if that is shorter.
    """
    called = time.perf_counter()
    # Imported on use, so that the API process never loads the numerical libraries.
    model = import_module(f"solvers.models.{request.model}")
    started = time.perf_counter()
    if isinstance(request, MarketRequest) and request.is_pooled:
        fields = solved_at_one_node(model, _with_time_left(request, time_limit, called), progress)
    else:
        fields = model.solve(_with_time_left(request.with_changes_made(), time_limit, called), progress)
    if isinstance(request, MarketRequest):
        fields["warnings"] = [*request.dropping_warnings(), *fields["warnings"]]
    provenance = Provenance(
        version=VERSION,
        request_sha256=hashlib.sha256(request.to_json()).hexdigest(),
        method=fields.pop("method"),
        seconds=time.perf_counter() - started,
    )
    return MODELS[request.model].result(model=request.model, provenance=provenance, **fields)


def _with_time_left(request: AnyRequest, time_limit: float | None, since: float) -> AnyRequest:
    if not (limits := [limit for limit in (request.time_limit, time_limit) if limit is not None]):
        return request
    left = min(limits) - (time.perf_counter() - since)
    return request.model_copy(update={"time_limit": max(left, LEAST_TIME_LEFT)})


def warm_up(models: Iterable[str] = MODELS) -> None:
    """Compiles the numerical kernels, or loads them from the cache, so that no job waits for them."""
    for name in models:
        for document in getattr(import_module(f"solvers.models.{name}"), "WARM_UP", ()):
            solve(validate_request({"model": name, **document}))
