"""Which units are online, what their starts cost, and what whole-number commitment leaves unpaid."""

from collections.abc import Iterator

import numpy as np

from schemas.fields import Floats
from service.reports.page import Chart, Exhibit, Table
from service.reports.panels import share_chart
from service.reports.subject import Subject, column
from service.reports.wording import in_full, percent, yes_or_no

MOST_STRIPS = 80
MOST_UNITS_LISTED = 15


def commitment(subject: Subject) -> Iterator[Exhibit]:
    results = subject.part("units")
    online = {
        unit.name: column(results[unit.name]["online"])
        for unit in subject.market.units
        if unit.can_stop and "online" in results.get(unit.name, ())
    }
    if online:
        yield _strips(subject, online)
        yield _capacity(subject, online)
        yield _starts(subject, online)
    if subject.part("commitment"):
        yield from _whole_units(subject)


def _strips(subject: Subject, online: dict[str, Floats]) -> Chart:
    kept = sorted(online, key=lambda name: -np.abs(np.diff(online[name])).sum())[:MOST_STRIPS]
    shares = {
        name: online[name] for name in sorted(kept, key=lambda name: -round(float(subject.hours @ online[name]), 6))
    }
    note = "The share that is online of each unit that can stop, with the longest running first."
    note += f" These are the {len(kept)} that start and stop the most, of {len(online):,}." * (len(kept) < len(online))
    edges, axis = subject.timeline
    return share_chart("Units online", shares, edges, subject.hours, axis, ("Off", "Wholly online"), note)


def _capacity(subject: Subject, online: dict[str, Floats]) -> Chart:
    available = dict(zip(subject.arrays.unit_names, subject.arrays.max_output.T, strict=True))
    columns = {
        "Capacity online": sum(share * available[name] for name, share in online.items()),
        "Output": sum(np.maximum(column(subject.part("units")[name]["output"]), 0) for name in online),
    }
    return subject.over_time("Capacity online", columns, "Power (MW)", note="Of the units that can stop.")


def _starts(subject: Subject, online: dict[str, Floats]) -> Table:
    results, money, figures = subject.part("units"), subject.units.money, dict[str, list[float]]()
    for unit in subject.market.units:
        if unit.name in online and (starts := results[unit.name].get("starts")) is not None:
            hours = float(subject.hours @ online[unit.name])
            costs = (subject.amount(cost) or 0.0 for cost in (starts * unit.start_cost, hours * unit.no_load_cost))
            figures[unit.name] = [round(hours, 4), round(starts, 4), *costs]
    names = sorted(figures, key=lambda name: -sum(figures[name][2:]))
    return Table(
        "Starts and hours online",
        ["Unit", "Hours online", "Starts", f"Start cost ({money})", f"No-load cost ({money})"],
        [[name, *map(in_full, figures[name])] for name in names],
        note="The costliest first. A share of a unit counts as that share of a start or an hour.",
        most_rows=MOST_UNITS_LISTED,
    )


def _whole_units(subject: Subject) -> Iterator[Table]:
    search, money = subject.part("commitment"), subject.units.money
    loss, missed = search["loss"], search["lost_opportunity"]
    rows = [
        ["Gap to the least possible cost", "not known" if search["gap"] is None else percent(search["gap"])],
        ["The search ran out of time", yes_or_no(search["reached_time_limit"])],
        [f"Make-whole payments ({money})", in_full(sum(loss.values()))],
    ]
    yield Table("Integer commitment", ["Figure", "Value"], rows)
    names = sorted(loss | missed, key=lambda name: (-loss.get(name, 0), -missed.get(name, 0)))
    yield Table(
        "What the prices leave unpaid",
        ["Unit", f"Make-whole payment ({money})", f"Lost opportunity, at most ({money})"],
        [[name, in_full(loss.get(name, 0)), in_full(missed.get(name, 0))] for name in names],
        note="A make-whole payment would cover the unit's loss at these prices, and is in no other figure. "
        "A lost opportunity is what it would gain with other hours online.",
        most_rows=MOST_UNITS_LISTED,
    )
