"""A table with a row for each period: its times, and the columns that are left for values."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Any

from schemas.tables.clocks import (
    DAY,
    HOUR,
    BrokenSequenceError,
    Timeline,
    WallTimes,
    timeline_in,
    timeline_without_zone,
    zone_named,
)
from schemas.tables.headers import BRACKETS, TOTAL, key_of, text_of
from schemas.tables.numbers import is_gap, readings
from schemas.tables.stamps import Stamp, day_in
from schemas.tables.table import Column, Table
from schemas.tables.time_columns import is_time_header, time_columns
from schemas.tables.usage import check_unit

ANY_DAY = date(2001, 1, 1)
OTHER_STEPS = re.compile("minutes?|day|week|month|quarter|year|tag|woche|monat|jahr|mes|mois")


class PeriodTable:
    def __init__(self, table: Table, allow_gaps: bool = False, has_hours: bool = False) -> None:
        """`has_hours` says that the lengths of the periods are given elsewhere, so that they need not touch."""
        if not table.rows:
            raise table.grid.refusal("There are no rows under the header.")
        self.table, self.allow_gaps = table, allow_gaps
        self.zone = zone_named(table.options.timezone) if table.options.timezone else None
        self.times = time_columns(table, self.zone)
        self.values = [column for column in table.columns if column not in self.times.columns]
        self.durations = self._take(("hours", "duration"))
        if self.durations:
            check_unit(self.durations, "time")
        self.labels = self._take(("label", "labels"))
        self.timeline: Timeline | None = None
        self.counter: Column | None = None
        if not self.times.stamps:
            self._refuse_total()
            self._read_counter()
            named = next((column for column in table.columns if OTHER_STEPS.fullmatch(column.key)), None)
            if named and not (has_hours or self.durations or allow_gaps) and len(set(named.cells)) == len(table.rows):
                detail = "It gives no dates, so each row lasts one hour. Give dates such as 2030-01, or `hours`."
                table.grid.warnings.append(f"{named.place()}: {detail}")
            return
        try:
            self._read_times()
        except BrokenSequenceError as broken:
            if not (has_hours or self.durations):
                hint = " Where the clocks change, `timezone` must name their zone."
                raise self.times.columns[0].refusal(broken.detail + hint, broken.position) from None
            place = self.times.columns[0].place(broken.position)
            table.grid.warnings.append(f"{place}: The times are not evenly spaced. The given hours are used.")
            self.labels = self.labels or self.times.columns[0]

    def periods(self) -> dict[str, Any]:
        periods: dict[str, Any] = {"count": len(self.table.rows)}
        hours = self.durations.numbers() if self.durations else self.timeline.hours if self.timeline else None
        if hours:
            periods["hours"] = hours[0] if len(set(hours)) == 1 else hours
        if self.timeline and self.times.stamps[0].day:
            periods["start"] = self.timeline.first.isoformat()
        if self.labels:
            periods["labels"] = [text_of(cell) for cell in self.labels.cells]
        return periods

    def _take(self, keys: tuple[str, ...]) -> Column | None:
        column = next((column for column in self.values if _bare_key(column) in keys), None)
        self.values = [other for other in self.values if other is not column]
        return column

    def _refuse_total(self) -> None:
        for column in self.table.columns:
            totals = [at for at, cell in enumerate(column.cells) if isinstance(cell, str) and TOTAL.fullmatch(cell)]
            is_plain_text = bool(column.key) and len(totals) < len(self.table.rows)
            if totals and is_plain_text:
                raise column.refusal("This row is a total, not a period. Remove it.", totals[0])

    def _read_counter(self) -> None:
        """Without times, a column may count the periods or name them."""
        column = next(filter(is_time_header, self.values), None)
        if column and all(map(readings, column.cells)):
            self.counter = column
            for position, (before, after) in enumerate(pairwise(column.numbers()), 1):
                if after != before + 1 and not self.allow_gaps and not (before - after == 23 and after in (0, 1)):
                    raise column.refusal(f"{after:g} follows {before:g}, so a period is missing or repeated.", position)
        elif column:
            self.labels = self.labels or column
            self.table.grid.warn(f"Column '{column.header}' holds no times that can be read, so it gives labels only.")
        elif empty := [row + 1 for (row, _), (after, _) in pairwise(self.table.rows) if after > row + 1]:
            self.table.grid.warn(f"Row {empty[0]} is empty and was skipped. Add a time column to show any gap.")
        self.values = [other for other in self.values if other is not column]

    def _read_times(self) -> None:
        column, grid = self.times.columns[0], self.table.grid
        if stated := re.search(r"(?<![a-z])(?:utc|gmt(?=[+-]))([+-]\d\d?(?::\d\d)?)?", column.header, re.I):
            self.zone = zone_named(stated[1] or "UTC")
        fits, breaks = {}, []
        for order in self._orders():
            try:
                fits[order] = self._timeline(order, self.zone)
            except BrokenSequenceError as broken:
                breaks.append(broken)
        if not fits:
            raise max(breaks, key=lambda broken: broken.position)
        if len({tuple(line.starts) for line, _, _ in fits.values()}) > 1:
            detail = f"The order of day and month in '{column.cells[-1]}' is open."
            raise column.refusal(f"{detail} Set `date_order` to {' or '.join(fits)}.", len(self.table.rows) - 1)
        line, is_reversed, changes = next(iter(fits.values()))
        if is_reversed:
            self.table.rows.reverse()
            grid.notes.append("The rows run from last to first, and were turned round.")
        for position in reversed(line.skipped):
            grid.notes.append(f"Row {self.table.rows.pop(position)[0]} is empty, at a time that the clocks skip.")
        if changes:
            grid.warn(
                "An hour is skipped or repeated where clocks change for daylight saving. Set `timezone` to check."
            )
        if not self.zone and not self.times.stamps[0].zone and self.times.stamps[0].day and not self.allow_gaps:
            grid.warn("The times have no offset, so the first is taken as UTC. Set `timezone` to place them.")
        grid.notes.append(f"Times from '{column.header}': the first period starts at {line.first.isoformat()}.")
        if len(line.starts) == 1 and not (self.times.ends or self.durations or self.allow_gaps):
            grid.warn("One time gives no length, so the period lasts one hour unless `hours` is given.")
        self.timeline = line

    def _orders(self) -> list[str]:
        day = next((stamp.day for stamp in self.times.stamps if isinstance(stamp.day, str)), None)
        if self.table.options.date_order or day is None:
            return [self.table.options.date_order or "ymd"]
        return ["dmy"] if "." in day else ["dmy", "mdy", "ymd"] if re.fullmatch(r"..-..-..", day) else ["dmy", "mdy"]

    def _timeline(self, order: str, zone: tzinfo | None) -> tuple[Timeline, bool, bool]:
        """The periods, whether the rows run backwards, and whether changes of the clock were inferred."""
        stamps: list[datetime] = []
        for position, stamp in enumerate(self.times.stamps):
            at = _moment(stamp, order, stamps[-1].date() if stamps else ANY_DAY, position)
            if stamps and bool(at.tzinfo) != bool(stamps[0].tzinfo):
                raise BrokenSequenceError(position, "Some times have an offset and some have none.")
            is_next_day = not stamp.day and stamps and stamps[-1] - at > 12 * HOUR
            stamps.append(at + DAY if is_next_day else at)
        ends = None
        if self.times.ends:
            ends = [_end(end, order, stamps[position], position) for position, end in enumerate(self.times.ends)]
            # In 1 January to 31 January, the last day belongs to the period.
            is_days = not any(stamp.clock for stamp in (*self.times.stamps, *self.times.ends))
            is_days &= len(ends) > 1 or (ends[0] + DAY).day == 1 or ends == stamps
            if is_days and all(
                end + DAY == start for end, start in zip(sorted(ends), sorted(stamps)[1:], strict=False)
            ):
                ends = [end + DAY for end in ends]
        rows = [cells for _, cells in self.table.rows]
        if is_reversed := stamps[0] > stamps[-1]:
            stamps, ends, rows = stamps[::-1], ends and ends[::-1], rows[::-1]
        blank = {at for at, cells in enumerate(rows) if all(is_gap(cells[column.index]) for column in self.values)}
        stated = self.table.options.stamps
        has_24 = any(stamp.clock == DAY for stamp in self.times.stamps)
        times = WallTimes(
            stamps, ends, not ends and (stated == "end" if stated else self.times.mark_ends or has_24), blank
        )
        try:
            if known := zone or stamps[0].tzinfo:
                return timeline_in(times, known, self.allow_gaps), is_reversed, False
            line, changes = timeline_without_zone(times, self.allow_gaps)
        except BrokenSequenceError as broken:
            broken.position = len(rows) - 1 - broken.position if is_reversed else broken.position
            raise
        return line, is_reversed, changes


def _bare_key(column: Column) -> str:
    return column.key and key_of(BRACKETS.sub("", column.name))


def _moment(stamp: Stamp, order: str, otherwise: date, position: int) -> datetime:
    try:
        day = day_in(stamp.day, order) if isinstance(stamp.day, str) else stamp.day or otherwise
    except ValueError:
        raise BrokenSequenceError(position, f"'{stamp.day}' is no date in the order {order} (`date_order`).") from None
    if not 1800 < day.year < 3000:
        raise BrokenSequenceError(position, f"The year {day.year} is out of range.")
    return datetime.combine(day, time(), stamp.zone) + (stamp.clock or timedelta(0))


def _end(stamp: Stamp, order: str, start: datetime, position: int) -> datetime:
    end = _moment(stamp, order, start.date(), position)
    end = end.replace(tzinfo=start.tzinfo and (end.tzinfo or start.tzinfo))
    if not stamp.day and start - end > HOUR:
        end += DAY
    # An end such as 00:59 names the last minute, not the edge.
    return end + timedelta(seconds=60 - end.second) if end.minute % 15 == 14 else end
