"""Joins tables of periods, and gives a market the series that it names."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from schemas.faults import InputError, json_pointer
from schemas.market import Market
from schemas.tables.fields import MEASURE_OF, RECORDS, fields_of
from schemas.tables.headers import key_of
from schemas.tables.periods import PeriodTable
from schemas.tables.plants import check_percentages
from schemas.tables.table import Column
from schemas.tables.usage import check_term, check_unit
from schemas.tables.water import WATER_FIELDS, check_for_unread_water, water_in

Slot = tuple[str, dict[str, Any], str]


def series_slots(document: dict[str, Any]) -> Iterator[Slot]:
    """Each field that may hold a series: its pointer, the object that has it, and its name."""
    owners: list[tuple[str, Any, set[tuple[str, ...]]]] = [("", document, _series_paths(Market))]
    for role, model in RECORDS.items():
        if isinstance(records := document.get(role), list):
            paths = _series_paths(model)
            owners += [(json_pointer(role, index), record, paths) for index, record in enumerate(records)]
    for at, owner, paths in owners:
        for path in sorted(paths):
            holder = owner
            for step in path[:-1]:
                holder = holder.get(step) if isinstance(holder, dict) else None
            if isinstance(holder, dict) and path[-1] in holder:
                yield at + json_pointer(*path), holder, path[-1]


def _series_paths(model: Any) -> set[tuple[str, ...]]:
    return {field.path for field in fields_of(model) if field.form == "series"}


def column_named(name: str, columns: list[Column]) -> Column | None:
    """The column with this header, or else the one that differs only in case, spaces or unit."""
    key = key_of(name)
    exact = [column for column in columns if column.header == name]
    found = exact or [column for column in columns if key and key in (column.key, column.header_key)]
    found = found or [column for column in columns if key and column.unread_unit and key == key_of(column.short_name)]
    if len(found) > 1:
        raise found[1].refusal(f"'{name}' may mean this column or {found[0].place()}. Rename one.")
    return found[0] if found else None


def joint_periods(tables: list[PeriodTable]) -> dict[str, Any]:
    periods: dict[str, Any] = {}
    timed: PeriodTable | None = None
    for table in tables:
        own, grid = table.periods(), table.table.grid
        if periods and own["count"] != periods["count"]:
            other = tables[0].table.grid.place
            raise grid.refusal(f"It has {own['count']:,} periods, but {other} has {periods['count']:,}.")
        if "start" in own and table.timeline:
            timed = timed or table
            for position, (start, first) in enumerate(zip(table.timeline.starts, timed.timeline.starts, strict=True)):  # type: ignore[union-attr]
                if start != first:
                    detail = f"This period starts at {start}, but in {timed.table.grid.place} at {first}."
                    raise table.times.columns[0].refusal(detail + " Check `timezone` and `stamps`.", position)
        if "hours" in own and own["hours"] != periods.get("hours", own["hours"]):
            raise grid.refusal("Its periods differ in length from those of the tables before it.")
        periods = own | periods
    return periods


def values_of(column: Column, hours: Any) -> list[float]:
    """The column's numbers. With `hours`, energy in each period becomes mean power."""
    is_energy = column.measure and column.measure.kind == "energy"
    return _per_hour(column, hours, "energy") if is_energy else column.numbers()


def _per_hour(column: Column, hours: Any, what: str) -> list[float]:
    values = column.numbers()
    if hours in (None, 1):
        return values
    lengths = hours if isinstance(hours, list) else [hours] * len(values)
    if len(lengths) != len(values) or not all(type(length) in (int, float) and length > 0 for length in lengths):
        raise column.refusal(f"To turn {what} into MW, periods.hours must be a number above 0, or one for each period.")
    column.table.grid.warn(f"Column '{column.header}' is {what}, and was divided by each period's hours to give MW.")
    return [value / length for value, length in zip(values, lengths, strict=True)]


