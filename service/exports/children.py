"""The child processes that make files, which would hold the API's GIL and swell its memory."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool

from service.exports.files import NoSuchTableError
from service.exports.tasks import Unexpected, guarded
from service.problems import Problem, ProblemError
from solvers.progress import Progress
from workers.failures import Failure
from workers.supervisor import ChildDiedError, Supervisor

Source = TypeVar("Source")

CHILDREN = 2
LONGEST_EXPORT_SECONDS = 900
ADVICE = "Ask for single tables as Parquet, or solve with less options.detail."


class Exporters:
    """A child starts when it is first needed, so the second only once two exports overlap."""

    def __init__(self) -> None:
        self._children = [Supervisor(warm=False) for _ in range(CHILDREN)]
        self._idle: asyncio.LifoQueue[Supervisor] = asyncio.LifoQueue()
        for child in self._children:
            self._idle.put_nowait(child)

    async def run(self, export: Callable[[Source, Progress], bytes | NoSuchTableError], source: Source) -> bytes:
        task: Callable[[Source, Progress], bytes | NoSuchTableError | Unexpected] = partial(guarded, export)
        child = await self._idle.get()
        try:
            outcome = await run_in_threadpool(child.run, task, source, LONGEST_EXPORT_SECONDS)
        except ChildDiedError:
            detail = f"The process that made this file died, perhaps for lack of memory. {ADVICE}"
            raise ProblemError(Problem.of_status(500, detail)) from None
        finally:
            self._idle.put_nowait(child)
        if isinstance(outcome, Failure):
            detail = f"This file was not done after {LONGEST_EXPORT_SECONDS} s. {ADVICE}"
            raise ProblemError(Problem.of_kind("too-large", detail))
        if isinstance(outcome, Unexpected):
            detail = f"nashgrid could not make this file ({outcome.cause}). Its log has more. The JSON is unaffected."
            raise ProblemError(Problem.of_status(500, detail))
        if isinstance(outcome, NoSuchTableError):
            raise ProblemError(Problem.of_status(404, str(outcome)))
        return outcome

    def close(self) -> None:
        for child in self._children:
            child.stop()


async def _exporters(request: Request) -> Exporters:
    exporters: Exporters = request.app.state.exporters
    return exporters


TheExporters = Annotated[Exporters, Depends(_exporters)]
