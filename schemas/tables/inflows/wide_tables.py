"""A record with a row for each year and a column for each month."""

from datetime import date
from itertools import pairwise
from typing import Any

from schemas.tables.headers import BRACKETS, text_of
from schemas.tables.inflows.dates import MONTH_NAMES, Year, month_in, month_name, year_in
from schemas.tables.inflows.gauges import Gauge
from schemas.tables.inflows.rows import heads_years, keep_readings, pass_over, stations_in
from schemas.tables.inflows.units import split_unit
from schemas.tables.inflows.words import HYDROLOGICAL, has_word, words_in
from schemas.tables.table import Cell, Column, Table

A_YEAR = "a year such as 1960 or 1960/61"
OCTOBER = 10


def month_headed(cell: Any) -> int | None:
    return month_in(cell) or month_in(BRACKETS.sub("", split_unit(text_of(cell))[0]).strip())


def wide_gauges(table: Table) -> list[Gauge]:
    months = _month_columns(table)
    others = [column for column in table.columns if column not in months]
    year_column = _year_column(table, others)
    keep_readings(table, {year_column: (year_in, A_YEAR)})
    years = [year for cell in year_column.cells if (year := year_in(cell))]
    first_column, first_month = next(iter(months.items()))
    starts = first_months(year_column, years, first_month)
    others.remove(year_column)
    stations = stations_in(others, times_repeat=len(set(years)) < len(years))
    pass_over([column for column in others if column not in stations.columns])
    headers = [text for column in (year_column, *months) for text in unit_texts_of(column)]
    gauges = []
    for names, positions in stations.rows(table).items():
        gauge = Gauge(
            first_column, list(names), not names, headers + stations.unit_texts(names, positions), first_month
        )
        for position in positions:
            for count, column in enumerate(months, starts[position]):
                gauge.readings.append((date(count // 12, count % 12 + 1, 1), Cell(column, position)))
        gauges.append(gauge)
    return gauges


def unit_texts_of(column: Column) -> list[str]:
    return [column.header, f"({column.unit_below.strip('()[]')})"] if column.unit_below else [column.header]


def _month_columns(table: Table) -> dict[Column, int]:
    months = {column: month for column in table.columns if (month := month_headed(column.header))}
    if lacking := [name for number, name in enumerate(MONTH_NAMES, 1) if number not in months.values()]:
        raise table.grid.refusal(f"No column is headed with {lacking[0]}. Give all twelve months.", table.header_row)
    for count, (before, column) in enumerate(pairwise(months), 2):
        if count > 12 or months[column] != months[before] % 12 + 1:
            raise column.refusal(f"It follows '{before.header}'. Give each month once, in the order of the year.")
    return months


def _year_column(table: Table, columns: list[Column]) -> Column:
    headed = [column for column in columns if heads_years(split_unit(column.header)[0])]
    # The corner may be empty, or hold a title. A station's number or a total may look like a year.
    leading = [column for column in columns[:1] if column is table.columns[0] and any(map(year_in, column.cells))]
    if not (found := headed or leading):
        raise table.grid.refusal(f"No column is headed `year`. Each row needs {A_YEAR}.", table.header_row)
    return found[0]


def first_months(column: Column, years: list[Year], first_month: int) -> list[int]:
    """For each row, the count of the month in which its year begins."""
    if first_month == 1:
        if any(year.is_split for year in years) or has_word(column.header, HYDROLOGICAL):
            detail = "These are hydrological years, but the months begin with January, or with 1."
            raise column.refusal(f"{detail} Name the months in the order of that year, or give calendar years.")
        return [12 * year.number for year in years]
    # In the United States, a water year has the name of the year in which it ends.
    ends_in_it = first_month == OCTOBER and not {"water", "wy"}.isdisjoint(words_in(column.header))
    starts = [12 * (year.number - (ends_in_it and not year.is_split)) + first_month - 1 for year in years]
    if plain := next(((year, start) for year, start in zip(years, starts, strict=True) if not year.is_split), None):
        year, start = plain
        detail = f"{year.number} was read as {month_name(start)} to {month_name(start + 11)}, and so on."
        column.table.grid.warnings.append(f"{column.place()}: {detail} Write years as 1960/61 to leave no doubt.")
    return starts
