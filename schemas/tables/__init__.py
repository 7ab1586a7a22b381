"""Markets and observations from CSV files and workbooks, and markets as workbooks."""

from schemas.tables.forms import ImportedMarket, ImportOptions, TableRead, Upload
from schemas.tables.markets import read_market
from schemas.tables.requests import with_tables
from schemas.tables.workbooks import market_workbook, template_workbook

__all__ = [
    "ImportOptions",
    "ImportedMarket",
    "TableRead",
    "Upload",
    "market_workbook",
    "read_market",
    "template_workbook",
    "with_tables",
]
