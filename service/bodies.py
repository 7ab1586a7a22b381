"""A request's body, which waits on disk until there is memory to check it."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from tempfile import SpooledTemporaryFile
from typing import IO

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.types import Message

from schemas.faults import InputError
from service.costs import PER_BYTE, form_cost, json_cost
from service.forms import is_form, read_form
from service.limits import PIECE_BYTES, content_coding
from service.problems import Problem, ProblemError
from workers.failures import Failure
from workers.submissions import Submission


class Body:
    def __init__(self, request: Request, file: IO[bytes]) -> None:
        self.size = self.cost = 0
        self._request, self._file = request, file
        self._cost_of = form_cost if is_form(request) else json_cost

    async def add(self, piece: bytes) -> None:
        self.size += len(piece)
        if self.size < PIECE_BYTES:
            self._add(piece)
        else:
            await run_in_threadpool(self._add, piece)

    async def submission(self, json_field: str) -> Submission:
        self._file.seek(0)
        if not is_form(self._request):
            return Submission(await self._read(self.size))
        try:
            return await read_form(Request(self._request.scope, self._replay), json_field)
        except InputError as refusal:
            raise ProblemError(Problem.of_failure(Failure.of_input(refusal))) from None

    def _add(self, piece: bytes) -> None:
        self.cost += self._cost_of(piece)
        self._file.write(piece)

    async def _read(self, size: int) -> bytes:
        return self._file.read(size) if self.size < PIECE_BYTES else await run_in_threadpool(self._file.read, size)

    async def _replay(self) -> Message:
        piece = await self._read(PIECE_BYTES)
        return {"type": "http.request", "body": piece, "more_body": bool(piece)}


@asynccontextmanager
async def body_of(request: Request, refuse_if_over: Callable[[int], None]) -> AsyncIterator[Body]:
    """Stops reading as soon as the cost so far is refused."""
    if content_coding(request.headers) not in ("identity", "gzip"):
        raise ProblemError(Problem.of_status(415, "Send the body with Content-Encoding: gzip, or with none."))
    if (length := request.headers.get("Content-Length", "")).isdecimal():
        refuse_if_over(PER_BYTE * int(length))
    file = SpooledTemporaryFile(PIECE_BYTES)  # noqa: SIM115
    try:
        body, pending = Body(request, file), bytearray()
        async for piece in request.stream():
            pending += piece
            if len(pending) >= PIECE_BYTES:
                await body.add(bytes(pending))
                pending.clear()
                refuse_if_over(body.cost)
        await body.add(bytes(pending))
        yield body
    finally:
        # On a full disk, closing would raise again what the write has raised.
        with suppress(OSError):
            file.close()
