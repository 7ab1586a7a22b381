"""Dates and times of day, as one cell spells them."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import Any

CLOCK = re.compile(
    r"(?:^|[\sT_,]+)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|(?=\s*[ap]\.?m))\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:(z|utc)|(?:utc|gmt)?\s*([+-]\d\d?(?::?\d\d)?)|\(?[a-z]{1,4}(?:/[a-z]{3,4})?\)?|\*)?$",
    re.I,
)
NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
MONTH = re.compile(r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I)
# A hyphen without spaces is an interval only between two bare times; after a date it begins an offset.
INTERVAL = re.compile(r"\s+(?:-|to|bis)\s+|\s*–\s*|(?<=^\d\d:\d\d)-|(?<=:\d\d)/(?=\d{4}-)|(?<=Z)/")


@dataclass(frozen=True)
class Stamp:
    """Either part may be absent. A day that is still text waits for the order of day and month."""

    day: date | str | None
    clock: timedelta | None = None
    zone: tzinfo | None = None


def fixed_zone(offset: str) -> tzinfo:
    digits = offset[1:].replace(":", "")
    hours, minutes = (int(digits), 0) if len(digits) < 3 else (int(digits[:-2]), int(digits[-2:]))
    return timezone(timedelta(hours=hours, minutes=minutes) * (-1 if offset[0] == "-" else 1))


def stamps_in(cell: Any) -> list[Stamp]:
    """One stamp, the two ends of an interval, or nothing where the cell is not a time."""
    if isinstance(cell, datetime):
        # Times that a spreadsheet adds up drift by milliseconds.
        clock = cell - datetime.combine(cell.date(), time())
        days, seconds = divmod(round(clock.total_seconds()), 86_400)
        return [Stamp(cell.date() + timedelta(days), timedelta(seconds=seconds))]
    if isinstance(cell, date):
        return [Stamp(cell)]
    if isinstance(cell, time):
        return stamps_in(cell.isoformat())
    if isinstance(cell, timedelta):
        return [Stamp(None, cell)]
    if not isinstance(cell, str) or len(cell) > 90:
        return []
    try:
        return [_stamp(part) for part in INTERVAL.split(" ".join(cell.split()), maxsplit=1)]
    except (ValueError, OverflowError):
        return []


def is_stamp(cell: Any) -> bool:
    return bool(stamps_in(cell))


def _stamp(text: str) -> Stamp:
    text = re.sub(r"^(\d{8})T(\d\d)(\d\d)(\d\d)?", r"\1T\2:\3", text)
    found = CLOCK.search(text)
    if not found:
        return Stamp(_day(text))
    hour, minute, second = int(found[1]), int(found[2] or 0), round(float(found[3] or 0))
    if hour > (12 if found[4] else 24) or minute > 59 or second > 60:
        raise ValueError(text)
    if found[4]:
        hour = hour % 12 + (12 if found[4] in "pP" else 0)
    zone = UTC if found[5] else fixed_zone(found[6]) if found[6] else None
    day = text[: found.start()]
    return Stamp(_day(day) if day else None, timedelta(hours=hour, minutes=minute, seconds=second), zone)


@lru_cache(maxsize=8192)
def _day(text: str) -> date | str:
    text = re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", "", text, flags=re.I)
    if parts := NUMERIC_DATE.fullmatch(text):
        if len(parts[1]) == 4:
            return day_in(text, "ymd")
        if len(parts[1]) < 3 and len(parts[4]) in (2, 4):
            return text
    elif re.fullmatch(r"(19|20)\d{6}", text):
        return date.fromisoformat(text)
    elif re.fullmatch(r"(19|20)\d\d-\d\d", text):
        return date.fromisoformat(text + "-01")
    elif MONTH.search(text) and re.search(r"\d{4}|\d\D+\d", text):
        from dateutil.parser import parse

        return parse(text, default=datetime(2000, 1, 1), dayfirst=not text[:4].isdigit(), ignoretz=True).date()
    raise ValueError(text)


@lru_cache(maxsize=8192)
def day_in(text: str, order: str) -> date:
    parts = dict(zip(order, map(int, re.findall(r"\d+", text)), strict=True))
    year = parts["y"] if parts["y"] > 99 else parts["y"] + (2000 if parts["y"] < 70 else 1900)
    return date(year, parts["m"], parts["d"])
