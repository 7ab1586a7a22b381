"""Reads and checks the body of a request without holding up other requests."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from fastapi import Request, UploadFile
from fastapi.concurrency import run_in_threadpool

from schemas.faults import InputError
from service.forms import is_form, read_form
from service.limits import content_coding, input_limits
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


class _Checker:
    """A child process, started on first use, that takes one check at a time."""

    def __init__(self) -> None:
        self._child = Supervisor(warm=False)
        self._turn = asyncio.Lock()

    async def run(self, check: Check[Given, Checked], given: Given) -> Checked | MarketWanted | Failure:
        try:
            async with self._turn:
                return await run_in_threadpool(lambda: self._child.run(check, given))
        except ChildDiedError as death:
            return Failure.of_crash(f"The request could not be read. {death}")

    def stop(self) -> None:
        self._child.stop()


class Intake:
    """Tables and studies always go to a child: their size says little of the work that they take.

    Large inputs have a child of their own, so that small ones never wait behind them.
    """

    def __init__(self) -> None:
        self._for_small, self._for_large = _Checker(), _Checker()

    async def request(self, request: Request, packed_market: PackedMarket) -> CheckedRequest:
        return await self._check(request_in, request, "request", packed_market)

    async def market(self, request: Request) -> CheckedMarket:
        return await self._check(market_in, request, "market", lambda _id: None)

    async def study(self, request: Request, packed_market: PackedMarket) -> CheckedStudy:
        if is_form(request):
            detail = "Send a study as JSON. Post its tables to /v1/markets first, and give the market_id."
            raise ProblemError(Problem.of_status(415, detail))
        return await self._check(study_in, request, "request", packed_market, in_child=True)

    async def in_child(self, function: Callable[[Given], Checked], given: Given, size: int = 0) -> Checked:
        """For making a file, whose libraries would swell the API's process, from `size` bytes of JSON."""
        return await _run(Check(function), given, self._checker_for(size))

    def close(self) -> None:
        self._for_small.stop()
        self._for_large.stop()

    def _checker_for(self, size: int) -> _Checker:
        return self._for_large if size > LARGEST_BODY_FOR_A_THREAD else self._for_small

    async def _check(
        self,
        function: Callable[[Submission], Checked],
        request: Request,
        json_field: str,
        packed_market: PackedMarket,
        in_child: bool = False,
    ) -> Checked:
        check = Check(function, input_limits(request.app.state.backend.settings))
        submission = await _submission_in(request, json_field)
        while True:
            size = submission.size + sum(len(upload.content) for upload in submission.uploads)
            is_heavy = in_child or bool(submission.uploads) or size > LARGEST_BODY_FOR_A_THREAD
            try:
                return await _run(check, submission, self._checker_for(size) if is_heavy else None)
            except MarketWanted as wanted:
                (market_id,) = wanted.args
                packed = await run_in_threadpool(packed_market, market_id)
                submission = replace(submission, packed_markets=submission.packed_markets | {market_id: packed})


async def _run(check: Check[Given, Checked], given: Given, checker: _Checker | None) -> Checked:
    outcome = await (run_in_threadpool(check, given) if checker is None else checker.run(check, given))
    if isinstance(outcome, Failure):
        raise ProblemError(Problem.of_failure(outcome))
    if isinstance(outcome, MarketWanted):
        # A fresh exception, since this frame and the one that it holds would keep the body alive in a cycle.
        raise MarketWanted(*outcome.args)
    return outcome


async def _submission_in(request: Request, json_field: str) -> Submission:
    if content_coding(request.headers) not in ("identity", "gzip"):
        raise ProblemError(Problem.of_status(415, "Send the body with Content-Encoding: gzip, or with none."))
    if not is_form(request):
        return Submission(await _body_of(request))
    try:
        return await read_form(request, json_field)
    except InputError as refusal:
        raise ProblemError(Problem.of_failure(Failure.of_input(refusal))) from None


async def _body_of(request: Request) -> bytes:
    """A large body waits on disk until all of it has come, so one that passes the limit never fills the memory."""
    with SpooledTemporaryFile(LARGEST_BODY_FOR_A_THREAD) as file:
        spool = UploadFile(cast(BinaryIO, file))
        async for piece in request.stream():
            await spool.write(piece)
        await spool.seek(0)
        return await spool.read()
