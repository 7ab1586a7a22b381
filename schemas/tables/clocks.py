"""Turns the times on a wall clock into periods that follow one another, through changes of the clock."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from schemas.faults import InputError, printable
from schemas.tables.stamps import fixed_zone

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# One zone for each common rule of when the clocks change.
RULES = (
    *("Europe/Berlin", "America/New_York", "Europe/London", "Europe/Athens", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Santiago", "America/Sao_Paulo", "America/Mexico_City", "Asia/Jerusalem", "Africa/Cairo"),
)


class BrokenSequenceError(Exception):
    def __init__(self, position: int, detail: str) -> None:
        super().__init__(detail)
        self.position, self.detail = position, detail


@dataclass
class WallTimes:
    """A table's times as written. Those without an offset are naive."""

    stamps: list[datetime]
    ends: list[datetime] | None
    mark_ends: bool
    blank: set[int]
    """Positions of the rows that have no values."""


@dataclass
class Timeline:
    starts: list[datetime]
    """In UTC."""
    hours: list[float]
    first: datetime
    skipped: list[int] = field(default_factory=list)
    """Positions of the empty rows that stand for an hour which the clocks skip."""


def zone_named(name: str) -> tzinfo:
    try:
        offset = re.fullmatch(r"(?:UTC|GMT)?([+-]\d\d?(?::?\d\d)?)", name.strip())
        return fixed_zone(offset[1]) if offset else ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        detail = f"No time zone is named '{printable(name)}'. Give one such as Europe/Berlin, UTC or +01:00."
        raise InputError.at("/timezone", detail) from None


def timeline_in(times: WallTimes, zone: tzinfo, allow_gaps: bool = False) -> Timeline:
    stamps = times.stamps
    steps = Counter(after - before for before, after in pairwise(stamps) if after > before)
    step = min(steps, key=lambda step: (-steps[step], step)) if steps else HOUR
    if times.ends:
        lengths = Counter(end - start for start, end in zip(stamps, times.ends, strict=True) if end > start)
        step = lengths.most_common(1)[0][0] if lengths else step
    # Between stamps with offsets, a change of the clock makes whole days an hour longer or shorter.
    days = DAY * round(step / DAY)
    if days and abs(step - days) <= (HOUR if stamps[0].tzinfo else 0 * HOUR) and not times.ends and not allow_gaps:
        return _calendar(times, zone, days)
    if not times.mark_ends:
        return _sequence(times, stamps, zone, step, allow_gaps)
    try:
        return _sequence(times, [stamp - step for stamp in stamps], zone, step, allow_gaps)
    except BrokenSequenceError:
        # Some operators write a period's end on the clock that begins there, not on the one that ends.
        ends = _sequence(times, stamps, zone, step, allow_gaps)
        return Timeline([end - step for end in ends.starts], ends.hours, ends.first - step, ends.skipped)


def _sequence(times: WallTimes, stamps: list[datetime], zone: tzinfo, step: timedelta, allow_gaps: bool) -> Timeline:
    line = Timeline([], [], stamps[0].replace(tzinfo=stamps[0].tzinfo or zone))
    for position, stamp in enumerate(stamps):
        local = stamp.replace(tzinfo=stamp.tzinfo or zone)
        start = local.astimezone(UTC)
        if not stamp.tzinfo and start.astimezone(zone).replace(tzinfo=None) != stamp:
            if position not in times.blank:
                detail = f"The clocks of {zone} skip {stamp:%Y-%m-%d %H:%M}. For standard time all year, set"
                raise BrokenSequenceError(position, detail + " `timezone` to an offset such as +01:00.")
            line.skipped.append(position)
            continue
        if line.starts:
            if start <= line.starts[-1]:
                start = local.replace(fold=1).astimezone(UTC)
            passed = start - line.starts[-1]
            if passed <= timedelta(0):
                raise BrokenSequenceError(position, "This time repeats, or is before the one above it.")
            allowed = {times.ends[position - 1] - stamps[position - 1]} if times.ends else {step}
            if times.ends and any(_changes_clock(stamps[position - 1], end, zone) for end in (stamp, stamp + HOUR)):
                allowed = {step} if step < DAY else {_elapsed(stamps[position - 1], times.ends[position - 1], zone)}
            if passed not in allowed and not allow_gaps:
                detail = f"This time is {passed / HOUR:g} h after the one before, but periods last {step / HOUR:g} h."
                raise BrokenSequenceError(position, detail + " Gaps are never filled: add what is missing.")
            line.hours.append((step if allow_gaps else passed) / HOUR)
        line.starts.append(start)
    last = times.ends[-1] - stamps[-1] if times.ends else step
    if times.ends and step >= DAY:
        last = _elapsed(stamps[-1], times.ends[-1], zone)
    line.hours.append((last if last > timedelta(0) else step) / HOUR)
    return line


