"""The report of `reserves`."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import bar_chart
from service.reports.exhibits import accounts, dispatch, prices, totals
from service.reports.network import network
from service.reports.page import Exhibit, Figure, Story, Table
from service.reports.subject import Subject
from service.reports.wording import number

PRODUCTS = {"energy_profit": "Energy", "regulation_profit": "Regulation", "spinning_profit": "Spinning reserve"}


def story(subject: Subject) -> Story:
    summary, units, other = subject.summary, subject.units, subject.part("comparison")
    regulation, spinning = number(summary["mean_regulation_price"]), number(summary["mean_spinning_price"])
    cases = None
    if other:
        names = {True: "With hydro reserves", False: "Without hydro reserves"}
        cases = {names[not other["hydro_reserves"]]: summary, names[other["hydro_reserves"]]: other["summary"]}
    return Story(
        f"On average, regulation is paid {regulation} and spinning reserve {spinning} {units.reserve_price}, "
        f"beside {units.priced(summary['mean_price'])} for energy.",
        [
            Figure("Mean regulation price", regulation, units.reserve_price),
            Figure("Mean spinning price", spinning, units.reserve_price),
            subject.money_figure("Reserve payments", summary["reserve_payments"]),
            subject.money_figure("Cost of holding reserves", summary["reserve_cost"]),
        ],
        [
            *_reserve_markets(subject),
            *prices(subject, name="Energy price"),
            *network(subject),
            *dispatch(subject),
            accounts(subject),
            totals(subject, cases),
        ],
    )


def _reserve_markets(subject: Subject) -> Iterator[Exhibit]:
    money = subject.units.money
    if periods := subject.part("periods"):
        columns = {"Regulation": periods["regulation_price"], "Spinning reserve": periods["spinning_price"]}
        yield subject.over_time("Reserve prices", columns, f"Price ({subject.units.reserve_price})")
    sellers = subject.part("units") or subject.part("firms")
    names = sorted(
        sellers,
        key=lambda name: (
            -sellers[name]["regulation_profit"] - sellers[name]["spinning_profit"],
            -sellers[name]["profit"],
        ),
    )
    if not names:
        return
    profits = {label: [subject.amount(sellers[name][field]) for name in names] for field, label in PRODUCTS.items()}
    yield bar_chart(
        "Profit by product", names, profits, Axis(f"Profit ({money})"), "In order of what each earns from reserves."
    )
    if subject.part("units"):
        rows = [
            [
                name,
                number(subject.amount(sellers[name]["regulation_capability_value"])),
                number(sellers[name].get("mean_water_value")),
            ]
            for name in sorted(names, key=lambda name: -sellers[name]["regulation_capability_value"])
        ]
        headings = ["Unit", f"Worth of 1 MW more regulation ({money})", f"Mean water value ({subject.units.price})"]
        yield Table("Where more regulation would pay", headings, rows, most_rows=15)
