"""The column that gives each unit's firm. A slip there changes who has market power, and is valid all the same."""

from typing import Any

from schemas.faults import printable
from schemas.tables.headers import key_of, text_of
from schemas.tables.numbers import is_gap
from schemas.tables.table import Column

NO_OWNER = "no owner"
MOST_ROWS_NAMED = 10


def says_no_owner(cell: Any) -> bool:
    return isinstance(cell, str) and cell.casefold() == NO_OWNER


def warn_of_owners(column: Column) -> None:
    grid, cells = column.table.grid, column.cells
    if blank := [position for position, cell in enumerate(cells) if cell == ""]:
        grid.warnings.append(
            f"{column.place(blank[0])}: The cell is empty, so the unit has no owner and takes the price."
            f"{_other_rows(column, blank[1:])} Name the firm, or write '{NO_OWNER}'."
        )
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cell for cell in cells if cell != "" and not says_no_owner(cell)):
        firm = text_of(cell)
        if is_gap(cell):
            detail = f"'{printable(firm)}' was read as the name of a firm. If there is none, write '{NO_OWNER}'."
            grid.warnings.append(f"{column.place(cells.index(cell))}: {detail}")
        if (first := spellings.setdefault(key_of(firm), firm)) != firm:
            grid.warn(f"'{first}' and '{firm}' count as two firms. If they are one, spell them alike.")


def _other_rows(column: Column, positions: list[int]) -> str:
    if not positions:
        return ""
    rows = ", ".join(str(column.table.rows[position][0]) for position in positions[:MOST_ROWS_NAMED])
    more = f" and {len(positions) - MOST_ROWS_NAMED:,} more" * (len(positions) > MOST_ROWS_NAMED)
    return f" The same holds in row{'s' * (len(positions) > 1)} {rows}{more}."
