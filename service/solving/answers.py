"""What comes back from a solve, here or on a service."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from schemas.comparison import Comparison


@dataclass(frozen=True)
class Answer:
    """What was solved is read on demand, since few formats need it."""

    result: bytes
    request: Callable[[], dict[str, Any]]
    """As it was checked."""
    stored_market: Callable[[], dict[str, Any]]
    """The market, for a request that names one by id."""


@dataclass(frozen=True)
class StudyAnswer:
    comparison: Comparison
    currency: str | None
    requests: Callable[[], list[dict[str, Any]]]
    """That of each job, as it was checked."""
    markets: Callable[[], dict[str, dict[str, Any]]]
    """By the ids that the requests give."""
