"""What a child process does with a stored result."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import orjson

from schemas.fields import Output
from service.exports.files import NoSuchTableError, table_file
from service.exports.horizon import Horizon
from service.exports.result_tables import tables_of
from service.exports.table import Kind
from solvers.progress import Progress
from workers.packing import pack, unpack

logger = logging.getLogger(__name__)

Maker = Callable[[dict[str, Any], Horizon], bytes]


class TableColumn(Output):
    """One column of a table."""

    name: str
    """Name of the column."""
    type: Kind
    """What its cells hold."""
    unit: str | None
    """Its unit; null for text, counts and ratios."""
    description: str
    """What it means."""


class TableEntry(Output):
    """One table of a result."""

    name: str
    """Name of the table."""
    description: str
    """What it holds."""
    rows: int
    """Number of rows."""
    columns: list[TableColumn]
    """Its columns, in order."""
    csv: str
    """Path that gives it as CSV."""
    parquet: str
    """Path that gives it as Parquet."""


class TableList(Output):
    """A result as tables."""

    tables: list[TableEntry]
    """Every table."""
    workbook: str
    """Path that gives them all as one workbook."""


@dataclass(frozen=True)
class Export:
    """A task for a `Supervisor`, which calls it with the packed result."""

    make: Maker
    packed_request: bytes
    packed_market: bytes | None

    def __call__(self, packed_result: bytes, _progress: Progress) -> bytes | NoSuchTableError:
        market = None if self.packed_market is None else orjson.loads(unpack(self.packed_market))
        horizon = Horizon.of(orjson.loads(unpack(self.packed_request)), market)
        try:
            return self.make(orjson.loads(unpack(packed_result)), horizon)
        except NoSuchTableError as missing:
            return missing


@dataclass(frozen=True)
class Unexpected:
    cause: str


def guarded(call: tuple[Callable[[Any, Progress], Any], Any], progress: Progress) -> Any:
    """An error would end the child, and be taken for a lack of memory."""
    task, source = call
    try:
        return task(source, progress)
    except MemoryError:
        raise
    except Exception as error:
        logger.exception("A file could not be made")
        return Unexpected(type(error).__name__)


def packed_csv(result: dict[str, Any], horizon: Horizon, name: str, units: bool) -> bytes:
    return pack(table_file(result, horizon, name, "csv", units))


def packed_list(result: dict[str, Any], horizon: Horizon, job_path: str) -> bytes:
    entries = [
        TableEntry(
            name=name,
            description=table.description,
            rows=table.rows,
            columns=[
                TableColumn(name=heading.name, type=heading.kind, unit=heading.unit, description=heading.description)
                for heading in table.headings
            ],
            csv=f"{job_path}/tables/{name}.csv",
            parquet=f"{job_path}/tables/{name}.parquet",
        )
        for name, table in tables_of(result, horizon).items()
    ]
    return pack(TableList(tables=entries, workbook=f"{job_path}/result.xlsx").model_dump_json().encode())
