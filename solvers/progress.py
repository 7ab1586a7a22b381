"""How a solve tells its caller how far it is."""

from collections.abc import Callable
from typing import Self

Progress = Callable[[float], None]
"""Called with the share of the work that is done, from 0 to 1."""


class Standing(float):
    """A share of the work, from a search that also knows its bound in money and its gap as a share of turnover."""

    bound: float
    gap: float

    def __new__(cls, share: float, bound: float, gap: float) -> Self:
        standing = super().__new__(cls, share)
        standing.bound, standing.gap = float(bound), float(gap)
        return standing

    def __reduce__(self) -> tuple[type[Self], tuple[float, float, float]]:
        return type(self), (float(self), self.bound, self.gap)


def at_share(report: float, share: float) -> float:
    """Another share, with the report's bound and gap if it has them."""
    return Standing(share, report.bound, report.gap) if isinstance(report, Standing) else float(share)


def unreported(_share: float) -> None:
    """The progress callback of a caller that does not listen."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Progress of a step that takes the whole from `start` to `end`."""
    return lambda share: progress(at_share(share, start + (end - start) * share))


def equal_parts(progress: Progress, count: int) -> list[Progress]:
    return [part_of(progress, step / count, (step + 1) / count) for step in range(count)]
