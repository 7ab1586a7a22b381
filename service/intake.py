"""Reads and checks the body of a request without holding up other requests."""

import asyncio

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from service.problems import Problem, ProblemError
from workers.failures import Failure
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import CheckedRequest, check_request

# Parsing holds the GIL, so a thread shields the event loop only from bodies that parse in a few hundredths of a second.
LARGEST_BODY_FOR_A_THREAD = 1 << 20


class Intake:
    def __init__(self) -> None:
        self._checker = Supervisor(warm=False)
        self._turn = asyncio.Lock()

    async def read(self, request: Request) -> CheckedRequest:
        if request.headers.get("Content-Encoding", "identity").lower() != "identity":
            raise ProblemError(Problem.of_status(415, "Send the body as plain JSON, with no Content-Encoding."))
        body = await request.body()
        if len(body) <= LARGEST_BODY_FOR_A_THREAD:
            outcome = await run_in_threadpool(check_request, body)
        else:
            async with self._turn:
                outcome = await run_in_threadpool(self._check_in_child, body)
        if isinstance(outcome, Failure):
            raise ProblemError(Problem.of_failure(outcome))
        return outcome

    def close(self) -> None:
        self._checker.stop()

    def _check_in_child(self, body: bytes) -> CheckedRequest | Failure:
        try:
            return self._checker.run(check_request, body)
        except ChildDiedError as death:
            return Failure.of_crash(f"The request could not be read. {death}")
