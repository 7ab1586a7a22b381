"""Writes a table as CSV or Parquet."""

from typing import Any

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from service.exports.table import Heading, Table

TYPES = {"number": pa.float64(), "integer": pa.int64(), "boolean": pa.bool_(), "text": pa.string()}
FORMULA_STARTS = ("=", "+", "-", "@")


def csv_of(table: Table, units: bool) -> bytes:
    headings = table.headings
    names = [_as_text(heading.title if units else heading.name) for heading in headings]
    columns = [_csv_column(heading, table.column(heading)) for heading in headings]
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns, names), sink)
    return bytes(sink.getvalue())


def parquet_of(table: Table) -> bytes:
    fields, columns = [], []
    for heading in table.headings:
        column = _parquet_column(heading, table.column(heading))
        notes = {"description": heading.description} | ({"unit": heading.unit} if heading.unit else {})
        fields.append(pa.field(heading.name, column.type, metadata=notes))
        columns.append(column)
    sink = pa.BufferOutputStream()
    pyarrow.parquet.write_table(pa.table(columns, schema=pa.schema(fields)), sink, compression="zstd")
    return bytes(sink.getvalue())


def _as_text(text: str) -> str:
    """A spreadsheet runs even a quoted CSV cell as a formula, unless an apostrophe leads it."""
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def _csv_column(heading: Heading, cells: list[Any]) -> pa.Array:
    if heading.kind not in ("text", "time"):
        return pa.array(cells, TYPES[heading.kind])
    written = {
        cell: _as_text(cell) if heading.kind == "text" else cell.isoformat() for cell in set(cells) if cell is not None
    }
    return pa.array([written.get(cell) for cell in cells], pa.string())


def _parquet_column(heading: Heading, cells: list[Any]) -> pa.Array:
    if heading.kind != "time":
        return pa.array(cells, TYPES[heading.kind])
    offset = next((f"{cell:%z}" for cell in cells if cell), "+0000")
    return pa.array(cells, pa.timestamp("ms", f"{offset[:3]}:{offset[3:5]}"))
