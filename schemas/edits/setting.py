"""Gives a field of units, technologies or firms a new value.

What depends on other fields is checked after all changes, so that several may be set in any order.
"""

from collections.abc import Callable
from typing import Any

from schemas.changes import Set
from schemas.coupling_checks import RIVER_FIELDS, downstream_faults, is_station
from schemas.edits.arithmetic import checked_operand, one_number_only
from schemas.edits.parts import (
    matching_technologies,
    matching_units,
    nothing_matches,
    refuse_fields,
    refuse_if,
    require,
    require_filters,
    units_that_take,
    with_fields,
    with_parts,
)
from schemas.faults import Fault, InputError
from schemas.market import Firm, Market, Reservoir, Technology, Unit
from schemas.parsing import validate
from schemas.series import SeriesReader


def _has_reservoir(unit: Unit) -> bool:
    return unit.reservoir is not None


# The units that a field reaches when none is named.
TAKERS: dict[str, Callable[[Unit], bool]] = {
    "energy": lambda unit: unit.energy is not None,
    **dict.fromkeys(("inflow", *RIVER_FIELDS), is_station),
    **dict.fromkeys(("reservoir", "standing_loss"), _has_reservoir),
    **dict.fromkeys(("pump_capacity", "efficiency"), lambda unit: unit.kind == "storage"),
}


def set_field(market: Market, change: Set, reader: SeriesReader) -> Market:
    require_filters(market, change)
    _require_what_is_named(market, change, reader)
    if change.field in Firm.model_fields:
        refuse_fields(change, ("units", "technology"), f"This chooses units, but {change.field} is a firm's field.")
        if not (firms := [firm for firm in market.owners() if change.firm in (None, firm.name)]):
            raise nothing_matches("firm")
        edited = [with_fields(firm, **{change.field: change.value}) for firm in firms]
        return with_parts(with_fields(market, firms=market.owners()), firms=edited)
    units = [_set_in_unit(unit, change) for unit in _units_reached(market, change)]
    options = matching_technologies(market, change) if change.field in Technology.model_fields else []
    if not (units or options):
        is_of_units = change.field.partition(".")[0] in Unit.model_fields
        raise nothing_matches(f"unit that takes {change.field}" if is_of_units else "entry of market.technologies")
    if change.field == "downstream":
        named = {unit.name: unit for unit in market.units}
        faults = (fault for unit in units for fault in downstream_faults(unit, named, ""))
        refuse_if(Fault(pointer="/value", detail=fault.detail) for fault in faults)
    return with_parts(
        market, units=units, technologies=[_set_in_technology(market, o, change, reader) for o in options]
    )


def _require_what_is_named(market: Market, change: Set, reader: SeriesReader) -> None:
    value: Any = change.value
    if isinstance(value, Reservoir):
        refuse_if([*reader.faults("/value/min", value.min), *reader.faults("/value/max", value.max)])
    elif change.takes_a_series:
        refuse_if(reader.faults("/value", value))
    elif change.field in ("node", "contract_node") and value is not None:
        require(value, (node.name for node in market.nodes), "node", "/value")


def _units_reached(market: Market, change: Set) -> list[Unit]:
    if change.field.startswith("reservoir."):
        return units_that_take(market, change, _has_reservoir, "has no reservoir")
    units = matching_units(market, change) if change.field in Unit.model_fields else []
    return units if change.units or change.field not in TAKERS else list(filter(TAKERS[change.field], units))


def _set_in_unit(unit: Unit, change: Set) -> Unit:
    _, is_nested, field = change.field.rpartition(".")
    if is_nested and unit.reservoir is not None:
        return with_fields(unit, reservoir=with_fields(unit.reservoir, **{field: change.value}))
    return with_fields(unit, **{field: change.value})


def _set_in_technology(market: Market, option: Technology, change: Set, reader: SeriesReader) -> Technology:
    value: Any = change.value
    if change.takes_a_series and not isinstance(value := checked_operand(market, reader, value, "/value"), float):
        raise InputError.at("/value", one_number_only(option, change.field))
    try:
        checked = validate(Technology, {"name": option.name, "marginal_cost": 0, "annual_cost": 1, change.field: value})
    except InputError as refusal:
        raise InputError.at("/value", f"For the technology '{option.name}': {refusal.faults[0].detail}") from None
    return with_fields(option, **{change.field: getattr(checked, change.field)})
