"""The charts and tables that models with a dispatch share. Each yields nothing where the result lacks its data."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from schemas.fields import Floats
from service.reports.canvas import COLOURS, GREY, Axis
from service.reports.charts import Line, block_chart, line_chart, stacked_chart
from service.reports.commitment import commitment
from service.reports.page import Chart, Exhibit, Key, Table
from service.reports.rivers import rivers
from service.reports.subject import Document, Subject, column
from service.reports.wording import in_full, without_noise

BLOCKS_OF_A_CURVE = 12


def largest(parts: Mapping[str, Any], size: Callable[[Any], float], what: str) -> tuple[Document, str]:
    """As many parts as there are colours, and a note if that leaves some out."""
    kept = dict(sorted(parts.items(), key=lambda part: -size(part[1]))[: len(COLOURS)])
    return kept, f"These are the {len(kept)} {what}, of {len(parts):,}." * (len(kept) < len(parts))


def prices(subject: Subject, others: Mapping[str, Any] | None = None, name: str = "Price") -> Iterator[Chart]:
    if periods := subject.part("periods"):
        columns = {name: periods["price"]} | {label: values for label, values in (others or {}).items() if values}
        label = f"Price ({subject.units.price})"
        note = "The mean of the nodes' prices, weighted by their load." * bool(subject.part("nodes"))
        yield subject.over_time("Prices", columns, label, note=note)
        if len(periods["price"]) > 1:
            yield subject.by_duration("Price duration curve", columns, label, note=note)


def dispatch(subject: Subject) -> Iterator[Exhibit]:
    if stand_in := subject.part("stand_in"):
        yield _stand_in(subject, stand_in)
        return
    yield from output_charts(subject)
    yield from _dumping(subject)
    yield from commitment(subject)
    yield from rivers(subject)
    yield from _stores(subject)
    yield from merit_order(subject)


def output_charts(subject: Subject) -> Iterator[Chart]:
    yield from _output_by_firm(subject)
    yield from _output_by_technology(subject)


def _stand_in(subject: Subject, shown: Document) -> Table:
    rows = [
        ["Real firms replaced", ", ".join(shown["replaces"])],
        ["Equal firms", f"{len(shown['firms'])}, keeping the real firms' capacity and {shown['keeps']}"],
        ["Mean capacity of each (MW)", in_full(shown["mean_capacity"])],
        [f"Mean cost, water included ({subject.units.price})", in_full(shown["mean_cost"])],
        ["Dearer price takers", shown["dear_price_takers"].replace("_", " ")],
    ]
    return Table("The stand-in", ["Term", "Value"], rows, text_columns=2)


def _stacked_output(subject: Subject, title: str, outputs: Mapping[Key, Floats], remark: str = "") -> Chart:
    edges, axis = subject.timeline
    layers = [Line(key.name, edges, values, key.colour) for key, values in outputs.items()]
    note = "Output is net of pumping." * any(unit.kind == "storage" for unit in subject.market.units)
    return stacked_chart(title, layers, subject.hours, axis, Axis("Output (MW)"), f"{note} {remark}".strip())


def _output_by_firm(subject: Subject) -> Iterator[Chart]:
    if not (firms := subject.part("firms")):
        return
    outputs = {
        key: column(firms[name]["output"])
        for name, key in subject.owners.items()
        if key.colour != GREY and name in firms
    }
    # Whatever the largest firms do not supply, the others do.
    total, remark = _total_output(subject)
    rest = total - sum(outputs.values())
    if np.abs(rest).max() > 1e-6 * subject.arrays.peak_load:
        outputs[subject.owners[None]] = rest
    if outputs:
        yield _stacked_output(subject, "Dispatch by firm", outputs, remark)


def _total_output(subject: Subject) -> tuple[Floats, str]:
    """With a remark if it falls short. On a network, losses and trade with neighbours set it apart from the load."""
    dumped = column(subject.part("periods").get("dumped", 0.0))
    if not (nodes := subject.part("nodes")):
        return column(subject.part("periods")["demand"]) + dumped, ""
    if subject.part("units") or all(unit.firm for unit in subject.market.units):
        sellers = subject.part("units") or subject.part("firms")
        return column([seller["output"] for seller in sellers.values()]).sum(axis=0), ""
    remark = "The lines' losses are taken off the grey part." * any(line.loss for line in subject.market.lines)
    if "demand" not in next(iter(nodes.values())):
        trades = any(demand.kind == "price_series" for demand in subject.market.demands().values())
        remark += " Trade with neighbouring markets is netted in the grey part." * trades
        return column(subject.part("periods")["demand"]), remark.strip()
    return column([node["demand"] for node in nodes.values()]).sum(axis=0) + dumped, remark


def _output_by_technology(subject: Subject) -> Iterator[Chart]:
    results, totals = subject.part("units"), defaultdict[str, Any](float)
    for unit in subject.market.units:
        if unit.name in results:
            totals[unit.technology or f"Unlabelled {unit.kind}"] += column(results[unit.name]["output"])
    if len(totals) > 1 or (totals and not subject.part("firms")):
        kept, _ = largest(totals, lambda output: np.abs(output) @ subject.hours, "")
        outputs = {Key(name, colour): kept[name] for name, colour in zip(kept, COLOURS, strict=False)}
        if len(kept) < len(totals):
            outputs[Key("All others", GREY)] = sum(output for name, output in totals.items() if name not in kept)
        yield _stacked_output(subject, "Dispatch by technology", outputs)


def _dumping(subject: Subject) -> Iterator[Chart]:
    dumped = subject.part("periods").get("dumped")
    if dumped and max(dumped) > 1e-6 * subject.arrays.peak_load:
        note = f"Output that nothing absorbs, at the floor of {subject.units.priced(subject.market.price_floor)}."
        yield subject.over_time(
            "Dumped output", {"Dumped": dumped}, "Output (MW)", note=f"{note} Dispatch includes it."
        )


def _stores(subject: Subject) -> Iterator[Chart]:
    stores = {name: unit for name, unit in subject.part("units").items() if "level" in unit}
    if not stores:
        return
    stores, note = largest(stores, lambda store: max(store["level"]), "largest stores")
    edges, axis = subject.timeline
    units = {unit.name: unit for unit in subject.market.units}
    levels = [Line(name, edges, subject.levels_of(units[name])) for name in stores]
    budgets = " For an energy budget, the level is what is left of it." * bool(subject.arrays.stores.is_budget.any())
    yield line_chart("Reservoir levels", levels, axis, Axis("Level (MWh)"), (note + budgets).strip())
    values = [
        Line(name, edges, column(store["water_value"]), colour)
        for (name, store), colour in zip(stores.items(), COLOURS, strict=False)
        if "water_value" in store
    ]
    if values := [line for line in values if np.isfinite(line.y).any()]:
        note = f"What one more stored MWh is worth to its owner. {note}".strip()
        yield line_chart("Water values", values, axis, Axis(f"Water value ({subject.units.price})"), note)


def merit_order(subject: Subject) -> Iterator[Chart]:
    arrays, weights = subject.arrays, subject.hours / subject.hours.sum()
    blocks: list[tuple[float, float, Key]] = []
    for unit, size, cost in zip(
        subject.market.units, weights @ arrays.max_output, weights @ arrays.marginal_cost, strict=True
    ):
        count = BLOCKS_OF_A_CURVE if unit.cost_slope else 1
        middles = (np.arange(count if size > 0 else 0) + 0.5) * size / count
        costs = cost + (unit.cost_slope * middles**unit.cost_exponent if unit.cost_slope else 0 * middles)
        blocks += [(size / count, each, subject.owners[unit.firm]) for each in costs]
    if not any(cost for _, cost, _ in blocks):
        return
    widths, costs, owners = zip(*blocks, strict=True)
    note = "Capacity and cost are means over the horizon. Blocks start below zero, so that those with no cost show."
    note += " Hydro and storage stand at their running cost, without the value of their water." * bool(
        len(arrays.stores)
    )
    note += " Start and no-load costs are left out." * any(unit.needs_commitment for unit in subject.market.units)
    note += " Units of all nodes stand together, as if no line had a limit." * bool(subject.market.nodes)
    levels = {"Mean price": subject.summary["mean_price"]} if "mean_price" in subject.summary else {}
    axes = Axis("Available capacity (MW)"), Axis(f"Marginal cost ({subject.units.price})")
    yield block_chart("Merit order by owner", column(widths), column(costs), owners, *axes, note, levels)


def accounts(subject: Subject, more: Mapping[str, Callable[[str], float | None]] | None = None) -> Table:
    """`more` gives further columns, each from a firm's name."""
    money, more, note = subject.units.money, more or {}, ""
    paid = {name: firm["water_payments"] for name, firm in subject.part("firms").items() if "water_payments" in firm}
    if paid:
        more = {f"Water payments ({money})": lambda name: subject.amount(paid.get(name)), **more}
        note = "Water payments are what a firm receives for water, less what it pays. They are not in its profit."
    firms = sorted(subject.part("firms").items(), key=lambda firm: -firm[1]["profit"])
    rows = [
        [
            name,
            in_full(round(firm["energy"], 6)),
            *(in_full(subject.amount(firm[field])) for field in ("revenue", "cost", "profit")),
            *(in_full(value_of(name)) for value_of in more.values()),
        ]
        for name, firm in firms
    ]
    headings = ["Firm", "Energy (MWh)", f"Revenue ({money})", f"Cost ({money})", f"Profit ({money})", *more]
    return Table("Firms", headings, rows, note=note)


