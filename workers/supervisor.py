"""Runs tasks in a child process that is kept between tasks, and killed to stop one."""

import math
import os
import signal
import socket
import struct
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil  # type: ignore[import-untyped, unused-ignore]

from solvers.progress import Progress, unreported
from workers.failures import Failure

Argument = TypeVar("Argument")
Outcome = TypeVar("Outcome")

TICK_SECONDS = 0.5
MEMORY_CHECK_SECONDS = 0.05
LONGEST_STALL_SECONDS = 20
LONGEST_START_SECONDS = 3600
"""A first start compiles the solvers."""
FROZEN = "The solver process froze in the middle of a message."
MOST_LEFTOVER = 0.25
"""The share of a child's room under the memory limit that finished tasks may keep, before the child is replaced."""
MEGABYTE = 1_000_000
STANDARD_ERROR = 2
# Idle BLAS threads spin after each call, on the cores that other workers need. The operator's own values win.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")


class ChildDiedError(Exception):
    """The child ended in the middle of a task. The message says how."""


class Supervisor:
    """One child process, for one thread at a time.

    A memory limit, 0 for none, is on its resident size. RLIMIT_AS would count what numba and BLAS map and never touch.
    """

    def __init__(self, *, warm: bool, memory_limit_mb: int = 0) -> None:
        self._memory_limit_mb = memory_limit_mb
        self._fresh_mb = 0.0
        self._flags = ["--warm"] if warm else []
        self._process: subprocess.Popen[bytes] | None = None
        self._channel: Connection
        self._ready = False

    def start(self) -> None:
        """Starts a child unless one is alive. Does not wait for it."""
        if self._process is not None and self._process.poll() is None:
            return
        self.stop()
        self._channel, theirs = Pipe()
        _give_up_on_stalls(self._channel)
        with theirs:
            self._process = subprocess.Popen(
                # -P keeps the working directory, which may hold a `solvers` of its own, off the import path.
                [sys.executable, "-P", "-m", "workers.child", str(theirs.fileno()), *self._flags],
                stdin=subprocess.PIPE,
                stdout=STANDARD_ERROR,
                env=ONE_THREAD | dict(os.environ),
                pass_fds=[theirs.fileno()],
                # Ctrl-C is for the parent, which then decides what becomes of the task.
                start_new_session=True,
            )

    def wait_for_start(self, seconds: float) -> bool:
        """Whether the child is past its start, within this time."""
        self.start()
        return self._ready or self._channel.poll(seconds)

    def run(
        self,
        task: Callable[[Argument, Progress], Outcome],
        argument: Argument,
        time_limit: float | None = None,
        on_tick: Progress = unreported,
        on_memory: Callable[[int], None] | None = None,
    ) -> Outcome | Failure:
        """Calls `task` in the child. The time limit leaves out the child's start.

        `on_tick` hears the progress twice a second, and `on_memory` the child's resident bytes twenty times. Either
        stops the task by raising.
        """
        self.start()
        deadline = time.monotonic() + LONGEST_START_SECONDS
        while not self._ready:
            if self._channel.poll(TICK_SECONDS):
                self._receive()
                self._ready, self._fresh_mb = True, self._resident_mb()
            elif time.monotonic() > deadline:
                self.stop()
                raise ChildDiedError(f"The solver process had not started after {LONGEST_START_SECONDS} s.")
            else:
                on_tick(0.0)
                if on_memory is not None:
                    on_memory(self.resident_bytes())
        try:
            self._send((task, argument))
            outcome: Outcome | Failure = self._outcome(time_limit or math.inf, on_tick, on_memory)
        except BaseException:
            self.stop()
            raise
        if self._is_bloated():
            self.stop()
        return outcome

    def stop(self) -> None:
        process, self._process, self._ready = self._process, None, False
        if process is not None:
            with process:
                process.kill()
            self._channel.close()

    def resident_bytes(self) -> int:
        if self._process is not None:
            with suppress(psutil.NoSuchProcess):
                return int(psutil.Process(self._process.pid).memory_info().rss)
        return 0

    def _send(self, message: object) -> None:
        try:
            # A child that has just died is found out by the read that follows.
            with suppress(ConnectionError):
                self._channel.send(message)
        except BlockingIOError:
            raise ChildDiedError(FROZEN) from None

    def _outcome(self, time_limit: float, on_tick: Progress, on_memory: Callable[[int], None] | None) -> Any:
        now, progress = time.monotonic(), 0.0
        deadline, next_tick = now + time_limit, now + TICK_SECONDS
        while now < deadline:
            if self._channel.poll(max(min(deadline - now, next_tick - now, MEMORY_CHECK_SECONDS), 0)):
                message = self._receive()
                if not isinstance(message, float):
                    return message
                progress = message
            if self._memory_limit_mb and self._resident_mb() > self._memory_limit_mb:
                self.stop()
                return Failure.of_memory_limit(self._memory_limit_mb)
            if on_memory is not None:
                on_memory(self.resident_bytes())
            if time.monotonic() >= next_tick:
                on_tick(progress)
                next_tick = time.monotonic() + TICK_SECONDS
            now = time.monotonic()
        self.stop()
        return Failure.of_time_limit(time_limit)

    def _resident_mb(self) -> float:
        return self.resident_bytes() / MEGABYTE

    def _is_bloated(self) -> bool:
        """Whether the next task would be charged for much that earlier ones left behind."""
        room = self._memory_limit_mb - self._fresh_mb
        return room > 0 and self._resident_mb() - self._fresh_mb > MOST_LEFTOVER * room

    def _receive(self) -> Any:
        try:
            return self._channel.recv()
        except BlockingIOError:
            self.stop()
            raise ChildDiedError(FROZEN) from None
        except (EOFError, OSError):
            assert self._process is not None
            process = self._process
            # Its socket closes a moment before it has an exit code, which our own kill must not replace.
            with suppress(subprocess.TimeoutExpired):
                process.wait(timeout=1)
            self.stop()
            raise ChildDiedError(_cause_of_death(process.returncode)) from None


def _give_up_on_stalls(channel: Connection) -> None:
    """A child that freezes in the middle of a message would hold its supervisor past every limit."""
    with socket.socket(fileno=os.dup(channel.fileno())) as same_socket:
        for option in (socket.SO_SNDTIMEO, socket.SO_RCVTIMEO):
            same_socket.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", LONGEST_STALL_SECONDS, 0))


def _cause_of_death(exit_code: int) -> str:
    if exit_code == -signal.SIGKILL:
        return "The solver process was killed, which most often means that the machine ran out of memory."
    if exit_code < 0:
        return f"The solver process ended on signal {-exit_code} ({signal.strsignal(-exit_code)})."
    return f"The solver process ended with exit code {exit_code}."
