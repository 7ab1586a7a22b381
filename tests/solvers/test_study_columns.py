"""A comparison has every number of its models' summaries."""

import pytest

from schemas.comparison import FIGURE_UNITS, Comparison, Digest
from schemas.request import MarketRequest
from schemas.summary_figures import SUMMARY_UNITS, summary_numbers
from service.exports import comparison_file
from service.exports.shapes import parts_of
from solvers.registry import MODELS
from solvers.studies import Outcome, compare
from solvers.study_concentration import market_hhi
from tests.markets import approx, duopoly, fixed
from tests.schemas.documents import edited
from tests.solvers.models.test_long_run import BASE, PEAKER, system
from tests.solvers.test_studies import MERGER, outcomes_of, study
from tests.support.histories import histories, lake, plan_request
from tests.support.reports import comparison_of

MARKET_MODELS = [name for name, model in MODELS.items() if issubclass(model.request, MarketRequest)]


def row(model, digest=None, scenario="base"):
    return Outcome(scenario, model, model, "succeeded" if digest else "queued", None, None, digest)


def headers_of(table):
    return comparison_file(table, "csv")[0].decode().splitlines()[0].replace('"', "").split(",")


@pytest.mark.parametrize("model", MARKET_MODELS)
def test_each_number_of_a_summary_has_two_columns_in_its_unit_before_any_job_ends(model):
    headers = headers_of(compare([row(model)]))
    parts = parts_of(MODELS[model].result.model_fields["summary"].annotation)
    for heading in (part.heading for part in parts if part.is_value and part.heading.kind in ("number", "integer")):
        unit = heading.unit or Comparison.unit_of(heading.name)
        assert {f"{heading.name}{end}" + f" ({unit})" * bool(unit) for end in ("", "_change")} <= set(headers)


def test_no_column_is_listed_that_no_model_has():
    given = {name for model in MARKET_MODELS for name in summary_numbers(MODELS[model].result)}
    assert given - FIGURE_UNITS.keys() == SUMMARY_UNITS.keys()


def test_a_merger_shows_in_the_pivotal_hours_and_other_models_rows_are_null():
    runs = [{"model": "screens"}, {"model": "competitive"}]
    table = compare(
        list(
            outcomes_of(study(market=duopoly(fixed(80), price_cap=99), scenarios=[{"name": "now"}, MERGER], runs=runs))
        )
    )
    assert (table.pivotal_hours, table.pivotal_hours_change) == ([0, None, 1, None], [0, None, 1, None])
    assert "shortage_probability" not in table.columns() | table.model_dump()
    assert Comparison.model_validate_json(table.model_dump_json()) == table


def test_a_sampled_figure_comes_with_its_error():
    sampled = Digest(others={"shortage_probability": 0.25}, standard_errors={"shortage_probability": 0.01})
    table = compare(
        [row("hydro_planning", Digest(others={"shortage_probability": 0.5})), row("hydro_planning", sampled, "new")]
    )
    assert (table.shortage_probability_change, table.standard_errors) == (
        [0, -0.25],
        {"shortage_probability": [None, 0.01]},
    )
    assert "standard_errors: shortage_probability (share)" in headers_of(table)


def test_a_plans_hhi_is_that_of_the_expected_capacity():
    """The dam has 100 MW, and the gas plant 50 MW in the market itself."""
    document = lake(series={"rain": [1, 1], "gas": [50, 50]}, hydrologies=histories(Cut={}, Built={"gas": [175, 175]}))
    document = edited("/hydrologies/0/availability", {"Gas": 0.5}, edited("/units/1/capacity", "gas", document))
    market = plan_request(document).market
    assert market_hhi(market, draws=True) == approx(5000)
    assert market_hhi(market, draws=False) == approx(50_000 / 9)


def test_what_is_built_is_compared_by_technology():
    """A level load pays base load's full cost of 40, and a plant that stands already replaces as much new capacity."""
    standing = {
        "name": "standing",
        "changes": [{"op": "set", "field": "existing_capacity", "technology": "Base", "value": 30}],
    }
    scenarios = [{"name": "today"}, standing, {"name": "peakers", "market": system(PEAKER, load=[100], hours=[8760])}]
    runs = [{"model": "long_run"}]
    table = comparison_of({"market": system(BASE, load=[100], hours=[8760]), "scenarios": scenarios, "runs": runs})
    base, peakers = (100 * (50 / cost) ** 0.5 for cost in (40, 105))
    assert table.new_capacity == {"Base": approx([base, base - 30, 0]), "Peaker": approx([0, 0, peakers])}
    assert table.new_capacity_change["Base"] == approx([0, -30, -base])
    assert table.total_capacity_change == approx([0, 0, peakers - base])
    assert table.energy_change == approx([0, 0, 8760 * (peakers - base)], within=0.1)
    assert "new_capacity_change: Peaker (MW)" in headers_of(table)
