"""Finds the columns that tell a row's time, in whichever way they share the work."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import groupby

from schemas.faults import printable
from schemas.tables.clocks import HOUR, hours_of_day
from schemas.tables.headers import BRACKETS, key_of, text_of
from schemas.tables.numbers import readings
from schemas.tables.stamps import Stamp, day_in, stamps_in
from schemas.tables.table import Column, Table

HOUR_KEYS = re.compile(
    r"(delivery|trading|settlement)?(hour|hr|he|period|interval)(end(ing)?|beginning|ofday)?|stunde|hora|heure"
)
TIME_KEYS = re.compile(
    r"(unix|epoch|excel|serial|utc|local)?(date|time|datetime|timestamp|datum|zeit|fecha)(utc|local|unix|ms)?"
    r"|unix|epoch|t|index|snapshot"
)
DATE_KEYS = ("day", "month", "start", "from", "starttime", "startdate", "periodstart", "intervalstart")
ENDING = re.compile(
    r"(?<![a-z])(end|ending|ende|he|to|bis|fin)(?![a-z])|(hour|period|interval)end|end(time|date)", re.I
)


@dataclass
class TimeColumns:
    columns: list[Column] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    ends: list[Stamp] | None = None
    mark_ends: bool = False


def is_time_header(column: Column) -> bool:
    key = column.key and key_of(BRACKETS.sub("", column.name))
    return not column.header or bool(HOUR_KEYS.fullmatch(key) or TIME_KEYS.fullmatch(key))


def time_columns(table: Table, zone: tzinfo | None) -> TimeColumns:
    dated: list[Column] = []
    clocked: list[Column] = []
    for column in table.columns:
        cell = next((cell for cell in column.cells[:3] if stamps_in(cell)), None)
        if (
            cell is not None
            and (not readings(cell) or is_time_header(column))
            and column.key not in ("label", "labels")
        ):
            (dated if stamps_in(cell)[0].day else clocked).append(column)
    if not (found := _dates(table, dated) or (_stamps(clocked[0]) if clocked else None)):
        return TimeColumns()
    if found.stamps[0].day and not any(stamp.clock for stamp in found.stamps):
        numbered = [
            column for column in table.columns if HOUR_KEYS.fullmatch(column.key) and column not in found.columns
        ]
        if clocked:
            found = _joined(found, _stamps(clocked[0]))
        elif numbered and len({stamp.day for stamp in found.stamps}) < len(found.stamps):
            found = _joined(found, _numbered_hours(numbered[0], found.stamps, zone, table))
    others = [column for column in dated + clocked if column not in found.columns]
    closing = next((column for column in others if ENDING.search(column.header)), None)
    if closing and not found.mark_ends and not found.ends:
        found.ends = _stamps(closing).stamps
    found.columns += others
    return found


def _stamps(column: Column) -> TimeColumns:
    parts = [stamps_in(text_of(cell) if isinstance(cell, float) else cell) for cell in column.cells]
    for position, part in enumerate(parts):
        if not part or len(part) != len(parts[0]) or bool(part[0].day) != bool(parts[0][0].day):
            shown = printable(str(column.cells[position]))
            raise column.refusal(
                f"'{shown}' is not a time such as 2030-01-31 13:00, spelled like the others.", position
            )
    ends = [part[1] for part in parts] if len(parts[0]) == 2 else None
    return TimeColumns([column], [part[0] for part in parts], ends, not ends and bool(ENDING.search(column.header)))


def _dates(table: Table, dated: list[Column]) -> TimeColumns | None:
    if dated:
        return _stamps(min(dated, key=lambda column: (bool(ENDING.search(column.header)), "utc" not in column.key)))
    by_key = {column.key: column for column in table.columns}
    is_monthly = by_key.keys() >= {"year", "month"} and _is_monthly(by_key["year"], by_key["month"])
    if is_monthly or by_key.keys() >= {"year", "month", "day"}:
        parts = [by_key[key] for key in ("year", "month", "day") if key in by_key]
        stamps = []
        for position in range(len(table.rows)):
            try:
                year, month, day, *_ = *(int(column.number(position)) for column in parts), 1
                stamps.append(Stamp(date(year, month, day)))
            except (ValueError, OverflowError):
                raise parts[-1].refusal("There is no such date.", position) from None
        return TimeColumns(parts, stamps)
    for column in (
        column for column in table.columns if column.header and (is_time_header(column) or column.key in DATE_KEYS)
    ):
        if all(map(readings, column.cells)) and (stamps := _serial_stamps(column)):
            return TimeColumns([column], stamps)
    return None


def _is_monthly(year: Column, month: Column) -> bool:
    months = set(zip(year.cells, month.cells, strict=True))
    return len(months) == len(year.cells) > 1 and all(map(readings, year.cells + month.cells))


def _serial_stamps(column: Column) -> list[Stamp]:
    """Dates as 20300131, as a spreadsheet's count of days, or as Unix time."""
    values = [min(readings(cell).values()) for cell in column.cells]
    if min(values) > 1.9e7 and max(values) < 2.1e7:
        return _stamps(column).stamps
    may_count = column.key in ("t", "index") or HOUR_KEYS.fullmatch(column.key)
    is_counter = may_count and not any(value % 1 for value in values)
    if min(values) > 25_000 and max(values) < 80_000 and not is_counter:
        return [stamps_in(datetime(1899, 12, 30) + timedelta(minutes=round(value * 1440)))[0] for value in values]
    for per_second in (1, 1e3, 1e6, 1e9):
        if min(values) > 5e8 * per_second and max(values) < 5e9 * per_second:
            times = (datetime(1970, 1, 1) + timedelta(seconds=value / per_second) for value in values)
            return [replace(stamps_in(time)[0], zone=UTC) for time in times]
    return []


