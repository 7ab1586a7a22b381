"""Reports of markets with nodes."""

import re
from functools import cache

import numpy as np
import pytest

from schemas.examples import EXAMPLES
from service.reports import network as exhibits
from service.reports.layout import laid_out
from tests.markets import fixed, given_prices, linear, plant
from tests.support.networks import line, network, node, pocket
from tests.support.reports import HOSTILE, SPILLED_TEXT, chart, report_of, report_of_study, rows_of, solved

MARKED = "path[style*='fill: #d55e00']"


def titles(report):
    return re.findall("<h3>(.*?)</h3>", report)


def competitive(market, **options):
    return report_of({"model": "competitive", "market": market | {"currency": "EUR"}, "options": options})


@cache
def pocket_report():
    return competitive(pocket())


def ring(names, areas=3):
    """Cheap power at the first node, which its two lines cannot bring to all the others."""
    nodes = [node(name, fixed([1, 10]), area=f"Area {areas * at // len(names)}") for at, name in enumerate(names)]
    pairs = enumerate(zip(names, [*names[1:], names[0]], strict=True))
    lines = [line(start, end, 3 * len(names), name=f"{at} {start}"[:200], reactance=1) for at, (start, end) in pairs]
    cheap, dear = plant("Cheap", 1e5, 10, node=names[0]), plant("Dear", 1e5, 50, node=names[len(names) // 2])
    return network(nodes, lines, cheap, dear, count=2)


def test_a_pocket_is_reported_with_its_closed_form(page):
    # The East pays 20 while the line has room, and 50 once its 40 MW are full.
    page.set_content(pocket_report())
    assert page.inner_text(".finding").endswith("Mean prices by node run from 20 at 'West' to 35 at 'East'.")
    assert rows_of(page, "Nodes") == [["East", "35", "20", "50", "130"], ["West", "20", "20", "20", "0"]]
    assert rows_of(page, "Congested lines") == [["West-East", "West", "East", "40", "50.0%", "30", "1,200"]]
    assert ["Congestion rent (EUR)", "1,200"] in rows_of(page, "Totals over the horizon")
    assert chart(page, "Prices by node").locator(".legend li").all_inner_texts() == ["West", "East"]
    assert chart(page, "The network").locator(".legend li").all_inner_texts() == [
        "20 EUR/MWh",
        "35 EUR/MWh",
        "Congested in some hours",
        "Controllable line",
    ]
    assert "one node" not in page.inner_text("main")


@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_arrow_follows_the_flow_whichever_way_the_line_is_given(is_reversed, page):
    page.set_content(competitive(pocket() | {"lines": [line("East", "West")]}) if is_reversed else pocket_report())
    drawing = chart(page, "The network")
    tip, tail, *_ = map(float, re.findall(r"[ML] (\S+)", drawing.locator(MARKED).get_attribute("d")))
    west, east = (drawing.get_by_text(name, exact=True).bounding_box()["x"] for name in ("West", "East"))
    assert (tip - tail) * (east - west) > 0


def test_a_line_that_is_out_is_not_congested():
    assert "Congested lines" not in titles(competitive(pocket(capacity=[40, 0])))


def test_less_detail_leaves_out_what_it_has_no_data_for():
    firms, summary = (competitive(pocket(), detail=detail) for detail in ("firms", "summary"))
    assert set(titles(pocket_report())) - set(titles(firms)) == {"Congested lines"}
    assert "Congestion is not marked" in firms
    assert {"The network", "Nodes"}.isdisjoint(titles(summary)) and "Congestion rent" in summary


def test_losses_and_exports_are_not_drawn_as_the_output_of_nobody(page):
    market = pocket(loss=0.1)
    market["nodes"].append(node("Abroad", given_prices(90)))
    market["lines"].append(line("West", "Abroad"))
    for detail in ("units", "firms"):
        page.set_content(competitive(market, detail=detail))
        assert chart(page, "Dispatch by firm").locator(".legend li").all_inner_texts() == ["A", "B"]
    assert ["Net exports (MWh)", "80"] in rows_of(page, "Totals over the horizon")


def test_the_example_states_its_reach_beside_the_competitive_prices(page):
    page.set_content(report_of(EXAMPLES["load-pocket"].request()))
    assert chart(page, "Mean price by node").locator(".legend li").all_inner_texts() == ["Cournot", "Competitive"]
    assert chart(page, "Prices by node").locator(".legend li").all_inner_texts() == [
        "Highlands, Mills, Capital, Junction",
        "Harbour, Cape",
    ]
    assert re.search(r"at 'Highlands' and 3 other nodes to \S+ at 'Harbour' and 'Cape'", page.inner_text(".finding"))
    assumed = page.inner_text("main > ul")
    assert all(words in assumed for words in ("(reach: area)", "anticipate congestion", "DC load flow, without losses"))
    assert ["Nodes", "6, in 2 named areas"] in rows_of(page, "Inputs")
    assert page.evaluate(SPILLED_TEXT) == []


def test_a_best_response_and_reserves_draw_the_network_too():
    market = pocket() | {"nodes": [node("West"), node("East", linear([60, 200]))]}
    outputs = {name: unit["output"] for name, unit in solved({"model": "cournot", "market": market})["units"].items()}
    reserves = market | {"reserves": {"spinning": {"requirement": 5}}}
    reserves["units"] = [unit | {"spinning_capacity": 10} for unit in market["units"]]
    for request in (
        {"model": "best_response", "market": market, "outputs": outputs},
        {"model": "reserves", "market": reserves},
    ):
        assert {"The network", "Prices by node", "Nodes"} <= set(titles(report_of(request)))


def test_many_nodes_are_drawn_by_area_and_as_a_range(page):
    page.set_content(competitive(ring([f"N{at}" for at in range(30)])))
    assert chart(page, "Prices by area").locator(".legend li").all_inner_texts() == ["Area 0", "Area 1", "Area 2"]
    assert chart(page, "The range of nodal prices").count() == chart(page, "Mean price by area").count() == 1
    assert len(rows_of(page, "Nodes")) == 24
    assert chart(page, "The network").locator("text").count() == 30
    assert page.evaluate(SPILLED_TEXT) == []


def test_a_long_horizon_has_duration_curves_by_node(monkeypatch):
    monkeypatch.setattr(exhibits, "MOST_PERIODS_IN_ORDER", 1)
    assert "Prices by node, as duration curves" in titles(competitive(pocket(), detail="firms"))


def test_a_network_too_large_to_draw_says_so(monkeypatch):
    monkeypatch.setattr(exhibits, "MOST_DRAWN", 2)
    report = competitive(pocket())
    assert "The network" not in titles(report) and "the network is not drawn" in report


def test_the_names_of_nodes_and_lines_stay_text(page):
    page.set_content(competitive(ring([*HOSTILE, "</svg><b>", "W" * 200])))
    assert page.locator("script, img, b, u").count() == 0
    assert set(HOSTILE) <= {row[0] for row in rows_of(page, "Nodes")}
    assert "</svg><b>" in chart(page, "The network").locator("text").all_text_contents()
    assert page.evaluate(SPILLED_TEXT) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_screens_find_the_firm_that_is_pivotal_in_its_area(page):
    page.set_content(report_of(EXAMPLES["load-pocket-screens"].request()))
    finding = page.inner_text(".finding")
    assert finding.startswith("In the market as a whole, no firm trips") and "Within Peninsula, Seaboard" in finding
    assert rows_of(page, "Areas")[0][:3] == ["Peninsula", "Seaboard", "2"]
    assert rows_of(page, "Strategic firms by area, from the lowest RSI")[0][:3] == ["Seaboard", "Peninsula", "620"]


def test_pooled_nodes_are_named_before_any_number(page):
    page.set_content(report_of({"model": "pool_auction", "market": pocket(), "options": {"pool_nodes": True}}))
    assert page.inner_text(".finding").startswith("With all nodes pooled into one")
    assert "any local market power" in page.inner_text("main > ul")


def test_a_study_shows_the_congestion_rent_and_which_run_pooled(page):
    runs = [{"model": "competitive"}, {"model": "pool_auction", "options": {"pool_nodes": True}}]
    page.set_content(report_of_study({"market": pocket(), "runs": runs}))
    headings = page.locator(".table", has_text="Scenarios under competitive").locator("th").all_inner_texts()
    assert rows_of(page, "Scenarios under competitive")[0][headings.index("Congestion rent (money)")] == "1,200"
    assert "pool_auction: The network's nodes were pooled" in page.inner_text("main > ul")


@pytest.mark.parametrize(
    ("nodes", "pairs"),
    [(3, []), (4, [(0, 1), (0, 1), (2, 3)]), (9, [(0, leaf) for leaf in range(1, 9)])],
    ids=["no lines", "islands", "star"],
)
def test_no_two_nodes_are_placed_together(nodes, pairs):
    start, end = np.array(pairs, dtype=int).reshape(-1, 2).T
    points, again = (laid_out(nodes, start, end, np.ones(len(start))) for _ in range(2))
    assert (points == again).all()
    assert np.abs(points[:, None] - points)[np.triu_indices(nodes, 1)].min() > 0.5


def test_a_mesh_with_more_nodes_than_landmarks_is_unfolded():
    places = np.arange(15 * 15).reshape(15, 15)
    start, end = np.append(places[:-1], places[:, :-1]), np.append(places[1:], places[:, 1:])
    points = laid_out(places.size, start, end, np.ones(len(start)))
    lengths = np.abs(points[start] - points[end])
    assert 0.7 < lengths.min() < lengths.max() < 1.6
    assert abs(points[0] - points[-1]) > 19


def test_a_study_states_the_load_flow_of_a_line_that_a_scenario_adds():
    market = pocket()
    market["lines"] = [
        {field: value for field, value in own.items() if field != "reactance"} for own in market["lines"]
    ]
    added = {"op": "add_line", "line": market["lines"][0] | {"name": "New", "reactance": 1}}
    for changes in ([], [added]):
        scenarios = [{"name": "base"}, {"name": "more", "changes": changes}]
        report = report_of_study({"market": market, "scenarios": scenarios, "runs": [{"model": "competitive"}]})
        assert ("follow the DC load flow" in report) == bool(changes)
