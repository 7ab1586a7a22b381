"""Cuts the stations' records into one hydrology for each year."""

from dataclasses import replace
from statistics import fmean
from typing import Any

from schemas.faults import listed, printable
from schemas.tables.fields import MEASURE_OF
from schemas.tables.inflows.dates import MONTH_NAMES, month_name, year_name
from schemas.tables.inflows.gauges import Gauge, months_of, unit_of
from schemas.tables.inflows.horizon import Horizon, horizon_of
from schemas.tables.inflows.layouts import Record
from schemas.tables.inflows.naming import gauges_by_series, uses_in
from schemas.tables.inflows.units import InflowUnit
from schemas.tables.measures import Measure, looks_like_unit
from schemas.tables.plant_measures import PlantMeasure
from schemas.tables.table import Column
from schemas.tables.water import WATER_FIELDS, WATER_SIGNS, water_in

FLOW, POWER = PlantMeasure("m³/s", "flow"), Measure("MW", "power")

Months = dict[int, float]


def add_hydrologies(document: dict[str, Any], records: list[Record], columns: dict[str, Column]) -> dict[str, Column]:
    """`columns` are those of the tables of series. Gives one for each series that it adds, to say its unit."""
    if not records or not isinstance(document.get("series", {}), dict):
        return {}
    if not (gauges := gauges_by_series(document, [gauge for record in records for gauge in record.gauges])):
        return {}
    first = next(iter(gauges.values()))[0]
    if document.get("hydrologies"):
        raise first.refusal("The market gives hydrologies too. Keep one.")
    if not (horizon := horizon_of(document, [parts[0] for parts in gauges.values()])):
        return {}
    joined = {name: _joined(name, parts) for name, parts in gauges.items()}
    starts = _whole_years({name: months for name, (_, months) in joined.items()}, horizon, first)
    first.grid.check_size(len(starts) * len(horizon.hours) * horizon.blocks * len(joined))
    histories, added, uses = {}, {}, uses_in(document)
    for name, (unit, months) in joined.items():
        gauge = gauges[name][0]
        is_given = name in document.setdefault("series", {})
        _check_uses(name, gauge, unit, uses[name], is_in_doubt=is_given and name not in columns)
        scale = _size_of_given_unit(name, gauge, unit, columns.get(name)) if is_given else 1.0
        histories[name] = [_history(months, start, horizon, unit, scale) for start in starts]
        if not is_given:
            document["series"][name] = [fmean(values) for values in zip(*histories[name], strict=True)]
            measure, plant_measure = (None, FLOW) if unit.is_water else (POWER, None)
            added[name] = replace(gauge.column, header=name, measure=measure, plant_measure=plant_measure)
        mean = "" if is_given else " Its mean over the years is in market.series."
        gauge.grid.notes.append(f"'{name}' is read from {gauge.title}, in {unit.text}.{mean}")
    document["hydrologies"] = [
        {
            "name": year_name(start),
            "probability": 1 / len(starts),
            "series": {name: years[at] for name, years in histories.items()},
        }
        for at, start in enumerate(starts)
    ]
    first.grid.notes.append(f"Hydrologies: {len(starts):,}, from {year_name(starts[0])} to {year_name(starts[-1])}.")
    return added


def _joined(name: str, gauges: list[Gauge]) -> tuple[InflowUnit, Months]:
    """A long record may come as a file for each year."""
    unit, months, sources = unit_of(gauges[0]), Months(), dict[int, Gauge]()
    for gauge in gauges:
        own = unit if gauge is gauges[0] else unit_of(gauge)
        if (own.is_water, own.is_amount) != (unit.is_water, unit.is_amount):
            raise gauge.refusal(f"It gives '{name}' in {own.text}, but {gauges[0].grid.place} in {unit.text}.")
        for month, value in months_of(gauge, own).items():
            if (other := sources.setdefault(month, gauge)) is not gauge:
                detail = f"Both {gauge.title} here and {other.title} of {other.grid.place} give '{name}'"
                raise gauge.refusal(f"{detail} for {month_name(month)}. Keep one.")
            months[month] = value
    return unit, months


def _whole_years(records: dict[str, Months], horizon: Horizon, gauge: Gauge) -> list[int]:
    """The first month of each run of the horizon's length that all stations have."""
    length, offset = len(horizon.hours), horizon.first_month - 1
    shared = set.intersection(*(set(months) for months in records.values()))
    met = {month for months in records.values() for month in months}
    years = sorted({month - (month - offset) % 12 for month in met})
    starts = [start for start in years if all(month in shared for month in range(start, start + length))]
    need = f"{length:,} months from {MONTH_NAMES[offset]}"
    if not starts:
        spans = {name: months for name, months in records.items() if months}
        held = (f"{name}: {month_name(min(months))} to {month_name(max(months))}" for name, months in spans.items())
        raise gauge.refusal(f"The market needs {need}, which no year has for every station. There is {listed(held)}.")
    if left := [year_name(start) for start in years if start not in starts]:
        gauge.grid.warn(f"The years {listed(left)} lack some of the market's {need}, and begin no hydrology.")
    return starts


def _history(months: Months, start: int, horizon: Horizon, unit: InflowUnit, scale: float) -> list[float]:
    # An amount is spread over the market's own month, so that none of it is lost.
    means = (months[at] / (hours if unit.is_amount else 1) for at, hours in enumerate(horizon.hours, start))
    return [mean / scale for mean in means for _ in range(horizon.blocks)]


def _check_uses(name: str, gauge: Gauge, unit: InflowUnit, uses: dict[str, float], is_in_doubt: bool) -> None:
    """A factor may turn one unit into another. It `is_in_doubt` where it was meant for a list of unstated unit."""
    for pointer, factor in uses.items():
        field = pointer.rpartition("/")[2]
        fits = MEASURE_OF.get(field) == "power" and (field in WATER_FIELDS or not unit.is_water)
        if factor in (1, -1) and not fits:
            raise gauge.refusal(f"'{name}' is in {unit.text}, which market{pointer} does not take.")
        if factor not in (1, -1) and (is_in_doubt or not fits):
            kept = FLOW.text if unit.is_water else POWER.text
            gauge.grid.warn(f"'{name}' is kept in {kept}, and its factor at market{pointer} applies to that.")


def _size_of_given_unit(name: str, gauge: Gauge, unit: InflowUnit, column: Column | None) -> float:
    """A hydrology's list stands in for the market's own, so it must have that one's unit."""
    water = water_in(column) if column else None
    if water and unit.is_water:
        return float(water.factor)
    if water or unit.is_water or (not column and looks_like_unit(name) and WATER_SIGNS.search(name)):
        held = water.text if water else "a unit that may differ"
        detail = f"The record of '{printable(name)}' is in {unit.text}, but the market has that series in {held}."
        raise gauge.refusal(f"{detail} Leave it out of the market's series, and the record's mean takes its place.")
    return 1.0
