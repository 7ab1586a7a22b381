"""Tables with a row for each unit, firm, node, line, technology or hydrology, and the sheet of single fields."""

import json
import math
import re
from contextlib import suppress
from datetime import date
from typing import Any

from schemas.faults import did_you_mean, json_pointer, printable
from schemas.market import Market
from schemas.tables.fields import MEASURE_OF as MEASURE_OF
from schemas.tables.fields import MEASURES as MEASURES
from schemas.tables.fields import RECORDS, Field, Path, fields_of, put, value_at
from schemas.tables.forms import ImportOptions
from schemas.tables.grids import XLS_MARK, Grid
from schemas.tables.headers import TOTAL, key_of, literal, text_of
from schemas.tables.matching import keys_of, matched_columns
from schemas.tables.merges import MERGED_NUMBER
from schemas.tables.networks import complete_nodes, says_controllable, warn_of_areas, warn_of_reactances
from schemas.tables.numbers import is_gap, readings
from schemas.tables.owners import says_no_owner, warn_of_owners
from schemas.tables.table import Cell, Column, Table

OWNER: Path = ("firm",)
REACTANCE: Path = ("reactance",)
NAME_HEADERS = {
    "units": "unit",
    "firms": "firm",
    "nodes": "node",
    "lines": "line",
    "technologies": "technology",
    "hydrologies": "hydrology",
}
OTHER_HEADERS = {
    "units": {"owner": "firm", "bus": "node"}
    | {f"min{way}{word}": f"min{way}hours" for way in ("up", "down") for word in ("", "time")},
    "nodes": {"bus": "name", "busname": "name", "demand": "load"},
    "lines": {"fromnode": "from", "frombus": "from", "tonode": "to", "tobus": "to", "x": "reactance"},
}
# The fields that a row of totals adds up.
SIZES: dict[str, tuple[Path, ...]] = {"units": (("capacity",),), "nodes": (("demand", "load"), ("load_share",))}
TRUTHS = dict.fromkeys(("true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "si", "on"), True)
TRUTHS |= dict.fromkeys(("false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "off"), False)


def read_records(grid: Grid, role: str, options: ImportOptions, places: dict[str, str]) -> tuple[Table, list[Any]]:
    """The rows as JSON objects. `places` gains the cell of each pointer."""
    known = {key_of("".join(field.path)): field for field in fields_of(RECORDS[role])}
    known |= {key_of(field.path[-1]): field for field in known.values() if len(field.path) > 1}
    known |= {NAME_HEADERS[role]: known["name"], NAME_HEADERS[role] + "name": known["name"]}
    known |= {header: known[key] for header, key in OTHER_HEADERS.get(role, {}).items()}
    table = Table(grid, options, lambda header: not known.keys().isdisjoint(keys_of(header)))
    matched = matched_columns(table, known, role)
    records = [_record(table, matched, role, position, places) for position in range(len(table.rows))]
    columns = dict(matched)
    for field, column in columns.items():
        name = field.path[0]
        blank = [
            at for at, record in enumerate(records) if name not in record and record.get("kind", "plant") == "plant"
        ]
        if blank and name in ("marginal_cost", "availability", "strategic"):
            default = RECORDS[role].model_fields[name].default
            grid.warnings.append(f"{column.place(blank[0])}: Empty cells ({len(blank)}) take the default, {default}.")
    if grid.upload.content.startswith(XLS_MARK) and any("" in column.cells for column in columns.values()):
        grid.warn("In an .xls file a failed formula reads as an empty cell, and takes the default. Save as .xlsx.")
    if role == "units" and (owners := columns.get(known["firm"])):
        warn_of_owners(owners)
    if role == "nodes":
        complete_nodes(records, grid)
        warn_of_areas(records, grid)
    if role == "lines" and (reactances := columns.get(known["reactance"])):
        warn_of_reactances(records, reactances)
    if role in SIZES:
        _check_totals(table, records, role)
    return table, records


def _record(
    table: Table, columns: list[tuple[Field, Column]], role: str, position: int, places: dict[str, str]
) -> dict[str, Any]:
    record: dict[str, Any] = {}
    row, cells = table.rows[position]
    places[json_pointer(role, position)] = f"{table.grid.place}, row {row}"
    for field, column in columns:
        places.setdefault(pointer := json_pointer(role, position, *field.path), column.place(position))
        if _says_nothing(field, cells[column.index]):
            continue
        if value_at(record, field.path) is not None:
            raise column.refusal(f"Another cell of this row gives {'.'.join(field.path)} too. Keep one.", position)
        places[pointer] = column.place(position)
        put(record, field.path, _value(field, column, position, pointer))
        if column.plant_measure:
            table.plant_cells.setdefault(position, {})[field.path[-1]] = Cell(column, position)
    # A column of true and false is often filled in for every unit.
    if record.get("reservoir") == {"cyclic": False}:
        del record["reservoir"]
    return record


def _says_nothing(field: Field, cell: Any) -> bool:
    """Whether the cell is empty, or says in words that it is left so on purpose."""
    return (
        cell == ""
        or (field.path == OWNER and says_no_owner(cell))
        or (field.path == REACTANCE and says_controllable(cell))
    )


def _check_totals(table: Table, records: list[dict[str, Any]], role: str) -> None:
    grid, thing = table.grid, NAME_HEADERS[role]
    if any(_ends_with_total(records, path) for path in SIZES[role]):
        raise grid.refusal(f"This row is a total, not a {thing}. Remove it.", table.rows[-1][0])
    for (row, _), record in zip(table.rows, records, strict=True):
        # Only a warning, since Total is also a company.
        if TOTAL.search(name := record.get("name", "")):
            detail = f"'{name}' was read as a {thing}. If it is a total, remove it."
            grid.warnings.append(f"{grid.place}, row {row}: {detail}")


def _ends_with_total(records: list[dict[str, Any]], path: Path) -> bool:
    if len(records) < 2 or key_of(records[-1].get("name", "")) not in ("total", "sum", "summe", "gesamt"):
        return False
    *sizes, last = (value_at(record, path) for record in records)
    given = [size for size in sizes if size is not None]
    return all(isinstance(size, float) for size in (*given, last)) and math.isclose(sum(given), last)


def _value(field: Field, column: Column, position: int, pointer: str) -> Any:
    cell = column.table.rows[position][1][column.index]
    if isinstance(cell, str) and re.fullmatch(r"#[A-Z/0 ]+[!?]|#N/A|#FORMULA [A-Z ]+", cell):
        raise column.refusal(f"The cell holds the error {cell}. Mend it, and save the workbook again.", position)
    if cell == MERGED_NUMBER:
        column.number(position)
    if field.form == "truth":
        if (truth := TRUTHS.get(text_of(cell).casefold())) is None:
            raise column.refusal(f"'{printable(str(cell))}' is neither true nor false.", position)
        return truth
    if field.form in ("text", "choice"):
        text = cell.isoformat() if isinstance(cell, date) else text_of(cell)
        return text.casefold() if field.form == "choice" else text
    if field.form == "series" and isinstance(cell, str) and not readings(cell) and not is_gap(cell):
        if cell.startswith("[") and not (column.measure and column.measure.factor != 1):
            with suppress(ValueError, RecursionError):
                return json.loads(cell)
        if column.measure and column.measure.factor != 1:
            detail = f"The unit {column.measure.text} does not apply to a series. State it in the series' own header."
            column.table.grid.warnings.append(f"{column.place(position)}: {detail}")
        if not literal(cell):
            column.table.series_texts[pointer] = Cell(column, position)
        return text_of(cell)
    number = column.number(position)
    return int(number) if field.form == "count" and number.is_integer() else number


def read_settings(grid: Grid, options: ImportOptions, places: dict[str, str]) -> tuple[Table, dict[str, Any]]:
    """The sheet whose rows each give one field, such as demand.load."""
    table = Table(grid, options, lambda header: key_of(header) in ("field", "value"))
    by_key = {column.key: column for column in table.columns}
    if not by_key.keys() >= {"field", "value"}:
        raise grid.refusal("This sheet needs the columns field and value.", table.header_row)
    for column in table.columns:
        if column.key in ("unit", "units") and any(column.cells):
            grid.warnings.append(f"{column.place()}: This column was not read. Values are in MW, MWh and per MWh.")
    known = {key_of("".join(field.path)): field for field in fields_of(Market)}
    document: dict[str, Any] = {}
    for position, (name, cell) in enumerate(zip(by_key["field"].cells, by_key["value"].cells, strict=True)):
        if cell == "":
            continue
        if not (field := known.get(key_of(str(name)))):
            hint = did_you_mean(str(name), (".".join(field.path) for field in known.values()))
            raise by_key["field"].refusal(f"A market has no field '{printable(str(name))}'.{hint}", position)
        if (pointer := json_pointer(*field.path)) in places:
            raise by_key["field"].refusal("This field is given twice.", position)
        places[pointer] = by_key["value"].place(position)
        put(document, field.path, _value(field, by_key["value"], position, pointer))
    return table, document
