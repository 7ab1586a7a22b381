"""The two things that are done to a request: checking it and solving it."""

import hashlib
import logging
import time
from dataclasses import dataclass, field

import orjson

from schemas.faults import InputError, printable
from schemas.market import Market
from schemas.request import Request
from schemas.result import Result
from solvers.progress import Progress, unreported
from solvers.registry import parse_request, solve
from solvers.studies import digest_of
from workers.failures import Failure
from workers.packing import pack, unpack

logger = logging.getLogger(__name__)

# PostgreSQL sends a value as hexadecimal text of at most 1 GB.
LARGEST_PACKED_BYTES = 500_000_000


@dataclass(frozen=True)
class CheckedRequest:
    model: str
    time_limit: float | None
    sha256: str
    packed: bytes
    market_id: str | None = None
    import_warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Assignment:
    """All that a solver process needs for a job, since it has no database."""

    packed_request: bytes
    packed_market: bytes | None = None
    import_warnings: list[str] | None = None
    in_study: bool = False
    time_limit: float | None = None
    """Seconds after which the process is stopped, where the request may not say so itself."""


@dataclass(frozen=True)
class Solution:
    packed: bytes
    verified: bool | None
    """None for a model that has no certificate."""
    packed_digest: bytes | None = None


def checked_request(request: Request) -> CheckedRequest:
    document = request.to_json()
    sha256, market_id = hashlib.sha256(document).hexdigest(), getattr(request, "market_id", None)
    return CheckedRequest(request.model, request.time_limit, sha256, storable(document), market_id)


def check_request(body: bytes, _progress: Progress = unreported) -> CheckedRequest | Failure:
    try:
        return checked_request(parse_request(body))
    except Exception as error:
        return failure_from(error)


def solve_request(packed_request: bytes, progress: Progress = unreported) -> Solution | Failure:
    return solve_job(Assignment(packed_request), progress)


def solve_job(job: Assignment, progress: Progress = unreported) -> Solution | Failure:
    started = time.monotonic()
    try:
        request = parse_request(unpack(job.packed_request), lambda _id: unpacked_market(job.packed_market))
        time_limit = job.time_limit or request.time_limit
        result = solve(request, progress, time_limit and time_limit - (time.monotonic() - started))
        result.warnings = [*(job.import_warnings or ()), *result.warnings]
        certificate = getattr(result, "certificate", None)
        verified = None if certificate is None else certificate.verified
        return Solution(storable(result.to_json()), verified, _packed_digest(request, result) if job.in_study else None)
    except Exception as error:
        return failure_from(error)


def unpacked_market(packed: bytes | None) -> Market | None:
    return None if packed is None else Market.model_validate(orjson.loads(unpack(packed)))


def _packed_digest(request: Request, result: Result) -> bytes | None:
    try:
        return pack(digest_of(request, result).model_dump_json().encode())
    except Exception:
        # The result is worth keeping all the same, and the comparison says that its row is missing.
        logger.exception("A result could not be summarised")
        return None


def storable(document: bytes) -> bytes:
    packed = pack(document)
    if len(packed) > LARGEST_PACKED_BYTES:
        raise MemoryError
    return packed


def failure_from(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure.of_input(error)
    if isinstance(error, MemoryError):
        detail = "The market or its result is too large to hold. Use fewer periods or units, or less options.detail."
        return Failure(kind="too-large", detail=detail)
    logger.error("A request met an unexpected error", exc_info=error)
    cause = f"{type(error).__name__}: {printable(str(error))}"
    return Failure(kind="solver-failed", detail=f"nashgrid could not handle this request ({cause}). Its log has more.")
