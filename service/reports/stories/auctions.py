"""Reports of `pool_auction`, `mixed_bidding` and `dry_season`."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from schemas.models.dry_season import FIRM_NAMES
from service.reports.canvas import Axis
from service.reports.charts import Line, bar_chart, line_chart
from service.reports.exhibits import accounts, dispatch, largest, prices, totals
from service.reports.page import Chart, Exhibit, Figure, Story, Table
from service.reports.stories.quantities import against_competition, markup_figures
from service.reports.subject import Document, Subject, column
from service.reports.wording import counted, number, percent

EQUILIBRIA = {
    "mixed": "Firms bid at random",
    "price_setter": "One firm sets the price with a sure bid",
    "bertrand": "All firms make the same bid",
    "uncontested": "No bid sets a price",
}


def pool_auction(subject: Subject) -> Story:
    summary, periods, units = subject.summary, subject.part("periods"), subject.units
    competitive_price, selected = summary["mean_competitive_price"], subject.request.options.select
    exhibits: list[Exhibit] = []
    if periods:
        columns = {
            "Highest equilibrium": periods["price_high"],
            "Lowest equilibrium": periods["price_low"],
            "Competitive": periods["competitive_price"],
        }
        label = f"Price ({units.price})"
        exhibits = [
            subject.over_time("The range of equilibrium prices", columns, label, shaded="Range"),
            subject.by_duration("Price duration curves", columns, label),
            _price_setters(subject),
        ]
    return Story(
        f"In the auction's {selected} equilibria, the mean price is {against_competition(subject, competitive_price)}.",
        [
            *markup_figures(subject, competitive_price),
            Figure(
                "Range of mean prices",
                f"{number(summary['mean_price_low'])} to {number(summary['mean_price_high'])}",
                units.price,
            ),
        ],
        [*exhibits, *dispatch(subject), accounts(subject), totals(subject)],
    )


def _price_setters(subject: Subject) -> Chart:
    hours = defaultdict[str | None, float](float)
    for firm, length in zip(subject.part("periods")["price_setter"], subject.hours, strict=True):
        hours[firm] += length
    firms = sorted(hours, key=lambda firm: -hours[firm])
    names = [firm or "Nobody: all bid their cost" for firm in firms]
    return bar_chart("Who sets the price", names, {"Hours": [hours[firm] for firm in firms]}, Axis("Time (hours)"))


def _bids(subject: Subject, when: str = "") -> Iterator[Exhibit]:
    bidders = {name: firm for name, firm in subject.part("firms").items() if firm["bid_quantiles"]}
    if not bidders:
        return
    price, whole = subject.units.price, subject.result.get("bid_distributions") or ()
    points = {name: firm["bid_quantiles"] for name, firm in bidders.items()}
    points |= {name: distribution for distribution in whole for name in distribution["firms"]}
    shown, note = largest(bidders, lambda firm: firm["energy"], "bidders that sell the most")
    lines = [
        _distribution(name if subject.has_market else f"Firm {name}", points[name]) for name in bidders if name in shown
    ]
    note = (
        "A vertical step is a bid that has a chance of its own. "
        f"{'Drawn through every fifth percentile.' * (not whole)} {note}"
    )
    yield line_chart(
        f"Bid distributions{when}", lines, Axis(f"Bid ({price})"), Axis("Chance of this bid or less (%)"), note.strip()
    )
    rows = [
        [name, number(firm["bid_floor"]), number(firm["mean_bid"]), percent(firm["cap_probability"])]
        for name, firm in bidders.items()
    ]
    yield Table(
        f"Bids{when}", ["Firm", f"Lowest bid ({price})", f"Mean bid ({price})", "Chance of bidding the cap"], rows
    )


def _distribution(name: str, points: Document) -> Line:
    bids = column(points["bid"])
    return Line(name, np.append(bids[0], bids), 100 * np.append(0.0, points["probability"]))


def mixed_bidding(subject: Subject) -> Story:
    summary = subject.summary
    price = subject.units.priced(summary["mean_price"])
    # A result of format version 1 has no competitive outcome.
    if (competitive_price := summary.get("mean_competitive_price")) is not None:
        price = against_competition(subject, competitive_price)
    return Story(
        f"{EQUILIBRIA[summary['equilibrium']]}, and the expected mean price is {price}.",
        [
            subject.price_figure("Expected mean price", summary["mean_price"]),
            subject.price_figure("Price cap", subject.market.price_cap),
            subject.money_figure("Expected producer surplus", summary["producer_surplus"]),
            Figure("Unserved energy", number(summary["unserved_energy"]), "MWh"),
        ],
        [
            *_bids(subject),
            *prices(subject, {"Competitive": subject.part("periods").get("competitive_price")}, "Expected price"),
            *dispatch(subject),
            accounts(subject),
            totals(subject),
        ],
    )


def dry_season(subject: Subject) -> Story:
    summary, game, units = subject.summary, subject.request.game, subject.units
    return Story(
        f"Over {counted(game.days, 'day')} without rain, "
        f"the expected peak price is {units.priced(summary['mean_price'])}, "
        f"against {units.priced(game.offpeak_price)} off-peak.",
        [
            subject.price_figure("Expected peak price", summary["mean_price"]),
            subject.price_figure("Price cap", game.price_cap),
            subject.money_figure("Expected revenue", summary["producer_surplus"]),
            Figure("Expected unserved energy", number(summary["unserved_energy"]), "MWh"),
        ],
        [*_season(subject), *_bids(subject, " on day one")],
    )


def _season(subject: Subject) -> Iterator[Exhibit]:
    if not (firms := subject.part("firms")):
        return
    units, (edges, days) = subject.units, subject.timeline
    offpeak = {"Off-peak price": subject.request.game.offpeak_price}
    yield subject.over_time(
        "Expected peak price",
        {"Peak price": subject.part("periods")["price"]},
        f"Price ({units.price})",
        levels=offpeak,
    )
    first = dict(zip(FIRM_NAMES, subject.request.game.stocks, strict=True))
    levels = [Line(f"Firm {name}", edges, column([first[name], *firm["level"]])) for name, firm in firms.items()]
    yield line_chart("Expected reservoir levels", levels, days, Axis("Level (MWh)"))
    values = {f"Firm {name}": firm["daily_water_value"] for name, firm in firms.items()}
    if np.isfinite(column(list(values.values()))).any():
        yield subject.over_time("Water values", values, f"Water value ({units.price})")
    rows = [
        [name, *(number(firm[field]) for field in ("value", "water_value", "energy", "final_level"))]
        for name, firm in firms.items()
    ]
    yield Table(
        "Firms",
        [
            "Firm",
            f"Value ({units.money})",
            f"Water value on day one ({units.price})",
            "Sales (MWh)",
            "Water left (MWh)",
        ],
        rows,
    )
