"""Finds the series of the market that each station's record gives."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from schemas.faults import did_you_mean, listed, printable
from schemas.tables.inflows.gauges import Gauge
from schemas.tables.inflows.units import split_unit
from schemas.tables.inflows.words import INFLOW, words_in
from schemas.tables.series import series_slots

# Beside `inflow`, what may follow the river: a plant without a reservoir has its water as its capacity.
OTHER_FIELDS = ("capacity", "min_output", "min_release")
LINKS = ("of", "to", "de", "del", "da", "do")

Uses = dict[str, dict[str, float]]


def uses_in(document: dict[str, Any]) -> Uses:
    """For each name of a series: the pointers of the fields that use it, and its factor in each."""
    uses = defaultdict[str, dict[str, float]](dict)
    for pointer, holder, field in series_slots(document):
        value = holder[field]
        terms = {value: 1} if isinstance(value, str) else value.get("sum") if isinstance(value, dict) else None
        for name, factor in terms.items() if isinstance(terms, dict) else ():
            uses[name][pointer] = factor
    return dict(uses)


def used_for(uses: Uses, *fields: str) -> list[str]:
    return [
        name
        for name, pointers in uses.items()
        if any(at.startswith("/units/") and at.rpartition("/")[2] in fields for at in pointers)
    ]


def gauges_by_series(document: dict[str, Any], gauges: list[Gauge]) -> dict[str, list[Gauge]]:
    """A reservoir that has no inflow is given the record that bears its name."""
    uses = uses_in(document)
    inflows = {name: name for name in used_for(uses, "inflow")}
    dry = _reservoirs_without_inflow(document, uses)
    stations = _inflows_by_unit(document, uses) | {name: name for name in dry}
    choices = [inflows, stations, {name: name for name in used_for(uses, *OTHER_FIELDS)}]
    named = {gauge: _by_name(gauge, choices) or _by_surroundings(gauge, choices) for gauge in gauges}
    if not any(named.values()) and len(sole := [*inflows, *dry]) == 1 and all(gauge.is_alone for gauge in gauges):
        named = dict.fromkeys(gauges, sole[0])
        gauges[0].grid.warn(f"The record was read as '{printable(sole[0])}', which is the market's only inflow.")
    found = defaultdict[str, list[Gauge]](list)
    for gauge, name in named.items():
        if name:
            found[name].append(gauge)
    for name in found.keys() & dry.keys():
        dry[name]["inflow"] = name
    lacking = [name for name in (*inflows, *dry) if name not in found and name not in document.get("series", ())]
    _tell_of_the_rest(
        [gauge for gauge in gauges if not named[gauge]], lacking or [*inflows], bool(lacking or not found)
    )
    if found and (fixed := [name for name in inflows if name not in found and name in document.get("series", ())]):
        gauges[0].grid.warn(f"The record has no {listed(fixed)}, so that inflow is the same in every hydrology.")
    return dict(found)


def _units(document: dict[str, Any]) -> list[dict[str, Any]]:
    units = document["units"] if isinstance(document.get("units"), list) else []
    return [unit for unit in units if isinstance(unit, dict) and isinstance(unit.get("name"), str)]


def _reservoirs_without_inflow(document: dict[str, Any], uses: Uses) -> dict[str, dict[str, Any]]:
    return {
        unit["name"]: unit
        for unit in _units(document)
        if unit.get("kind") == "hydro" and unit.get("reservoir") and unit.get("inflow") is None
        if unit["name"] not in uses and unit["name"] not in document.get("series", ())
    }


def _inflows_by_unit(document: dict[str, Any], uses: Uses) -> dict[str, str]:
    inflows = {unit["name"]: unit.get("inflow") for unit in _units(document)}
    return {name: inflow for name, inflow in inflows.items() if isinstance(inflow, str) and len(uses[inflow]) == 1}


def _core(name: str) -> tuple[str, ...]:
    """What is left of 'Caudal del Ñuble (m³/s)' is nuble."""
    return tuple(word for word in words_in(split_unit(name)[0]) if not INFLOW.fullmatch(word) and word not in LINKS)


def _by_name(gauge: Gauge, choices: list[dict[str, str]]) -> str | None:
    cores = {"".join(_core(name)) for name in gauge.names} - {""}
    for choice in choices:
        exact = [series for name, series in choice.items() if name in gauge.names]
        if found := _only(gauge, exact or (series for name, series in choice.items() if "".join(_core(name)) in cores)):
            return found
    return None


def _by_surroundings(gauge: Gauge, choices: list[dict[str, str]]) -> str | None:
    for text in gauge.surroundings if gauge.is_alone else ():
        core = " ".join(_core(text))
        within = {
            words: series
            for choice in reversed(choices)
            for name, series in choice.items()
            if (words := " ".join(_core(name))) and f" {words} " in f" {core} "
        }
        if core in within:
            return within[core]
        # 'North East' holds 'North' too.
        longest = {series for words, series in within.items() if sum(words in other for other in within) == 1}
        if len(longest) == 1:
            gauge.grid.warn(f"By '{printable(text)}', the record was read as '{printable(min(longest))}'.")
            return min(longest)
    return None


def _only(gauge: Gauge, series: Iterable[str]) -> str | None:
    if len(found := list(dict.fromkeys(series))) > 1:
        raise gauge.refusal(f"Here {gauge.title} may be any of {listed(found)}. Spell it as the market does.")
    return found[0] if found else None


def _tell_of_the_rest(gauges: list[Gauge], inflows: list[str], is_needed: bool) -> None:
    for grid in {id(gauge.grid): gauge.grid for gauge in gauges}.values():
        names = [(gauge.names or [grid.sheet or grid.upload.filename])[-1] for gauge in gauges if gauge.grid is grid]
        hint = did_you_mean(names[0], inflows) or (f" The market has {listed(inflows)}." if inflows else "")
        detail = f"No unit's inflow is named {listed(map(printable, names))}"
        if is_needed and grid.upload.role == "inflows":
            raise grid.refusal(f"{detail}.{hint} Name the station, the sheet or the file as the inflow or its unit.")
        grid.warn(f"{detail}, so that record was not read.{hint}")
