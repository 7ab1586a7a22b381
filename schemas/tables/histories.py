"""The sheet that holds each hydrology's series, with a row for each hydrology and period."""

from collections import defaultdict
from typing import Any

from schemas.faults import did_you_mean, json_pointer, printable
from schemas.tables.forms import ImportOptions
from schemas.tables.grids import Grid
from schemas.tables.headers import key_of, text_of
from schemas.tables.series import column_named
from schemas.tables.table import Cell, Column, Table

SHEET = "hydrology series"
KEYS = ("hydrology", "period")


def histories_table(grid: Grid, options: ImportOptions) -> Table:
    return Table(grid, options, lambda header: key_of(header) in KEYS)


def add_histories(document: dict[str, Any], table: Table, series: list[Column], places: dict[str, str]) -> None:
    """`series` are the columns of the tables of series, whose headers may be spelled loosely here."""
    keys = {column.key: column for column in reversed(table.columns) if column.key in KEYS}
    if len(keys) < len(KEYS):
        raise table.grid.refusal("This sheet needs the columns hydrology and period.", table.header_row)
    if json_pointer("hydrologies", 0) not in places:
        raise table.grid.refusal("It needs the sheet 'hydrologies', with each one's name and probability.")
    indexes = {hydrology.get("name", ""): index for index, hydrology in enumerate(document["hydrologies"])}
    names: dict[str, Column] = {}
    for column in (column for column in table.columns if column not in keys.values()):
        if names.setdefault(_name_of(column, series), column) is not column:
            raise column.refusal("Another column gives this series too. Keep one.")
    for index, positions in _rows_of(keys["hydrology"], keys["period"], indexes).items():
        for name, column in names.items():
            if any(Cell(column, position).content != "" for position in positions):
                document["hydrologies"][index].setdefault("series", {})[name] = list(map(column.number, positions))
                pointer = json_pointer("hydrologies", index, "series", name)
                places[pointer] = column.place(positions[0])
                places |= {f"{pointer}/{period}": column.place(at) for period, at in enumerate(positions)}


def _name_of(column: Column, series: list[Column]) -> str:
    own = column_named(column.header, series) if column.key else None
    for each in (column, own or column):
        is_converted = each.measure and (each.measure.factor != 1 or each.measure.kind == "energy")
        if is_converted or (each.plant_measure and each.plant_measure.kind == "volume"):
            detail = f"No unit is converted in this sheet, but '{printable(each.header)}' needs it."
            raise column.refusal(f"{detail} Give this series as a mean flow, such as MW, here and in 'series'.")
    return own.header if own else column.header


def _rows_of(names: Column, periods: Column, indexes: dict[str, int]) -> dict[int, list[int]]:
    rows = defaultdict[int, list[int]](list)
    for position, name in enumerate(map(text_of, names.cells)):
        if name not in indexes:
            detail = f"The sheet 'hydrologies' has none named '{printable(name)}'.{did_you_mean(name, indexes)}"
            raise names.refusal(detail, position)
        (own := rows[indexes[name]]).append(position)
        if periods.number(position) != len(own):
            raise periods.refusal(f"Period {len(own)} of '{printable(name)}' is due here. Count from 1.", position)
    return rows
