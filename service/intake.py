"""Reads and checks the body of a request without holding up other requests."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from schemas.faults import InputError
from service.forms import is_form, read_form
from service.problems import Problem, ProblemError
from workers.failures import Failure
from workers.submissions import (
    Check,
    Checked,
    CheckedMarket,
    CheckedStudy,
    Given,
    MarketWanted,
    Submission,
    market_in,
    request_in,
    study_in,
)
from workers.supervisor import ChildDiedError, Supervisor
from workers.tasks import CheckedRequest

# Parsing holds the GIL, so a thread shields the event loop only from bodies that parse in a few hundredths of a second.
LARGEST_BODY_FOR_A_THREAD = 1 << 20

PackedMarket = Callable[[str], bytes | None]


class Intake:
    """Tables and studies always go to the child: their size says little of the work that they take."""

    def __init__(self) -> None:
        self._checker = Supervisor(warm=False)
        self._turn = asyncio.Lock()

    async def request(self, request: Request, packed_market: PackedMarket) -> CheckedRequest:
        return await self._check(request_in, await _submission_in(request, "request"), packed_market)

    async def market(self, request: Request) -> CheckedMarket:
        return await self._check(market_in, await _submission_in(request, "market"), lambda _id: None)

    async def study(self, request: Request, packed_market: PackedMarket) -> CheckedStudy:
        if is_form(request):
            detail = "Send a study as JSON. Post its tables to /v1/markets first, and give the market_id."
            raise ProblemError(Problem.of_status(415, detail))
        return await self._check(study_in, await _submission_in(request, "request"), packed_market, in_child=True)

    async def in_child(self, function: Callable[[Given], Checked], given: Given) -> Checked:
        """For making a small file, whose libraries would swell the API's process."""
        return await self._run(function, given, in_child=True)

    def close(self) -> None:
        self._checker.stop()

    async def _check(
        self,
        function: Callable[[Submission], Checked],
        submission: Submission,
        packed_market: PackedMarket,
        in_child: bool = False,
    ) -> Checked:
        while True:
            is_heavy = bool(submission.uploads) or submission.size > LARGEST_BODY_FOR_A_THREAD
            try:
                return await self._run(function, submission, in_child or is_heavy)
            except MarketWanted as wanted:
                (market_id,) = wanted.args
                packed = await run_in_threadpool(packed_market, market_id)
                submission = replace(submission, packed_markets=submission.packed_markets | {market_id: packed})

    async def _run(self, function: Callable[[Given], Checked], given: Given, in_child: bool) -> Checked:
        check = Check(function)
        outcome: Checked | MarketWanted | Failure
        if not in_child:
            outcome = await run_in_threadpool(check, given)
        else:
            try:
                async with self._turn:
                    outcome = await run_in_threadpool(lambda: self._checker.run(check, given))
            except ChildDiedError as death:
                outcome = Failure.of_crash(f"The request could not be read. {death}")
        if isinstance(outcome, Failure):
            raise ProblemError(Problem.of_failure(outcome))
        if isinstance(outcome, MarketWanted):
            # A fresh exception, since this frame and the one that it holds would keep the body alive in a cycle.
            raise MarketWanted(*outcome.args)
        return outcome


async def _submission_in(request: Request, json_field: str) -> Submission:
    if request.headers.get("Content-Encoding", "identity").lower() != "identity":
        raise ProblemError(Problem.of_status(415, "Send the body as plain JSON, with no Content-Encoding."))
    if not is_form(request):
        return Submission(await request.body())
    try:
        return await read_form(request, json_field)
    except InputError as refusal:
        raise ProblemError(Problem.of_failure(Failure.of_input(refusal))) from None
