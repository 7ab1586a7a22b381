"""Reports of `hydro_planning`, read in a browser. Made-up results give the shapes that take long to solve."""

import base64
import io
import re
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from service.reports import job_report
from tests.markets import budget_hydro, dam, fixed, linear, market, plant, store
from tests.support.plans import made_up_result, rainy_request
from tests.support.reports import HOSTILE, SPILLED_TEXT, chart, report_of, rows_of

WATER, SHORTAGE = "What is water worth?", "How likely is a shortage, and how deep?"
RECORD, FORESIGHT = "Which hydrologies of the record are worst?", "What would foresight save?"
NO_SHORTAGE = {"shortage_probability": 0, "shortage_depth": None, "unserved_energy": 0, "cap_probability": 0}
SHAPES = {
    "one period and one hydrology": {"periods": 1, "years": ["only"]},
    "sixty stages with memory": {"periods": 60, "years": [str(year) for year in range(1931, 2014)], "memory": 3},
    "many reservoirs": {"reservoirs": [f"Lake {at}" for at in range(40)], "nodes": [f"Bus {at}" for at in range(30)]},
    "a network without flows": {"nodes": ["North", "South"], "detail": "firms"},
    "a network in summary": {"nodes": ["North", "South"], "detail": "summary"},
    "hours in weekly stages": {"periods": 2000, "stage_periods": 168, "memory": 2},
}


def show(page, request, edit=lambda _result: None, **parts):
    """`parts` update the parts of the result that they name."""
    result = made_up_result(request)
    for name, fields in parts.items():
        result[name] |= fields
    edit(result)
    report = job_report(result, request)
    page.set_content(report.decode())
    return report


def answer(page, question):
    return page.locator(f"h2:text-is('{question}') + .answer").inner_text()


def titles(page):
    return page.locator("figure h3").all_text_contents()


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_plan_stays_small_and_legible(page, shape):
    assert len(show(page, rainy_request(**SHAPES[shape]))) < 1_500_000
    assert "5.0%" in answer(page, SHORTAGE)
    assert not re.search(r"\b(nan|None|inf)\b", page.locator("body").inner_text())
    assert page.evaluate(SPILLED_TEXT) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def two_weeks(*units, **fields):
    """Each week has 0 or 100 MWh of rain, against 100 of load. Gas serves up to 50, at 40."""
    years = [
        {"name": name, "probability": 0.5, "series": {"rain": [rain] * 2}} for name, rain in (("dry", 0), ("wet", 100))
    ]
    units = units or [dam("Lake", {"initial": 50, "max": 200, "final": 0}, "rain")]
    whole = market(fixed([100, 100]), *units, plant("Gas", 50, 40), series={"rain": [50, 50]}, hydrologies=years)
    return {"model": "hydro_planning", "market": whole | fields}


def test_a_small_tree_is_reported_with_its_closed_form(page):
    page.set_content(report_of(two_weeks()))
    # Dry twice, 50 MWh are short and 100 burn gas: 54,000. Dry and then wet costs 2,000, and so does the reverse.
    assert "is 25.0%, but 1 of the 2 given hydrologies has one." in page.inner_text(".finding")
    assert "expected cost is 14,500," in page.inner_text(".finding")
    assert "from a replay of every future" in page.inner_text(".verdict.passed")
    assert "50 MWh go unserved on average, or 25.0% of" in answer(page, SHORTAGE)
    assert [row[:3] for row in rows_of(page, "The costliest hydrologies")] == [
        ["dry", "50.0%", "54,000"],
        ["wet", "50.0%", "0"],
    ]
    assert "±" not in page.inner_text("main")


@pytest.mark.parametrize(
    "units",
    [
        [plant("Wind", "rain")],
        [dam("Weir", {"initial": 0, "max": 0}, "rain")],
        [dam("Empty", {"initial": 0}, "rain"), budget_hydro("Budget", 30), store("Battery")],
        [dam("Up", {"initial": 90, "min": 20}, "rain", downstream="Down"), dam("Down", {"initial": 0}, min_release=60)],
    ],
    ids=["no water", "no storage", "a budget and a battery", "a river that may fall short"],
)
def test_every_kind_of_store_is_reported(page, units):
    page.set_content(report_of(two_weeks(*units)))
    stores = {unit["name"] for unit in units if "kind" in unit}
    assert {row[0] for row in rows_of(page, "Reservoirs")} == stores
    assert ("A least level or release is missed" in answer(page, SHORTAGE)) == ("Up" in stores)
    assert ("pay each other for water" in page.inner_text("main > ul")) == ("Up" in stores)
    assert not re.search(r"\b(nan|None|inf)\b", page.locator("body").inner_text())