def fill_series(document: dict[str, Any], tables: list[PeriodTable], hours: Any) -> dict[str, Column]:
    """Adds the tables' columns to `series`, and gives the column that each pointer names."""
    columns = [column for table in tables for column in table.values]
    given = document.get("series", {})
    if not isinstance(given, dict):
        return {}
    named: dict[str, Column] = {}
    wanted: dict[Column, set[str | None]] = {}
    scaled: dict[Column, set[str | None]] = {}
    as_water: dict[Column, set[str | None]] = {}

    @cache
    def column_of(name: str) -> Column | None:
        return None if name in given else column_named(name, columns)

    for pointer, holder, name in series_slots(document):
        terms = _name_terms(holder[name], column_of)
        if isinstance(holder[name], str) and (column := column_of(holder[name])):
            holder[name], named[pointer], terms = column.header, column, [(column, 1.0)]
        for column, factor in terms:
            # Any other factor may turn one unit into another, as a heat rate does.
            uses = wanted if abs(factor) == 1 else scaled
            if name in WATER_FIELDS and water_in(column):
                uses = as_water
            elif name in WATER_FIELDS and uses is wanted:
                check_for_unread_water(column)
            uses.setdefault(column, set()).add(MEASURE_OF.get(name))
    series = dict(given)
    for column in columns:
        if column.header in given:
            raise column.refusal("market.series has a list of this name too. Keep one.")
        if column in as_water:
            if column in wanted:
                raise column.refusal("It is water, and a field that takes none uses it too. Give a column for each.")
            series[column.header] = _water_of(column, as_water[column], hours)
            continue
        is_used, kinds = column in wanted or column in scaled, wanted.get(column, set()) | scaled.get(column, set())
        _check_measure(column, kinds, hours)
        for kind in sorted(kinds, key=str):
            (check_unit if kind in wanted.get(column, ()) else check_term)(column, kind)
        try:
            if not is_used and (not column.header or column_named(column.header, columns) is not column):
                raise column.refusal("It has no header.")
            series[column.header] = values_of(column, None if "energy" in kinds else hours)
        except InputError as refusal:
            if is_used:
                raise
            column.table.grid.warnings.append(
                f"{refusal.faults[0].detail} No field uses this column, so it was left out."
            )
    document["series"] = series
    return named


def _water_of(column: Column, kinds: set[str | None], hours: Any) -> list[float]:
    """The numbers stay in the column's unit, since each station has its own factor for them."""
    measure = water_in(column)
    assert measure
    check_percentages(column, measure)
    if measure.kind == "flow" and "energy" in kinds:
        raise column.refusal(f"It is in {measure.text}, but a reservoir's level needs hm³ or MWh.")
    if measure.kind == "flow" or "power" not in kinds:
        return column.numbers()
    if "energy" in kinds and hours != 1:
        raise column.refusal("It is used both as a level and as a flow. Give a column for each.")
    return _per_hour(column, hours, "a volume")


def _name_terms(series: Any, column_of: Callable[[str], Column | None]) -> list[tuple[Column, float]]:
    """Puts the headers into a sum, and gives its columns and their factors. An unsound one is refused later."""
    terms = series.get("sum") if isinstance(series, dict) else None
    if not isinstance(terms, dict) or not all(type(factor) in (int, float) for factor in terms.values()):
        return []
    series["sum"] = renamed = dict[str, float]()
    for name, factor in terms.items():
        header = column.header if (column := column_of(name)) else name
        renamed[header] = renamed.get(header, 0) + factor
    return [(column, factor) for name, factor in renamed.items() if (column := column_of(name))]


def _check_measure(column: Column, kinds: set[str | None], hours: Any) -> None:
    if column.measure and column.measure.kind == "energy" and kinds >= {"energy", "power"} and hours != 1:
        raise column.refusal("It is used both as a level in MWh and as a flow in MW. Give a column for each.")
