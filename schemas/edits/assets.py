"""Adds and removes units and lines."""

from functools import partial
from typing import Any

import numpy as np

from schemas.changes import AddLine, AddUnit, RemoveLine, RemoveUnit
from schemas.coupling_checks import downstream_faults
from schemas.edits.parts import refuse_if, require, with_fields
from schemas.faults import InputError
from schemas.fields import LARGEST_NUMBER, Series
from schemas.market import MOST_PERIODS, Market, Unit
from schemas.market_checks import unit_faults
from schemas.network_checks import line_faults, placement_faults
from schemas.series import SeriesReader
from schemas.varying import worked_out


def add_unit(market: Market, change: AddUnit, reader: SeriesReader) -> Market:
    unit = change.unit
    if any(other.name == unit.name for other in market.units):
        raise InputError.at("/unit/name", f"The market already has a unit named '{unit.name}'.")
    if market.firms is not None and unit.firm is not None:
        require(unit.firm, (firm.name for firm in market.firms), "firm", "/unit/firm")
    nodes = dict.fromkeys(node.name for node in market.nodes)
    refuse_if([*unit_faults(unit, reader, "/unit"), *placement_faults(unit, nodes, "/unit")])
    refuse_if(downstream_faults(unit, {other.name: other for other in market.units}, "/unit"))
    return with_fields(market, units=[*market.units, unit])


def remove_unit(market: Market, change: RemoveUnit, _reader: SeriesReader) -> Market:
    require(change.unit, (unit.name for unit in market.units), "unit", "/unit")
    removed = next(unit for unit in market.units if unit.name == change.unit)
    joined: dict[str, Any] = {}
    if lower := next((unit for unit in market.units if unit.name == removed.downstream), None):
        work = partial(_joined_inflow, removed, lower, market.periods.hours)
        market, joined = worked_out(market, lower.name, [removed, lower, market.periods], work)

    def with_river_kept(unit: Unit) -> Unit:
        if unit.downstream == removed.name:
            delay = 0 if removed.downstream is None else min(unit.delay + removed.delay, MOST_PERIODS)
            return with_fields(unit, downstream=removed.downstream, delay=delay)
        return with_fields(unit, **joined) if unit is lower else unit

    return with_fields(market, units=[with_river_kept(unit) for unit in market.units if unit is not removed])


def _joined_inflow(upper: Unit, lower: Unit, lengths: Series, reader: SeriesReader) -> dict[str, Any]:
    """What reaches `lower` when the inflow of `upper` runs straight past it."""
    hours = reader.column(lengths)
    passing = hours * reader.column(upper.inflow or 0.0) * lower.conversion / upper.conversion
    inflow = reader.column(lower.inflow or 0.0) + np.append(np.zeros(upper.delay), passing)[: len(hours)] / hours
    if not inflow.max() <= LARGEST_NUMBER:
        raise InputError.at("/unit", f"That makes the inflow of '{lower.name}' larger than {LARGEST_NUMBER:g}.")
    return {"inflow": inflow.tolist()}


def without_idle_factors(market: Market) -> Market:
    """A hydrology's availability may name a technology whose last unit the changes have removed."""
    known = {*(unit.technology for unit in market.units), *(option.name for option in market.technologies)}
    if all(year.availability.keys() <= known for year in market.hydrologies):
        return market
    hydrologies = [
        with_fields(year, availability={name: factor for name, factor in year.availability.items() if name in known})
        for year in market.hydrologies
    ]
    return with_fields(market, hydrologies=hydrologies)


def add_line(market: Market, change: AddLine, reader: SeriesReader) -> Market:
    line = change.line
    if not market.nodes:
        raise InputError.at("/op", "The market has no nodes for a line to join.")
    if any(other.name == line.name for other in market.lines):
        raise InputError.at("/line/name", f"The market already has a line named '{line.name}'.")
    refuse_if(line_faults(line, dict.fromkeys(node.name for node in market.nodes), reader, "/line"))
    return with_fields(market, lines=[*market.lines, line])


def remove_line(market: Market, change: RemoveLine, _reader: SeriesReader) -> Market:
    require(change.line, (line.name for line in market.lines), "line", "/line")
    return with_fields(market, lines=[line for line in market.lines if line.name != change.line])
