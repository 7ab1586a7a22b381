"""Months, years and dates as a record spells them."""

import re
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from schemas.tables.headers import text_of
from schemas.tables.inflows.words import folded
from schemas.tables.stamps import day_in, stamps_in

SPELLINGS = (
    "January enero janeiro",
    "February febrero fevereiro",
    "March marzo marco",
    "April abril",
    "May mayo maio",
    "June junio junho",
    "July julio julho",
    "August agosto",
    "September septiembre setiembre setembro sept",
    "October octubre outubro",
    "November noviembre novembro",
    "December diciembre dezembro",
)
MONTH_NAMES = [names.split()[0] for names in SPELLINGS]
MONTHS = {
    spelling: number
    for number, names in enumerate(SPELLINGS, 1)
    for name in names.lower().split()
    for spelling in (name, name[:3], str(number), f"{number:02}")
}
# As spreadsheets have it. Brazil's record begins in 1931.
FIRST_SHORT_YEAR = 1930
FULL_YEAR = r"(?:1[89]|2\d)\d\d"


class Year(NamedTuple):
    number: int
    is_split: bool
    """True for 1960/61, whose `number` is 1960."""


def month_in(cell: Any) -> int | None:
    return MONTHS.get(folded(text_of(cell)).rstrip("."))


def year_in(cell: Any) -> Year | None:
    text = text_of(cell).removeprefix("'")
    if re.fullmatch(rf"{FULL_YEAR}(?:[.,]0+)?", text, re.A):
        return Year(int(text[:4]), False)
    split = re.fullmatch(rf"({FULL_YEAR}|\d\d) ?[-–/_] ?({FULL_YEAR}|\d\d)", text, re.A)
    return Year(_in_full(split[1]), True) if split and (int(split[2]) - int(split[1])) % 100 == 1 else None


def dates_in(cell: Any) -> dict[str, date]:
    """The cell's day under each order that fits it, or under "" where there is no doubt. A month is its first day."""
    if not isinstance(cell, date) and (first := _month_and_year(folded(text_of(cell)))):
        return {"": first}
    day = next((stamp.day for stamp in stamps_in(text_of(cell) if isinstance(cell, float) else cell)), None)
    if not isinstance(day, str):
        return {"": day} if day and re.fullmatch(FULL_YEAR, str(day.year)) else {}
    found, is_short = {}, not re.search(r"\d{4}", day)
    for order in ("dmy", "mdy", "ymd") if is_short else ("dmy", "mdy"):
        with suppress(ValueError):
            read = day_in(day, order)
            found[order] = read.replace(year=_in_full(f"{read.year % 100:02}")) if is_short else read
    return found


def _month_and_year(text: str) -> date | None:
    forms = (
        rf"(?P<year>{FULL_YEAR})(?:[-/. _]+|m|(?=\d\d$))(?P<month>\d\d?|[a-z]+)",
        rf"(?P<month>\d\d?)[-/.](?P<year>{FULL_YEAR})",
        rf"(?:0?1[-/ ])?(?P<month>[a-z]+)(?: de |[-/. ]*)(?P<year>{FULL_YEAR}|\d\d)",
    )
    for form in forms:
        if (found := re.fullmatch(form, text, re.A)) and (month := MONTHS.get(found["month"])):
            return date(_in_full(found["year"]), month, 1)
    return None


def _in_full(year: str) -> int:
    return int(year) if len(year) > 2 else FIRST_SHORT_YEAR + (int(year) - FIRST_SHORT_YEAR) % 100


def count_of(day: date) -> int:
    """Months since January of the year 0."""
    return 12 * day.year + day.month - 1


def month_name(count: int) -> str:
    return f"{MONTH_NAMES[count % 12]} {count // 12}"


def year_name(first: int) -> str:
    """Of the year that begins with this month."""
    year, month = divmod(first, 12)
    return f"{year}/{(year + 1) % 100:02}" if month else str(year)
