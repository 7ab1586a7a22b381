"""How much memory it takes to check a body, told from its marks before any of it is parsed.

The weights are peaks measured on bodies of one kind each. Short numbers cost 30 times their size, and long ones 6.
"""

import io
import zipfile
from collections.abc import Iterable

import numpy as np

from workers.packing import unpack_in_chunks

PER_BYTE = 4
PER_VALUE = 54
PER_CONTAINER = 70
PER_KEY = 1000
"""An unknown key becomes an error of about this size."""
PER_UNZIPPED_BYTE = 2
PER_EXPORTED_BYTE = 6


def json_cost(piece: bytes) -> int:
    marks = np.frombuffer(piece, dtype=np.uint8)
    # The colon of a time follows a digit, and that of a key never does.
    before_colons = marks[:-1][marks[1:] == ord(":")]
    keys = np.count_nonzero((before_colons < ord("0")) | (before_colons > ord("9")))
    containers = PER_CONTAINER * _count(marks, b"[{")
    return PER_BYTE * len(piece) + PER_VALUE * _count(marks, b",") + containers + PER_KEY * int(keys)


def form_cost(piece: bytes) -> int:
    return PER_BYTE * len(piece) + PER_VALUE * _count(np.frombuffer(piece, dtype=np.uint8), b",;\t|\n")


def packed_cost(packed: bytes) -> int:
    return sum(map(json_cost, unpack_in_chunks(packed)))


def unzipped_bytes(files: Iterable[bytes]) -> int:
    """What the workbooks among these files say that they hold."""
    size = 0
    for content in files:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                size += sum(member.file_size for member in archive.infolist())
        except Exception:  # Not a workbook, or a damaged one, of which the importer says more.
            continue
    return size


def _count(marks: np.ndarray, wanted: bytes) -> int:
    return sum(int(np.count_nonzero(marks == mark)) for mark in wanted)
