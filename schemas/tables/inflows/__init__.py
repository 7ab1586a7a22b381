"""Records of inflows, as agencies keep them, become a market's hydrologies."""

from schemas.tables.inflows.hydrologies import add_hydrologies
from schemas.tables.inflows.layouts import Record, records_in

__all__ = ["Record", "add_hydrologies", "records_in"]