def test_the_levels_of_large_reservoirs_do_not_overlap(page):
    request = rainy_request(["North", "South"], periods=2, detail="firms")
    request["market"]["units"][0]["reservoir"]["max"] = 146e6
    show(page, request)
    boxes = [text.bounding_box() for text in chart(page, "Water value against level").get_by_text("million").all()]
    assert len(boxes) > 1 and all(left["x"] + left["width"] < right["x"] for left, right in pairwise(boxes))


def test_the_answers_carry_their_sampling_errors(page):
    show(page, rainy_request(detail="summary"))
    assert page.inner_text(".finding") == (
        "The chance of a shortage within the horizon is 5.0% (±0.98 points), "
        "but 1 of the 3 given hydrologies has one. "
        "The expected cost is 2 million EUR (±20,000), at a mean price of 60 EUR/MWh (±0.98)."
    )
    assert "at most 0.08% of turnover, with 95% confidence, from a replay of 400" in page.inner_text(".verdict")
    assert "2,000 MWh go unserved on average, or 2.0% of" in answer(page, SHORTAGE)
    assert "runs short in 'dry', with 33.3% of the probability. That is more than" in answer(page, SHORTAGE)
    assert "save 300,000 EUR, or 15.0% of the expected cost" in answer(page, FORESIGHT)
    assert "options.detail" in answer(page, WATER)
    assert rows_of(page, "The certificate")[1] == ["Gap at most, with 95% confidence", "0.08%", "4,800"]
    assert ["Chance of a shortage", "5.0%", "±0.98 points"] in rows_of(page, "Expected totals over the horizon")


def test_a_sample_without_a_shortage_does_not_call_it_impossible(page):
    show(page, rainy_request(detail="summary"), summary=NO_SHORTAGE)
    assert page.inner_text(".finding").startswith(
        "No sampled future has a shortage, but 1 of the 3 given hydrologies has one."
    )
    assert page.locator(".figures dd").first.inner_text().strip() == "none met"
    assert "cannot rule out" in answer(page, SHORTAGE)


def test_a_policy_that_ran_out_of_time_says_so_before_any_number(page):
    certificate = {
        "verified": False,
        "failed_checks": {"gain": "the plan", "premises": "Too late."},
        "gap_bound": 0.001004,
    }
    show(page, rainy_request(detail="summary"), certificate=certificate, summary={"foresight_saving": None})
    assert page.inner_text(".finding").startswith("Not verified")
    assert "Too late. What failed: the gap to the best policy." in page.inner_text(".verdict.failed")
    assert "at most 0.1004% of turnover" in page.inner_text(".verdict.failed")
    assert answer(page, FORESIGHT).startswith("Time ran out")


def test_the_record_is_ranked_by_cost_and_not_by_its_order(page):
    show(page, rainy_request(detail="summary"), lambda result: result["hydrologies"]["wet"].update(cost=9e6))
    assert [row[0] for row in rows_of(page, "The costliest hydrologies")] == ["wet", "dry", "usual"]
    assert "The costliest is 'wet', at 9 million EUR" in answer(page, RECORD)


def test_what_is_cut_is_the_smallest_reservoirs_and_is_said(page):
    show(page, rainy_request([f"Lake {at}" for at in range(10)], periods=2, detail="firms"))
    for title in ("Water value against level", "Water value by level and stage", "Levels over the futures"):
        drawn = {text for text in chart(page, title).locator("text").all_text_contents() if "Lake" in text}
        assert drawn == {f"Lake {at}" for at in range(2, 10)}
        assert "the 8 largest reservoirs, of 10" in chart(page, title).inner_text()
    assert len(rows_of(page, "Reservoirs")) == 10


