"""Bounds the rate of requests and the size of their bodies, and unzips a gzip body as it is read."""

import math
import time
import zlib
from dataclasses import fields

from fastapi.concurrency import run_in_threadpool
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.limits import InputLimits
from service.documents import GZIP_WINDOW
from service.problems import Problem, ProblemError
from workers.settings import Settings

PIECE_BYTES = 1 << 18


def input_limits(settings: Settings) -> InputLimits:
    named = {field.name for field in fields(InputLimits)}
    return InputLimits(**settings.model_dump(include=named), from_settings=True)


def content_coding(headers: Headers) -> str:
    return ", ".join(headers.getlist("Content-Encoding")).strip().lower() or "identity"


class Limits:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._limits = input_limits(settings)
        self._rate = RateLimitItemPerMinute(settings.max_requests_per_minute)
        self._limiter = FixedWindowRateLimiter(MemoryStorage())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        length = headers.get("Content-Length", "")
        if seconds := self._seconds_to_wait(scope):
            detail = (
                f"That is over the limit of {self._rate.amount:,} requests a minute "
                f"(NASHGRID_MAX_REQUESTS_PER_MINUTE). Try again in {seconds} s."
            )
            answer: ASGIApp = Problem.of_status(429, detail).response({"Retry-After": str(seconds)})
        elif length.isdecimal() and int(length) > self._limits.body_bytes:
            answer = _too_large("The body", self._limits).response()
        else:
            answer, receive = self._app, _bounded(receive, "The body", self._limits)
            if content_coding(headers) == "gzip":
                receive = _bounded(_Unzipped(receive), "Once unzipped, the body", self._limits)
        await answer(scope, receive, send)

    def _seconds_to_wait(self, scope: Scope) -> int:
        """Counts the request, and gives 0 if it may go on. Routes that need no key share one count."""
        owner = scope.get("state", {}).get("owner", "")
        if not scope["path"].startswith("/v1/") or self._limiter.hit(self._rate, owner):
            return 0
        return max(math.ceil(self._limiter.get_window_stats(self._rate, owner).reset_time - time.time()), 1)


def _too_large(subject: str, limits: InputLimits) -> Problem:
    advice = "Give a series that units share once, in market.series, or split the horizon."
    return Problem.of_status(413, f"{subject} is over {limits.stated('max_body_mb')}. {advice}")


def _bounded(receive: Receive, subject: str, limits: InputLimits) -> Receive:
    size = 0

    async def counting() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > limits.body_bytes:
            raise ProblemError(_too_large(subject, limits))
        return message

    return counting


class _Unzipped:
    """Gives a piece at a time, however well the body is compressed."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self._member = zlib.decompressobj(GZIP_WINDOW)
        self._zipped = b""
        self._more_to_come = True
        self._ended = False

    async def __call__(self) -> Message:
        if self._ended:
            return await self._receive()
        if not self._zipped and self._more_to_come:
            message = await self._receive()
            if message["type"] != "http.request":
                return message
            self._zipped, self._more_to_come = message.get("body", b""), message.get("more_body", False)
        try:
            piece = await run_in_threadpool(self._next_piece)
        except zlib.error:
            raise _not_gzip("is not valid gzip") from None
        self._ended = not (piece or self._zipped or self._more_to_come)
        if self._ended and not self._member.eof:
            raise _not_gzip("ends before its gzip data does")
        return {"type": "http.request", "body": piece, "more_body": not self._ended}

    def _next_piece(self) -> bytes:
        if self._member.eof:
            if not self._zipped:
                return b""
            # Gzip files may be joined end to end.
            self._member = zlib.decompressobj(GZIP_WINDOW)
        piece = self._member.decompress(self._zipped, PIECE_BYTES)
        self._zipped = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
        return piece


def _not_gzip(fault: str) -> ProblemError:
    return ProblemError(Problem.of_status(400, f"Content-Encoding is gzip, but the body {fault}."))
