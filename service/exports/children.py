"""Makes files in child processes, since that would hold the API's GIL and swell its memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from schemas.limits import MEGABYTE
from service.capacity import Capacity, Share
from service.costs import PER_EXPORTED_BYTE
from service.exports.files import NoSuchTableError
from service.exports.tasks import Unexpected, guarded
from service.problems import Problem, ProblemError
from solvers.progress import Progress
from workers.failures import Failure
from workers.packing import unpacked_size
from workers.supervisor import ChildDiedError

LEAST_COST = MEGABYTE
ADVICE = "Ask for single tables as Parquet, or solve with less options.detail."


@dataclass(frozen=True)
class Order:
    """A task for a child, and what it is called with."""

    task: Callable[[Any, Progress], Any]
    source: Any
    documents: tuple[bytes | None, ...] = ()
    """The packed documents in those two, which say how much memory the task takes."""


class Exporter:
    """For one request."""

    def __init__(self, request: Request, capacity: Capacity) -> None:
        self._request, self._capacity = request, capacity

    async def make(self, read_order: Callable[[], Order]) -> Any:
        """`read_order` is called in a thread once there is room, so that a request holds nothing while it waits."""

        async def work(share: Share) -> Any:
            order = await run_in_threadpool(read_order)
            documents = [packed for packed in order.documents if packed]
            # The estimate is rough, so only what the child then takes can refuse a file.
            share.require(min(PER_EXPORTED_BYTE * sum(map(unpacked_size, documents)), self._capacity.largest))
            return await share.in_child(guarded, (order.task, order.source), sum(map(len, documents)))

        try:
            outcome = await self._capacity.run(self._request, work, min(LEAST_COST, self._capacity.largest), child=True)
        except ChildDiedError:
            detail = f"The process that made this file died, perhaps for lack of memory. Try again. {ADVICE}"
            raise ProblemError(Problem.of_status(503, detail), retry_after=5) from None
        if isinstance(outcome, Failure):
            raise ProblemError(Problem.of_failure(outcome))
        if isinstance(outcome, Unexpected):
            detail = f"nashgrid could not make this file ({outcome.cause}). Its log has more. The JSON is unaffected."
            raise ProblemError(Problem.of_status(500, detail))
        if isinstance(outcome, NoSuchTableError):
            raise ProblemError(Problem.of_status(404, str(outcome)))
        return outcome


async def _exporter(request: Request) -> Exporter:
    return Exporter(request, request.app.state.backend.capacity)


TheExporter = Annotated[Exporter, Depends(_exporter)]
