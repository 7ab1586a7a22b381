"""How a solve tells its caller how far it is."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""


def unreported(_share: float) -> None:
    """The progress callback of a caller that does not listen."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Progress of a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + (end - start) * share)


def equal_parts(progress: Progress, count: int) -> list[Progress]:
    return [part_of(progress, step / count, (step + 1) / count) for step in range(count)]