def _elapsed(start: datetime, end: datetime, zone: tzinfo) -> timedelta:
    start, end = (time.replace(tzinfo=time.tzinfo or zone).astimezone(UTC) for time in (start, end))
    return end - start


def _changes_clock(before: datetime, after: datetime, zone: tzinfo) -> bool:
    return len({time.replace(tzinfo=zone, fold=fold).utcoffset() for time in (before, after) for fold in (0, 1)}) > 1


def _calendar(times: WallTimes, zone: tzinfo, step: timedelta) -> Timeline:
    """Days, weeks or months, whose hours vary."""
    from dateutil.relativedelta import relativedelta

    stamps = times.stamps
    # Unix times and other stamps in UTC may mark the zone's midnights.
    if stamps[0].tzinfo and not any(stamp.astimezone(zone).hour for stamp in stamps):
        stamps = [stamp.astimezone(zone) for stamp in stamps]
    length = relativedelta(months=round(step / DAY / 30.4)) if step >= 28 * DAY else relativedelta(days=step.days)
    if step >= 28 * DAY and all((stamp + DAY).day == 1 for stamp in stamps):
        stamps = [stamp + DAY - length for stamp in stamps]
    elif times.mark_ends:
        stamps = [stamp - length for stamp in stamps]
    for position, (before, after) in enumerate(pairwise(stamps), 1):
        if (before + length).replace(tzinfo=None) != after.replace(tzinfo=None):
            raise BrokenSequenceError(position, f"The period of {before + length:%Y-%m-%d} should come here.")
    edges = [stamp.replace(tzinfo=stamp.tzinfo or zone) for stamp in (*stamps, stamps[-1] + length)]
    starts = [edge.astimezone(UTC) for edge in edges]
    return Timeline(starts[:-1], [(end - start) / HOUR for start, end in pairwise(starts)], edges[0])


def timeline_without_zone(times: WallTimes, allow_gaps: bool = False) -> tuple[Timeline, bool]:
    """The periods, counted from the first stamp as UTC, and whether the clocks change among them."""
    zones: list[tzinfo] = [ZoneInfo(name) for name in RULES]
    fits, breaks = [], []
    for zone in (UTC, *zones):
        try:
            line = timeline_in(times, zone, allow_gaps)
        except BrokenSequenceError as broken:
            breaks.append(broken)
            continue
        fits.append((line, zone is not UTC))
        if line.skipped or not times.blank:
            break
    if not fits:
        raise max(breaks, key=lambda broken: broken.position)
    line, changes = fits[-1] if fits[-1][0].skipped else fits[0]
    shift = line.first.utcoffset() or timedelta(0)
    starts = [start + shift for start in line.starts]
    return Timeline(starts, line.hours, starts[0], line.skipped), changes


def hours_of_day(day: datetime, zone: tzinfo | None, count: int) -> list[int] | None:
    """The clock's hours on a day of 23 or 25, or None where no clock changes on that day."""
    for rule in [zone] if zone else map(ZoneInfo, RULES):
        midnight = day.replace(tzinfo=rule).astimezone(UTC)
        if (day + DAY).replace(tzinfo=rule).astimezone(UTC) - midnight == count * HOUR:
            return [(midnight + hour * HOUR).astimezone(rule).hour for hour in range(count)]
    return None
