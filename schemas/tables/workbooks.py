"""Writes a market as a workbook that reads back to the same market."""

import io
import json
import re
from itertools import zip_longest
from typing import Any

from schemas.faults import InputError
from schemas.market import Market
from schemas.market_checks import checked_market
from schemas.tables.fields import MEASURE_OF, RECORDS, Field, fields_of, value_at
from schemas.tables.headers import text_of
from schemas.tables.histories import KEYS, SHEET
from schemas.tables.networks import CONTROLLABLE
from schemas.tables.numbers import is_gap, readings
from schemas.tables.owners import NO_OWNER, says_no_owner
from schemas.tables.records import OWNER, REACTANCE
from schemas.tables.sum_text import text_of_sum
from schemas.tables.usage import UNIT_OF

MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
LONGEST_CELL = 32_767
PLAIN_HEADER = re.compile(r"load|price|wind|solar|inflow|demand", re.I)
# Programs fill in the template by position, so a field that a reservoir gains stands behind the unit's own.
LAST_COLUMNS = (("reservoir", "cyclic"),)
Rows = list[list[Any]]

TEMPLATE = {
    "name": "Two firms over four hours",
    "currency": "EUR",
    "periods": {"count": 4},
    "demand": {"kind": "linear", "load": "load", "price": 50, "elasticity": -0.3},
    "firms": [{"name": "North"}, {"name": "South", "contracts": 100}, {"name": "Small", "strategic": False}],
    "units": [
        {
            "name": "Lake",
            "firm": "North",
            "kind": "hydro",
            "capacity": 500,
            "inflow": 200,
            "reservoir": {"initial": 900},
        },
        {"name": "Gas", "firm": "North", "capacity": 400, "marginal_cost": 60},
        {"name": "Coal", "firm": "South", "capacity": 800, "marginal_cost": 30},
        {"name": "Wind", "firm": "Small", "capacity": 300, "availability": "wind"},
    ],
    "series": {"load": [900, 1000, 1200, 1100], "wind": [0.5, 0.4, 0.2, 0.3]},
}
NOTES = (
    "Replace the example. An empty cell takes the field's default.",
    f"A unit whose firm is '{NO_OWNER}' takes the price.",
    "A field that may vary takes a number, or the header of a column in the sheet 'series'.",
    "It also takes a sum of such columns, as in 1.9*gas + 0.38*co2 + 3.",
    "For water, head inflow and min_release with (m³/s) and the reservoir's levels with (hm³), and give a conversion.",
    "For a network, fill in the sheets 'nodes' and 'lines', and each unit's node. Otherwise leave them empty.",
    "A node takes a load_share of the demand in the sheet 'market', or a demand of its own, or neither.",
    f"A line whose reactance is '{CONTROLLABLE}' does not follow the load flow, and may have a loss and a cost.",
    "The sheet 'series' has a row for each period. A column of times there sets their start and length.",
    "Text in double quotes is taken as it stands. The sheet 'lists' holds lists that have no name.",
    "A hydrology has a column 'availability.NAME' for each technology that it affects.",
    f"A sheet '{SHEET}' gives their own series, with the columns hydrology, period and one for each series.",
    "Or a sheet 'inflows NAME (GWh)' holds a record, with a row for each year and a column for each month.",
)


