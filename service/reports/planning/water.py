"""What is water worth?"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.hydrologies import stage_starts
from service.reports.canvas import Axis
from service.reports.charts import Line
from service.reports.page import Chart, Exhibit, Section, Table
from service.reports.planning.plan import MOST_PANELS, Plan, cut_note, fan_of, first_level
from service.reports.subject import Document, column
from service.reports.surfaces import Surface, curves_chart, map_chart
from service.reports.thinning import averaged_edges
from service.reports.wording import in_full, in_prose, number, sentences

QUESTION = "What is water worth?"
MOST_CURVES = 4
MOST_NAMED = 4
OTHERS_HELD = "The other reservoirs stand at their median levels."
MIDDLE_CLASS = "The stage before was in the middle class of wetness, or the drier of two middle ones."

Curves = dict[int, list[Document]]
"""One reservoir's, by the stage's first period, from the driest class."""


def water_values(plan: Plan) -> Iterator[Exhibit]:
    if not plan.stores:
        if plan.request.options.detail == "summary":
            yield Section(QUESTION, "This result has no water values, since options.detail is summary.")
        return
    yield Section(QUESTION, _answer(plan))
    yield _table(plan)
    yield from _against_level(plan)
    reservoirs = plan.part("reservoirs")
    fans = [fan_of(name, reservoirs[name], "water_value") for name in list(plan.stores)[:MOST_PANELS]]
    note = cut_note(len(reservoirs), "largest reservoirs")
    yield plan.fans("Water values over the futures", fans, f"Value ({plan.units.price})", note)


def _answer(plan: Plan) -> str:
    reservoirs = plan.part("reservoirs")
    values = [
        f"{number(plan.worth(reservoirs[name]['water_value'][0]))} in '{name}'"
        for name in list(plan.stores)[:MOST_NAMED]
    ]
    rule = "A station should run when the price is above that value plus its running cost, and else hold its water."
    if plan.request.options.behaviour == "cournot":
        rule = "That is its worth to the owner. A strategic firm compares it with marginal revenue, not with the price."
    if any(store.downstream for store in plan.stores.values()):
        rule += " On a river, what the water is then still worth downstream is taken off."
    return (
        f"In the first period, one more stored MWh is expected to be worth {in_prose(values)} "
        f"({plan.units.price}). {rule}"
    )


def _table(plan: Plan) -> Table:
    price, rows = plan.units.price, []
    has_shortfalls = plan.summary["shortfall_probability"] > 0
    for name, store in plan.stores.items():
        water = plan.part("reservoirs")[name]
        values = water["water_value"][0], np.average(water["water_value"], weights=plan.hours)
        ends = water["level"][-1], water["level_quantiles"]["p05"][-1]
        energies = first_level(store), *ends, float(plan.hours @ water["spill"])
        rows.append(
            [
                name,
                *(number(plan.worth(value)) for value in values),
                *(in_full(plan.energy(energy)) for energy in energies),
                *[plan.chance(water["shortfall_probability"])] * has_shortfalls,
            ]
        )
    headings = ["Reservoir", f"First water value ({price})", f"Mean water value ({price})", "Level at the start (MWh)"]
    headings += ["Level at the end (MWh)", "Low end level (MWh)", "Spilled (MWh)"]
    headings += ["Chance of a shortfall"] * has_shortfalls
    note = "Figures are expected values, but for the low end level: one future in twenty ends below it."
    return Table("Reservoirs", headings, rows, note=note)


def _against_level(plan: Plan) -> Iterator[Chart]:
    every = _curves(plan)
    if not (shown := dict(list(every.items())[:MOST_PANELS])):
        return
    axes = Axis("Level at the start of the stage (MWh)"), Axis(f"Value ({plan.units.price})")
    held = sentences(OTHERS_HELD * (len(plan.stores) > 1), cut_note(len(every), "largest reservoirs"))
    stages = sorted({period for curves in shown.values() for period in curves})
    chosen = stages[:: _stride(len(stages))]
    families = {
        name: [_line(_from(plan, period), _middle(curves[period])) for period in chosen if period in curves]
        for name, curves in shown.items()
    }
    middle = MIDDLE_CLASS * plan.has_memory
    some = f"These are {len(chosen)} of {len(stages):,} stages." * (len(chosen) < len(stages))
    note = sentences("Each curve holds before its stage's rain is seen.", some, middle, held)
    yield curves_chart("Water value against level", families, *axes, note)
    if len(stages) > 1:
        yield _map(plan, shown, sentences(middle, held))
    if (period := _where_wetness_matters_most(shown)) is not None:
        families = {name: _by_wetness(curves[period]) for name, curves in shown.items() if period in curves}
        note = f"For the stage from {plan.period_name(period)}, where the class before it matters most."
        yield curves_chart("Water value after a dry and a wet stage", families, *axes, sentences(note, held))


def _curves(plan: Plan) -> dict[str, Curves]:
    """From the largest reservoir. One that can hold nothing has no curve to draw."""
    found = {name: defaultdict[int, list[Document]](list) for name in plan.stores}
    for curve in sorted(plan.result.get("water_value_curves") or (), key=lambda curve: curve.get("wetness", 0)):
        found[curve["unit"]][curve["period"]].append(curve)
    return {
        name: dict(curves)
        for name, curves in found.items()
        if any(np.ptp(classes[0]["level"]) > 0 for classes in curves.values())
    }


def _stride(stages: int) -> int:
    """A multiple of 6 would show monthly stages in the same one or two seasons."""
    stride = -(-stages // MOST_CURVES)
    return stride + 3 * (stride % 6 == 0)


def _from(plan: Plan, period: int) -> str:
    return f"From {plan.period_name(period)}"


def _middle(classes: list[Document]) -> Document:
    return classes[(len(classes) - 1) // 2]


def _line(name: str, curve: Document) -> Line:
    return Line(name, column(curve["level"]), np.round(column(curve["water_value"]), 9))


def _map(plan: Plan, shown: dict[str, Curves], note: str) -> Chart:
    stages = stage_starts(len(plan.hours), min(plan.request.options.stage_periods, len(plan.hours))).tolist()
    (edges, axis), surfaces = plan.timeline, []
    for name, curves in shown.items():
        lines = [_line(name, _middle(curves[period])) if period in curves else None for period in stages]
        columns = [(line.x, line.y) if line else (np.zeros(1), np.full(1, np.nan)) for line in lines]
        median = column([first_level(plan.stores[name]), *plan.part("reservoirs")[name]["level_quantiles"]["p50"]])
        surfaces.append(Surface(name, columns, (averaged_edges(edges), averaged_edges(median))))
    note = sentences(
        "Darker water is dearer. A shade holds for the level at the start of its stage, and white is out of reach.",
        note,
    )
    words = plan.units.price, "Median level"
    steps = np.append(edges[stages], edges[-1])
    return map_chart("Water value by level and stage", surfaces, steps, (axis, Axis("Level (MWh)")), words, note)


def _where_wetness_matters_most(shown: dict[str, Curves]) -> int | None:
    spreads = defaultdict[int, float](float)
    for curves in shown.values():
        for period, (driest, *others) in curves.items():
            if others:
                spreads[period] += abs(np.mean(driest["water_value"]) - np.mean(others[-1]["water_value"]))
    return max(spreads, key=spreads.__getitem__, default=None)


def _by_wetness(classes: list[Document]) -> list[Line]:
    middle = [_line("After the middle class", _middle(classes))] * (len(classes) > 2)
    return [_line("After the wettest class", classes[-1]), _line("After the driest class", classes[0]), *middle]
