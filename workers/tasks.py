"""The two things that are done to a request: checking it and solving it."""

import hashlib
import logging
from dataclasses import dataclass

from schemas.faults import InputError, printable
from solvers.progress import Progress, unreported
from solvers.registry import parse_request, solve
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


@dataclass(frozen=True)
class Solution:
    packed: bytes
    verified: bool | None
    """None for a model that has no certificate."""


def check_request(body: bytes, _progress: Progress = unreported) -> CheckedRequest | Failure:
    try:
        request = parse_request(body)
        document = request.to_json()
        packed = _storable(document)
    except Exception as error:
        return _failure_from(error)
    return CheckedRequest(request.model, request.time_limit, hashlib.sha256(document).hexdigest(), packed)


def solve_request(packed_request: bytes, progress: Progress = unreported) -> Solution | Failure:
    try:
        result = solve(parse_request(unpack(packed_request)), progress)
        certificate = getattr(result, "certificate", None)
        return Solution(_storable(result.to_json()), None if certificate is None else certificate.verified)
    except Exception as error:
        return _failure_from(error)


def _storable(document: bytes) -> bytes:
    packed = pack(document)
    if len(packed) > LARGEST_PACKED_BYTES:
        raise MemoryError
    return packed


def _failure_from(error: Exception) -> Failure:
    if isinstance(error, InputError):
        return Failure.of_input(error)
    if isinstance(error, MemoryError):
        detail = "The market or its result is too large to hold. Use fewer periods or units, or less options.detail."
        return Failure(kind="too-large", detail=detail)
    logger.error("A request met an unexpected error", exc_info=error)
    cause = f"{type(error).__name__}: {printable(str(error))}"
    return Failure(kind="solver-failed", detail=f"nashgrid could not handle this request ({cause}). Its log has more.")
