"""Checks of a market's hydrologies, and of the market as it stands in each of them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from pydantic import BaseModel

from schemas.faults import Fault, did_you_mean, json_pointer, repeated_names
from schemas.hydrologies import in_hydrology
from schemas.market import Market
from schemas.series import SeriesReader
from schemas.varying import named_series, varied_names

# These take some seconds, however few the periods are.
MOST_REPEATED_CHECKS = 200_000
# Probabilities whose sum misses 1 by no more than this were rounded, and are scaled.
PROBABILITY_SLACK = 0.01


class ValueCheck(NamedTuple):
    """A check that reads the series of one part of a market, which stands at the pointer `at`."""

    at: str
    part: BaseModel
    faults: Callable[[SeriesReader], Iterable[Fault]]


def hydrology_faults(market: Market, at: str) -> Iterator[Fault]:
    yield from repeated_names(market.hydrologies, f"{at}/hydrologies")
    labels = (*(option.name for option in market.technologies), *(unit.technology for unit in market.units))
    technologies = dict.fromkeys(label for label in labels if label)
    for index, hydrology in enumerate(market.hydrologies):
        for name in hydrology.availability:
            if name not in technologies:
                detail = f"No unit has the technology '{name}', and market.technologies has none of that name."
                place = json_pointer("hydrologies", index, "availability", name)
                yield Fault(pointer=at + place, detail=detail + did_you_mean(name, technologies))
        for name, values in hydrology.series.items():
            if name not in market.series:
                detail = f"market.series has no list named '{name}' to replace." + did_you_mean(name, market.series)
            elif len(values) != market.periods.count:
                detail = f"This list has {len(values)} values, but the market has {market.periods.count} periods."
            else:
                continue
            yield Fault(pointer=at + json_pointer("hydrologies", index, "series", name), detail=detail)


def probability_faults(market: Market) -> Iterator[Fault]:
    """For a model that reads the hydrologies."""
    total = sum(hydrology.probability for hydrology in market.hydrologies)
    if market.hydrologies and abs(total - 1) > PROBABILITY_SLACK:
        yield Fault(pointer="/market/hydrologies", detail=f"The probabilities add up to {total:.6g}, not to 1.")


def probability_warnings(market: Market) -> Iterator[str]:
    total = sum(hydrology.probability for hydrology in market.hydrologies)
    if market.hydrologies and abs(total - 1) > 1e-6:
        yield f"The probabilities add up to {total:.6g}, and were scaled to add up to 1."


def faults_in_hydrologies(
    market: Market, checks: Iterable[ValueCheck], line_check: Callable[[SeriesReader], Iterable[Fault]], at: str
) -> Iterator[Fault]:
    """For a market that is sound in itself. Repeats the checks of those parts whose series a hydrology replaces.

    `line_check` reads all lines together, and needs each of them to be sound.
    """
    if not (varied := varied_names(market)):
        return
    reached = [
        (check, uses)
        for check in checks
        if (uses := [(place, name) for place, name in named_series(check.part, check.at) if name in varied])
    ]
    histories = [(index, hydrology) for index, hydrology in enumerate(market.hydrologies) if hydrology.series]
    if len(histories) * len(reached) > MOST_REPEATED_CHECKS:
        detail = (
            f"{len(histories):,} hydrologies × {len(reached):,} units, firms, demands and lines that name their series "
            f"is over the limit of {MOST_REPEATED_CHECKS:,}. Give fewer hydrologies, or join like units."
        )
        yield Fault(pointer=f"{at}/hydrologies", detail=detail)
        return
    of_lines = [use for check, uses in reached if check.at.startswith(f"{at}/lines/") for use in uses]
    for index, hydrology in histories:
        reader = SeriesReader(in_hydrology(market, hydrology))
        found = [(fault, uses) for check, uses in reached for fault in check.faults(reader)]
        if of_lines and not found:
            found = [(fault, of_lines) for fault in line_check(reader)]
        for fault, uses in found:
            name = _blamed(fault, [use for use in uses if use[1] in hydrology.series])
            place = at + json_pointer("hydrologies", index, "series", name)
            yield Fault(pointer=place, detail=f"In the hydrology '{hydrology.name}', {fault.pointer}: {fault.detail}")


def _blamed(fault: Fault, uses: Sequence[tuple[str, str]]) -> str:
    """The series that is named nearest to the fault."""
    steps = fault.pointer.split("/")

    def nearness(use: tuple[str, str]) -> list[bool]:
        return [ours == theirs for ours, theirs in zip(steps, use[0].split("/"), strict=False)]

    return max(uses, key=nearness)[1]
