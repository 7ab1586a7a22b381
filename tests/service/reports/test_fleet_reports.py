"""Rivers, units online and dumped output in reports, read in a browser."""

import base64
import io
import re
from unittest.mock import Mock

import numpy as np
import pytest
from matplotlib.image import imread

from schemas.examples import EXAMPLES
from schemas.market_checks import checked_market
from service.reports import job_report
from service.reports.canvas import Axis
from service.reports.panels import basin_chart, share_chart
from service.reports.rivers import rivers_of
from tests.markets import dam, fixed, market, plant
from tests.support.reports import HOSTILE, SPILLED_TEXT, chart, report_of, report_of_study, rows_of, solved

# Starting it for the second hour costs 300, and its 50 MW then earn nothing above their running cost.
PEAKER = plant("Peaker", 100, 40, can_stop=True, min_output=20, start_cost=300, no_load_cost=10, initially_on=False)
WITH_A_START = market(fixed([80, 150]), plant("Base", 100, 10), PEAKER)


def station(name, **fields):
    return dam(name, {"initial": 0}, **fields)


def assumptions(page):
    return page.inner_text("main > ul")


def strips(svg):
    """Brightness by row and column, as the page shows them."""
    png = base64.b64decode(re.search(r'base64,([^"]+)"', svg)[1])
    assert float(re.search(r"<image[^>]*matrix\((?:\S+ ){3}(\S+)", svg)[1]) > 0
    return imread(io.BytesIO(png))[:, :, :3].mean(axis=2)


def test_stations_stand_in_order_down_their_rivers():
    units = [
        station("Mouth"),
        station("Lone", min_release=1),
        station("Fork", downstream="Mouth"),
        station("East", downstream="Fork"),
        station("Plain"),
        station("West", downstream="Fork"),
        station("Spring", downstream="West"),
    ]
    found = rivers_of(checked_market(market(fixed([1]), *units)).units)
    assert [[unit.name for unit in river] for river in found] == [["East", "Spring", "West", "Fork", "Mouth"], ["Lone"]]


def test_a_river_is_drawn_as_water_with_its_payments(page):
    request = EXAMPLES["shared-river"].request()
    result = solved(request)
    page.set_content(job_report(result, request).decode())

    river = chart(page, "The river down to Town Weir")
    texts = river.locator("text").all_text_contents()
    assert [text for text in texts if text.endswith(("land)", "ley)"))] == [
        "High Lake (Upland)",
        "Gorge (Valley)",
        "Town Weir (Valley)",
    ]
    assert {"Level (hm³)", "Release (m³/s)", "To Gorge, after 3 periods"} <= set(texts)
    assert "Minimum release" in river.locator(".legend li").all_inner_texts()
    paid = f"{result['firms']['Upland']['water_payments']:,.0f}"
    assert [row[-1] for row in rows_of(page, "Stations on rivers")] == [paid, f"−{paid}", "–"]
    assert {row[0]: row[5] for row in rows_of(page, "Firms")} == {"Upland": paid, "Valley": f"−{paid}", "Coast": "–"}
    assert "water_market: true" in assumptions(page)
    assert page.evaluate(SPILLED_TEXT) == []


def test_a_river_is_drawn_to_scale(monkeypatch):
    # At 2 MW per m³/s, 2,000 MWh are 3.6 hm³. The turbine takes 5 of the 15 m³/s that must pass.
    lake = {"kind": "hydro", "inflow": 30, "conversion": 2, "min_release": 30}
    lake["reservoir"] = {"cyclic": True, "min": 2000, "max": 2000}
    spy = Mock(wraps=basin_chart)
    monkeypatch.setattr("service.reports.rivers.basin_chart", spy)
    units = plant("Lake", 10, 0, **lake), plant("Gas", 99, 9)
    report_of({"model": "competitive", "market": market(fixed([50]), *units)})
    (basin,) = spy.call_args.args[1]
    assert basin.level == pytest.approx([3.6, 3.6])
    assert [*basin.turbined, *basin.spilled, *basin.least_release] == pytest.approx([5, 10, 15])


