"""A request's body, which waits on disk, as it was sent, until there is memory to check it."""

import asyncio
import io
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, nullcontext, suppress
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, TypeVar

from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.types import Message
from zlib_ng import zlib_ng

from schemas.faults import InputError
from schemas.limits import InputLimits
from service.costs import PER_BYTE, form_cost, json_cost
from service.documents import GZIP_WINDOW
from service.forms import is_form, read_form
from service.limits import too_large
from service.problems import Problem, ProblemError
from workers.failures import Failure
from workers.submissions import Submission

Outcome = TypeVar("Outcome")

PIECE_BYTES = 1 << 18
PIECES_IN_A_TURN = 16
UNZIPPED_AT_ONCE = 2


class Body:
    def __init__(
        self, request: Request, file: IO[bytes], limits: InputLimits, refuse_if_over: Callable[[int], None]
    ) -> None:
        coding = ", ".join(request.headers.getlist("Content-Encoding")).strip().lower() or "identity"
        if coding not in ("identity", "gzip"):
            raise ProblemError(Problem.of_status(415, "Send the body with Content-Encoding: gzip, or with none."))
        self.size = self.cost = 0
        """Both are of the unzipped body."""
        self._request, self._file, self._limits, self._refuse_if_over = request, file, limits, refuse_if_over
        self._is_zipped = coding == "gzip"
        self._cost_of = form_cost if is_form(request) else json_cost
        length = request.headers.get("Content-Length", "")
        self._stated_size = int(length) if length.isdecimal() else 0

    async def receive(self, unzipping: asyncio.Semaphore) -> None:
        """Stops reading as soon as the body is sure to be refused."""
        self._check()
        unzipper = _Unzipper()
        async for sent in _gathered(self._request.stream()):
            pieces = unzipper.pieces(sent) if self._is_zipped else iter([sent])
            is_measured = False
            while not is_measured:
                # A few kilobytes may take seconds to unzip, so an owner's bodies take short turns on a few threads.
                async with unzipping if self._is_zipped else nullcontext():
                    is_measured = await self._off_the_loop(partial(self._measure, pieces))
            await self._off_the_loop(partial(self._keep, sent))
        if self._is_zipped and not unzipper.is_whole:
            raise _not_gzip("ends before its gzip data does")

    async def submission(self, json_field: str) -> Submission:
        if not is_form(self._request):
            return Submission(await self._off_the_loop(self._whole))
        pieces = self._pieces()

        async def replay() -> Message:
            piece = await self._off_the_loop(partial(next, pieces, b""))
            return {"type": "http.request", "body": piece, "more_body": bool(piece)}

        try:
            return await read_form(Request(self._request.scope, replay), json_field)
        except InputError as refusal:
            raise ProblemError(Problem.of_failure(Failure.of_input(refusal))) from None

    def _measure(self, pieces: Iterator[bytes]) -> bool:
        """Whether this turn has reached their end."""
        for _ in range(PIECES_IN_A_TURN):
            if (piece := next(pieces, None)) is None:
                return True
            self.size += len(piece)
            self.cost += self._cost_of(piece)
            self._check()
        return False

    def _keep(self, sent: bytes) -> None:
        self._file.write(sent)
        self._file.flush()

    def _check(self) -> None:
        if self.size > self._limits.body_bytes:
            raise ProblemError(too_large("Once unzipped, the body", self._limits))
        self._refuse_if_over(self.cost + PER_BYTE * max(self._stated_size - self.size, 0))

    def _pieces(self) -> Iterator[bytes]:
        self._file.seek(0)
        unzipper = _Unzipper()
        while sent := self._file.read(PIECE_BYTES):
            yield from unzipper.pieces(sent) if self._is_zipped else [sent]

    def _whole(self) -> bytes:
        # Unlike a join, this holds one copy.
        whole = io.BytesIO()
        whole.writelines(self._pieces())
        return whole.getvalue()

    async def _off_the_loop(self, work: Callable[[], Outcome]) -> Outcome:
        """Unless the body is so small that changing threads would take longer."""
        return await run_in_threadpool(work) if self._is_zipped or self.size >= PIECE_BYTES else work()


class Bodies:
    def __init__(self, limits: InputLimits, refuse_if_over: Callable[[int], None]) -> None:
        self._limits, self._refuse_if_over = limits, refuse_if_over
        self._unzipping: dict[str, asyncio.Semaphore] = defaultdict(partial(asyncio.Semaphore, UNZIPPED_AT_ONCE))

    @asynccontextmanager
    async def of(self, request: Request) -> AsyncIterator[Body]:
        file = SpooledTemporaryFile(PIECE_BYTES)  # noqa: SIM115
        try:
            body = Body(request, file, self._limits, self._refuse_if_over)
            await body.receive(self._unzipping[request.state.owner])
            yield body
        finally:
            # On a full disk, closing would raise again what the write has raised.
            with suppress(OSError):
                file.close()


async def _gathered(stream: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    pending = bytearray()
    async for piece in stream:
        pending += piece
        if len(pending) >= PIECE_BYTES:
            yield bytes(pending)
            pending.clear()
    yield bytes(pending)


class _Unzipper:
    """Gives a piece at a time, however well the body is compressed. zlib-ng unzips long repeats ten times as fast."""

    def __init__(self) -> None:
        self._member = zlib_ng.decompressobj(GZIP_WINDOW)

    @property
    def is_whole(self) -> bool:
        return self._member.eof

    def pieces(self, zipped: bytes) -> Iterator[bytes]:
        while zipped or not self._member.eof:
            if self._member.eof:
                # Gzip files may be joined end to end.
                self._member = zlib_ng.decompressobj(GZIP_WINDOW)
            try:
                piece = self._member.decompress(zipped, PIECE_BYTES)
            except zlib_ng.error:  # type: ignore[misc]
                raise _not_gzip("is not valid gzip") from None
            zipped = self._member.unused_data if self._member.eof else self._member.unconsumed_tail
            if piece:
                yield piece
            elif not zipped:
                return


def _not_gzip(fault: str) -> ProblemError:
    return ProblemError(Problem.of_status(400, f"Content-Encoding is gzip, but the body {fault}."))
