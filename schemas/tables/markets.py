"""Puts a market together from tables and JSON."""

import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any

from schemas.faults import Fault, InputError, did_you_mean, json_pointer
from schemas.market_checks import checked_market
from schemas.tables.fields import RECORDS
from schemas.tables.forms import ImportedMarket, ImportOptions, Upload
from schemas.tables.grids import Grid, grids_in
from schemas.tables.headers import key_of, text_of
from schemas.tables.histories import SHEET as HISTORIES
from schemas.tables.histories import add_histories, histories_table
from schemas.tables.inflows import add_hydrologies, records_in
from schemas.tables.networks import drop_placements
from schemas.tables.periods import PeriodTable
from schemas.tables.plants import convert_rates
from schemas.tables.records import read_records, read_settings
from schemas.tables.series import fill_series, joint_periods, series_slots
from schemas.tables.sizes import Allowance
from schemas.tables.sums import SeriesNames, read_sums
from schemas.tables.table import Column, Table
from schemas.tables.water import Station

SHEETS = ("market", *RECORDS, "series", "lists", HISTORIES, "inflows")


def read_market(uploads: Sequence[Upload], rest: dict[str, Any] | None, options: ImportOptions) -> ImportedMarket:
    """`rest` gives the fields that the tables do not. Raises `InputError`, naming the file, row and column."""
    warnings: list[str] = []
    allowance = Allowance()
    grids = [found for upload in uploads for found in _roles(upload, options, allowance, warnings)]
    document: dict[str, Any] = {}
    places: dict[str, str] = {}
    tables: list[tuple[str, Table]] = []
    for role, grid in grids:
        if role == "inflows":
            continue
        if role != "series" and any(role == earlier for earlier, _ in tables):
            raise grid.refusal(f"There is a table of {role} already. Join them into one.")
        if role in RECORDS:
            if role in (rest or {}):
                raise grid.refusal(f"The market's JSON gives {role} too. Keep one.")
            table, records = read_records(grid, role, options, places)
            if not records and grid.upload.role != "workbook":
                raise grid.refusal("There are no rows under the header.")
            document |= {role: records} if records else {}
        elif role == "market":
            table, settings = read_settings(grid, options, places)
            document |= settings
        else:
            table = histories_table(grid, options) if role == HISTORIES else Table(grid, options)
        tables.append((role, table))
    for role, table in tables:
        if role == "lists":
            _inline_lists(document, table)
    _overlay(document, deepcopy(rest or {}), "", places, warnings)
    drop_placements(document, places, warnings)
    by_period = [table for role, table in tables if role == "series"]
    columns = [column for table in by_period for column in table.columns]
    inflows = records_in([grid for role, grid in grids if role == "inflows"], options)
    names = SeriesNames(document.get("series"), columns)
    names.exact.update(name for record in inflows for gauge in record.gauges for name in gauge.names)
    # What the JSON replaced has no place any more.
    texts = {at: cell for _, table in tables for at, cell in table.series_texts.items() if at in places}
    read_sums(document, texts, names)
    named = _add_series(document, by_period, warnings)
    if histories := dict(tables).get(HISTORIES):
        add_histories(document, histories, columns, places)
    series = {column.header: column for column in columns}
    series |= add_hydrologies(document, inflows, series)
    _convert_plants(document, dict(tables).get("units"), series, places)
    tables += [("inflows", record.table) for record in inflows]
    try:
        market = checked_market(document)
    except InputError as refusal:
        refusal.faults = [_placed(fault, places, named) for fault in refusal.faults]
        raise
    warnings += [warning for _, grid in grids for warning in grid.warnings]
    return ImportedMarket(market, [table.summary(role) for role, table in tables], warnings)


def only_grid(upload: Upload, options: ImportOptions, allowance: Allowance | None = None) -> Grid:
    grids = grids_in(upload, options, allowance)
    named = [grid for grid in grids if key_of(grid.sheet or "") == upload.role] or grids
    if len(named) > 1:
        sheets = ", ".join(f"'{grid.sheet}'" for grid in grids)
        raise Grid(upload).refusal(f"It has the sheets {sheets}. Name the one to read '{upload.role}'.")
    return named[0]


