"""Admits the work that is heavy for an API process, which is checking what is posted and making files."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from schemas.limits import MEGABYTE
from service.problems import Problem, ProblemError
from service.shares import CHILDREN, Need, Rules
from solvers.progress import Progress
from workers.failures import Failure
from workers.settings import Settings
from workers.supervisor import Supervisor

Given = TypeVar("Given")
Outcome = TypeVar("Outcome")

WAIT_SECONDS = 20
RETRY_SECONDS = 5
MOST_WAITING = 200
"""For one owner."""
IDLE_CHILD_BYTES = 256 * MEGABYTE
"""What a child may hold outside the budget, mostly its libraries."""
ADVICE = "Use fewer periods or units, give a series that units share once, or have the setting raised."


class _OutgrownError(Exception):
    """The work must wait its turn again, with the need that is the argument."""


class Share:
    """What one piece of work holds, or waits for."""

    def __init__(self, capacity: "Capacity", request: Request, need: Need) -> None:
        self.need = need
        self.admitted = asyncio.Event()
        self._capacity, self._request = capacity, request

    def require(self, memory: int, child: bool = False) -> None:
        """Takes more, or else ends the work, which starts afresh when that much is free."""
        need = Need(self.need.owner, max(memory, self.need.memory), child or self.need.child)
        if not self._capacity.enlarge(self, need, Rules.admits):
            raise _OutgrownError(need)

    async def in_child(self, task: Callable[[Given, Progress], Outcome], given: Given, sent: int) -> Outcome | Failure:
        """Stops at the deadline, when the caller goes, or when memory runs out. `sent` bytes stay here meanwhile."""
        self.require(0, child=True)
        abandoned = threading.Event()

        def watch(resident: int) -> None:
            if abandoned.is_set():
                raise ClientDisconnect
            need = replace(self.need, memory=resident - IDLE_CHILD_BYTES + sent)
            if need.memory > self.need.memory and not self._capacity.enlarge(self, need, Rules.has_memory):
                raise _OutgrownError(replace(need, memory=min(2 * need.memory, self._capacity.largest)))

        work = self._capacity.start_in_child(task, given, watch)
        try:
            await _unless_caller_goes(self._request, work)
            return work.result()
        finally:
            abandoned.set()
            # The share is in use until the child has stopped.
            await asyncio.gather(work, return_exceptions=True)
            # Its error would hold this frame, and so the body, in a cycle.
            del work


class Capacity:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._rules = Rules(settings.intake_memory_mb * MEGABYTE)
        self.largest = self._rules.largest
        self._held: list[Share] = []
        self._waiting: list[Share] = []
        # Shares grow in the threads that watch the children.
        self._lock = threading.Lock()
        # The child that was used last is used next, so the others start only when work overlaps.
        self._idle_children = [Supervisor(warm=False) for _ in range(CHILDREN)]
        self._threads = ThreadPoolExecutor(CHILDREN, "intake")

    async def run(
        self, request: Request, work: Callable[[Share], Awaitable[Outcome]], memory: int, child: bool = False
    ) -> Outcome:
        """Calls `work` once there is room, and again if it outgrows its share. The body must have been read."""
        need = Need(request.state.owner, memory, child)
        while True:
            async with self._share(request, need) as share:
                try:
                    return await work(share)
                except _OutgrownError as outgrown:
                    (need,) = outgrown.args

    def refuse_if_over(self, memory: int) -> None:
        if memory > self.largest:
            detail = (
                f"That takes more than {self.largest / MEGABYTE:,.0f} MB of memory, which is all that one request may "
                f"have of the limit of {self._settings.intake_memory_mb:,} MB (NASHGRID_INTAKE_MEMORY_MB). {ADVICE}"
            )
            raise ProblemError(Problem.of_status(413, detail))

    def enlarge(self, share: Share, need: Need, fits: Callable[[Rules, Need, list[Need]], bool]) -> bool:
        self.refuse_if_over(need.memory)
        with self._lock:
            others = [other.need for other in self._held if other is not share]
            if need == share.need or fits(self._rules, need, others):
                share.need = need
        return share.need == need

    def start_in_child(
        self, task: Callable[[Given, Progress], Outcome], given: Given, watch: Callable[[int], None]
    ) -> asyncio.Future[Outcome | Failure]:
        def run() -> Outcome | Failure:
            child, seconds = self._idle_children.pop(), self._settings.intake_seconds
            try:
                outcome = child.run(task, given, seconds, on_memory=watch)
                if child.resident_bytes() > IDLE_CHILD_BYTES:
                    child.stop()
            finally:
                self._idle_children.append(child)
            if isinstance(outcome, Failure) and outcome.kind == "time-limit":
                detail = f"That was not done within the limit of {seconds:g} s (NASHGRID_INTAKE_SECONDS). {ADVICE}"
                raise ProblemError(Problem.of_kind("too-large", detail))
            return outcome

        return asyncio.wrap_future(self._threads.submit(run))

    def close(self) -> None:
        self._threads.shutdown()
        for child in self._idle_children:
            child.stop()

    @asynccontextmanager
    async def _share(self, request: Request, need: Need) -> AsyncIterator[Share]:
        self.refuse_if_over(need.memory)
        share = Share(self, request, need)
        if sum(other.need.owner == need.owner for other in self._waiting) >= MOST_WAITING:
            raise _busy(429, f"You have {MOST_WAITING} requests waiting to be checked or exported.")
        self._waiting.append(share)
        try:
            self._admit()
            if not share.admitted.is_set():
                await _turn_of(share, request)
            yield share
        finally:
            with self._lock:
                (self._held if share.admitted.is_set() else self._waiting).remove(share)
            self._admit()

    def _admit(self) -> None:
        with self._lock:
            while (place := self._rules.next_in(_needs(self._waiting), _needs(self._held))) is not None:
                self._held.append(self._waiting.pop(place))
                self._held[-1].admitted.set()


def _needs(shares: list[Share]) -> list[Need]:
    return [share.need for share in shares]


async def _turn_of(share: Share, request: Request) -> None:
    turn = asyncio.ensure_future(share.admitted.wait())
    try:
        async with asyncio.timeout(WAIT_SECONDS):
            await _unless_caller_goes(request, turn)
    except TimeoutError:
        cause = "Other work holds the processes, or the memory (NASHGRID_INTAKE_MEMORY_MB), that this needs."
        raise _busy(503, cause) from None
    finally:
        turn.cancel()


async def _unless_caller_goes(request: Request, awaited: asyncio.Future[Any]) -> None:
    async def departure() -> None:
        # A body that nobody has asked for may be too large, which ends the work as well.
        with suppress(ProblemError):
            while (await request.receive())["type"] != "http.disconnect":
                pass

    gone = asyncio.ensure_future(departure())
    try:
        await asyncio.wait([awaited, gone], return_when=asyncio.FIRST_COMPLETED)
    finally:
        gone.cancel()
    if not awaited.done():
        raise ClientDisconnect


def _busy(status: int, cause: str) -> ProblemError:
    problem = Problem.of_status(status, f"{cause} Nothing was stored. Try again in {RETRY_SECONDS} s.")
    return ProblemError(problem, retry_after=RETRY_SECONDS)
