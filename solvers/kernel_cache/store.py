"""The files of the cache: `<place>/nashgrid-kernels/<version of the code>/<processor>/<entry>`."""

import hashlib
import logging
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

# Enough for a rolling upgrade and a way back.
KEPT_VERSIONS = 4
CHECKSUM_BYTES = hashlib.sha256().digest_size

logger = logging.getLogger(__name__)


class Store:
    """Reads from all of `places`, and writes to the first that allows it.

    Each entry is one file that appears whole. With an index, as numba keeps, two writers can swap their entries.
    """

    def __init__(self, places: Sequence[Path], version: str, processor: str) -> None:
        self._folders = [place / "nashgrid-kernels" / version / processor for place in places]
        for folder in self._folders:
            # Marks this version as in use.
            with suppress(OSError):
                os.utime(folder.parent)

    def holds(self, name: str) -> bool:
        return any(os.access(folder / name, os.R_OK) for folder in self._folders)

    def read(self, name: str) -> Iterator[bytes]:
        """Each undamaged copy of an entry."""
        for folder in self._folders:
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                if hashlib.sha256(content := stored[CHECKSUM_BYTES:]).digest() == stored[:CHECKSUM_BYTES]:
                    yield content

    def write(self, name: str, content: bytes) -> None:
        if (folder := self.writable_folder) is None:
            return
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"{uuid.uuid4().hex}.draft"
        try:
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)
        finally:
            draft.unlink(missing_ok=True)

    @cached_property
    def writable_folder(self) -> Path | None:
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                _remove_old_versions(folder.parent)
                return folder
        logger.warning("No folder can keep the compiled solvers, so each process compiles them. Set NUMBA_CACHE_DIR.")
        return None


def _remove_old_versions(current: Path) -> None:
    # Another process may be removing the same ones.
    with suppress(OSError):
        others = [version for version in current.parent.iterdir() if version != current]
        others.sort(key=lambda version: version.stat().st_mtime_ns, reverse=True)
        for version in others[KEPT_VERSIONS - 1 :]:
            shutil.rmtree(version, ignore_errors=True)