def test_names_on_rivers_and_strips_stay_text(page):
    stations = [station(name, downstream=below) for name, below in zip(HOSTILE, [*HOSTILE[1:], None], strict=True)]
    document = market(fixed([80, 150]), plant("Base", 100, 10), PEAKER | {"name": "</svg><b>"}, *stations)
    page.set_content(report_of({"model": "competitive", "market": document, "options": {"water_market": False}}))
    assert page.locator("script, img, b").count() == 0
    assert {*HOSTILE, "</svg><b>", "Level (MWh)"} <= set(page.locator("svg text").all_text_contents())
    assert "water_market: false" in assumptions(page)


def test_a_share_of_a_start_is_reported(page):
    page.set_content(report_of({"model": "competitive", "market": WITH_A_START}))
    assert rows_of(page, "Starts and hours online") == [["Peaker", "0.5", "0.5", "150", "5"]]
    assert dict(rows_of(page, "Totals over the horizon"))["– of which starts (money)"] == "150"
    assert "50%" in chart(page, "Units online").locator(".legend li").all_inner_texts()
    assert "commitment: continuous" in assumptions(page) and "start-up costs" not in assumptions(page)


@pytest.mark.parametrize("model", ["competitive", "reserves"])
def test_whole_units_are_reported_with_what_prices_leave_unpaid(model, page):
    document = WITH_A_START | ({"reserves": {"spinning": {"requirement": 0}}} if model == "reserves" else {})
    page.set_content(report_of({"model": model, "market": document, "options": {"commitment": "integer"}}))
    assert [value for _, value in rows_of(page, "Integer commitment")] == ["0%", "no", "310"]
    assert rows_of(page, "What the prices leave unpaid")[0][:2] == ["Peaker", "310"]
    assert chart(page, "Units online").locator(".legend li").all_inner_texts() == ["Off", "Wholly online"]
    assert "held fixed" in page.inner_text(".verdict") and "commitment: integer" in assumptions(page)


def test_a_year_of_73_units_online_is_small_and_shows_each_share():
    shares = np.random.default_rng(0).random((73, 8784))
    shares[:4] = np.array([[1], [0.5], [0.01], [0]])
    shares[3, 24 * 100 + 5] = 1
    named = {f"Unit {index}": share for index, share in enumerate(shares)}
    svg = share_chart("", named, np.arange(8785.0), np.ones(8784), Axis(""), ("Off", "On"), "").svg
    brightness = strips(svg)
    assert len(svg) < 250_000 and all(f">{name}<" in svg for name in named)
    assert np.diff(brightness[:4, 0]).min() > 0.08
    # One hour online shows on its day.
    assert set(np.flatnonzero(brightness[3] < brightness[3, 0]) * 366 // brightness.shape[1]) == {100}


def test_a_strip_follows_periods_of_unequal_length():
    svg = share_chart("", {"A": np.array([1.0, 0])}, np.array([0.0, 1, 4]), np.array([1.0, 3]), Axis(""), "ab", "").svg
    assert (strips(svg) < 0.5).mean() == 0.25


def test_dumped_output_is_drawn_and_is_no_negative_supply(page):
    document = market(fixed([60, 100]), plant("Wind", 100, 0, firm="A", must_run=True), price_floor=-5)
    page.set_content(report_of({"model": "competitive", "market": document}))
    assert "at the floor of −5 per MWh" in chart(page, "Dumped output").inner_text()
    assert chart(page, "Dispatch by firm").locator(".legend li").all_inner_texts() == ["A"]
    assert dict(rows_of(page, "Totals over the horizon"))["Dumped energy (MWh)"] == "40"
    assert "price floor of −5" in assumptions(page)


def test_a_simplified_market_is_named_before_any_number():
    report = report_of({"model": "competitive", "market": WITH_A_START, "options": {"simplify": True}})
    assert '"finding">For a simplified market' in report and "There are no ramping limits or start-up costs" in report


def test_a_study_states_the_rule_of_each_run_and_of_added_units():
    ramped = {"op": "add_unit", "unit": plant("New", 10, 5, ramp_up=1)}
    runs = [{"name": rule, "model": "competitive", "options": {"commitment": rule}} for rule in ("none", "continuous")]
    scenarios = [{"name": "base"}, {"name": "more", "changes": [ramped]}]
    report = report_of_study({"market": WITH_A_START, "scenarios": scenarios, "runs": runs})
    assert "<li>none: No unit stops" in report and "<li>continuous: Any share" in report
    assert "<li>Ramp limits bind" in report
