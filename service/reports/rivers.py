"""Each river's levels and releases, with its stations in order from the source."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from schemas.market import Unit
from schemas.series import SeriesReader
from service.reports.canvas import Axis, shortened
from service.reports.page import Chart, Exhibit, Table
from service.reports.panels import Basin, basin_chart
from service.reports.subject import Subject, column
from service.reports.wording import ABSENT, counted, in_full, without_noise

STATIONS_IN_A_CHART = 6
MOST_STATIONS_DRAWN = 30
HM3_IN_AN_HOUR = 3600 / 1e6


def rivers_of(units: Sequence[Unit]) -> list[list[Unit]]:
    """The longest first. A station follows all that feed it, and one with a minimum release is a river by itself."""
    feeders = defaultdict[str | None, list[Unit]](list)
    for unit in units:
        feeders[unit.downstream].append(unit)
    found = []
    for mouth in (unit for unit in feeders[None] if unit.name in feeders or unit.min_release != 0):
        upward, waiting = [], [mouth]
        while waiting:
            upward.append(station := waiting.pop())
            waiting += feeders.get(station.name, ())
        found.append(upward[::-1])
    return sorted(found, key=len, reverse=True)


def rivers(subject: Subject) -> Iterator[Exhibit]:
    if not subject.part("units"):
        return
    every, drawn = rivers_of(subject.market.units), 0
    for river in every:
        for first in range(0, len(river), STATIONS_IN_A_CHART):
            if drawn < MOST_STATIONS_DRAWN:
                yield _chart(subject, river, first)
                drawn += len(river[first : first + STATIONS_IN_A_CHART])
    if stations := [station for river in every for station in river]:
        cut = f" The charts show the first {drawn} of these {len(stations):,} stations." * (drawn < len(stations))
        yield _table(subject, stations, cut)


def _chart(subject: Subject, river: list[Unit], first: int) -> Chart:
    # A conversion that was left at its default says nothing of the water.
    as_water = all("conversion" in station.model_fields_set for station in river)
    reader, (edges, time) = SeriesReader(subject.market), subject.timeline
    basins = [_basin(subject, station, reader, as_water) for station in river[first : first + STATIONS_IN_A_CHART]]
    level, release = ("hm³", "m³/s") if as_water else ("MWh", "MW")
    title = f"The river down to {river[-1].name}" if len(river) > 1 else f"The water of {river[0].name}"
    note = "Stations stand in order down the river." * (len(river) > 1)
    note += " Each counts water by the power that it yields there." * (len(river) > 1 and not as_water)
    axes = time, Axis(f"Level ({level})"), Axis(f"Release ({release})")
    return basin_chart(title + ", continued" * bool(first), basins, edges, subject.hours, axes, note)


def _basin(subject: Subject, station: Unit, reader: SeriesReader, as_water: bool) -> Basin:
    result, reservoir = subject.part("units")[station.name], station.reservoir
    assert reservoir
    flow = 1 / station.conversion if as_water else 1.0
    volume = flow * HM3_IN_AN_HOUR if as_water else 1.0
    least, most = reader.column(reservoir.min), reader.column(reservoir.max or 0.0)
    noise = 1e-7 * reader.compact(station.capacity).max()
    turbined, spilled, level = (
        np.where(values > noise, values, 0.0)
        for values in (column(result["output"]), column(result["spill"]), subject.levels_of(station))
    )
    return Basin(
        name=station.name + f" ({station.firm})" * bool(station.firm),
        outlet=f"To {shortened(station.downstream, 24)}{_delay(station)}" if station.downstream else "",
        level=volume * level,
        bounds=[volume * bound for bound in (least, most) if bound.any()],
        turbined=flow * turbined,
        spilled=flow * spilled,
        least_release=flow * reader.column(station.min_release),
    )


def _delay(station: Unit) -> str:
    return f", after {counted(station.delay, 'period')}" * bool(station.delay)


def _table(subject: Subject, stations: list[Unit], cut: str) -> Table:
    results, hours, units = subject.part("units"), subject.hours, subject.units
    is_paid = any("water_payments" in results[station.name] for station in stations)
    rows = []
    for station in stations:
        result = results[station.name]
        turbined, spilled = (float(hours @ column(result[field])) for field in ("output", "spill"))
        rows.append(
            [
                station.name,
                station.firm or ABSENT,
                station.downstream or ABSENT,
                *(in_full(without_noise(energy, 100 * subject.summary["energy"])) for energy in (turbined, spilled)),
                in_full(round(hours @ column(result["water_value"]) / hours.sum(), 6)),
                *[in_full(subject.amount(result.get("water_payments")))] * is_paid,
            ]
        )
    headings = ["Station", "Owner", "Flows to", "Turbined (MWh)", "Spilled (MWh)", f"Mean water value ({units.price})"]
    note = "Energy and water values are in each station's own MWh."
    note += " A payment is positive where the station receives it." * is_paid
    return Table("Stations on rivers", headings + [f"Water payments ({units.money})"] * is_paid, rows, 3, note + cut)
