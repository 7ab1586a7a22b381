"""Which hydrologies of the record are worst, and what would foresight save?"""

from collections.abc import Iterator

import numpy as np

from service.reports.canvas import COLOURS, GREY, Axis
from service.reports.charts import Line, column_chart, line_chart
from service.reports.page import Chart, Exhibit, Key, Section, Table
from service.reports.planning.plan import Plan, first_level
from service.reports.subject import Document, column
from service.reports.wording import in_full, number, percent, sentences

MOST_LISTED = 10
MOST_DRAWN = 3
SERVED, SHORT = Key("All load served", COLOURS[0]), Key("With a shortage", COLOURS[5])


def years_with_shortage(plan: Plan) -> list[str]:
    """From the deepest."""
    unserved = {name: plan.energy(year["unserved_energy"]) for name, year in plan.part("hydrologies").items()}
    return sorted(filter(unserved.__getitem__, unserved), key=lambda name: -unserved[name])


def record(plan: Plan) -> Iterator[Exhibit]:
    years = plan.part("hydrologies")
    if len(years) < 2:
        return
    ranked = dict(sorted(years.items(), key=lambda year: -year[1]["cost"]))
    yield Section("Which hydrologies of the record are worst?", _answer(plan, ranked))
    short = set(years_with_shortage(plan))
    yield column_chart(
        "Cost along each hydrology",
        {name: (year["cost"], SHORT if name in short else SERVED) for name, year in years.items()},
        "Hydrology, in the order given",
        Axis(f"Cost ({plan.units.money})"),
        {"Expected over the drawn futures": plan.summary["expected_cost"]},
    )
    yield _table(plan, ranked)
    yield from _along_the_worst(plan, dict(list(ranked.items())[:MOST_DRAWN]))


def foresight(plan: Plan) -> Iterator[Exhibit]:
    question, saving = "What would foresight save?", plan.amount(plan.summary["foresight_saving"])
    if saving is None:
        yield Section(question, "Time ran out before that was measured. Raise options.seconds or time_limit.")
        return
    share = plan.beside_the_cost(saving) or " of the plan's objective" * bool(saving)
    savings = {name: plan.amount(year["foresight_saving"]) for name, year in plan.part("hydrologies").items()}
    known = {name: value for name, value in savings.items() if value}
    most = max(known, key=known.__getitem__, default=None)
    answer = sentences(
        f"Knowing all the rain in advance would save {plan.units.paid(saving)}"
        f"{plan.give_or_take('foresight_saving')}{share}.",
        "Over the drawn futures no forecast can be worth more, and a model with known inflows leaves it out.",
        "It includes whatever this policy loses against the best one.",
        f"In the record it would have saved most in '{most}': {plan.units.paid(known[most])}." if most else "",
    )
    yield Section(question, answer)


def _answer(plan: Plan, ranked: Document) -> str:
    (worst, dearest), *_, (best, cheapest) = ranked.items()
    mean = sum(year["probability"] * year["cost"] for year in ranked.values())
    unserved = plan.energy(dearest["unserved_energy"])
    return (
        f"The policy was replayed along each of the {len(ranked):,} hydrologies, never knowing which it was in. "
        f"The costliest is '{worst}', at {plan.units.paid(plan.amount(dearest['cost']))}, with a mean price of "
        f"{plan.units.priced(plan.worth(dearest['mean_price']))} and "
        f"{f'{number(unserved)} MWh unserved' if unserved else 'all load served'}. "
        f"The cheapest is '{best}', at {plan.units.paid(plan.amount(cheapest['cost']))}. "
        f"Their mean cost is {plan.units.paid(plan.amount(mean))}, beside "
        f"{number(plan.amount(plan.summary['expected_cost']))} over the drawn futures, which mix them stage by stage."
    )


def _table(plan: Plan, ranked: Document) -> Table:
    money, has_shortfalls = plan.units.money, any(plan.energy(year["shortfall"]) for year in ranked.values())
    rows = [
        [
            name,
            percent(year["probability"]),
            in_full(plan.amount(year["cost"])),
            number(plan.worth(year["mean_price"])),
            in_full(plan.energy(year["unserved_energy"])),
            *[in_full(plan.energy(year["shortfall"]))] * has_shortfalls,
            in_full(plan.amount(year["foresight_saving"])),
        ]
        for name, year in ranked.items()
    ]
    headings = ["Hydrology", "Probability", f"Cost ({money})", f"Mean price ({plan.units.price})", "Unserved (MWh)"]
    headings += [*["Shortfall (MWh)"] * has_shortfalls, f"Foresight would save ({money})"]
    return Table("The costliest hydrologies", headings, rows, most_rows=MOST_LISTED)


def _along_the_worst(plan: Plan, worst: Document) -> Iterator[Chart]:
    if not (periods := plan.part("periods")):
        return
    (edges, axis), expected = plan.timeline, "Expected over the drawn futures"
    lines = [Line(name, edges, column(year["price"])) for name, year in worst.items()]
    lines.append(Line(expected, edges, column(periods["price"]), GREY))
    yield line_chart("Prices along the costliest hydrologies", lines, axis, Axis(f"Price ({plan.units.price})"))
    if not all(year.get("reservoirs") for year in worst.values()):
        return

    def stored(name: str, reservoirs: Document, colour: str | None = None) -> Line:
        levels = [[first_level(store), *reservoirs[unit]["level"]] for unit, store in plan.stores.items()]
        return Line(name, edges, np.round(column(levels).sum(axis=0), 6), colour)

    lines = [stored(name, year["reservoirs"]) for name, year in worst.items()]
    lines.append(stored(expected, plan.part("reservoirs"), GREY))
    note = "The levels of all reservoirs, added up." * (len(plan.stores) > 1)
    yield line_chart("Stored water along the costliest hydrologies", lines, axis, Axis("Level (MWh)"), note)
