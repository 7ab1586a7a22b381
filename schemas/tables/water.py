"""Turns a station's flows and volumes into its own MW and MWh, by its `conversion`."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from schemas.faults import InputError, printable
from schemas.fields import LARGEST_NUMBER
from schemas.tables.plant_measures import PlantMeasure, times
from schemas.tables.plants import PLANT_KINDS, WATER
from schemas.tables.table import Cell, Column
from schemas.tables.usage import warn_once

WATER_FIELDS = [field for field, kinds in PLANT_KINDS.items() if kinds[0] in WATER]
# What may be water, in a header or a title whose unit was not read.
WATER_SIGNS = re.compile(
    r"m\^?[3³]|cumec|cusec|cubic|(?<![^\W_])(?:k?cfs|[gm]?l/(?:s|d|day)|[tkm]af|ac(?:re)?[- ]?f(?:ee)?t)(?![^\W_])"
    r"|[(\[](?:m|masl|cms|[gm]l|af|ft)[)\]]",
    re.I,
)


def water_in(column: Column) -> PlantMeasure | None:
    return column.plant_measure if column.plant_measure and column.plant_measure.kind in WATER else None


def check_for_unread_water(column: Column) -> None:
    """For a column that gives a station's water, and would be read as MW or MWh."""
    for text in () if column.measure else (column.header, column.unit_below, *column.table.titles):
        if column.key and WATER_SIGNS.search(text):
            detail = f"'{printable(text)}' may state a unit of water, which was not read."
            raise column.refusal(f"{detail} State m³/s, hm³, MW or MWh in the column's header.")


@dataclass(frozen=True)
class Station:
    unit: dict[str, Any]
    pointer: str
    cells: dict[str, Cell]
    """By field, those in a column that has a `plant_measure`."""
    series: dict[str, Column]
    """The columns of the tables of series, by header."""
    places: dict[str, str]

    def convert_water(self) -> None:
        for field in WATER_FIELDS:
            is_flow = PLANT_KINDS[field] == ["flow"]
            holder = self.unit if is_flow else self.unit.get("reservoir")
            if isinstance(holder, dict) and field in holder:
                pointer = f"{self.pointer}/{field}" if is_flow else f"{self.pointer}/reservoir/{field}"
                holder[field] = self._converted(holder[field], self.cells.get(field), pointer)

    def _converted(self, value: Any, cell: Cell | None, pointer: str) -> Any:
        if isinstance(value, str | dict):
            return self._converted_series(value, cell, pointer)
        if isinstance(value, list) and cell:
            return [self._converted_number(item, cell, pointer) for item in value]
        return self._converted_number(value, cell, pointer) if cell else value

    def _converted_number(self, value: Any, cell: Cell, pointer: str) -> Any:
        if not (_is_number(value) and value):
            return value
        return times(value, self._factor(cell.column, cell.column.place(cell.position), pointer))

    def _converted_series(self, value: str | dict[str, Any], cell: Cell | None, pointer: str) -> Any:
        total: dict[str, Any] = {"sum": {value: 1.0}} if isinstance(value, str) else value
        if not isinstance(terms := total.get("sum"), dict) or not all(map(_is_number, terms.values())):
            return value
        factors, has_water = dict(terms), False
        for name, factor in terms.items():
            column = self.series.get(name)
            if column and (measure := water_in(column)):
                place = self.places.get(pointer) or column.place()
                factors[name], has_water = times(factor, self._factor(column, place, pointer)), True
                if abs(factor) != 1:
                    detail = f"It was converted from {measure.text} by each station's conversion"
                    warn_once(column, f"{detail}, and its factor in a sum applies as well.")
            elif cell and column and not column.measure:
                detail = f"This column's unit does not apply to the series '{printable(name)}'."
                raise cell.refusal(f"{detail} State the unit in the series' own header, as m³/s, hm³, MW or MWh.")
            elif cell and not column:
                detail = f"No table of series has a column '{printable(name)}' that states its unit."
                raise cell.refusal(f"{detail} Give a number, or the header of such a column.")
        if total.get("plus") and cell:
            return {"sum": factors, "plus": self._converted_number(total["plus"], cell, pointer)}
        if total.get("plus") and has_water and pointer in self.places:
            detail = "The constant may be water or energy. Put it in a column that is headed with m³/s or hm³."
            raise InputError.at(f"/market{pointer}", f"{self.places[pointer]}: {detail}")
        return total | {"sum": factors} if has_water else value

    def _factor(self, column: Column, place: str, pointer: str) -> Fraction:
        measure, conversion = column.plant_measure, self.unit.get("conversion")
        assert measure
        if conversion is None or not _is_number(conversion) or conversion <= 0:
            name, header = printable(str(self.unit.get("name", ""))), printable(column.header)
            detail = f"'{header}' is in {measure.text}, so '{name}' needs a conversion above 0, in MW per m³/s."
            raise InputError.at(f"/market{pointer}", f"{place}: {detail}")
        return measure.factor * Fraction(repr(conversion))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST_NUMBER
