"""Fills a request's market, observations or outputs from tables."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from schemas.faults import InputError, did_you_mean, printable
from schemas.tables.clocks import HOUR
from schemas.tables.forms import ImportOptions, Upload
from schemas.tables.markets import only_grid, read_market
from schemas.tables.periods import PeriodTable
from schemas.tables.series import column_named, values_of
from schemas.tables.table import Column, Table
from schemas.tables.usage import check_unit

GROUPS = {
    "outputs": re.compile(r"outputs?[\s_.:]+(.+)|(.+?)[\s_]+output", re.I),
    "cost_drivers": re.compile(r"(?:cost[\s_]?)?drivers?[\s_.:]+(.+)", re.I),
}
# A cost driver may be in any unit, since its coefficient is estimated.
KINDS = {"outputs": "power", "cost_drivers": None}


def with_tables(
    request_document: dict[str, Any], uploads: Sequence[Upload], options: ImportOptions
) -> tuple[dict[str, Any], list[str]]:
    """The request with what the tables give, and warnings."""
    document, warnings = dict(request_document), []
    if of_market := [upload for upload in uploads if upload.role not in ("observations", "outputs")]:
        if document.get("market_id") is not None:
            raise InputError.at("/market_id", "Give either market_id or the market's tables, not both.")
        if not isinstance(document.get("market"), dict | None):
            raise InputError.at("/market", "Must be a JSON object.")
        imported = read_market(of_market, document.get("market"), options)
        document["market"] = imported.market.model_dump(mode="json", exclude_unset=True)
        warnings += imported.warnings
    for role, read in (("observations", _observations), ("outputs", _outputs)):
        for index, upload in enumerate(upload for upload in uploads if upload.role == role):
            grid = only_grid(upload, options)
            if index:
                raise grid.refusal(f"There is a table of {role} already. Join them into one.")
            if not isinstance(document.get(role, {}), dict):
                raise InputError.at(f"/{role}", "Must be a JSON object.")
            document[role] = read(PeriodTable(Table(grid, options), allow_gaps=role == "observations"), document)
            warnings += grid.warnings
    return document, warnings


def _observations(table: PeriodTable, request: dict[str, Any]) -> dict[str, Any]:
    given, left, grid = request.get("observations", {}), list(table.values), table.table.grid

    def values(name: Any, kind: str | None = None) -> Any:
        if not isinstance(name, str):
            return name
        if not (column := column_named(name, table.values)):
            hint = did_you_mean(name, (column.header for column in table.values))
            raise grid.refusal(f"It has no column '{printable(name)}'.{hint} Name the columns in `observations`.")
        left[:] = [other for other in left if other is not column]
        if kind:
            check_unit(column, kind)
        return column.numbers()

    record = given | {
        name: values(given.get(name, name), kind) for name, kind in (("price", "price"), ("load", "power"))
    }
    if "hour" in given:
        record["hour"] = values(given["hour"], "time")
    elif hours := _hours(table):
        record["hour"] = hours
    for group in GROUPS:
        if isinstance(given.get(group), dict):
            record[group] = {name: values(source, KINDS[group]) for name, source in given[group].items()}
    for group, pattern in GROUPS.items():
        marked = [(found[found.lastindex or 1], column) for column in left if (found := pattern.fullmatch(column.name))]
        if marked and group not in record:
            record[group] = _by_name(marked, KINDS[group])
            left[:] = [column for column in left if all(column is not taken for _, taken in marked)]
    if "outputs" not in record:
        drivers = [column for column in left if _is_price(column)]
        firms = [
            column for column in left if column not in drivers and column.key not in ("total", "sum", "totaloutput")
        ]
        record["outputs"] = _by_name([(column.name, column) for column in firms], "power")
        record["cost_drivers"] = _by_name([(column.name, column) for column in drivers], None) | record.get(
            "cost_drivers", {}
        )
        left[:] = [column for column in left if column not in firms + drivers]
        as_firms, as_drivers = (", ".join(record[group]) or "none" for group in GROUPS)
        detail = f"Read as firms: {as_firms}. As cost drivers: {as_drivers}."
        grid.warn(detail + " To choose, head the columns 'output NAME' and 'driver NAME'.")
    if table.timeline and min(table.timeline.hours) > 1:
        for column in table.values:
            if column not in left and column.measure and column.measure.kind == "energy":
                grid.warnings.append(f"{column.place()}: Each value was read as the energy of one hour. Give MW.")
    grid.warnings += [f"{column.place()}: This column was not read." for column in left]
    return record


def _is_price(column: Column) -> bool:
    if column.measure:
        return column.measure.kind == "price"
    return bool(
        re.search("price|cost", column.key) or re.search(r"[$€£¥]|\b(?:EUR|USD|GBP)\b", column.unread_unit or "")
    )


def _by_name(columns: list[tuple[str, Column]], kind: str | None, hours: Any = None) -> dict[str, list[float]]:
    found: dict[str, list[float]] = {}
    for name, column in columns:
        if name in found or not name:
            raise column.refusal("Each column needs a name of its own.")
        if kind:
            check_unit(column, kind)
        found[name] = values_of(column, hours)
    return found


def _hours(table: PeriodTable) -> list[float]:
    if table.timeline:
        column, hours = table.times.columns[0], [(at - table.timeline.starts[0]) / HOUR for at in table.timeline.starts]
    elif table.counter:
        column, hours = table.counter, table.counter.numbers()
    else:
        return []
    for position, (before, after) in enumerate(pairwise(hours), 1):
        if after <= before or after % 1:
            raise column.refusal("Observations must be in order of time, and whole hours apart.", position)
    if missing := hours[-1] - hours[0] + 1 - len(hours):
        table.table.grid.warn(f"{missing:,.0f} hours between the first row and the last have no row.")
    return hours


def _outputs(table: PeriodTable, request: dict[str, Any]) -> dict[str, Any]:
    own, given, grid = table.periods(), request.get("outputs", {}), table.table.grid
    market = request.get("market")
    market = market if isinstance(market, dict) else {}
    periods = market["periods"] if isinstance(market.get("periods"), dict) else {}
    if periods.get("count", own["count"]) != own["count"]:
        raise grid.refusal(f"It has {own['count']:,} periods, but the market has {periods['count']}.")
    if "start" in own and _differ(own["start"], periods.get("start")):
        raise grid.refusal(f"It starts at {own['start']}, but the market at {periods['start']}. Check `timezone`.")
    units = market["units"] if isinstance(market.get("units"), list) else []
    names = [unit["name"] for unit in units if isinstance(unit, dict) and isinstance(unit.get("name"), str)]
    hours = own.get("hours", periods.get("hours", 1) if periods else None)
    columns = []
    for column in table.values:
        alike = [name for name in names if name in (column.header, column.name)]
        alike = alike or [name for name in names if name.casefold() == column.name.casefold()]
        name = alike[0] if alike else column.name
        if name in given:
            raise column.refusal("The request's JSON gives this output too. Keep one.")
        if hours is None and column.measure and column.measure.kind == "energy":
            raise column.refusal("Give outputs in MW, or add a column of times or of hours.")
        if names and not alike and not request.get("changes"):
            grid.warnings.append(
                f"{column.place()}: No unit has this name, so it was not read.{did_you_mean(name, names)}"
            )
        else:
            if column.header not in names or column.measure:
                check_unit(column, "power")
            columns.append((name, column))
    return given | _by_name(columns, None, hours)


def _differ(start: str, other: Any) -> bool:
    try:
        return datetime.fromisoformat(start) != datetime.fromisoformat(str(other).upper())
    except ValueError:
        return False
