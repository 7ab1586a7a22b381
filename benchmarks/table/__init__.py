"""The sections that `python -m benchmarks.table` prints. Each says whether all its answers were sound."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plan:
    """How much to run."""

    repeats: int
    peer_repeats: int
    periods: int
    """Of the synthetic markets."""
    scenarios: int
    time_limit: float


def print_head(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print_row(*["---"] * len(columns))


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def met(is_met: bool) -> str:
    return "met" if is_met else "MISSED"
