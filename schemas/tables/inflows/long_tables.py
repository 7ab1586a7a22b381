"""A record with a row for each month or day, and either a column for each station or one that names them."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

from schemas.faults import listed, printable
from schemas.tables.headers import key_of
from schemas.tables.inflows.dates import count_of, dates_in, month_in, year_in
from schemas.tables.inflows.gauges import Gauge
from schemas.tables.inflows.rows import heads_years, holds_text, keep_readings, pass_over, stations_in
from schemas.tables.inflows.units import split_unit
from schemas.tables.inflows.wide_tables import A_YEAR, first_months, unit_texts_of
from schemas.tables.inflows.words import DATE, DAY, HYDROLOGICAL, INFLOW, MONTH, SUMMARY, has_word, says
from schemas.tables.numbers import readings
from schemas.tables.table import Cell, Column, Table

A_DATE = "a date such as 1960-04 or 1960-04-30"
FIRST_ROWS = 5


def heads_months(cell: Any) -> bool:
    return says(cell, MONTH)


def long_gauges(table: Table) -> list[Gauge]:
    year, month, day = (
        next((column for column in table.columns if heads(column.header)), None)
        for heads in (heads_years, heads_months, lambda header: says(header, DAY))
    )
    dated = _date_column(table)
    if dated:
        keep_readings(table, {dated: (dates_in, A_DATE)})
        times = [dated]
    elif year and month:
        keep_readings(table, {year: (year_in, A_YEAR), month: (month_in, "a month")})
        times = [year, month, day] if day else [year, month]
    else:
        raise table.grid.refusal(f"No column holds {A_DATE}.", table.header_row)
    others = [column for column in table.columns if column not in (dated, year, month, day)]
    moments = list(zip(*(column.cells for column in times), strict=True))
    stations = stations_in(others, times_repeat=len(set(moments)) < len(moments))
    rows = stations.rows(table)
    days = _dates(dated) if dated else _days_of(times, rows.values())
    others = [column for column in others if column not in stations.columns]
    values = _value_columns(table, others, only_one=bool(stations.names))
    pass_over([column for column in others if column not in values])
    gauges = []
    for names, positions in rows.items():
        first_month = min(days[at] for at in positions).month
        for column in values:
            own = split_unit(column.header)[0]
            is_alone = not names and (len(values) == 1 or says(own, INFLOW, SUMMARY))
            unit_texts = unit_texts_of(column) + stations.unit_texts(names, positions)
            gauge = Gauge(column, list(names or filter(None, [own])), is_alone, unit_texts, first_month)
            gauge.readings += [(days[at], Cell(column, at)) for at in positions]
            gauges.append(gauge)
    return gauges


def is_date(cell: Any, header: Any) -> bool:
    """Only its header tells 196004 from an inflow."""
    return bool(dates_in(cell)) and (has_word(header, DATE) or not readings(cell))


def _date_column(table: Table) -> Column | None:
    dated = [
        column
        for column in table.columns
        if not heads_years(column.header) and any(is_date(cell, column.header) for cell in column.cells[:FIRST_ROWS])
    ]
    return min(dated, key=lambda column: not has_word(column.header, DATE), default=None)


def _dates(column: Column) -> list[date]:
    found, options = [dates_in(cell) for cell in column.cells], column.table.options
    fits, first_misfits = {}, []
    for order in [options.date_order] if options.date_order else ["dmy", "mdy", "ymd"]:
        days = [day for each in found if (day := each.get("", each.get(order)))]
        if len(days) == len(found):
            fits[order] = days
        else:
            first_misfits.append(next(at for at, each in enumerate(found) if not each.keys() & {"", order}))
    if not fits:
        shown = printable(str(column.cells[at := max(first_misfits)]))
        raise column.refusal(f"'{shown}' has another order of day and month. Check `date_order`.", at)
    fewest = min(map(_gaps, fits.values()))
    best = {order: days for order, days in fits.items() if _gaps(days) == fewest}
    if len(set(map(tuple, best.values()))) > 1:
        raise column.refusal(f"The order of day and month is open. Set `date_order` to {' or '.join(best)}.")
    days = next(iter(best.values()))
    return [day - timedelta(days=1) for day in days] if options.stamps == "end" else days


def _gaps(days: list[date]) -> int:
    months = set(map(count_of, days))
    steps = months if len(months) == len(set(days)) else {day.toordinal() for day in days}
    return max(steps) - min(steps) + 1 - len(steps)


def _days_of(times: list[Column], stations: Iterable[list[int]]) -> list[date]:
    years = [year for cell in times[0].cells if (year := year_in(cell))]
    months = [month for cell in times[1].cells if (month := month_in(cell))]
    turns = [
        (months[before], months[after], years[after].number - years[before].number)
        for positions in stations
        for before, after in pairwise(positions)
    ]
    first_month = 1
    # A hydrological year goes on from December to January under one number.
    if (12, 1, 0) in turns and not _is_shuffled(turns):
        openings = {after for before, after, rise in turns if rise == 1 and after == before % 12 + 1}
        if len(openings) > 1:
            raise times[0].refusal("The years do not all begin in the same month. Give dates.")
        first_month = openings.pop() if openings else months[0]
    elif has_word(times[0].header, HYDROLOGICAL) or any(year.is_split for year in years):
        detail = "These are hydrological years, but the rows do not show in which month they begin."
        raise times[0].refusal(f"{detail} Give dates, or sort the rows by time.")
    starts = first_months(times[0], years, first_month)
    counts = [start + (month - first_month) % 12 for start, month in zip(starts, months, strict=True)]
    days = []
    for position, count in enumerate(counts):
        number = times[2].number(position) if times[2:] else 1
        try:
            days.append(date(count // 12, count % 12 + 1, int(number)))
        except (ValueError, OverflowError):
            raise times[2].refusal("There is no such date.", position) from None
    return days


def _is_shuffled(turns: list[tuple[int, int, int]]) -> bool:
    """In rows that are not sorted by time, January may follow December by chance."""
    changes = [(before, after) for before, after, _ in turns if before != after]
    return 2 * sum(after == before % 12 + 1 for before, after in changes) < len(changes)


def _value_columns(table: Table, columns: list[Column], only_one: bool) -> list[Column]:
    numeric = [column for column in columns if not holds_text(column)]
    if wanted := table.options.inflow_column:
        key = key_of(wanted)
        named = [column for column in numeric if key in (key_of(column.header), key_of(split_unit(column.header)[0]))]
        numeric = named or numeric
    if not numeric:
        raise table.grid.refusal("No column holds numbers.", table.header_row)
    if not only_one or len(numeric) == 1:
        return numeric
    inflows = [column for column in numeric if has_word(column.header, INFLOW) and not wanted]
    if len(inflows) != 1:
        detail = f"The inflow may be any of {listed(column.header for column in numeric)}."
        raise table.grid.refusal(f"{detail} Set `inflow_column` to its header.", table.header_row)
    return inflows
