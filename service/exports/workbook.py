"""Writes tables as a workbook, whose first sheet says how far to trust the rest."""

import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count, product
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from service.exports.table import Heading, Table

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
LONGEST_SHEET_NAME = 31
FIRST_DATE_YEAR = 1901

Row = Sequence[Any]
Columns = list[tuple[Heading, list[Any]]]


class Bold(str):
    """Text that heads a section or a column."""


def workbook_of(tables: Iterable[Table], front: Iterable[Row] = ()) -> bytes:
    """`front` is the rows of a first sheet. The last sheet explains every column."""
    file = io.BytesIO()
    with Workbook(file, {"constant_memory": True, "use_zip64": True}) as book:
        writer = _Writer(book)
        if rows := list(front):
            writer.notes("about", rows, (24, 60, 14, 100), wrapped=1)
        glossary: list[Row] = [[Bold(title) for title in ("table", "column", "unit", "meaning")]]
        for table in tables:
            writer.table(table)
            glossary += [(table.name, each.name, each.unit, each.description) for each in table.headings]
        writer.notes("columns", glossary, (28, 32, 18, 120))
    return file.getvalue()


def listed(table: Table) -> Iterator[Row]:
    """A table of one row, turned to read downwards."""
    for heading in table.headings:
        yield heading.name, table.column(heading)[0], heading.unit, heading.description


def _laid_out(table: Table) -> tuple[Columns, Columns]:
    """The columns that name a row, and the others. By period, each firm or unit has columns of its own."""
    if not table.axis:
        columns = [(heading, table.column(heading)) for heading in table.headings]
        naming = len(table.keys) or 1
        return columns[:naming], columns[naming:]
    return list(table.axis.items()), [
        (replace(heading, name=": ".join([*map(str, block.keys), name])), block.columns[name])
        for name, heading in table.values.items()
        for block in table.blocks
        if name in block.columns
    ]


def _title(heading: Heading, cells: list[Any]) -> str:
    # A workbook's dates have no offset, so the heading holds it.
    return f"{heading.name} ({cells[0].tzname()})" if heading.kind == "time" and cells and cells[0] else heading.title


class _Writer:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._bold = book.add_format({"bold": True})
        self._date = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        self._wrapped = book.add_format({"text_wrap": True, "align": "left", "valign": "top"})

    def notes(self, name: str, rows: Iterable[Row], widths: Sequence[int], wrapped: int | None = None) -> None:
        sheet = self._sheet(name)
        for index, width in enumerate(widths):
            sheet.set_column(index, index, width, self._wrapped if index == wrapped else None)
        self._fill(sheet, rows)

    def table(self, table: Table) -> None:
        """What does not fit on one sheet goes on in further ones, each with the columns that name a row."""
        if table.totals:
            header = [Bold(title) for title in ("name", "value", "unit", "meaning")]
            self.notes(table.name, [header, *listed(table)], (34, 20, 14, 100))
            return
        naming, others = _laid_out(table)
        height, width = MOST_ROWS - 1, MOST_COLUMNS - len(naming)
        for top, left in product(range(0, len(naming[0][1]) or 1, height), range(0, len(others) or 1, width)):
            columns = naming + others[left : left + width]
            titles = [Bold(_title(*column)) for column in columns]
            sheet = self._sheet(table.name)
            sheet.freeze_panes(1, len(naming))
            for index, title in enumerate(titles):
                sheet.set_column(index, index, min(max(len(title) + 2, 17), 60))
            self._fill(sheet, [titles])
            self._fill(sheet, zip(*(cells[top : top + height] for _, cells in columns), strict=True), first_row=1)

    def _sheet(self, name: str) -> Worksheet:
        endings = ("" if number == 1 else f" {number}" for number in count(1))
        names = (name[: LONGEST_SHEET_NAME - len(ending)] + ending for ending in endings)
        return self._book.add_worksheet(next(free for free in names if not self._book.get_worksheet_by_name(free)))

    def _fill(self, sheet: Worksheet, rows: Iterable[Row], first_row: int = 0) -> None:
        for row, cells in enumerate(rows, first_row):
            for column, cell in enumerate(cells):
                if isinstance(cell, bool):
                    sheet.write_boolean(row, column, cell)
                elif isinstance(cell, float | int):
                    sheet.write_number(row, column, cell)
                elif isinstance(cell, datetime) and cell.year >= FIRST_DATE_YEAR:
                    sheet.write_datetime(row, column, cell.replace(tzinfo=None), self._date)
                elif cell is not None:
                    sheet.write_string(row, column, str(cell), self._bold if isinstance(cell, Bold) else None)
