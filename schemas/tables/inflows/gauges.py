"""One station's readings, and the checked number for each of its months."""

import math
import re
from calendar import monthrange
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from schemas.faults import InputError, printable
from schemas.tables.grids import Grid
from schemas.tables.headers import text_of
from schemas.tables.inflows.dates import count_of, month_name
from schemas.tables.inflows.units import KNOWN_UNITS, InflowUnit, split_unit, unit_named
from schemas.tables.inflows.words import INFLOW, UNIT, has_word
from schemas.tables.measures import looks_like_unit
from schemas.tables.numbers import is_gap, scaled
from schemas.tables.table import Cell, Column
from schemas.tables.usage import NAME

MISSING = re.compile(r"[sn][/.]?[di]\.?|m|missing|[*.?]+|[-−]9{2,}(?:[.,][09]*)?", re.I)
NINES = re.compile(r"9{3,}(?:\.9+)?")
NO_GAPS = "Gaps are never filled: give a number, or remove that whole year."
DAYS_IN_A_YEAR = 365

Reading = tuple[date, Cell]


@dataclass(eq=False)
class Gauge:
    column: Column
    """The first that holds its numbers."""
    names: list[str]
    """What its table calls it. A table of one station may not say."""
    is_alone: bool
    """Whether the file, the sheet or a title may name it."""
    unit_texts: list[str]
    """The headers and cells that may state its unit."""
    first_month: int
    """With which its years begin, from 1."""
    readings: list[Reading] = field(default_factory=list)

    @property
    def grid(self) -> Grid:
        return self.column.table.grid

    @property
    def surroundings(self) -> list[str]:
        return [self.grid.sheet or "", self.grid.upload.filename.rsplit(".", 1)[0], *self.column.table.titles]

    @property
    def title(self) -> str:
        return f"'{printable(self.names[-1])}'" if self.names else "the record"

    def refusal(self, detail: str) -> InputError:
        return self.grid.refusal(detail)


def unit_of(gauge: Gauge) -> InflowUnit:
    option = gauge.column.table.options.inflow_unit
    given = unit_named(option) if option else None
    if option and not given:
        raise InputError.at("/inflow_unit", f"'{printable(option)}' is not known. Give {KNOWN_UNITS}.")
    stated, unknown = _units_in(gauge.unit_texts)
    if not (stated or unknown):
        # A title may also give a plant's size, or a lake's.
        about = [text for text in gauge.surroundings if text == gauge.grid.sheet or _is_about_inflows(text)]
        stated, unknown = _units_in(about, brackets_count=False)
    if len(stated) > 1:
        raise gauge.refusal(f"Both {stated[0].text} and {stated[1].text} are stated for {gauge.title}. Keep one.")
    if stated and not unknown:
        if given and given != stated[0]:
            gauge.grid.warn(f"It states {stated[0].text} for {gauge.title}, so `inflow_unit` was not applied.")
        return stated[0]
    cause = f"The unit in '{printable(unknown[0])}' is not known, or not certain." if unknown else ""
    if not given:
        cause = cause or f"No unit is stated for {gauge.title}."
        raise gauge.refusal(f"{cause} State {KNOWN_UNITS} in a header or a title, or set `inflow_unit`.")
    if cause:
        gauge.grid.warn(f"{cause} The numbers were read as {printable(given.text)}, by `inflow_unit`.")
    return given


def _is_about_inflows(text: str) -> bool:
    return has_word(text, INFLOW) or has_word(text, UNIT) or not split_unit(text)[0]


def _units_in(texts: list[str], brackets_count: bool = True) -> tuple[list[InflowUnit], list[str]]:
    """The units that they state, and the texts that seem to state another."""
    found = {text: split_unit(text)[1] for text in texts}
    unknown = [
        text
        for text, unit in found.items()
        if not unit and (looks_like_unit(text) or (brackets_count and _has_unknown_brackets(text)))
    ]
    return list(dict.fromkeys(unit for unit in found.values() if unit)), unknown


def _has_unknown_brackets(text: str) -> bool:
    return any(not NAME.fullmatch(inner) for inner in re.findall(r"[(\[]([^()\[\]]+)[)\]]", text))


