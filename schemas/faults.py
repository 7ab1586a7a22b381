"""Errors that the caller can mend, each with its place in the request."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher, get_close_matches
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel, Field

MOST_FAULTS = 20
LONGEST_QUOTE = 80
MOST_NAMES_COMPARED = 2000
MOST_NAMES_LISTED = 5


class Fault(BaseModel):
    """One thing that is wrong with a request."""

    pointer: str = Field(description="JSON pointer into the request, such as `/market/units/3/capacity`.")
    detail: str = Field(description="What is wrong there.")


class InputError(Exception):
    """The request is invalid, or its model cannot take it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        found = list(faults)
        super().__init__(found)
        self.faults = found[:MOST_FAULTS]
        self.omitted = len(found) - len(self.faults)

    @classmethod
    def at(cls, pointer: str, detail: str) -> Self:
        return cls([Fault(pointer=pointer, detail=detail)])

    def __str__(self) -> str:
        first, others = self.faults[0], len(self.faults) + self.omitted - 1
        place = f"{first.pointer}: " if first.pointer else ""
        return place + first.detail + (f" ({others} more found.)" if others else "")


class InfeasibleMarketError(InputError):
    """The market is well formed, but no dispatch meets all its limits."""


def under(at: str, faults: Iterable[Fault]) -> list[Fault]:
    """The faults of a part, with pointers into the whole in which it stands at `at`."""
    return [Fault(pointer=at + fault.pointer, detail=fault.detail) for fault in faults]


def printable(text: str) -> str:
    """Text that is short, and safe to encode and to store."""
    clipped = text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "…"
    return clipped.encode(errors="backslashreplace").decode().replace("\0", "\\0")


def json_pointer(*path: str | int) -> str:
    return "".join("/" + printable(str(step)).replace("~", "~0").replace("/", "~1") for step in path)


def listed(names: Iterable[str]) -> str:
    quoted = [f"'{name}'" for name in names]
    more = f" and {len(quoted) - MOST_NAMES_LISTED} more" if len(quoted) > MOST_NAMES_LISTED else ""
    return ", ".join(quoted[:MOST_NAMES_LISTED]) + more


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the closest known name, or those that tie for it, or nothing when none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in islice(known, MOST_NAMES_COMPARED)}
    folded = printable(name).casefold().strip()
    likeness = {near: SequenceMatcher(None, near, folded).ratio() for near in get_close_matches(folded, by_folded)}
    closest = [printable(by_folded[near]) for near in sorted(likeness) if likeness[near] == max(likeness.values())]
    return " Did you mean '" + "' or '".join(closest) + "'?" if closest else ""


def repeated_names(items: Iterable[Any], at: str) -> Iterator[Fault]:
    """`at` points to a list of things that have a `name`."""
    first_use: dict[str, int] = {}
    for index, item in enumerate(items):
        if first_use.setdefault(item.name, index) != index:
            detail = f"The name '{item.name}' is already used at {at}/{first_use[item.name]}."
            yield Fault(pointer=f"{at}/{index}/name", detail=detail)
