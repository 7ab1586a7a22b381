"""The report of `long_run`."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import Line, bar_chart, line_chart
from service.reports.exhibits import largest
from service.reports.page import Chart, Figure, Story, Table
from service.reports.subject import Subject, column
from service.reports.wording import in_full, number, without_noise


def story(subject: Subject) -> Story:
    summary, units, tariff = subject.summary, subject.units, subject.request.options.tariff
    gain = subject.amount(summary["surplus_gain_over_flat"])
    finding = (
        f"Under the {tariff} tariff, the market supports {number(summary['total_capacity'])} MW "
        f"at a mean retail price of {units.priced(summary['mean_retail_price'])}"
    )
    if tariff != "flat" and gain:
        finding += (
            f", and surplus is {units.paid(abs(gain))} a year "
            f"{'higher' if gain > 0 else 'lower'} than under a flat tariff"
        )
    if loss := subject.amount(summary.get("deadweight_loss")):
        finding += f". Against a dynamic tariff, the deadweight loss is {units.paid(loss)} a year"
    return Story(
        f"{finding}.",
        [
            Figure("Capacity", number(summary["total_capacity"]), "MW"),
            Figure("Peak load", number(summary["peak_load"]), "MW"),
            subject.money_figure("Total cost a year", summary["total_cost"]),
            subject.money_figure("Consumers' gain over flat", summary["consumer_gain_over_flat"]),
        ],
        [
            *_mix(subject),
            *_expected_prices(subject),
            *_hydrologies(subject),
        ],
    )


def _mix(subject: Subject) -> Iterator[Chart | Table]:
    technologies, money = subject.part("technologies"), subject.units.money

    def values(field: str, total: str) -> list[float | None]:
        return [without_noise(option[field], subject.summary[total]) for option in technologies.values()]

    capacity, new = values("capacity", "total_capacity"), values("new_capacity", "total_capacity")
    series = {"All capacity": capacity} | ({"Of which new": new} if new != capacity else {})
    yield bar_chart("Capacity mix", list(technologies), series, Axis("Capacity (MW)"))
    profits = [subject.amount(option["profit"]) for option in technologies.values()]
    columns = zip(technologies, capacity, new, values("energy", "energy"), profits, strict=True)
    headings = ["Technology", "Capacity (MW)", "New (MW)", "Energy (MWh a year)", f"Profit ({money} a year)"]
    yield Table("Technologies", headings, [[name, *map(in_full, row)] for name, *row in columns])


def _expected_prices(subject: Subject) -> Iterator[Chart]:
    if periods := subject.part("periods"):
        columns = {"Wholesale": periods["price"], "Retail": periods["retail_price"]}
        yield subject.over_time("Expected prices", columns, f"Price ({subject.units.price})")


def _hydrologies(subject: Subject) -> Iterator[Chart]:
    if not (years := subject.part("hydrologies")):
        return
    years, note = largest(years, lambda year: year["probability"], "likeliest hydrologies")
    for field, title, label in (
        ("wholesale_price", "Wholesale price duration curves", f"Price ({subject.units.price})"),
        ("load", "Load duration curves", "Load (MW)"),
    ):
        lines = [Line(name, column([0, *year["hours"]]), column(year[field])) for name, year in years.items()]
        yield line_chart(title, lines, Axis("Time at or above this level (hours)"), Axis(label), note)