def test_the_map_shades_each_level_and_stage_as_its_legend_says(page):
    def set_values(result):
        for curve, values in zip(result["water_value_curves"], ([75, 75, 15, 15], [45, 45, 25, 25]), strict=True):
            curve.update(level=[0, 499, 501, 1000], water_value=values)

    show(page, rainy_request(periods=2), set_values)
    figure = chart(page, "Water value by level and stage")
    shades = {
        key.inner_text(): to_rgb(key.locator("i").get_attribute("style")[-7:]) for key in figure.locator("li").all()
    }
    image = figure.locator("image")
    pixels = imread(io.BytesIO(base64.b64decode(image.get_attribute("xlink:href").split(",")[1])))
    if image.evaluate("image => image.getScreenCTM().d") < 0:
        pixels = pixels[::-1]
    corners = {(-1, 0): "70 to 75 EUR/MWh", (0, 0): "Below 20", (-1, -1): "40 to 50", (0, -1): "20 to 30"}
    for corner, name in corners.items():
        assert pixels[corner][:3] == pytest.approx(shades[name], abs=0.005)


def test_a_rare_spike_is_cut_off_a_fan_and_named(page):
    def add_spike(result):
        result["periods"]["price_quantiles"]["highest"][5] = 5845

    show(page, rainy_request(), add_spike)
    fan = chart(page, "Prices over the futures")
    assert "run off the top, up to 5,845" in fan.inner_text()
    assert max(int(text) for text in fan.locator("text").all_text_contents() if text.isdigit()) <= 200


def test_a_fan_draws_each_band_between_its_quantiles(page):
    def set_quantiles(result):
        quantiles = result["periods"]["price_quantiles"]
        quantiles |= {name: [value] for name, value in zip(quantiles, (0, 10, 30, 40, 60, 90, 100), strict=True)}

    show(page, rainy_request(periods=1), set_quantiles)
    fan = chart(page, "Prices over the futures").locator("svg")
    boxes = [fan.locator(f"[style*='fill: {shade}']").bounding_box() for shade in ("#e4eef6", "#b9d7ec", "#7fb7dc")]
    ends = np.array([[box["y"] + box["height"], box["y"]] for box in boxes])
    assert 100 * (ends[0, 0] - ends[1:]) / np.ptp(ends) == pytest.approx(np.array([[10, 90], [30, 60]]), abs=0.5)


def test_the_assumptions_follow_the_options(page):
    request = rainy_request(nodes=["North", "South"], detail="summary")
    show(page, request)
    plain = page.inner_text("main > ul")
    assert "understates long droughts" in plain and "12 stages of 1 period" in plain
    assert "known in advance" not in plain and "reach" not in plain and "Nothing values" not in plain

    request["options"] |= {"behaviour": "cournot", "reach": "node", "memory": 2, "discount": 0.99, "stage_periods": 5}
    request["market"]["units"][0]["reservoir"]["final"] = 0
    for node in request["market"]["nodes"]:
        node["demand"] = linear()
    show(page, request)
    chosen = page.inner_text("main > ul")
    for words in ("behaviour: cournot", "reach: node", "2 classes", "0.99 times", "3 stages", "at the end in 'Lake'"):
        assert words in chosen
    assert "understates long droughts" not in chosen


def test_only_a_plan_with_memory_compares_dry_and_wet(page):
    title = "Water value after a dry and a wet stage"
    show(page, rainy_request(periods=2, detail="firms"))
    assert title not in titles(page)
    show(page, rainy_request(periods=2, detail="firms", memory=2))
    assert chart(page, title).locator("li").all_inner_texts() == ["After the wettest class", "After the driest class"]


def test_stages_that_share_a_label_are_told_apart(page):
    request = rainy_request(periods=3, detail="firms")
    request["market"]["periods"]["labels"] = ["Wet", "Dry", "Wet"]
    show(page, request)
    names = chart(page, "Water value against level").locator("li").all_inner_texts()
    assert names == ["From Wet (period 1)", "From Dry", "From Wet (period 3)"]


def test_names_stay_text(page):
    names = [*HOSTILE, "</svg><b>", "A long name " * 15 + "ends"]
    request = rainy_request(names, len(names), names, names, memory=2)
    request["market"] |= {"name": HOSTILE[0], "currency": "</text><u>$"}
    request["market"]["periods"]["labels"] = names
    show(page, request)

    assert page.locator("script, img, b, u").count() == 0
    for title in (
        "Water value against level",
        "Levels over the futures",
        "Prices by node",
    ):
        assert set(HOSTILE) <= set(chart(page, title).locator("text").all_text_contents())
    assert "</svg><b>" in chart(page, "Cost along each hydrology").locator("text").all_text_contents()
    assert f"The costliest is '{HOSTILE[0]}'" in answer(page, RECORD)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
