"""Reports of `screens`, `supply_function`, `withholding` and `pivotal_collusion`."""

from collections.abc import Iterator

import numpy as np

from service.reports.canvas import Axis
from service.reports.charts import bar_chart
from service.reports.exhibits import accounts, dispatch, largest, merit_order, prices, totals
from service.reports.page import Exhibit, Figure, Story, Table
from service.reports.stories.areas import local_finding, local_firms, screened_areas
from service.reports.stories.quantities import against_competition, markup_figures
from service.reports.subject import Document, Subject, column
from service.reports.wording import in_prose, number, percent, yes_or_no


def screens(subject: Subject) -> Story:
    summary = subject.summary
    flagged, pivotal = summary["flagged_firms"], percent(summary["pivotal_hours"] / summary["hours"])
    who = f"{in_prose(flagged)} trip{'s' * (len(flagged) == 1)}" if flagged else "No firm trips"
    when = (
        f"some firm is pivotal in {pivotal} of hours" if summary["pivotal_hours"] else "no firm is ever pivotal alone"
    )
    finding = f"{who} the residual supply screen, and {when}."
    figures = [
        Figure("HHI", number(summary["hhi"]), "concentrated" if summary["concentrated"] else "not concentrated"),
        Figure("Hours with a pivotal firm", pivotal),
        Figure("Lowest supply margin", number(summary["min_supply_margin"]), "MW"),
        Figure("Mergers flagged", number(summary["flagged_mergers"]), f"of {summary['merger_pairs']:,} pairs"),
    ]
    if areas := subject.part("areas"):
        finding = f"In the market as a whole, {finding if flagged else 'n' + finding[1:]} {local_finding(subject)}"
        whole = [figure._replace(label=f"{figure.label}, whole market") for figure in figures[:3]]
        figures = [
            Figure("Areas with a flagged firm", number(len(summary["flagged_areas"])), f"of {len(areas):,}"),
            *whole,
        ]
    local = {f"{firm} in {area}": screened for (firm, area), screened in local_firms(subject).items()}
    return Story(
        finding,
        figures,
        [
            *screened_areas(subject),
            *_index_curves(subject, "RSI duration curves within areas", local),
            *_screened_firms(subject),
            *_mergers(subject),
            *merit_order(subject),
        ],
    )


def _index_curves(subject: Subject, title: str, firms: Document) -> Iterator[Exhibit]:
    threshold = subject.request.options.rsi_threshold
    if indexed := {name: firm for name, firm in firms.items() if firm["strategic"] and firm["min_rsi"] is not None}:
        shown, note = largest(indexed, lambda firm: -firm["min_rsi"], "firms with the lowest index")
        # What matters happens near 1, and hours of low load would squash it.
        top = 2 * max(1.0, threshold, *(firm["min_rsi"] for firm in shown.values()))
        highest = np.nanmax(column([firm["rsi"] for firm in shown.values()]))
        note += f" The chart is cut off at {number(top)}." * bool(highest > top)
        yield subject.by_duration(
            title,
            {name: firm["rsi"] for name, firm in shown.items()},
            "RSI (multiple of the load)",
            rising=True,
            note=f"The RSI is the supply that a firm cannot withhold, over the load. {note}".strip(),
            levels={"Pivotal below 1": 1.0, f"Screen at {number(threshold)}": threshold},
            top=top if highest > top else None,
        )


def _screened_firms(subject: Subject) -> Iterator[Exhibit]:
    firms = dict(sorted(subject.part("firms").items(), key=lambda firm: -firm[1]["capacity"]))
    yield from _index_curves(subject, "Residual supply index (RSI) duration curves", firms)
    if periods := subject.part("periods"):
        yield subject.over_time("Supply and load", {"Supply": periods["supply"], "Load": periods["load"]}, "Power (MW)")
    rows = [
        [
            name if firm["strategic"] else f"{name} (price taker)",
            number(firm["capacity"]),
            percent(firm["share"]),
            number(firm["min_rsi"]),
            percent(firm["pivotal_hours_share"]),
            percent(firm["hours_share_below_threshold"]),
            yes_or_no(firm["flagged"]),
        ]
        for name, firm in firms.items()
    ]
    headings = ["Firm", "Capacity (MW)", "Share", "Lowest RSI", "Hours pivotal", "Hours below the screen", "Flagged"]
    yield Table("Firms in the market as a whole" if subject.part("areas") else "Firms", headings, rows)


def _mergers(subject: Subject) -> Iterator[Table]:
    if mergers := subject.part("mergers"):
        pairs = zip(
            *(mergers[field] for field in ("first_firm", "second_firm", "hhi_rise", "hhi_after", "flagged")),
            strict=True,
        )
        rows = [
            [first, second, number(rise), number(after), yes_or_no(flagged)]
            for first, second, rise, after, flagged in pairs
        ]
        yield Table(
            "Mergers, by their rise in HHI",
            ["Firm", "With", "Rise (points)", "HHI after", "Flagged"],
            rows,
            2,
            most_rows=15,
        )


def fitted_game(subject: Subject) -> Story:
    summary, periods, fit = subject.summary, subject.part("periods"), subject.part("fit")
    withholds, benchmark = subject.request.model == "withholding", summary["mean_competitive_price"]
    benchmarks = {"Competitive": periods.get("competitive_price")}
    name, label = "the competitive", "Mean competitive price"
    if not (subject.has_own_size_checks or np.isclose(benchmark, summary["mean_fitted_competitive_price"])):
        name, label = "the fitted curves' competitive", "Competitive, on fitted curves"
        benchmark, benchmarks[label] = summary["mean_fitted_competitive_price"], periods.get("fitted_competitive_price")
    field, heading = (
        ("withheld_energy", "Withheld (MWh)")
        if withholds
        else ("supply_slope", "Offer slope at the highest price (MW per unit of price)")
    )
    values = dict(
        sorted(((firm, part[field]) for firm, part in subject.part("firms").items()), key=lambda pair: -pair[1])
    )
    title = "Energy withheld" if withholds else "Slopes of the supply curves"
    bars = [bar_chart(title, list(values), {heading: list(values.values())}, Axis(heading))] if values else []
    return Story(
        f"When firms {'withhold capacity' if withholds else 'bid supply curves'}, "
        f"the mean price is {against_competition(subject, benchmark, name)}.",
        [
            *markup_figures(subject, benchmark, label),
            subject.price_figure("Error of the cost fit", 0 if fit["exact"] else fit["rms_error"]),
        ],
        [*prices(subject, benchmarks, "Equilibrium"), *bars, *dispatch(subject), accounts(subject), totals(subject)],
    )


def pivotal_collusion(subject: Subject) -> Story:
    summary, periods = subject.summary, subject.part("periods")
    competitive_price, chance = summary["mean_competitive_price"], percent(summary["cap_hours_share"])
    exhibits: list[Exhibit] = [*prices(subject, {"Competitive": periods.get("competitive_price")}, "Expected price")]
    if periods:
        chances = {
            "The price is the cap": 100 * column(periods["cap_probability"]),
            "A given firm bids the cap": 100 * column(periods["collusion_probability"]),
        }
        exhibits.append(subject.over_time("The chance of the cap", chances, "Chance (%)"))
    return Story(
        f"The price is expected to be at the cap in {chance} of hours, "
        f"and its mean is {against_competition(subject, competitive_price)}.",
        [*markup_figures(subject, competitive_price), Figure("Expected hours at the cap", chance)],
        [*exhibits, *dispatch(subject), accounts(subject), totals(subject)],
    )