def totals(subject: Subject, cases: Mapping[str, Document] | None = None) -> Table:
    """The summary, beside those of other cases."""
    units, cases = subject.units, cases or {"Value": subject.summary}
    fields = {
        "mean_price": f"Mean price ({units.price})",
        "load_weighted_price": f"Load-weighted price ({units.price})",
        "energy": "Energy served (MWh)",
        "unserved_energy": "Unserved energy (MWh)",
        "dumped_energy": "Dumped energy (MWh)",
        "net_exports": "Net exports (MWh)",
    }
    in_money = (
        "production_cost",
        "start_cost",
        "no_load_cost",
        "reserve_payments",
        "consumer_surplus",
        "producer_surplus",
        "congestion_rent",
        "stored_value",
        "welfare",
        "deadweight_loss",
    )
    fields |= {name: f"{name.replace('_', ' ').capitalize()} ({units.money})" for name in in_money}
    fields |= {
        "start_cost": f"– of which starts ({units.money})",
        "no_load_cost": f"– of which no-load ({units.money})",
    }

    def cell(name: str, value: float | None) -> str:
        if name == "dumped_energy":
            value = without_noise(value, 100 * subject.summary["energy"])
        return in_full(subject.amount(value) if name in in_money else value)

    rows = [
        [label, *(cell(name, case.get(name)) for case in cases.values())]
        for name, label in fields.items()
        if subject.summary.get(name) is not None
    ]
    return Table("Totals over the horizon", ["Figure", *cases], rows)
