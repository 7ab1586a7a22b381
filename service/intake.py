"""Checks and stores what is posted, without holding up other requests."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from schemas.limits import MEGABYTE
from service.bodies import Bodies
from service.capacity import Capacity, Share
from service.costs import PER_UNZIPPED_BYTE, packed_cost, unzipped_bytes
from service.forms import is_form
from service.limits import input_limits
from service.problems import Problem, ProblemError
from workers.failures import Failure
from workers.settings import Settings
from workers.submissions import (
    Check,
    Checked,
    CheckedMarket,
    CheckedStudy,
    ChildWanted,
    MarketWanted,
    Submission,
    market_in,
    request_in,
    study_in,
)
from workers.supervisor import ChildDiedError
from workers.tasks import CheckedRequest

Stored = TypeVar("Stored")

# Parsing holds the GIL, so a thread shields the event loop only from bodies that parse in a few hundredths of a second.
LARGEST_BODY_FOR_A_THREAD = 1 << 20
MOST_COST_FOR_A_THREAD = 32 * MEGABYTE

PackedMarket = Callable[[str], bytes | None]


class Intake:
    """Tables and studies always go to a child: their size says little of the work that they take.

    `store` is called in a thread, while the memory of what was checked still counts.
    """

    def __init__(self, capacity: Capacity, settings: Settings) -> None:
        self._capacity = capacity
        self._limits = input_limits(settings)
        self._bodies = Bodies(self._limits, capacity.refuse_if_over)

    async def request(
        self, request: Request, packed_market: PackedMarket, store: Callable[[CheckedRequest], Stored]
    ) -> Stored:
        return await self._take(request_in, request, "request", packed_market, store)

    async def market(self, request: Request, store: Callable[[CheckedMarket], Stored]) -> Stored:
        return await self._take(market_in, request, "market", lambda _id: None, store)

    async def study(
        self, request: Request, packed_market: PackedMarket, store: Callable[[CheckedStudy], Stored]
    ) -> Stored:
        if is_form(request):
            detail = "Send a study as JSON. Post its tables to /v1/markets first, and give the market_id."
            raise ProblemError(Problem.of_status(415, detail))
        return await self._take(study_in, request, "request", packed_market, store, in_child=True)

    async def _take(
        self,
        function: Callable[[Submission], Checked],
        request: Request,
        json_field: str,
        packed_market: PackedMarket,
        store: Callable[[Checked], Stored],
        in_child: bool = False,
    ) -> Stored:
        check = Check(function, self._limits)
        async with self._bodies.of(request) as body:

            async def work(share: Share) -> Stored:
                submission = await body.submission(json_field)
                cost = body.cost + await self._cost_of_workbooks(submission)
                return await run_in_threadpool(store, await _checked(check, submission, cost, share, packed_market))

            return await self._capacity.run(request, work, body.cost, in_child or _is_heavy(body.size, body.cost))

    async def _cost_of_workbooks(self, submission: Submission) -> int:
        if not submission.uploads:
            return 0
        size = await run_in_threadpool(unzipped_bytes, [upload.content for upload in submission.uploads])
        # The importer refuses these unopened, and names the file.
        return 0 if size > self._limits.body_bytes else PER_UNZIPPED_BYTE * size


def _is_heavy(size: int, cost: int) -> bool:
    return size > LARGEST_BODY_FOR_A_THREAD or cost > MOST_COST_FOR_A_THREAD


async def _checked(
    check: Check[Submission, Checked], submission: Submission, cost: int, share: Share, packed_market: PackedMarket
) -> Checked:
    wants_child = bool(submission.uploads)
    while True:
        share.require(cost, wants_child or _is_heavy(submission.size, cost))
        outcome = await _outcome(check, submission, share)
        if isinstance(outcome, Failure):
            raise ProblemError(Problem.of_failure(outcome))
        if isinstance(outcome, ChildWanted):
            wants_child = True
        elif isinstance(outcome, MarketWanted):
            found = dict(submission.packed_markets)
            for market_id in outcome.args:
                # Before each, so that a study's many markets are not all fetched before they count.
                share.require(cost)
                found[market_id] = packed = await run_in_threadpool(packed_market, market_id)
                cost += await run_in_threadpool(packed_cost, packed) if packed else 0
            submission = replace(submission, packed_markets=found)
        else:
            return outcome


async def _outcome(
    check: Check[Submission, Checked], submission: Submission, share: Share
) -> Checked | MarketWanted | ChildWanted | Failure:
    if not share.need.child:
        return await run_in_threadpool(check, replace(submission, is_in_thread=True))
    sent = len(submission.body) + sum(len(upload.content) for upload in submission.uploads)
    try:
        return await share.in_child(check, submission, sent)
    except ChildDiedError as death:
        return Failure.of_crash(f"The request could not be read. {death}")
