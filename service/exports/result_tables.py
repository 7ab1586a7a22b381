"""Turns any model's result into tables, by its shape alone. docs/exports.md gives the rules."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from operator import mul
from types import NoneType
from typing import Any, Self

from pydantic import BaseModel

from schemas.faults import json_pointer
from schemas.fields import Input
from schemas.models.hydro_planning import Quantiles
from service.exports.horizon import HOURS, PERIOD, Horizon
from service.exports.shapes import Part, parts_of, runs_by_period, singular_of
from service.exports.table import Block, Heading, Table, plain_table
from service.exports.units import in_currency
from solvers.registry import MODELS

Cells = dict[Heading, list[Any]]

ENERGY = Heading("energy", "number", "MWh", "Output net of pumping over the horizon, in MWh.")
MEAN_PRICE = Heading("mean_price", "number", "money/MWh", "Mean price by hours, per MWh.")
SERVED = Heading("energy", "number", "MWh", "`demand` over the horizon, in MWh.")
UNSERVED = Heading("unserved_energy", "number", "MWh", "`unserved` over the horizon, in MWh.")
NET_FLOW = Heading("net_energy", "number", "MWh", "`flow` over the horizon, in MWh.")
MEAN_SHADOW_PRICE = Heading("mean_shadow_price", "number", "money/MWh", "Mean `shadow_price` by hours, per MWh.")
# What a table adds up from its things' lists by period: times their hours for an energy, and else as a mean by hours.
OVER_THE_HORIZON = {
    ("units",): {ENERGY: "output"},
    ("nodes",): {MEAN_PRICE: "price", SERVED: "demand", UNSERVED: "unserved"},
    ("lines",): {NET_FLOW: "flow", MEAN_SHADOW_PRICE: "shadow_price"},
    ("benchmark", "nodes"): {MEAN_PRICE: "price"},
}
# Programs may read a key column by the name that it was released with.
RELEASED_KEYS = {"loss": "los"}
# Things whose single values only say which one it is. They are repeated beside each of its points.
NAMED_BY_VALUES = {("water_value_curves",)}
# Numbers by the name of a sibling's field, each in that field's unit.
KEYED_BY_FIELDS_OF = {"standard_errors": "summary"}
WARNING = Heading("warning", "text", None, "What a reader must know before using the numbers.")
FIELD = Heading("field", "text", None, "JSON pointer into the change.")
NUMBER = Heading("number", "number", None, "Its value, if that is a number, in the field's own unit.")
TEXT = Heading("text", "text", None, "Its value otherwise.")
THINGS = ("firms", "units", "nodes", "lines")
LEADING = ("summary", "periods", *THINGS, *(f"{things}_by_period" for things in THINGS))
TRAILING = ("certificate", "warnings", "provenance")


def tables_of(result: dict[str, Any], horizon: Horizon) -> dict[str, Table]:
    """The tables of a result that was read from JSON, by name."""
    walk = _Walk(horizon)
    parts = {name: value for name, value in result.items() if name not in ("model", "warnings")}
    walk.record(MODELS[result["model"]].result, parts, _Place())
    tables = walk.tables | {"warnings": plain_table("warnings", WARNING.description, {WARNING: result["warnings"]})}
    return {name: tables[name] for name in sorted(tables, key=_rank)}


def _rank(name: str) -> int:
    return LEADING.index(name) if name in LEADING else len(LEADING) + name.startswith(TRAILING)


@dataclass(frozen=True)
class _Place:
    """Where in a result something stands: the fields that lead to it, and the names or indexes on the way."""

    path: tuple[str, ...] = ()
    description: str = ""
    keys: tuple[tuple[Heading, str | int], ...] = ()

    @property
    def name(self) -> str:
        return "_".join(self.path) or "result"

    def inside(self, field: Heading) -> Self:
        return replace(self, path=(*self.path, field.name), description=field.description)

    def at(self, key: str | int) -> Self:
        field, named = self.path[-1], isinstance(key, str)
        name = RELEASED_KEYS.get(field) or singular_of(field) or ("name" if named else "index")
        what = f"Key in `{field}`." if named else f"Index into `{field}`, from 0."
        return replace(self, keys=(*self.keys, (Heading(name, "text" if named else "integer", None, what), key)))


class _Walk:
    def __init__(self, horizon: Horizon) -> None:
        self.tables: dict[str, Table] = {}
        self._horizon = horizon

    def record(self, record: type[BaseModel], data: dict[str, Any], place: _Place) -> None:
        parts = parts_of(record)
        by_period = place.path[-1:] == ("periods",) or runs_by_period(record)
        is_table = not place.keys and all(part.is_list for part in parts)
        single: Cells = {}
        lists: Cells = {}
        nested: list[Part] = []
        for part in parts:
            heading, value = part.heading, data.get(part.heading.name)
            if heading.name not in data:
                continue
            if part.is_value:
                single[heading] = [value]
            elif part.record is Quantiles:
                lists |= _spread(heading, value or {})
            elif heading.name in KEYED_BY_FIELDS_OF:
                self._add_like(record, place.inside(heading), value or {})
            elif part.record and not part.many and place.path and _holds_only_values(part.record):
                single |= _flattened(part.record, heading.name, value or {})
            elif part.many or part.record:
                nested.append(part)
            elif heading.kind == "text" and not is_table:
                single[heading] = ["; ".join(value or ())]
            elif value is not None:
                lists[heading] = value
        single = self._over_the_horizon(place, data) | single
        if place.path in NAMED_BY_VALUES:
            points = max(map(len, lists.values()))
            repeated = {heading: cells * points for heading, cells in single.items()}
            self._add_lists(place, repeated | lists, by_period=False, alone=True)
            return
        if single:
            self._add(place.name, place, single).totals = not place.keys
        if lists:
            self._add_lists(place, lists, by_period, alone=all(part.is_list for part in parts) and not single)
        for part in nested:
            self._nested(part, data[part.heading.name], place.inside(part.heading), by_period)

    def _over_the_horizon(self, place: _Place, data: dict[str, Any]) -> Cells:
        hours, cells = self._horizon.stamps.get(HOURS), Cells()
        for heading, field in OVER_THE_HORIZON.get(place.path, {}).items():
            if hours and field in data and heading.name not in data:
                total = math.fsum(map(mul, data[field], hours))
                cells[heading] = [total if heading.unit == "MWh" else total / math.fsum(hours)]
        return cells

    def _add_like(self, record: type[BaseModel], place: _Place, numbers: dict[str, float]) -> None:
        field = place.path[-1]
        sibling = next(part.record for part in parts_of(record) if part.heading.name == KEYED_BY_FIELDS_OF[field])
        units = {part.heading.name: part.heading.unit for part in parts_of(sibling)}
        cells = {
            Heading(name, "number", units.get(name), f"The entry of `{field}` for `{name}`."): [number]
            for name, number in numbers.items()
        }
        if cells:
            self._add(place.name, place, cells).totals = True

    def _nested(self, part: Part, value: Any, place: _Place, by_period: bool) -> None:
        if value is None:
            return
        if part.record and issubclass(part.record, Input):
            self._add_leaves(place, value)
            return
        members = [(place, value)]
        if part.many:
            members = [
                (place.at(key), item) for key, item in (value.items() if part.many is dict else enumerate(value))
            ]
        heading = replace(part.heading, name="value")
        for member, item in members:
            if part.record:
                self.record(part.record, item, member)
            elif part.is_list:
                self._add_lists(member, {heading: item}, by_period, alone=True)
            else:
                self._add(member.name, member, {heading: [item]})

    def _add_leaves(self, place: _Place, changes: list[dict[str, Any]]) -> None:
        """Changes differ in their fields, so each value has a row."""
        for index, change in enumerate(changes):
            pointers, values = zip(*_leaves(change), strict=True)
            numbers = [value if type(value) in (int, float) else None for value in values]
            texts = [None if type(value) in (int, float, NoneType) else _as_text(value) for value in values]
            self._add(place.name, place.at(index), {FIELD: list(pointers), NUMBER: numbers, TEXT: texts})

    def _add_lists(self, place: _Place, lists: Cells, by_period: bool, alone: bool) -> None:
        count = max(map(len, lists.values()))
        if by_period and self._horizon.fits(count):
            name = place.name if place.path[-1:] == ("periods",) else f"{place.name}_by_period"
            table = self._add(name, place, lists)
            table.axis = table.axis or {PERIOD: list(range(count)), **self._horizon.stamps}
            return
        for heading, periods in list(lists.items()):
            if (heading.name, heading.kind) == (PERIOD.name, PERIOD.kind):
                stamps = {stamp: [column[at] for at in periods] for stamp, column in self._horizon.stamps.items()}
                lists = {heading: periods, **stamps, **lists}
        self._add(place.name if alone else f"{place.name}_points", place, lists)

    def _add(self, name: str, place: _Place, cells: Cells) -> Table:
        if name not in self.tables:
            self.tables[name] = Table(name, place.description, [heading for heading, _ in place.keys])
        table = self.tables[name]
        for heading in cells:
            if heading.name not in table.values:
                table.values[heading.name] = replace(heading, unit=in_currency(heading.unit, self._horizon.currency))
        keys = tuple(key for _, key in place.keys)
        table.blocks.append(Block(keys, {heading.name: column for heading, column in cells.items()}))
        return table


def _leaves(value: Any, *path: str | int) -> Iterator[tuple[str, Any]]:
    if not isinstance(value, dict | list):
        yield json_pointer(*path), value
        return
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        yield from _leaves(item, *path, key)


def _as_text(value: str | bool) -> str:
    return value if isinstance(value, str) else str(value).lower()


def _holds_only_values(record: type[BaseModel]) -> bool:
    return all(part.is_value for part in parts_of(record))


def _spread(holder: Heading, data: dict[str, Any]) -> Cells:
    """The quantiles of `price_quantiles` as `price_p05` and so on, in the unit of that field."""
    subject = holder.name.removesuffix("_quantiles")
    return {
        Heading(f"{subject}_{own.name}", own.kind, holder.unit, f"Of `{subject}`: {own.description}"): data[own.name]
        for own in (part.heading for part in parts_of(Quantiles))
        if own.name in data
    }


def _flattened(record: type[BaseModel], prefix: str, data: dict[str, Any]) -> Cells:
    return {
        replace(part.heading, name=f"{prefix}_{part.heading.name}"): [data.get(part.heading.name)]
        for part in parts_of(record)
    }