class _Exact(float):
    """XlsxWriter formats 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def template_workbook() -> bytes:
    # The count is left to the series, so that rows can be added.
    return _workbook(checked_market(TEMPLATE), left_out=("count", "hours"))


def market_workbook(market: Market) -> bytes:
    return _workbook(market)


def _workbook(market: Market, left_out: tuple[str, ...] = ()) -> bytes:
    document = market.model_dump(mode="json")
    for unit, written in zip(market.units, document["units"], strict=True):
        # Written out, these defaults would pass for stated once a header says m³/s or a reservoir is no longer cyclic.
        if "conversion" not in unit.model_fields_set:
            del written["conversion"]
        if unit.reservoir and unit.reservoir.cyclic and "initial" not in unit.reservoir.model_fields_set:
            del written["reservoir"]["initial"]
    lists: dict[str, list[Any]] = {}

    def cell(owner: dict[str, Any], field: Field) -> Any:
        value = value_at(owner, field.path)
        if field.path == OWNER and value is None:
            return NO_OWNER
        if field.path == OWNER and (says_no_owner(value) or is_gap(value)):
            return _quoted(value)
        if field.path == REACTANCE and value is None:
            return CONTROLLABLE
        if isinstance(value, dict):
            return _sum_cell(value, market)
        if isinstance(value, list):
            name = f"list {len(lists) + 1} of {field.path[-1]}"
            while name in market.series:
                name += "+"
            lists[name] = [_text(item) if isinstance(item, str) else item for item in value]
            return name
        return _text(value, field.form == "series") if isinstance(value, str) else value

    settings = [field for field in fields_of(Market) if field.path[-1] not in left_out]
    sheets: dict[str, Rows] = {"market": [["field", "value", "meaning"]]}
    sheets["market"] += [[".".join(field.path), cell(document, field), field.description] for field in settings]
    notes: Rows = [["sheet", "column", "meaning"], *([None, None, note] for note in NOTES)]
    for role, model in RECORDS.items():
        fields, records = sorted(fields_of(model), key=lambda field: field.path in LAST_COLUMNS), document[role] or []
        notes += [[role, ".".join(field.path), field.description] for field in fields]
        headers = [_header(field) for field in fields]
        if role == "hydrologies":
            fields += [Field(("availability", technology.name), "number") for technology in market.technologies]
            headers += [_quoted(f"availability.{technology.name}") for technology in market.technologies]
        sheets[role] = [headers, *([cell(record, field) for field in fields] for record in records)]
    series = {name if PLAIN_HEADER.fullmatch(name) else _quoted(name): values for name, values in market.series.items()}
    sheets["series"] = _by_period(series)
    if lists:
        sheets["lists"] = _by_period(lists)
    if any(hydrology.series for hydrology in market.hydrologies):
        sheets[SHEET] = _histories(market)
    return _written(sheets | {"notes": notes})


def _header(field: Field) -> str:
    kind = MEASURE_OF.get(field.path[-1])
    return ".".join(field.path) + (f" ({UNIT_OF[kind]})" if kind else "")


def _sum_cell(series: dict[str, Any], market: Market) -> str:
    text = text_of_sum(series["sum"], series["plus"], market.series)
    if len(text) > LONGEST_CELL:
        detail = f"A cell holds {LONGEST_CELL:,} characters, too few for a sum of {len(series['sum']):,} series."
        raise InputError.at("/market", detail)
    return text


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _text(text: str, among_numbers: bool = False) -> str:
    """In quotes where reading would trim it, or take it for something else."""
    is_mistakable = among_numbers and (readings(text) or is_gap(text) or text.startswith("["))
    is_changed = text_of(text.strip().strip("\ufeff\u200b")) != text or text.startswith("#")
    return _quoted(text) if is_mistakable or is_changed else text


def _by_period(columns: dict[str, list[Any]]) -> Rows:
    if len(columns) >= MOST_COLUMNS:
        raise InputError.at("/market", f"A sheet holds {MOST_COLUMNS:,} columns, too few for this market's lists.")
    rows = ([period, *values] for period, values in enumerate(zip(*columns.values(), strict=True), 1))
    return [["period", *columns], *rows] if columns else []


def _histories(market: Market) -> Rows:
    given = [hydrology for hydrology in market.hydrologies if hydrology.series]
    names = list(dict.fromkeys(name for hydrology in given for name in hydrology.series))
    if len(given) * market.periods.count >= MOST_ROWS or len(KEYS) + len(names) > MOST_COLUMNS:
        raise InputError.at("/market", "A sheet is too small for the series of this market's hydrologies.")
    rows: Rows = [[*KEYS, *map(_quoted, names)]]
    for hydrology in given:
        columns = [hydrology.series.get(name, [None] * market.periods.count) for name in names]
        periods = enumerate(zip_longest(*columns), 1)
        rows += ([_text(hydrology.name), period, *values] for period, values in periods)
    return rows


def _written(sheets: dict[str, Rows]) -> bytes:
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(rows[0]) if rows else 0, 30 if name in ("market", "notes") else 22)
            for row, values in enumerate(rows):
                for column, value in enumerate(values):
                    if isinstance(value, str):
                        sheet.write_string(row, column, value, None if row else bold)
                    elif isinstance(value, bool):
                        sheet.write_boolean(row, column, value)
                    elif value is not None:
                        sheet.write_number(row, column, _Exact(value))
    return buffer.getvalue()
