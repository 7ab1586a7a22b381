"""Finds the months of a market's horizon."""

import math
from calendar import monthrange
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError

from schemas.faults import InputError
from schemas.market import Periods
from schemas.tables.inflows.dates import MONTH_NAMES, dates_in, month_in
from schemas.tables.inflows.gauges import Gauge
from schemas.tables.inflows.words import words_in

COMMON_YEAR = 2001
MOST_BLOCKS = 31
# From 30 days to a twelfth of a leap year.
SHORTEST_EVEN_MONTH, LONGEST_EVEN_MONTH = 720, 732
CLOCK_CHANGE = 1.001


@dataclass(frozen=True)
class Horizon:
    first_month: int
    """From 1."""
    hours: list[float]
    """Of each month."""
    blocks: int
    """Periods in a month."""


def horizon_of(document: dict[str, Any], gauges: list[Gauge]) -> Horizon | None:
    """Gives a market that has no count of periods twelve months. None where the market's own checks will refuse."""
    given = document.setdefault("periods", {})
    try:
        periods = Periods.model_validate({"count": 12} | given)
    except (ValidationError, TypeError):
        return None
    first_month = _stated_month(periods)
    if "count" not in given:
        given["count"] = periods.count
        if "hours" not in given:
            first_month = first_month or _month_of_the_record(gauges)
            start = datetime.fromisoformat(periods.start.upper()) if periods.start else None
            given["hours"] = _calendar_hours(12 * (start.year if start else COMMON_YEAR) + first_month - 1, 12)
            given.setdefault("labels", [MONTH_NAMES[(first_month + at - 1) % 12][:3] for at in range(12)])
    lengths = _lengths(document, periods.count)
    for blocks in (blocks for blocks in range(1, MOST_BLOCKS + 1) if periods.count % blocks == 0):
        hours = [math.fsum(lengths[at : at + blocks]) for at in range(0, periods.count, blocks)]
        if fitting := [month for month in range(1, 13) if _are_months(hours, month)]:
            first_month = first_month or (fitting[0] if len(fitting) == 1 else _month_of_the_record(gauges))
            if first_month not in fitting:
                detail = f"These are not the lengths of the months from {MONTH_NAMES[first_month - 1]}."
                raise InputError.at("/market/periods/hours", f"{detail} Check them against periods.start.")
            return Horizon(first_month, hours, blocks)
    raise InputError.at(
        "/market/periods/hours",
        f"{gauges[0].grid.place} gives inflows by month, so the periods must be months, or the same number of blocks "
        "of each month. Give each month its own hours, or 730 for all.",
    )


def _lengths(document: dict[str, Any], count: int) -> list[float]:
    hours, series = document["periods"].get("hours", 1), document.get("series")
    if isinstance(hours, str) and isinstance(series, dict):
        hours = series.get(hours)
    lengths = hours if isinstance(hours, list) else [hours] * count
    if len(lengths) != count or not all(type(length) in (int, float) and 0 < length < 1e6 for length in lengths):
        detail = "With a record of inflows, give a number above 0, or one for each period."
        raise InputError.at("/market/periods/hours", detail)
    return lengths


def _calendar_hours(first: int, count: int) -> list[int]:
    return [24 * monthrange(month // 12, month % 12 + 1)[1] for month in range(first, first + count)]


def _are_months(hours: list[float], first_month: int) -> bool:
    if all(SHORTEST_EVEN_MONTH <= round(length, 6) <= LONGEST_EVEN_MONTH for length in hours):
        return True
    for at, length in enumerate(hours):
        month = (first_month + at - 1) % 12 + 1
        days = monthrange(COMMON_YEAR, month)[1]
        if not 24 * days - CLOCK_CHANGE <= length <= 24 * (days + (month == 2)) + CLOCK_CHANGE:
            return False
    return True


def _stated_month(periods: Periods) -> int | None:
    if periods.start:
        start = datetime.fromisoformat(periods.start.upper())
        # Midnight at home is the evening before, or the morning, in UTC.
        nearby = start.replace(year=2000 + start.year % 400) + timedelta(hours=14)
        if nearby.day > 1 and start.day > 1:
            raise InputError.at("/market/periods/start", "With a record of inflows, start on the first of a month.")
        return nearby.month
    label = periods.labels[0] if periods.labels else ""
    if day := dates_in(label).get(""):
        return day.month
    return next((month_in(word) for word in words_in(label)[:1] if word.isalpha()), None)


def _month_of_the_record(gauges: list[Gauge]) -> int:
    first = gauges[0]
    name = MONTH_NAMES[first.first_month - 1]
    if other := next((gauge for gauge in gauges if gauge.first_month != first.first_month), None):
        detail = f"Here {other.title} begins in {MONTH_NAMES[other.first_month - 1]}, but {first.title} of"
        raise other.refusal(f"{detail} {first.grid.place} in {name}. Give periods.start, to say when the market does.")
    first.grid.warn(f"The market has no periods.start, so it was taken to begin in {name}, as the record does.")
    return first.first_month
