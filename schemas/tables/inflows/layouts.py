"""Finds a record's header, and with it the layout: a column for each month, or a row for each month or day."""

from dataclasses import dataclass
from typing import Any

from schemas.tables.forms import ImportOptions
from schemas.tables.grids import Grid
from schemas.tables.headers import text_of
from schemas.tables.inflows.gauges import Gauge
from schemas.tables.inflows.long_tables import FIRST_ROWS, heads_months, is_date, long_gauges
from schemas.tables.inflows.rows import heads_years
from schemas.tables.inflows.units import split_unit
from schemas.tables.inflows.wide_tables import month_headed, wide_gauges
from schemas.tables.numbers import is_gap, readings
from schemas.tables.table import MOST_TITLE_ROWS, Table

NO_RECORD = (
    "No record of inflows was found. Give a row for each year and a column for each month, "
    "or a row for each month or day with its date, or with its year and month."
)
FEWEST_MONTH_NAMES = 6


@dataclass(frozen=True)
class Record:
    table: Table
    gauges: list[Gauge]


def records_in(grids: list[Grid], options: ImportOptions) -> list[Record]:
    """A sheet that holds no record is passed with a warning, but a file of inflows must hold one."""
    records = [record for grid in grids if (record := _record(grid, options))]
    for grid in grids:
        if grid.upload.role == "inflows" and all(record.table.grid.upload is not grid.upload for record in records):
            raise grid.refusal(NO_RECORD)
        if all(record.table.grid is not grid for record in records):
            grid.warn(f"This sheet was not read. {NO_RECORD}")
    return records


def _record(grid: Grid, options: ImportOptions) -> Record | None:
    rows = [row for row in grid.rows if any(cell != "" for cell in row)][:MOST_TITLE_ROWS]
    wide = next(filter(_lists_months, rows), None)
    if not (header := wide or _long_header(rows)):
        return None
    texts = {text_of(cell) for cell in header if cell != ""}
    notes, warnings = list(grid.notes), list(grid.warnings)
    table = Table(grid, options, texts.__contains__)
    # What it says of units is about a market's fields. A record has its own.
    grid.notes, grid.warnings = notes, warnings
    if table.rows and _is_unit_row(below := table.rows[0][1]):
        table.rows.pop(0)
        for column in table.columns:
            column.unit_below = "" if is_gap(below[column.index]) else text_of(below[column.index])
    if not table.rows:
        raise grid.refusal("There are no rows under the header.")
    return Record(table, wide_gauges(table) if wide else long_gauges(table))


def _lists_months(row: list[Any]) -> bool:
    months = {index: month for index, cell in enumerate(row) if (month := month_headed(cell))}
    if len({month for index, month in months.items() if not readings(row[index])}) >= FEWEST_MONTH_NAMES:
        return True
    # Small inflows look like the numbers of months, but a row of them has a number for its year too.
    return len(set(months.values())) == 12 and not any(readings(row[at]) for at in range(len(row)) if at not in months)


def _is_unit_row(row: list[Any]) -> bool:
    units = [split_unit(text_of(cell)) for cell in row if not is_gap(cell)]
    return not units or (not any(map(readings, row)) and any(unit and not name for name, unit in units))


def _long_header(rows: list[list[Any]]) -> list[Any] | None:
    for position, row in enumerate(rows):
        if any(map(heads_years, row)) and any(map(heads_months, row)):
            return row
        below = [cells for cells in rows[position + 1 :][: FIRST_ROWS + 1] if not _is_unit_row(cells)]
        is_full = bool(below) and sum(cell != "" for cell in row) >= len(below[0]) - 1 > 0
        if is_full and any(_heads_dates(title, index, below) for index, title in enumerate(row)):
            return row
    return None


def _heads_dates(title: Any, index: int, below: list[list[Any]]) -> bool:
    """A date among the titles, such as the day of printing, has a header under it."""
    dated = [index < len(row) and is_date(row[index], title) for row in below]
    is_next_a_reading = all(dated[:2]) or any(any(map(readings, row)) for row in below[1:2])
    return dated[0] and is_next_a_reading and not is_date(title, "")
