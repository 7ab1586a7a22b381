"""Scales the entries of `market.series`.

These changes are made before all others. What another change works out from a series, such as a merged firm's
contracts, then follows the series wherever in the list it is scaled.
"""

from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeGuard

from schemas.changes import Change, Scale, Set
from schemas.edits.arithmetic import checked_operand, within_reach
from schemas.edits.parts import FILTERS, refuse_fields, require
from schemas.faults import InputError, listed
from schemas.fields import Floats
from schemas.market import Market, Reservoir
from schemas.series import NON_NEGATIVE, SeriesReader
from schemas.varying import in_each_history, named_series, names_in, with_series


def scales_a_series(change: Change) -> TypeGuard[Scale]:
    return isinstance(change, Scale) and change.what == "series"


def series_first(market: Market, changes: Sequence[Change], at: str) -> list[int]:
    """The order in which to make the changes. A series that is a factor of another is scaled before that one."""
    scalings = {index: change for index, change in enumerate(changes) if scales_a_series(change)}
    if not scalings:
        return list(range(len(changes)))
    used = series_in_use(market, changes)
    factors: TopologicalSorter[str | None] = TopologicalSorter()
    for index, change in scalings.items():
        if change.name in market.series and change.name not in used:
            detail = f"No field names the series '{change.name}', so nothing would change."
            raise InputError.at(f"{at}/{index}/name", detail)
        factors.add(change.name, *names_in(change.by))
    try:
        rank = {name: place for place, name in enumerate(factors.static_order())}
    except CycleError as cycle:
        loop = cycle.args[1]
        index = next(i for i, each in scalings.items() if each.name == loop[1] and loop[0] in names_in(each.by))
        detail = f"That makes a series a factor of itself, through {listed(loop[1:])}. Give the factor as a list."
        raise InputError.at(f"{at}/{index}/by", detail) from None
    others = (index for index in range(len(changes)) if index not in scalings)
    return [*sorted(scalings, key=lambda index: rank[scalings[index].name]), *others]


def series_in_use(market: Market, changes: Sequence[Change]) -> set[str]:
    """Those that the market or a change names. The changed market may name only what was worked out from them."""
    return {*(name for _, name in named_series(market)), *(name for change in changes for name in _named_by(change))}


def _named_by(change: Change) -> Iterator[str]:
    if not isinstance(change, Set):
        yield from (name for _, name in named_series(change))
    elif isinstance(change.value, Reservoir):
        yield from (name for _, name in named_series(change.value))
    elif change.takes_a_series:
        yield from names_in(change.value)


def scale_series(market: Market, change: Scale, reader: SeriesReader) -> Market:
    refuse_fields(change, FILTERS, "A series is scaled for every field that names it, and not for some units.")
    if (name := change.name) is None:
        raise InputError.at("/name", "This field is required: it names the entry of market.series to scale.")
    require(name, market.series, "series", "/name")
    if name in names_in(market.periods.hours):
        detail = f"The series '{name}' gives periods.hours, and a change cannot alter the horizon. Edit the market."
        raise InputError.at("/name", detail)
    by = checked_operand(market, reader, change.by, "/by", NON_NEGATIVE)

    def product(own: SeriesReader) -> Floats:
        return within_reach(own.compact(name) * own.compact(by), "value of the series", "/by")

    return with_series(market, name, *in_each_history(market, [name, *names_in(by)], product, reader))
