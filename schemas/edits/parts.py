"""Finds the parts of a market that a change names or filters."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from schemas.changes import Scale, Set, Shift
from schemas.faults import Fault, InputError, did_you_mean
from schemas.market import Market, Technology, Unit

Part = TypeVar("Part", bound=BaseModel)
Filtered = Scale | Shift | Set
FILTERS = ("units", "firm", "technology")


def with_fields(part: Part, **fields: Any) -> Part:
    return part.model_copy(update=fields)


def require(name: str, known: Iterable[str | None], kind: str, at: str) -> None:
    names = [each for each in known if each is not None]
    if name not in names:
        raise InputError.at(at, f"The market has no {kind} named '{name}'." + did_you_mean(name, names))


def require_units(market: Market, names: Sequence[str]) -> None:
    known = dict.fromkeys(unit.name for unit in market.units)
    for index, name in enumerate(names):
        if name not in known:
            require(name, known, "unit", f"/units/{index}")


def refuse_if(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InputError(found)


def refuse_fields(change: BaseModel, fields: Sequence[str], cause: str) -> None:
    refuse_if(Fault(pointer=f"/{field}", detail=cause) for field in fields if getattr(change, field) is not None)


def require_filters(market: Market, change: Filtered) -> None:
    require_units(market, change.units or ())
    if change.firm is not None:
        require(change.firm, (firm.name for firm in market.owners()), "firm", "/firm")
    if change.technology is not None:
        labels = [*(unit.technology for unit in market.units), *(option.name for option in market.technologies)]
        require(change.technology, labels, "technology", "/technology")


def matching_units(market: Market, change: Filtered) -> list[Unit]:
    named = set(change.units or (unit.name for unit in market.units))
    return [
        unit
        for unit in market.units
        if unit.name in named and change.firm in (None, unit.firm) and change.technology in (None, unit.technology)
    ]


def matching_technologies(market: Market, change: Filtered) -> list[Technology]:
    if change.units or change.firm:
        return []
    return [option for option in market.technologies if change.technology in (None, option.name)]


def units_that_take(market: Market, change: Filtered, takes: Callable[[Unit], bool], lack: str) -> list[Unit]:
    """Passes over the matching units that do not, but refuses one that is named. `lack` says what it lacks."""
    units = matching_units(market, change)
    if change.units and (unfit := next((unit for unit in units if not takes(unit)), None)):
        raise InputError.at(f"/units/{change.units.index(unfit.name)}", f"'{unfit.name}' {lack}.")
    return list(filter(takes, units))


def nothing_matches(kind: str = "unit") -> InputError:
    return InputError.at("", f"No {kind} matches, so nothing would change.")


def with_parts(market: Market, **edited: Iterable[Any]) -> Market:
    """Puts each edited unit, technology or line in the place of the one that has its name."""
    by_name: Mapping[str, dict[str, Any]] = {role: {p.name: p for p in parts} for role, parts in edited.items()}
    lists = {role: [new.get(p.name, p) for p in getattr(market, role)] for role, new in by_name.items() if new}
    return with_fields(market, **lists)
