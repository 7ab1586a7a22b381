"""Points a fault of the changed market at the change that gave the faulty value, where that is plain."""

import re
from collections.abc import Sequence

from schemas.changes import Change, Set
from schemas.edits.named_series import scales_a_series
from schemas.edits.parts import matching_units
from schemas.faults import Fault, json_pointer
from schemas.market import Market, Unit
from schemas.varying import named_series

# The fault of a hydrology points at its series, and names the field in its detail.
UNIT_FIELD = re.compile(r"/market/units/(\d+)((?:/[a-z_]+)+)")
MORE_OUTPUT = " For more output than the units' capacity gives, scale their capacity."


def blamed(fault: Fault, market: Market, changes: Sequence[Change], at: str) -> Fault:
    """`market` is the changed one."""
    place = UNIT_FIELD.match(fault.pointer) or UNIT_FIELD.search(fault.detail)
    if place and int(place[1]) >= len(market.units):
        place = None
    unit, field = (market.units[int(place[1])], place[2]) if place else (None, "")
    subject = f" (of '{unit.name}')" if unit and fault.pointer.startswith("/market/units/") else ""
    detail = f"After the changes, {fault.pointer}{subject}: {fault.detail}"
    names = {name for where, name in named_series(market, "/market") if where == fault.pointer}
    for index, change in reversed(list(enumerate(changes))):
        if scales_a_series(change):
            if change.name in names or fault.pointer.endswith(json_pointer("series", change.name or "")):
                return Fault(pointer=f"{at}/{index}/by", detail=detail + MORE_OUTPUT * (field == "/availability"))
        elif isinstance(change, Set) and _sets(change, market, unit, field):
            return Fault(pointer=f"{at}/{index}/value", detail=detail)
    return Fault(pointer=at, detail=detail)


def _sets(change: Set, market: Market, unit: Unit | None, pointer: str) -> bool:
    is_its_field = f"{pointer}/".startswith(json_pointer(*change.field.split("."), ""))
    return is_its_field and any(each is unit for each in matching_units(market, change))
