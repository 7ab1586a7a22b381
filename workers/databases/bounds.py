"""How long a transaction may wait and work."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Bounds:
    """In seconds."""

    lock: float
    """To wait for another transaction."""
    statement: float
    idle: float
    """Between two statements. A longer pause means that the process has frozen, perhaps with locks in hand."""


BRIEF = Bounds(lock=4, statement=15, idle=10)
BULK = Bounds(lock=4, statement=600, idle=10)
"""For moving or deleting documents, which may be hundreds of megabytes."""
MIGRATION = Bounds(lock=600, statement=3600, idle=60)

LARGEST_BRIEF_BYTES = 1 << 20


def bounds_for(*documents: bytes | None) -> Bounds:
    return BULK if sum(len(document or b"") for document in documents) > LARGEST_BRIEF_BYTES else BRIEF
