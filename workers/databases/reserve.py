"""Disk space that is held back beside a SQLite file, since even a deletion must first be written to its log."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 8 << 20
MOST_OF_DISK = 1 / 8
ANY_BYTES = 1 << 42


class Reserve:
    def __init__(self, database: Path) -> None:
        self._database = database
        self._file = database.with_name(f"{database.name}-reserve")

    def size(self) -> int:
        return min(MOST_BYTES, int(MOST_OF_DISK * shutil.disk_usage(self._database.parent).total))

    def give_up(self) -> None:
        self._file.unlink(missing_ok=True)

    def largest_database(self) -> int:
        """In bytes. What is committed to the log and cannot move on to the file would take up a freed reserve."""
        disk, present = shutil.disk_usage(self._database.parent), self._database.stat().st_size
        if not disk.total:
            # Some file systems do not say.
            return ANY_BYTES
        # Until there is room for the reserve again, new rows may only take the place of deleted ones.
        return min(present + disk.free // 2, ANY_BYTES) if self._keep(disk.free) else present

    def _keep(self, free: int) -> bool:
        size = self.size()
        with suppress(OSError):
            if self._file.exists() and self._file.stat().st_size >= size:
                return True
            if free >= 2 * size:
                # Zeros would take no room on a file system that compresses.
                self._file.write_bytes(os.urandom(size))
                return True
        return False
