"""A grid's header and columns, which know their places in the file."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from schemas.faults import InputError, printable
from schemas.tables.forms import ImportOptions, TableRead
from schemas.tables.grids import Grid
from schemas.tables.headers import BRACKETS, has_unread_unit, key_of, literal, split_header, text_of
from schemas.tables.measures import Measure, looks_like_unit, measure_of
from schemas.tables.merges import MERGED_NUMBER
from schemas.tables.numbers import is_gap, marks_in, readings, scaled
from schemas.tables.plant_measures import PlantMeasure, plant_measure_of, split_plant_header
from schemas.tables.stamps import is_stamp

MOST_TITLE_ROWS = 60
HOLDS_NAMES = re.compile("name|label|firm|^(?:id|unit|area|line|downstream|from|to|(?:contract|from|to)?(?:node|bus))$")
Row = tuple[int, list[Any]]


@dataclass(eq=False)
class Column:
    table: "Table"
    index: int
    header: str
    name: str
    """The header without its unit."""
    measure: Measure | None
    key: str
    """The name in a form to match, or nothing where the header is to be taken as it stands."""
    unread_unit: str | None = None
    """Text that states a unit which was not converted."""
    unit_below: str = ""
    """What a row of units has for it."""
    plant_measure: PlantMeasure | None = None
    """Its unit, for a field of water, ramps or starts. `number` does not apply it."""
    plant_key: str = ""
    """`key`, without that unit."""

    @property
    def cells(self) -> list[Any]:
        return [cells[self.index] for _, cells in self.table.rows]

    def place(self, position: int | None = None) -> str:
        row = self.table.header_row if position is None else self.table.rows[position][0]
        column = f"'{printable(self.header)}'" if self.header else self.index + 1
        return f"{self.table.grid.place}, row {row}, column {column}"

    def refusal(self, detail: str, position: int | None = None) -> InputError:
        return InputError.at(f"/{self.table.grid.upload.role}", f"{self.place(position)}: {detail}")

    @cached_property
    def header_key(self) -> str:
        return key_of(self.header)

    @cached_property
    def short_name(self) -> str:
        """`name`, also without a unit in brackets that is not known, such as (EUR/t)."""
        return BRACKETS.sub(lambda found: "" if looks_like_unit(found[0]) else found[0], self.name).strip()

    @cached_property
    def marks(self) -> set[str]:
        if self.table.options.decimal:
            return {self.table.options.decimal}
        return marks_in(self.cells) or self.table.marks

    @cached_property
    def may_hold_shares(self) -> bool:
        if not self.measure or (self.measure.kind, self.measure.factor) != ("share", 0.01):
            return False
        return 0 < max((min(found.values()) for cell in self.cells if (found := readings(cell))), default=0) <= 1

    def number(self, position: int) -> float:
        """A cell's number in the market's units."""
        cell = self.table.rows[position][1][self.index]
        value = self.reading(cell, position)
        has_own_unit = isinstance(cell, str) and cell.endswith("%")
        if not has_own_unit and self.may_hold_shares:
            detail = "The header says %, but no value is above 1, so these may be shares, as a spreadsheet stores them."
            raise self.refusal(detail + " Give shares from 0 to 1, under a header without the %.", position)
        return scaled(value, self.measure.factor if self.measure and not has_own_unit else 1.0)

    def reading(self, cell: Any, position: int, proven: set[str] | None = None) -> float:
        """A number of that row, with no unit applied. `proven` holds decimal marks that outrank the column's."""
        found, shown = readings(cell), printable(str(cell))
        if cell == MERGED_NUMBER:
            raise self.refusal("A merged number may be a total or hold for each cell. Unmerge the cells.", position)
        if not found:
            gap = "The value is missing. Gaps are never filled: give a number."
            raise self.refusal(gap if is_gap(cell) else f"'{shown}' is not a number.", position)
        values = set(found.values())
        if len(values) > 1 or len(found) == 1:
            marks = proven if proven and not self.table.options.decimal else self.marks
            marks = marks or ({"point"} if self.table.grid.separator == "," and "," not in cell else set())
            if len(marks) != 1:
                cause = (
                    "Both decimal marks are in use here"
                    if marks
                    else f"'{shown}' may have a decimal or a thousands mark"
                )
                raise self.refusal(f"{cause}. Set `decimal` to point or comma.", position)
            if not (values := {found[mark] for mark in marks if mark in found}):
                raise self.refusal(f"'{shown}' is not a number with a decimal {min(marks)}. Check `decimal`.", position)
        return values.pop()

    def numbers(self) -> list[float]:
        return [self.number(position) for position in range(len(self.table.rows))]


class Cell(NamedTuple):
    column: Column
    position: int

    @property
    def content(self) -> Any:
        return self.column.table.rows[self.position][1][self.column.index]

    def refusal(self, detail: str) -> InputError:
        return self.column.refusal(detail, self.position)