def _joined(days: TimeColumns, clocks: TimeColumns) -> TimeColumns:
    stamps = [replace(clock, day=day.day) for day, clock in zip(days.stamps, clocks.stamps, strict=True)]
    return TimeColumns(days.columns + clocks.columns, stamps, clocks.ends, clocks.mark_ends)


def _numbered_hours(column: Column, days: list[Stamp], zone: tzinfo | None, table: Table) -> TimeColumns:
    """Periods counted within each day from 0 or 1: hours, half-hours or quarter-hours."""
    numbers = column.numbers()
    first = 0 if min(numbers) == 0 or (table.options.stamps == "start" and max(numbers) < 24) else 1
    per_hour = 1 if max(numbers) <= 25 else 2 if max(numbers) <= 50 else 4
    for position, number in enumerate(numbers):
        if number % 1 or not 0 <= number <= 100:
            raise column.refusal(f"{number:g} is not the number of a period within a day.", position)
    stamps: list[Stamp] = []
    for day, rows in groupby(zip(days, numbers, strict=True), key=lambda row: row[0].day):
        counts = [int(number) - first for _, number in rows]
        if counts == list(range(len(counts))) and len(counts) in (23 * per_hour, 25 * per_hour):
            clock = next(
                filter(None, (hours_of_day(at, zone, len(counts) // per_hour) for at in _midnights(day))), None
            )
            if clock:
                counts = [hour * per_hour + part for hour in clock for part in range(per_hour)]
        stamps += [Stamp(None, count * HOUR / per_hour) for count in counts]
    return TimeColumns([column], stamps, [Stamp(None, (stamp.clock or 0 * HOUR) + HOUR / per_hour) for stamp in stamps])


def _midnights(day: date | str | None) -> list[datetime]:
    """The day under each order that can read it."""
    days = [day] if isinstance(day, date) else []
    for order in ("dmy", "mdy") if isinstance(day, str) else ():
        with suppress(ValueError):
            days.append(day_in(day, order))
    return [datetime(day.year, day.month, day.day) for day in days]
