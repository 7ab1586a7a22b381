"""The files that the API and the command line both give."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from schemas.comparison import Comparison
from schemas.faults import did_you_mean, printable
from service.exports.horizon import Horizon
from service.exports.result_tables import tables_of
from service.exports.shapes import parts_of
from service.exports.table import Table, plain_table
from service.exports.units import in_currency, unit_in

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
ON_THE_FRONT = ("certificate", "warnings", "provenance")
VERDICTS = {
    True: "Verified: the result passed its certificate.",
    False: "NOT VERIFIED: the result failed its certificate.",
    None: "This model solves no game, and has no certificate.",
}


class NoSuchTableError(Exception):
    """The message lists the tables that there are."""


def table_file(result: dict[str, Any], horizon: Horizon, name: str, suffix: str, units: bool = True) -> bytes:
    """One table of a result, as `csv` or `parquet`."""
    tables = tables_of(result, horizon)
    if name not in tables:
        raise NoSuchTableError(
            f"This result has no table '{printable(name)}'.{did_you_mean(name, tables)} "
            f"Choose from {', '.join(tables)}. The model and options.detail decide which there are."
        )
    return _file_of(tables[name], suffix, units)


def result_workbook(result: dict[str, Any], horizon: Horizon) -> bytes:
    from service.exports.workbook import workbook_of

    tables = tables_of(result, horizon)
    front = list(_front_sheet(result, horizon, tables))
    return workbook_of([table for table in tables.values() if table.name not in ON_THE_FRONT], front)


def comparison_file(
    comparison: Comparison, suffix: str, units: bool = True, currency: str | None = None
) -> tuple[bytes, str]:
    """A study's comparison as `csv`, `parquet` or `xlsx`, with or without the dot, and its media type."""
    suffix = suffix.removeprefix(".")
    fields = {part.heading.name: part.heading for part in parts_of(Comparison)}
    columns = {}
    for name, cells in comparison.columns().items():
        unit = comparison.unit_of(name)
        unit = in_currency(unit and (unit_in(unit) or unit), currency)
        columns[replace(fields[name.partition(":")[0]], name=name, unit=unit)] = cells
    table = plain_table("comparison", "One row for each scenario and run.", columns)
    return _file_of(table, suffix, units), MEDIA_TYPES[suffix]


def _file_of(table: Table, suffix: str, units: bool) -> bytes:
    if suffix == "xlsx":
        from service.exports.workbook import workbook_of

        return workbook_of([table])
    from service.exports.arrow import csv_of, parquet_of

    return csv_of(table, units) if suffix == "csv" else parquet_of(table)


def _front_sheet(result: dict[str, Any], horizon: Horizon, tables: dict[str, Table]) -> Iterator[Sequence[Any]]:
    from service.exports.workbook import Bold, listed

    yield Bold("model"), result["model"]
    if horizon.title:
        yield Bold("market"), horizon.title
    yield Bold("verdict"), VERDICTS[result.get("certificate", {}).get("verified")]
    yield from ((Bold("warning"), warning) for warning in result["warnings"])
    for name in ("certificate", "provenance"):
        if name in tables:
            yield from [(), (Bold(name),), *listed(tables[name])]
    yield from [(), (Bold("sheets"),)]
    yield from ((name, table.description) for name, table in tables.items() if name not in ON_THE_FRONT)
