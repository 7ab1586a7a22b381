"""What the report of `screens` adds for the areas of a network."""

from collections.abc import Iterator

from service.reports.canvas import Axis
from service.reports.charts import bar_chart
from service.reports.page import Exhibit, Table
from service.reports.subject import Document, Subject
from service.reports.wording import in_prose, number, percent, yes_or_no

IMPORTS = "An area's supply is its own units and what it can import."


def local_finding(subject: Subject) -> str:
    areas = _by_exposure(subject)
    if not (flagged := [name for name, area in areas.items() if area["summary"]["flagged_firms"]]):
        return "No firm trips that screen within an area."
    firms = areas[flagged[0]]["summary"]["flagged_firms"]
    others = f" So does some firm in {in_prose(flagged[1:])}." * (len(flagged) > 1)
    return f"Within {flagged[0]}, {in_prose(firms)} trip{'s' * (len(firms) == 1)} that screen.{others}"


def screened_areas(subject: Subject) -> Iterator[Exhibit]:
    if not (areas := _by_exposure(subject)):
        return
    summaries = {name: area["summary"] for name, area in areas.items()}
    shares = [summary["pivotal_hours"] / summary["hours"] for summary in summaries.values()]
    if len(areas) > 1 and any(shares):
        bars = {"Hours": [100 * share for share in shares]}
        yield bar_chart("Hours with a pivotal firm, by area", list(areas), bars, Axis("Share of hours (%)"))
    rows = [
        [
            name,
            in_prose(summary["flagged_firms"]) or "none",
            number(len(areas[name]["nodes"])),
            number(summary["hhi"]),
            percent(share),
            number(summary["min_supply_margin"]),
            number(summary["flagged_mergers"]),
        ]
        for (name, summary), share in zip(summaries.items(), shares, strict=True)
    ]
    headings = ["Area", "Firms flagged", "Nodes", "HHI", "Hours with a pivotal firm", "Lowest supply margin (MW)"]
    yield Table("Areas", [*headings, "Mergers flagged"], rows, text_columns=2, note=IMPORTS)
    rows = [
        [
            *place,
            *(number(firm["capacity"]), number(firm["min_rsi"])),
            *(percent(firm["pivotal_hours_share"]), percent(firm["hours_share_below_threshold"])),
            yes_or_no(firm["flagged"]),
        ]
        for place, firm in local_firms(subject).items()
    ]
    headings = ["Firm", "Area", "Capacity there (MW)", "Lowest RSI", "Hours pivotal", "Hours below the screen"]
    yield Table("Strategic firms by area, from the lowest RSI", [*headings, "Flagged"], rows, 2, most_rows=20)


def local_firms(subject: Subject) -> dict[tuple[str, str], Document]:
    """The strategic firms that have an index, by firm and area, from the lowest index."""
    firms = {
        (name, place): firm
        for place, area in subject.part("areas").items()
        for name, firm in area.get("firms", {}).items()
        if firm["strategic"] and firm["min_rsi"] is not None
    }
    return dict(sorted(firms.items(), key=lambda pair: pair[1]["min_rsi"]))


def _by_exposure(subject: Subject) -> dict[str, Document]:
    def exposure(area: tuple[str, Document]) -> tuple[float, int]:
        return area[1]["summary"]["pivotal_hours"], len(area[1]["summary"]["flagged_firms"])

    return dict(sorted(subject.part("areas").items(), key=exposure, reverse=True))
