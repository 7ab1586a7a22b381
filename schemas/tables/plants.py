"""Converts the columns of a table of units whose factor depends on the row: water, ramps, losses and times."""

import math
from fractions import Fraction
from typing import Any

from schemas.faults import printable
from schemas.tables.numbers import readings
from schemas.tables.plant_measures import PlantMeasure, times
from schemas.tables.table import Cell, Column

# The kinds of PlantMeasure that each field takes.
PLANT_KINDS = {
    field: kinds.split()
    for fields, kinds in (
        ("inflow min_release", "flow"),
        ("initial min max final", "volume"),
        ("conversion", "conversion"),
        ("ramp_up ramp_down", "ramp pace"),
        ("standing_loss", "pace"),
        ("start_cost", "start money"),
        ("no_load_cost", "hourly money"),
        ("min_up_hours min_down_hours", "time"),
        ("delay", "periods time"),
    )
    for field in fields.split()
}
WATER = ("flow", "volume")


def check_percentages(column: Column, measure: PlantMeasure) -> None:
    signed = [position for position, cell in enumerate(column.cells) if _is_percentage(cell)]
    if signed and measure.kind != "pace":
        detail = f"'{printable(column.cells[signed[0]])}' is a percentage, but the column is in {measure.text}."
        raise column.refusal(detail, signed[0])
    if measure.kind != "pace" or measure.factor == 1:
        return
    bare = [min(found.values()) for cell in column.cells if not _is_percentage(cell) and (found := readings(cell))]
    if 0 < max(bare, default=0) <= 1:
        doubt = "The header says %, but no value is above 1, so these may be shares, as a spreadsheet stores them."
        # Such small percentages are usual here, and a text file keeps the sign of a cell that shows one.
        if column.table.grid.sheet is not None:
            raise column.refusal(f"{doubt} Give shares from 0 to 1, under a header such as (share/h).")
        column.table.grid.warnings.append(f"{column.place()}: {doubt} They were read as percentages.")


def _is_percentage(cell: Any) -> bool:
    return isinstance(cell, str) and cell.endswith("%") and bool(readings(cell))


def convert_rates(unit: dict[str, Any], cells: dict[str, Cell], hours: Any) -> None:
    """All but water. `cells` are those of this unit's fields that have a `plant_measure`."""
    for field, cell in cells.items():
        measure = cell.column.plant_measure
        if measure is None or measure.kind in WATER:
            continue
        factor = Fraction(1) if _is_percentage(cell.content) else measure.factor
        value = times(unit[field], factor) if factor != 1 else unit[field]
        if field == "standing_loss" and measure.hours != 1 and 0 <= value < 1:
            value = -math.expm1(math.log1p(-value) / measure.hours)
        elif field != "standing_loss" and measure.kind == "pace":
            value = times(value, _capacity_of(unit, cell, measure) / measure.hours)
        elif field == "delay" and measure.kind == "time":
            value = _periods_in(value, hours, cell)
        unit[field] = value


def _capacity_of(unit: dict[str, Any], cell: Cell, measure: PlantMeasure) -> Fraction:
    if not isinstance(capacity := unit.get("capacity"), float):
        raise cell.refusal(f"A ramp in {measure.text} needs a capacity that is one number. Give the ramp in MW/h.")
    return Fraction(repr(capacity))


def _periods_in(delay: float, hours: Any, cell: Cell) -> int:
    if delay == 0:
        return 0
    lengths = hours if isinstance(hours, list) and hours else [hours]
    length = lengths[0]
    if type(length) not in (int, float) or not length > 1e-9 or any(other != length for other in lengths):
        raise cell.refusal("A delay can be a time only where periods.hours is one number. Give it in periods.")
    if not math.isclose(periods := delay / length, round(periods)):
        raise cell.refusal(f"A delay is whole periods, but {delay:g} h is {periods:.3g} periods of {length:g} h.")
    return round(periods)
