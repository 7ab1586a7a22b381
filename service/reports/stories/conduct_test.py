"""The report of `conduct_test`."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import Estimate, interval_chart
from service.reports.page import Exhibit, Figure, Story, Table
from service.reports.subject import Document, Subject
from service.reports.wording import counted, in_prose, number, percent, yes_or_no


def story(subject: Subject) -> Story:
    summary, supply = subject.summary, subject.part("supply")
    firms = list(dict.fromkeys(flag["firms"][0] for flag in summary["flagged"] if len(flag["firms"]) == 1))
    groups = {tuple(flag["firms"]) for flag in summary["flagged"] if len(flag["firms"]) > 1}
    who = " and of ".join(
        filter(None, [in_prose(firms), counted(len(groups), "group") + " of firms" if groups else ""])
    )
    bands, all_bands = len({flag["band"] for flag in summary["flagged"]}), len(subject.result["bands"])
    where = f" in {bands} of {all_bands} output bands" * (all_bands > 1)
    finding = f"Higher prices go with lower output of {who}{where}, which is an association and no proof of misconduct."
    if not who:
        finding = "No firm or group is flagged for lower output at higher prices, which is no proof of good conduct."
    return Story(
        finding,
        [
            Figure("Hours used", number(summary["hours"]), f"with {summary['dropped_hours']:,} dropped"),
            Figure("Flagged", number(len(summary["flagged"])), f"of {counted(summary['tests'], 'test')}"),
            Figure("Variance in price explained", percent(supply["r_squared"])),
            Figure("Load as an instrument", "weak" if supply["instruments"]["weak"] else "strong"),
        ],
        [
            *(exhibit for band in subject.result["bands"] for exhibit in _band(band, _intervals(subject))),
            *_supply(subject),
        ],
    )


def _intervals(subject: Subject) -> str:
    return f"Lines are {100 * (1 - subject.request.options.significance):.8g}% intervals."


def _band(band: Document, intervals: str) -> Iterator[Exhibit]:
    ends = [
        f"{word} {number(band[end])}"
        for word, end in (("from", "output_from"), ("below", "output_to"))
        if band[end] is not None
    ]
    where = f"total output {' to '.join(ends)} MW" if ends else "all hours"
    tests = [
        *(band.get("firms") or {}).items(),
        *((" + ".join(group["firms"]), group) for group in band.get("coalitions") or ()),
    ]
    known = [(name, test) for name, test in tests if test["price_elasticity"] is not None]
    known.sort(key=lambda pair: (not pair[1]["flagged"], "firms" in pair[1], pair[1]["price_elasticity"]))
    if not known:
        return
    estimates = [
        Estimate(name, test["price_elasticity"], test["low"], test["high"], test["flagged"]) for name, test in known
    ]
    note = f"{counted(band['hours'], 'hour')}. {intervals} Only the flags allow for the number of tests."
    if len(known) < len(tests):
        note += f" {len(tests) - len(known):,} more could not be estimated."
    yield interval_chart(
        f"Price elasticities, {where}", estimates, Axis("Change in price for 1% more output (%)"), note
    )
    rows = [
        [
            name,
            *(number(test[field]) for field in ("price_elasticity", "low", "high", "adjusted_p_value")),
            yes_or_no(test["flagged"]),
        ]
        for name, test in known
        if test["flagged"] or "firms" not in test
    ]
    yield Table(
        f"Firms and flagged groups, {where}",
        ["Firm or group", "Elasticity", "Low", "High", "Adjusted p-value", "Flagged"],
        rows,
    )


def _supply(subject: Subject) -> Iterator[Exhibit]:
    if drivers := subject.part("supply")["cost_drivers"]:
        estimates = [Estimate(name, driver["value"], driver["low"], driver["high"]) for name, driver in drivers.items()]
        yield interval_chart(
            "How costs move the price",
            estimates,
            Axis("Change in price for a 1% rise in the cost (%)"),
            _intervals(subject),
        )
    if periods := subject.part("periods"):
        yield subject.over_time(
            "What output and costs leave unexplained",
            {"Residual": periods["residual"]},
            "Log price less its fit",
            note="0.1 is a price about 10% above the fit.",
        )
