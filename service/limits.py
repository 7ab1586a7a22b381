"""Bounds the rate of requests and the size of their bodies as they are sent."""

import math
import time
from dataclasses import fields

from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from schemas.limits import InputLimits
from service.problems import Problem, ProblemError
from workers.settings import Settings


def input_limits(settings: Settings) -> InputLimits:
    named = {field.name for field in fields(InputLimits)}
    return InputLimits(**settings.model_dump(include=named), from_settings=True)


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
            answer = too_large("The body", self._limits).response()
        else:
            answer, receive = self._app, _bounded(receive, self._limits)
        await answer(scope, receive, send)

    def _seconds_to_wait(self, scope: Scope) -> int:
        """Counts the request, and gives 0 if it may go on. Routes that need no key share one count."""
        owner = scope.get("state", {}).get("owner", "")
        if not scope["path"].startswith("/v1/") or self._limiter.hit(self._rate, owner):
            return 0
        return max(math.ceil(self._limiter.get_window_stats(self._rate, owner).reset_time - time.time()), 1)


def too_large(subject: str, limits: InputLimits) -> Problem:
    advice = "Give a series that units share once, in market.series, or split the horizon."
    return Problem.of_status(413, f"{subject} is over {limits.stated('max_body_mb')}. {advice}")


def _bounded(receive: Receive, limits: InputLimits) -> Receive:
    size = 0

    async def counting() -> Message:
        nonlocal size
        message = await receive()
        size += len(message.get("body", b""))
        if size > limits.body_bytes:
            raise ProblemError(too_large("The body", limits))
        return message

    return counting
