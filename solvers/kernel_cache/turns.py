"""Lets one process compile while the others that share its cache wait for the result."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# A process that adds no kernel to the cache for this long is taken to be frozen.
PATIENCE_SECONDS = 120.0
POLL_SECONDS = 0.1


class Turns:
    """For one thread at a time. The system releases the lock of a process that dies."""

    def __init__(self) -> None:
        self._is_in_turn = self._has_lost_patience = False

    @contextmanager
    def turn(self, folder: Path, is_done: Callable[[], bool]) -> Iterator[None]:
        """Begins once this process has the lock, or another has done the work, or its holder seems frozen."""
        if self._is_in_turn:
            # A kernel's callees are compiled within its own turn.
            yield
            return
        with ExitStack() as held:
            # Where there are no locks, compiling twice is the only harm.
            with suppress(OSError):
                lock = os.open(folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
                held.callback(os.close, lock)
                if self._wait_for(lock, folder, is_done):
                    # Closing would not release it if this process has forked since.
                    held.callback(fcntl.flock, lock, fcntl.LOCK_UN)
            self._is_in_turn = True
            try:
                yield
            finally:
                self._is_in_turn = False

    def _wait_for(self, lock: int, folder: Path, is_done: Callable[[], bool]) -> bool:
        last_change, deadline = None, 0.0
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return True
            if self._has_lost_patience or is_done():
                return False
            if (change := folder.stat().st_mtime_ns) != last_change:
                last_change, deadline = change, time.monotonic() + PATIENCE_SECONDS
            self._has_lost_patience = time.monotonic() > deadline
            time.sleep(POLL_SECONDS)