def _roles(
    upload: Upload, options: ImportOptions, allowance: Allowance, warnings: list[str]
) -> Iterator[tuple[str, Grid]]:
    if upload.role in ("observations", "outputs"):
        raise Grid(upload).refusal(f"A table of {upload.role} belongs to a request, not to a market.")
    if upload.role == "inflows":
        yield from (("inflows", grid) for grid in grids_in(upload, options, allowance))
        return
    if upload.role != "workbook":
        yield upload.role, only_grid(upload, options, allowance)
        return
    grids = grids_in(upload, options, allowance)
    roles = [_role_of(key_of(grid.sheet or "")) for grid in grids]
    if set(roles).isdisjoint(SHEETS):
        raise Grid(upload).refusal("It has no sheet named units, firms, series or market. Start from the template.")
    for role, grid in zip(roles, grids, strict=True):
        if role in SHEETS:
            yield role, grid
        elif role != "notes":
            warnings.append(f"{grid.place}: This sheet was not read.{did_you_mean(role, SHEETS)}")


def _role_of(sheet: str) -> str:
    repeatable = (role for role in ("series", "inflows") if sheet.startswith(role))
    return HISTORIES if sheet == key_of(HISTORIES) else next(repeatable, sheet)


def _inline_lists(document: dict[str, Any], table: Table) -> None:
    """Lists that have no name of their own stand in a sheet, under the text of the cell that they belong to."""
    columns = {column.header: column for column in table.columns}
    for _, holder, name in series_slots(document):
        if isinstance(holder[name], str) and holder[name] in columns:
            holder[name] = columns[holder[name]].numbers()
    if (labels := document.get("periods", {}).get("labels")) in columns:
        document["periods"]["labels"] = [text_of(cell) for cell in columns[labels].cells]


def _overlay(document: dict[str, Any], rest: dict[str, Any], at: str, places: dict[str, str], said: list[str]) -> None:
    for name, value in rest.items():
        old, pointer = document.get(name), f"{at}/{name}"
        if isinstance(old, dict) and isinstance(value, dict) and value.get("kind", old.get("kind")) == old.get("kind"):
            _overlay(old, value, pointer, places, said)
            continue
        if old is not None and old != value:
            said.append(f"The JSON replaces the workbook's {pointer[1:].replace('/', '.')}.")
        for replaced in [place for place in places if f"{place}/".startswith(f"{pointer}/")]:
            del places[replaced]
        document[name] = value


def _add_series(document: dict[str, Any], tables: list[Table], warnings: list[str]) -> dict[str, Column]:
    given = document.get("periods", {})
    if not tables or not isinstance(given, dict):
        return {}
    timed = [PeriodTable(table, has_hours="hours" in given) for table in tables]
    periods = joint_periods(timed)
    if given.get("count", periods["count"]) != periods["count"]:
        raise tables[0].grid.refusal(f"It has {periods['count']:,} periods, but periods.count is {given['count']}.")
    for table in timed:
        if table.durations and given.get("hours") == table.durations.header:
            del given["hours"]
    for name in ("hours", "start", "labels"):
        if name in given and given[name] != periods.get(name, given[name]):
            warnings.append(f"{tables[0].grid.place}: periods.{name} is given, and replaces what the table says.")
    document["periods"] = periods | given
    return fill_series(document, timed, periods.get("hours", given.get("hours", 1)))


def _convert_plants(
    document: dict[str, Any], table: Table | None, series: dict[str, Column], places: dict[str, str]
) -> None:
    """The units may also come from JSON, and name a column of water."""
    units, periods = document.get("units"), document.get("periods")
    hours = periods.get("hours", 1) if isinstance(periods, dict) else 1
    for index, unit in enumerate(units if isinstance(units, list) else ()):
        if isinstance(unit, dict):
            cells = table.plant_cells.get(index, {}) if table else {}
            convert_rates(unit, cells, hours)
            Station(unit, json_pointer("units", index), cells, series, places).convert_water()


def _placed(fault: Fault, places: dict[str, str], named: dict[str, Column]) -> Fault:
    """The fault, led by the cell that it comes from."""
    pointer = fault.pointer
    period = re.search(r"in period (\d+)\.$", fault.detail)
    if period and pointer in named:
        place = named[pointer].place(int(period[1]) - 1)
    elif pointer not in places and (inner := next((at for at in places if at.startswith(f"{pointer}/")), None)):
        place = places[inner] if pointer[1:] not in ("", *RECORDS) else ""
    else:
        while pointer and pointer not in places:
            pointer = pointer.rpartition("/")[0]
        place = places.get(pointer, "")
        if place and "column" not in place and (missing := fault.pointer[len(pointer) + 1 :]):
            place += f", column '{missing.replace('/', '.')}'"
    detail = re.sub(r"(?<=used at )/\w+/\d+", lambda first: places.get(first[0], first[0]), fault.detail)
    return Fault(pointer="/market" + fault.pointer, detail=f"{place}: {detail}" if place else detail)