def months_of(gauge: Gauge, unit: InflowUnit) -> dict[int, float]:
    """By the count of each whole month: its amount or its mean flow, with the unit's factor applied."""
    days = {day for day, _ in gauge.readings}
    is_daily = len(days) > len(set(map(count_of, days)))
    if is_daily and unit.is_monthly:
        raise gauge.refusal(f"It has a row for each day, but its unit is {unit.text}.")
    readings = _without_empty_ends(gauge, sorted(gauge.readings, key=lambda reading: reading[0]))
    _check_sequence(gauge, readings, is_daily)
    by_month = defaultdict[int, list[float]](list)
    for (day, _), number in zip(readings, _numbers(gauge, readings, is_daily), strict=True):
        by_month[count_of(day)].append(scaled(number, unit.factor))
    return {
        month: math.fsum(numbers) / (1 if unit.is_amount else len(numbers))
        for month, numbers in by_month.items()
        if not is_daily or len(numbers) == monthrange(month // 12, month % 12 + 1)[1]
    }


def _is_missing(cell: Cell) -> bool:
    return is_gap(cell.content) or bool(MISSING.fullmatch(text_of(cell.content)))


def _without_empty_ends(gauge: Gauge, readings: list[Reading]) -> list[Reading]:
    """A record may begin and end within a year."""
    filled = [at for at, (_, cell) in enumerate(readings) if not _is_missing(cell)]
    if not filled:
        raise gauge.refusal(f"It has no number for {gauge.title}.")
    kept = readings[filled[0] : filled[-1] + 1]
    if len(kept) < len(readings):
        first, last = (month_name(count_of(day)) for day, _ in (kept[0], kept[-1]))
        gauge.grid.warn(f"The numbers of {gauge.title} run from {first} to {last}. It has none before or after.")
    return kept


def _when(day: date, is_daily: bool) -> str:
    return day.isoformat() if is_daily else month_name(count_of(day))


def _check_sequence(gauge: Gauge, readings: list[Reading], is_daily: bool) -> None:
    step, steps_in_a_year = (date.toordinal, DAYS_IN_A_YEAR) if is_daily else (count_of, 12)
    for (before, earlier), (after, cell) in pairwise(readings):
        if not (missing := step(after) - step(before) - 1):
            continue
        if missing < 0:
            row = earlier.column.table.rows[earlier.position][0]
            detail = f"Row {row} gives {_when(after, is_daily)} for {gauge.title} too."
            raise cell.refusal(f"{detail} For several stations, add a column `station`, or give each its own sheet.")
        detail = f"In {gauge.title}, {_when(after, is_daily)} follows {_when(before, is_daily)}."
        if missing < steps_in_a_year:
            raise cell.refusal(f"{detail} A record has a row for every month or for every day. {NO_GAPS}")
        gauge.grid.warnings.append(f"{cell.column.place(cell.position)}: {detail} The time between is left out.")


def _numbers(gauge: Gauge, readings: list[Reading], is_daily: bool) -> list[float]:
    numbers = []
    for day, cell in readings:
        shown = printable(text_of(cell.content))
        if _is_missing(cell):
            mark = f", as '{shown}' says" if shown else ""
            raise cell.refusal(f"The value for {_when(day, is_daily)} is missing{mark}. {NO_GAPS}")
        numbers.append(cell.column.reading(cell.content, cell.position))
        if shown.endswith("%"):
            raise cell.refusal(f"'{shown}' is a percentage. Give the inflow in {KNOWN_UNITS}.")
        if numbers[-1] < 0:
            raise cell.refusal(f"'{shown}' is below 0, so it is no inflow. It may mark a missing value. {NO_GAPS}")
    _check_for_marks(gauge, readings, numbers, is_daily)
    return numbers


def _check_for_marks(gauge: Gauge, readings: list[Reading], numbers: list[float], is_daily: bool) -> None:
    """Some agencies write a row of nines, or zeros, where nothing was measured."""
    nines = [at for at, number in enumerate(numbers) if NINES.fullmatch(text_of(number))]
    if nines:
        at = max(nines, key=numbers.__getitem__)
        cell, doubt = readings[at][1], f"{text_of(numbers[at])} may mark a missing value"
        if numbers[at] == max(numbers):
            raise cell.refusal(f"{doubt}, as nothing is higher. {NO_GAPS} If it was measured, add a decimal to it.")
        if numbers.count(numbers[at]) > 1 and not is_daily:
            gauge.grid.warnings.append(f"{cell.column.place(cell.position)}: {doubt}. It was read as an inflow.")
    zeros = "".join("1" if number else "0" for number in numbers)
    if "1" in zeros and (at := zeros.find("0" * (DAYS_IN_A_YEAR if is_daily else 12))) >= 0:
        cell = readings[at][1]
        detail = "A whole year of zeros begins here. It was read as a year without water, not as a gap."
        gauge.grid.warnings.append(f"{cell.column.place(cell.position)}: {detail}")
