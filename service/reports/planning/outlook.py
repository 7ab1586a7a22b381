"""Where will prices and levels go, and who produces?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.fields import Floats
from schemas.series import SeriesReader
from service.reports.exhibits import accounts, output_charts
from service.reports.fans import Fan
from service.reports.network import bare_drawing
from service.reports.page import Exhibit, Section, Table
from service.reports.planning.plan import MOST_PANELS, Plan, cut_note, fan_of, first_level
from service.reports.subject import column
from service.reports.wording import in_full, number, sentences

MOST_ROWS = 24
PERIOD_BY_PERIOD = "Each period's spread stands alone: a future need not stay in one band."


def outlook(plan: Plan) -> Iterator[Exhibit]:
    if not (periods := plan.part("periods")):
        return
    price = fan_of("", periods, "price")
    yield Section("Where will prices and levels go?", _answer(plan, price))
    mean = "The mean of the nodes' prices, weighted by their load." * bool(plan.part("nodes"))
    yield plan.fans(
        "Prices over the futures", [price], f"Price ({plan.units.price})", sentences(mean, PERIOD_BY_PERIOD)
    )
    if plan.stores:
        fans = [_levels(plan, name) for name in list(plan.stores)[:MOST_PANELS]]
        has_budgets = any(plan.stores[fan.name].reservoir is None for fan in fans)
        budgets = "For an energy budget, the level is what is left of it." * has_budgets
        note = sentences(budgets, cut_note(len(plan.stores), "largest reservoirs"))
        yield plan.fans("Levels over the futures", fans, "Level (MWh)", note)
    yield from _network(plan)


def production(plan: Plan) -> Iterator[Exhibit]:
    if charts := list(output_charts(plan)):
        yield Section("Who produces, and who earns?", "These are expected values over the futures, not discounted.")
        yield from charts
        yield replace(accounts(plan), note="Profit leaves out payments for water and penalties for shortfalls.")


def _answer(plan: Plan, price: Fan) -> str:
    dearest = int(price.mean.argmax())
    low, median, high = (number(plan.worth(price.quantiles[level][dearest])) for level in ("p05", "p50", "p95"))
    spread = f"In that period the median is {median}, and nine futures in ten lie from {low} to {high}." * (low != high)
    return sentences(
        f"The expected price is {plan.units.priced(plan.summary['mean_price'])}{plan.give_or_take('mean_price')} over "
        f"the horizon, and peaks at {number(plan.worth(price.mean[dearest]))} in {plan.period_name(dearest)}.",
        spread,
    )


def _levels(plan: Plan, name: str) -> Fan:
    store, reader = plan.stores[name], SeriesReader(plan.market)
    ends, first = fan_of(name, plan.part("reservoirs")[name], "level"), first_level(store)
    fan = Fan(name, np.append(first, ends.mean), {at: np.append(first, each) for at, each in ends.quantiles.items()})
    if store.reservoir is None:
        return fan
    floor, ceiling = reader.column(store.reservoir.min), store.reservoir.max
    return replace(
        fan, floor=floor if floor.any() else None, ceiling=None if ceiling is None else reader.column(ceiling)
    )


def _network(plan: Plan) -> Iterator[Exhibit]:
    if not (nodes := plan.part("nodes")):
        return
    means = {name: plan.worth(np.average(node["price"], weights=plan.hours)) for name, node in nodes.items()}
    order = sorted(nodes, key=lambda name: (-nodes[name]["shortage_probability"], -means[name]))
    if len(nodes) > 1:
        fans = [fan_of(name, nodes[name], "price") for name in order[:MOST_PANELS]]
        note = cut_note(len(nodes), "nodes with the greatest chance of a shortage, and then the dearest")
        yield plan.fans("Prices by node", fans, f"Price ({plan.units.price})", note)
        yield from bare_drawing(plan)
    rows = [
        [
            name,
            number(means[name]),
            number(plan.worth(max(nodes[name]["price_quantiles"]["p95"]))),
            plan.chance(nodes[name]["shortage_probability"]),
            in_full(plan.energy(float(plan.hours @ nodes[name]["unserved"]))),
        ]
        for name in order
    ]
    headings = ["Node", f"Expected price ({plan.units.price})", f"High price ({plan.units.price})"]
    headings += ["Chance of a shortage", "Expected unserved (MWh)"]
    note = "The high price is what one future in twenty exceeds, in the worst period."
    yield Table("Nodes", headings, rows, note=note, most_rows=MOST_ROWS)
    yield _lines(plan)


def _lines(plan: Plan) -> Table:
    flows = {name: np.round(column(line["flow"]), 6) for name, line in plan.part("lines").items()}
    lines = sorted((line for line in plan.market.lines if flows), key=lambda line: -np.abs(flows[line.name]).max())
    rows = [
        [
            *(line.name, line.from_, line.to),
            *map(in_full, _mean_and_ends(plan, flows[line.name])),
        ]
        for line in lines
    ]
    headings = ["Line", "From", "To", "Mean (MW)", "Lowest period (MW)", "Highest period (MW)"]
    note = "A negative flow runs back. An expected flow within its limit may still be at that limit in some futures."
    return Table("Expected flows", headings, rows, text_columns=3, note=note, most_rows=MOST_ROWS)


def _mean_and_ends(plan: Plan, flow: Floats) -> tuple[float, float, float]:
    return np.average(flow, weights=plan.hours), flow.min(), flow.max()
