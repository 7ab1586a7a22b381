"""Results and comparisons as CSV, Parquet and workbooks. The libraries that write them load on first use."""

from service.exports.files import MEDIA_TYPES, NoSuchTableError, comparison_file, result_workbook, table_file
from service.exports.horizon import Horizon
from service.exports.result_tables import tables_of

__all__ = [
    "MEDIA_TYPES",
    "Horizon",
    "NoSuchTableError",
    "comparison_file",
    "result_workbook",
    "table_file",
    "tables_of",
]
