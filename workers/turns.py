"""Whose queued job a runner takes next, so that no owner and no study waits for ever."""

from collections import Counter
from dataclasses import dataclass
from itertools import count

MOST_PASSES = 3
"""How many of an owner's other jobs may go ahead of its waiting study."""


@dataclass(frozen=True)
class Lane:
    """An owner's jobs in studies, or its other jobs. Each lane is served oldest first."""

    owner: str
    of_studies: bool


class Turns:
    """Each process remembers its own turns. A shared record would be one more row for a frozen process to lock."""

    def __init__(self) -> None:
        self._clock = count(1)
        self._last_served: dict[str, int] = {}
        self._passes: Counter[str] = Counter()

    def in_order(self, waiting: list[Lane], running: Counter[Lane]) -> list[Lane]:
        """First the owner with the fewest running jobs, and among equals the one that was served longest ago."""

        def place(lane: Lane) -> tuple[int, int, bool]:
            studies, others = Lane(lane.owner, True), Lane(lane.owner, False)
            study_is_due = self._passes[lane.owner] >= MOST_PASSES and not running[studies]
            return (
                running[studies] + running[others],
                self._last_served.get(lane.owner, 0),
                lane.of_studies != study_is_due,
            )

        return sorted(waiting, key=place)

    def serve(self, lane: Lane, waiting: list[Lane]) -> None:
        self._last_served[lane.owner] = next(self._clock)
        passes_a_study = not lane.of_studies and Lane(lane.owner, True) in waiting
        self._passes[lane.owner] = self._passes[lane.owner] + 1 if passes_a_study else 0
