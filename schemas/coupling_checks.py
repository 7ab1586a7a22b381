"""Checks of a market's rivers, starts and price floor."""

from collections.abc import Iterator, Mapping, Sequence

from schemas.faults import Fault, did_you_mean, listed
from schemas.market import Market, Unit
from schemas.series import NON_NEGATIVE, SeriesReader

RIVER_FIELDS = ("downstream", "conversion", "delay", "min_release")
COMMITMENT_FIELDS = ("start_cost", "no_load_cost", "min_up_hours", "min_down_hours")
# Beyond this ratio between two conversions, one station's water is lost in the rounding of the other's.
WIDEST_CONVERSIONS = 1e6


def coupling_faults(market: Market, at: str) -> Iterator[Fault]:
    if market.price_floor is not None and market.price_cap is not None and market.price_floor >= market.price_cap:
        detail = f"price_floor ({market.price_floor:g}) must be below price_cap ({market.price_cap:g})."
        yield Fault(pointer=f"{at}/price_floor", detail=detail)
    if any(unit.downstream is not None for unit in market.units):
        yield from _river_faults(market.units, f"{at}/units")


def unit_coupling_faults(unit: Unit, reader: SeriesReader, at: str) -> Iterator[Fault]:
    yield from reader.faults(f"{at}/min_release", unit.min_release, NON_NEGATIVE)
    yield from _water_faults(unit, at)
    yield from _start_faults(unit, at)


def is_station(unit: Unit) -> bool:
    return unit.kind == "hydro" and unit.reservoir is not None


def given_fields(unit: Unit, fields: Sequence[str]) -> list[str]:
    """Those that differ from their defaults."""
    was_set = unit.model_fields_set
    return [field for field in fields if field in was_set and getattr(unit, field) != Unit.model_fields[field].default]


def _water_faults(unit: Unit, at: str) -> Iterator[Fault]:
    if not is_station(unit):
        for field in given_fields(unit, RIVER_FIELDS):
            detail = f"Only hydro with a reservoir takes {field}, and '{unit.name}' is not that."
            yield Fault(pointer=f"{at}/{field}", detail=detail)
    elif unit.delay and unit.downstream is None:
        detail = f"delay is the time that water takes to reach downstream, and '{unit.name}' names no station there."
        yield Fault(pointer=f"{at}/delay", detail=detail)
    if unit.standing_loss and unit.reservoir is None:
        detail = f"standing_loss is a share of a reservoir's level, and '{unit.name}' has no reservoir."
        yield Fault(pointer=f"{at}/standing_loss", detail=detail)
    elif unit.standing_loss and unit.reservoir and unit.reservoir.cyclic and unit.reservoir.max is None:
        detail = f"'{unit.name}' is cyclic and has a standing_loss, so it needs a max to bound its first level."
        yield Fault(pointer=f"{at}/reservoir/max", detail=detail)


def _start_faults(unit: Unit, at: str) -> Iterator[Fault]:
    if unit.must_run or not unit.can_stop:
        cause = "is must_run, so it never stops" if unit.must_run else "does not have can_stop: true"
        for field in given_fields(unit, COMMITMENT_FIELDS):
            detail = f"{field} needs a unit that can stop, and '{unit.name}' {cause}."
            yield Fault(pointer=f"{at}/{field}", detail=detail)
    if unit.initial_output and unit.initially_on is False:
        detail = f"'{unit.name}' cannot have produced {unit.initial_output:g} MW while initially_on is false."
        yield Fault(pointer=f"{at}/initial_output", detail=detail)


def downstream_faults(unit: Unit, units: Mapping[str, Unit], at: str) -> Iterator[Fault]:
    if (name := unit.downstream) is None or not is_station(unit):
        return
    if name == unit.name:
        cause = "which is itself. Name the station below it, or leave this out."
    elif name not in units:
        stations = (other.name for other in units.values() if is_station(other) and other is not unit)
        cause = "but the market has no unit of that name." + did_you_mean(name, stations)
    elif not is_station(units[name]):
        cause = "which is not hydro with a reservoir. A station that stores nothing has a reservoir whose max is 0."
    else:
        return
    yield Fault(pointer=f"{at}/downstream", detail=f"'{unit.name}' releases into '{name}', {cause}")


def _river_faults(units: Sequence[Unit], at: str) -> Iterator[Fault]:
    named, place = {unit.name: unit for unit in units}, {unit.name: index for index, unit in enumerate(units)}
    below: dict[int, int] = {}
    for index, unit in enumerate(units):
        yield from (faults := list(downstream_faults(unit, named, f"{at}/{index}")))
        if unit.downstream is not None and is_station(unit) and not faults:
            below[index] = place[unit.downstream]
    rivers, loops = _rivers_and_loops(below)
    for loop in loops:
        detail = f"Water runs in a loop through {listed(units[index].name for index in loop)}."
        yield Fault(pointer=f"{at}/{loop[-1]}/downstream", detail=f"{detail} The lowest station takes no downstream.")
    for river in rivers:
        least, most = (pick(river, key=lambda index: units[index].conversion) for pick in (min, max))
        if units[least].conversion * WIDEST_CONVERSIONS < units[most].conversion:
            detail = (
                f"The conversion of '{units[least].name}' is over {WIDEST_CONVERSIONS:,.0f} times below that of "
                f"'{units[most].name}', on the same river. Give both in MW per m³/s."
            )
            yield Fault(pointer=f"{at}/{least}/conversion", detail=detail)


def _rivers_and_loops(below: dict[int, int]) -> tuple[list[list[int]], list[list[int]]]:
    """The stations that share each mouth, and those of each loop. Every station is walked once."""
    mouth: dict[int, int] = {}
    loops = []
    for station in below:
        path: dict[int, int] = {}
        while station in below and station not in mouth and station not in path:
            path[station] = len(path)
            station = below[station]
        if station in path:
            loops.append(list(path)[path[station] :])
        mouth |= dict.fromkeys([*path, station], mouth.get(station, station))
    rivers: dict[int, list[int]] = {}
    for station, end in mouth.items():
        rivers.setdefault(end, []).append(station)
    return list(rivers.values()), loops
