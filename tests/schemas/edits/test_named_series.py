import json

import pytest

from solvers.studies import cases_of, parse_study
from tests.markets import approx, dam, fixed, market, plant, refusal
from tests.schemas.documents import edited
from tests.schemas.test_varying import FLEET, MERGER, NO_TOP, numbers_in
from tests.support.changes import after, by_period, scale, setting, shift, solved_after
from tests.support.histories import histories, lake, plan_request

FUELS = market(
    fixed([50, 50]),
    plant("Gas", cost="gas", technology="Gas"),
    plant("Wind", 10, availability="wind"),
    dam("Dam", {"initial": 0}),
    hours=[1, 1],
    series={"gas": [20, 30], "wind": [0.5, 0.8], "carbon": [10, 10], "index": [1, 2]},
)


def dearer(name, by=2):
    return scale("series", by, name=name)


@pytest.mark.parametrize(
    ("earlier", "name"),
    [
        (MERGER, "strike"),
        (MERGER, "sold"),
        (NO_TOP, "snow"),
        (NO_TOP, "rain"),
        (scale("marginal_cost", [1, 2]), "fuel"),
    ],
)
def test_a_series_reaches_what_an_earlier_change_worked_out_from_it(earlier, name):
    document = edited("/series/sold", [1, 4], FLEET) | {"hydrologies": []}
    by_hand = edited(f"/series/{name}", [2 * value for value in document["series"][name]], document)
    expected = numbers_in(after(by_hand, earlier))
    assert numbers_in(after(document, earlier, dearer(name))) == expected != numbers_in(after(document, earlier))


def test_a_carbon_price_that_only_a_change_names_can_be_swept():
    tax = shift({"sum": {"carbon": 0.4}}, technology="Gas")
    assert solved_after(FUELS, tax, dearer("carbon", 3)).periods.price == approx([32, 42])


@pytest.mark.parametrize(
    "user", [setting("reservoir.max", "carbon"), setting("reservoir", {"initial": 0, "max": "carbon"})]
)
def test_so_can_a_series_that_is_set(user):
    changed = after(FUELS, user, dearer("carbon"))
    assert by_period(changed, changed.units[2].reservoir.max) == [20, 20]


def test_a_factor_that_is_scaled_later_counts_as_scaled():
    assert after(FUELS, dearer("gas", "index"), dearer("index", 10)).series["gas"] == [200, 600]


def test_a_scenario_that_removes_the_last_user_of_a_series_can_still_be_swept():
    assert len(after(FUELS, {"op": "remove_unit", "unit": "Gas"}, dearer("gas")).units) == 2


@pytest.mark.parametrize(
    ("document", "change", "pointer", "words"),
    [
        (FUELS, dearer("carbon"), "/name", "No field names the series 'carbon'"),
        (FUELS, dearer("Gas"), "/name", "Did you mean 'gas'?"),
        (FUELS, scale("series", 2), "/name", "required"),
        (FUELS, dearer("gas") | {"technology": "Gas"}, "/technology", "every field that names it"),
        (FUELS, dearer("gas", "gas"), "/by", "a factor of itself"),
        (FUELS, dearer("gas", 1e15), "/by", "larger than"),
        (FUELS, dearer("wind", 1.5), "/by", "is 1.2 in period 2. For more output"),
        (FUELS | {"hydrologies": histories(Gale={"wind": [1, 1]})}, dearer("wind", 1.1), "/by", "'Gale'"),
        (edited("/periods/hours", {"sum": {"index": 2}}, FUELS), dearer("index"), "/name", "periods.hours"),
    ],
)
def test_what_does_not_fit_is_refused_at_its_place(document, change, pointer, words):
    fault = refusal(after, document, shift(1), change)
    assert fault.pointer == "/changes/1" + pointer and words in fault.detail


def test_two_series_cannot_be_factors_of_each_other():
    assert "a factor of itself" in refusal(after, FUELS, dearer("gas", "index"), dearer("index", "gas")).detail


def test_a_series_of_the_hydrologies_that_is_only_a_factor_is_not_called_unused():
    document = lake(series={"rain": [10, 20], "drought": [1, 1]}, hydrologies=histories(Dry={"drought": [1, 0]}))
    assert "No field names the series 'drought'" in next(plan_request(document).dropping_warnings())
    assert not list(plan_request(document, [scale("water", "drought")]).dropping_warnings())


def test_a_grid_sweeps_a_series_that_a_scenario_has_worked_into_another():
    scenarios = [{"name": "Winter", "changes": [scale("marginal_cost", [1, 2])]}]
    study = {
        "market": FUELS,
        "scenarios": scenarios,
        "grid": [dearer("gas", [1, 2])],
        "runs": [{"model": "competitive"}],
    }
    cases = cases_of(parse_study(json.dumps(study)))
    prices = [solved_after(FUELS, *case.fields["changes"]).periods.price for case in cases]
    assert prices == [approx([20, 60]), approx([40, 120])]
    too_windy = study | {"grid": [dearer("wind", [1, 2])]}
    assert refusal(parse_study, json.dumps(too_windy)).pointer == "/grid/0/by"
