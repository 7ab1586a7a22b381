"""A remedy in a study follows the rules of its game."""

import pytest

from tests.markets import approx, linear, market, plant, refusal
from tests.solvers.test_study_sweeps import POOLING, REACH, cases, swept
from tests.support.networks import pocket
from tests.support.reports import comparison_of, report_of_study
from tests.support.triopoly import merge, price, study_of


def remedy(**options):
    return [{"model": "remedy", "options": options}]


def test_a_row_has_the_price_and_the_concentration_of_the_remedied_market():
    table = comparison_of(study_of([merge("AB", "A")], runs=remedy()))
    assert (table.mean_price, table.hhi) == (approx([price(3)]), approx([10_000 / 3]))


def test_a_row_has_the_size_of_a_remedy_that_meets_its_target():
    runs = [
        {"model": "remedy", "name": "cover", "options": {"lever": "contracts"}},
        {"model": "remedy", "name": "in vain", "options": {"target": {"mean_price": 1}}},
        {"model": "cournot"},
    ]
    study = study_of([merge("AB", "A")], runs=runs)
    # Two firms' price falls by a third of each MW that is sold forward.
    forward = 3 * (price(2) - price(3))
    table = comparison_of(study)
    assert (table.megawatts, table.cover) == ([approx(forward, 1e-3), None, None], [approx(forward / 200), None, None])
    assert "Contract cover (share)" in report_of_study(study)


def test_swept_options_and_the_settled_commitment_reach_the_game():
    starts = market(linear(), plant("A1", firm="A", start_cost=5, can_stop=True))
    runs = remedy(game={"options": {"pool_nodes": False}})
    last = cases(swept(REACH, POOLING, market=starts, runs=runs))[-1].fields["options"]
    assert last == {
        "pool_nodes": True,
        "game": {"options": {"pool_nodes": True, "reach": "area", "commitment": "continuous"}},
    }


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"runs": remedy(game={"model": "screens"})}, "/runs/0/options/game/model"),
        ({"runs": remedy(game={"options": {"raech": "area"}})}, "/runs/0/options/game/options/raech"),
        ({"runs": remedy(game={"model": "pool_auction"}), "market": pocket()}, "/runs/0/model"),
        ({"runs": remedy(), "grid": [POOLING, REACH | {"value": ["aera"]}]}, "/grid/1/value"),
        ({"runs": remedy(), "grid": [REACH, {"option": "game", "value": ["cournot"]}]}, "/grid/1/value"),
    ],
)
def test_a_fault_of_the_game_has_its_place_in_the_study(fields, pointer):
    assert refusal(cases, swept(**fields)).pointer == pointer


def test_the_report_states_the_premises_and_the_swept_options_of_the_game():
    page = report_of_study(study_of([merge("AB", "A")], grid=[REACH], runs=remedy()))
    assert "cournot: Each strategic firm" in page and "game: (options: (reach: system, area))" in page
