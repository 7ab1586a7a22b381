"""What both layouts share: the rows that hold readings, and the columns that say whose they are."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from schemas.faults import printable
from schemas.tables.headers import BRACKETS, text_of
from schemas.tables.inflows.units import split_unit, unit_named
from schemas.tables.inflows.words import CALENDAR, HYDROLOGICAL, STATION, UNIT, YEAR, is_summary, says, words_in
from schemas.tables.numbers import is_gap, readings
from schemas.tables.table import Cell, Column, Table


def heads_years(cell: Any) -> bool:
    name = BRACKETS.sub("", text_of(cell))
    return says(name, YEAR, HYDROLOGICAL, CALENDAR) or words_in(name) == ["hidrologia"]


def keep_readings(table: Table, times: dict[Column, tuple[Callable[[Any], Any], str]]) -> None:
    """Drops totals, repeated headers and footnotes. `times` has each column's reader, and what it must hold."""
    kept, summaries, notes = [], [], list[int]()
    for position, (row, cells) in enumerate(table.rows):
        unread = [column for column, (read, _) in times.items() if not read(cells[column.index])]
        if not unread and not notes:
            kept.append((row, cells))
        elif not unread:
            detail = "This text stands between rows of numbers. Give each station its own sheet, or add a column"
            raise table.grid.refusal(f"{detail} `station`.", notes[0])
        elif any(is_summary(cells[column.index]) for column in unread):
            summaries.append(row)
        elif not any(map(readings, cells)) and kept:
            notes += [] if _repeats_header(table, cells) else [row]
        elif not _repeats_header(table, cells):
            shown, wanted = printable(text_of(cells[unread[0].index])), times[unread[0]][1]
            cause = f"'{shown}' is not {wanted}." if shown else f"This cell is empty. Give {wanted} in every row."
            raise unread[0].refusal(cause, position)
    if not kept:
        raise table.grid.refusal("It has only totals and means.")
    table.rows = kept
    if summaries:
        table.grid.notes.append(f"Rows of totals or means ({len(summaries):,}), from row {summaries[0]}, are not read.")
    if notes:
        table.grid.notes.append(f"Row {notes[0]} and those below it are notes.")


def _repeats_header(table: Table, cells: list[Any]) -> bool:
    return all(" ".join(text_of(cells[column.index]).split()) == column.header for column in table.columns)


def holds_text(column: Column) -> bool:
    cells = [cell for cell in column.cells if not is_gap(cell)]
    return bool(cells) and not any(map(readings, cells))


@dataclass(frozen=True)
class Stations:
    names: list[Column]
    unit: Column | None

    @property
    def columns(self) -> list[Column]:
        return [*self.names, self.unit] if self.unit else self.names

    def rows(self, table: Table) -> dict[tuple[str, ...], list[int]]:
        """The positions of each station's rows, by its names."""
        found = defaultdict[tuple[str, ...], list[int]](list)
        for position, (_, cells) in enumerate(table.rows):
            names = tuple(text_of(cells[column.index]) for column in self.names)
            if names and not any(names):
                raise self.names[0].refusal("This cell is empty. Name the station in every row.", position)
            found[tuple(filter(None, names))].append(position)
        return found

    def unit_texts(self, names: tuple[str, ...], positions: list[int]) -> list[str]:
        stated = [text_of(Cell(self.unit, at).content) for at in positions] if self.unit else []
        return [name for name in names if split_unit(name)[1]] + [f"({text})" for text in dict.fromkeys(stated) if text]


def stations_in(columns: list[Column], times_repeat: bool) -> Stations:
    """A column of numbers can name stations only where the same time has several rows."""
    unit = next(filter(_holds_units, columns), None)
    others = [column for column in columns if column is not unit]
    names = [column for column in others if says(column.header, STATION) and (times_repeat or holds_text(column))]
    return Stations(names or [column for column in others if times_repeat and holds_text(column)][:1], unit)


def _holds_units(column: Column) -> bool:
    """In English, a unit may also be a plant."""
    if not says(column.header, UNIT):
        return False
    return not says(column.header, STATION) or any(unit_named(text_of(cell)) for cell in set(column.cells))


def pass_over(columns: list[Column]) -> None:
    for column in columns:
        if is_summary(column.header):
            column.table.grid.notes.append(f"Column '{column.header}' is a total or a mean, and is not read.")
        else:
            column.table.grid.warnings.append(f"{column.place()}: This column was not read.")
