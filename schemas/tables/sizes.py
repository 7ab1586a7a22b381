"""Measures a workbook before it is opened, since a small file can unzip to gigabytes or span billions of cells."""

import io
import re
import sys
import zipfile
from contextlib import suppress
from copy import copy
from functools import lru_cache
from xml.parsers import expat

from schemas.limits import limits_in_force

PIECE_BYTES = 1 << 18
# What the reader takes for each cell of the rectangle that holds a sheet's values, filled or not.
BYTES_PER_CELL = 32
TABLE_CELLS_PER_CELL = 4
SPARE_TABLE_CELLS = 10_000
USUAL_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml|content\.xml")


class TooLargeError(Exception):
    """The message says which limit is passed, and what to do."""


def check_table_size(cells: int) -> None:
    """A unit may have several series, and a table spare columns, so a table may hold more than a market."""
    limits = limits_in_force()
    if cells > (most := TABLE_CELLS_PER_CELL * limits.max_cells + SPARE_TABLE_CELLS):
        raise TooLargeError(
            f"It spans about {cells:,} cells, filled or not, and a table may span {most:,} under "
            f"{limits.stated('max_cells')}. Delete stray cells and unused columns, or split the horizon."
        )


class Allowance:
    """What the workbooks of one request may take together."""

    def __init__(self) -> None:
        self._limits = limits_in_force()
        self._bytes = self._cells = 0

    def take_archive(self, content: bytes) -> None:
        """Checks the sheets too, which count only once they are read and given to `take_sheet`."""
        cells_before = self._cells
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            self._check_bytes(self._bytes + sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                self._take_member(archive, member)
        self._cells = cells_before

    def take_sheet(self, rows: int, columns: int) -> None:
        self._check_sheet(rows, columns)
        self._cells += rows * columns

    def _take_member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        # The stated size may be false, and the reader does not stop at it.
        unbounded = copy(member)
        unbounded.file_size = sys.maxsize
        extent = _Extent()
        parser = expat.ParserCreate()
        parser.StartElementHandler = extent.meet
        is_xml = True
        with archive.open(unbounded) as stream:
            while piece := stream.read(PIECE_BYTES):
                self._bytes += len(piece)
                self._check_bytes(self._bytes)
                try:
                    if is_xml:
                        parser.Parse(piece)
                except expat.ExpatError:
                    if extent.rows or USUAL_SHEET.fullmatch(member.filename):
                        raise
                    is_xml = False
                self._check_sheet(extent.rows, extent.columns)
        for rows, columns in (*extent.earlier_sheets, (extent.rows, extent.columns)):
            self.take_sheet(rows, columns)

    def _check_bytes(self, size: int) -> None:
        if size > self._limits.body_bytes:
            limit = self._limits.stated("max_body_mb")
            raise TooLargeError(f"Once unzipped, the request's workbooks are over {limit}. Send long series as CSV.")

    def _check_sheet(self, rows: int, columns: int) -> None:
        most = self._limits.body_bytes // BYTES_PER_CELL
        if self._cells + rows * columns > most:
            raise TooLargeError(
                f"A sheet reaches row {rows:,} and column {columns:,}. All sheets together may span {most:,} cells, "
                f"filled or not, under {self._limits.stated('max_body_mb')}. "
                "Delete stray cells far from the table, or send long series as CSV."
            )
        check_table_size(rows * columns)


class _Extent:
    """The last row and column with a value, in the XML of Excel or OpenDocument. Cells with only a style are free."""

    def __init__(self) -> None:
        self.earlier_sheets: list[tuple[int, int]] = []
        self.rows = self.columns = self._row = self._column = 0
        self._reference: str | None = None

    def meet(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "c":
            self._reference = attributes.get("r")
            if self._reference:
                self._column = _column_number(self._reference.rstrip("0123456789"))
            else:
                self._column += 1
        elif name in ("v", "is", "f") and self._column:
            digits = self._reference and self._reference[len(self._reference.rstrip("0123456789")) :]
            self._fill(int(digits) if digits else self._row)
        elif name == "row":
            self._row, self._column = _count(attributes.get("r"), self._row + 1), 0
        elif name in ("table-cell", "covered-table-cell"):
            self._column += _count(attributes.get("table:number-columns-repeated"), 1)
            if any(key.endswith(("value", "value-type", "formula")) for key in attributes):
                self._fill(self._row)
        elif name == "table-row":
            self._row, self._column = self._row + _count(attributes.get("table:number-rows-repeated"), 1), 0
        elif name == "table":
            self.earlier_sheets.append((self.rows, self.columns))
            self.rows = self.columns = self._row = self._column = 0

    def _fill(self, row: int) -> None:
        if row > self.rows:
            self.rows = row
        if self._column > self.columns:
            self.columns = self._column


def _count(text: str | None, default: int) -> int:
    with suppress(ValueError):
        return max(int(text), 1) if text else default
    return default


@lru_cache(maxsize=1 << 14)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = number * 26 + max(ord(letter) - ord("A") + 1, 1)
    return number
