"""What goes into an import, and what comes out."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from schemas.fields import Input, Output
from schemas.market import Market

Role = Literal["units", "firms", "nodes", "lines", "series", "workbook", "observations", "outputs", "inflows"]


@dataclass(frozen=True)
class Upload:
    """A CSV file or a workbook, and what it holds."""

    role: Role
    filename: str
    content: bytes


class ImportOptions(Input):
    """Settles what a file leaves open. Each applies to every file."""

    timezone: str | None = None
    """Zone of the time stamps that have no offset, such as `Europe/Berlin`."""
    encoding: str | None = None
    """Encoding of text files that are not Unicode, such as `cp1252`."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, for numbers such as 1.234."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Order of day, month and year, for dates such as 01/02/2030."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time stamp marks the start or the end of its period."""
    inflow_unit: str | None = None
    """Unit of a record of inflows that states none, such as `MWmed`, `GWh` or `m3/s`."""
    inflow_column: str | None = None
    """Header of the inflows, in a long record that has several columns of numbers."""


class TableRead(Output):
    """One table, and how it was read."""

    file: str
    """Name of the file."""
    sheet: str | None = None
    """Name of the sheet, in a workbook."""
    role: str
    """What the table holds, such as `units`."""
    rows: int
    """Number of rows of data."""
    columns: list[str]
    """Headers of the table's columns."""
    notes: list[str] = Field(default_factory=list)
    """How it was read: encoding, separator, decimal mark, times and conversions."""


@dataclass(frozen=True)
class ImportedMarket:
    market: Market
    read: list[TableRead]
    warnings: list[str]