class Table:
    def __init__(self, grid: Grid, options: ImportOptions, knows: Callable[[str], bool] | None = None) -> None:
        """`knows` tells the headers of a table of records. Without it, the header is the text above the numbers."""
        self.grid, self.options = grid, options
        self.series_texts: dict[str, Cell] = {}
        """By pointer, the cells that name a series or hold a sum. Only the market's series can tell which."""
        self.plant_cells: dict[int, dict[str, Cell]] = {}
        """By row and field, the cells that are still in their column's `plant_measure`."""
        rows = [(number, row) for number, row in enumerate(grid.rows, 1) if any(cell != "" for cell in row)]
        top = _header_position(rows[:MOST_TITLE_ROWS], knows)
        if top is None:
            raise grid.refusal("No header was found above rows of data. The first row should name the columns.")
        self.header_row, headers = rows[top]
        self.rows: list[Row] = rows[top + 1 :]
        for number, row in rows[:top]:
            if len(row) == len(headers) > 1 and all(map(_is_data, row)) and not knows:
                raise grid.refusal("This row of data lies above the header.", number)
        self.titles = [cell for _, row in rows[:top] for cell in row if isinstance(cell, str)]
        self.title_with_unit = next(filter(_states_other_unit, self.titles), None)
        if top:
            grid.notes.append(f"The header is row {self.header_row}; the rows above it are titles.")
        units = self.rows.pop(0)[1] if self.rows and _is_unit_row(self.rows[0][1]) else []
        # Short rows are filled out below.
        grid.check_size(len(self.rows) * len(headers))
        for number, row in self.rows:
            if any(cell != "" for cell in row[len(headers) :]):
                detail = f"It has {len(row)} cells, but the header has {len(headers)}."
                raise grid.refusal(detail + " Put quotes around a value that holds the separator.", number)
            row.extend([""] * (len(headers) - len(row)))
        columns = [self._column(index, cell, units[index : index + 1]) for index, cell in enumerate(headers)]
        self.columns = [column for column in columns if column.header or any(cell != "" for cell in column.cells)]

    def _column(self, index: int, cell: Any, unit: list[Any]) -> Column:
        if exact := literal(cell):
            return Column(self, index, exact, exact, None, "")
        header = " ".join(text_of(cell).split())
        name, measure = split_header(header)
        unread = header if has_unread_unit(header) else None
        below = str(unit[0]).strip("()[]") if unit and not is_gap(unit[0]) and text_of(unit[0]) != text_of(cell) else ""
        stated = measure_of(below.removeprefix("in "))
        plant_name, plant_measure = split_plant_header(header, below)
        if stated and measure and (stated.kind, stated.factor) != (measure.kind, measure.factor):
            unread = f"{header} over {below}"
        elif not stated and looks_like_unit(below):
            unread = below
        elif below and not (stated or measure or plant_measure):
            self.grid.warn(f"The unit '{printable(below)}' under '{header}' is not known, so nothing was converted.")
        measure = measure or stated
        if unread and not plant_measure:
            self.grid.notes.append(f"The unit of '{header}' is not known, or not certain. Nothing was converted.")
        if unread or (measure and measure.text == "-"):
            measure = None
        if measure and measure.factor != 1:
            self.grid.notes.append(f"'{header}' is converted from {measure.text}, by a factor of {measure.factor:g}.")
        return Column(
            self, index, header, name, measure, key_of(name), unread, below, plant_measure, key_of(plant_name)
        )

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks that the table proves. Names such as 1.1 prove nothing."""
        numeric = (column for column in self.columns if not HOLDS_NAMES.search(column.key))
        return marks_in(cell for column in numeric for cell in column.cells)

    def summary(self, role: str) -> TableRead:
        marks = {self.options.decimal} if self.options.decimal else self.marks
        notes = self.grid.notes + [f"Decimal mark: {mark}." for mark in sorted(marks)]
        headers, file = [column.header for column in self.columns], printable(self.grid.upload.filename)
        return TableRead(file=file, sheet=self.grid.sheet, role=role, rows=len(self.rows), columns=headers, notes=notes)


def _states_other_unit(title: str) -> bool:
    return looks_like_unit(re.sub(r"(?:\S+/)?\bMW\b|\S+/MWh\b", "", title))


def _is_data(cell: Any) -> bool:
    return bool(readings(cell)) or is_stamp(cell)


def _is_unit(text: str) -> bool:
    """A unit with no name beside it."""
    if (own := plant_measure_of(text)) and own.kind not in ("time", "periods"):
        return True
    return bool(measure_of(text.removeprefix("in ")) or re.fullmatch(r"1[0,.]+ ?[kMG]Wh?|MVA", text))


def _is_unit_row(row: list[Any]) -> bool:
    cells = [str(cell).strip("()[]") for cell in row if not is_gap(cell)]
    units = [cell for cell in cells if cell.casefold() not in ("h", "w") and _is_unit(cell)]
    # Alone, these may be names.
    units += [cell for cell in cells if len(units) > 1 and cell.casefold() in ("h", "hr", "periods")]
    in_brackets = all(re.fullmatch(r"[(\[][^,]*[)\]]", str(cell)) for cell in row if not is_gap(cell))
    return bool(cells) and (in_brackets or len(units) >= max(1, len(cells) - 1)) and not any(map(_is_data, row))


def _header_position(rows: list[Row], knows: Callable[[str], bool] | None) -> int | None:
    scores = []
    for position, (_, row) in enumerate(rows):
        if knows:
            score = sum(knows(text_of(cell)) for cell in row)
        else:
            below = next((cells for _, cells in rows[position + 1 :] if not _is_unit_row(cells)), [])
            pairs = [] if position and _is_unit_row(row) else zip(row, below, strict=False)
            words = [under for cell, under in pairs if not is_gap(cell) and not _is_data(cell)]
            score = sum(_is_data(under) or is_gap(under) for under in words) if any(map(_is_data, below)) else 0
        scores.append((score, sum(cell != "" for cell in row) if score else 0))
    if not any(score for score, _ in scores):
        return None
    best = scores.index(max(scores))
    # A stray word among the numbers is not a header.
    return best if knows or not any(map(is_stamp, rows[best][1][:1])) else None
