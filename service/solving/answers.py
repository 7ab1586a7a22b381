"""What comes back from a solve, here or on a service."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Answer(Generic[Outcome]):
    """A result or a comparison. What was solved is read on demand, since few formats need it."""

    outcome: Outcome
    requests: Callable[[], list[dict[str, Any]]]
    """The request of each job, as it was checked."""
    stored_market: Callable[[], dict[str, Any]]
    """The market, for requests that name one by id."""
