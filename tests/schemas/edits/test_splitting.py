import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.edits.splitting import LEVELS, SHARED_FIELDS
from schemas.market import Reservoir, Unit
from tests.markets import approx, dam, fixed, linear, market, plant, refusal, seeded
from tests.reference.networks import NetworkProgram
from tests.reference.plain_network import PlainNetwork
from tests.reference.random_couplings import random_coupled_market
from tests.reference.strategies import feasible_markets
from tests.support.changes import after, by_period, sale, solved_after
from tests.support.histories import lake

RIVER = market(
    fixed([30, 100]),
    dam("Top", {"initial": 20, "final": 0}, downstream="Mid", conversion=2),
    dam("Mid", {"initial": 0, "max": 0}, downstream="Foot"),
    dam("Foot", {"initial": 0, "max": 0}),
    plant("Gas", cost=40, cost_slope=0.1),
)
shares = st.sampled_from([0.5, 0.25, 0.9, 0.01])


def has_dispatch(document):
    return NetworkProgram(PlainNetwork(document)).stated().has_dispatch()


def sale_of_some(document, share, draws):
    names = {unit["name"] for unit in document["units"] if draws.random() < 0.7} or {document["units"][0]["name"]}
    for _ in document["units"]:
        names |= {unit["name"] for unit in document["units"] if unit.get("downstream") in names}
    return sale(share, *sorted(names))


def assert_a_split_changes_no_competitive_figure(document, change, model="competitive"):
    whole, split = (solved_after(document, *changes, model=model) for changes in ([], [change]))
    assert split.summary.welfare == approx(whole.summary.welfare, 0.1)
    assert split.periods.price == approx(whole.periods.price, 2e-3)
    return whole, split


@settings(seeded, max_examples=15)
@given(feasible_markets(("linear", "fixed")), shares, st.randoms(use_true_random=False))
def test_a_split_leaves_prices_and_cost_as_they_were(document, share, draws):
    whole, split = assert_a_split_changes_no_competitive_figure(document, sale_of_some(document, share, draws))
    assert split.summary.production_cost == approx(whole.summary.production_cost, 0.1)


@settings(seeded, max_examples=15)
@given(
    st.integers(0, 10_000).map(random_coupled_market).filter(has_dispatch), shares, st.randoms(use_true_random=False)
)
def test_so_it_does_with_rivers_ramps_starts_and_lines(document, share, draws):
    assert_a_split_changes_no_competitive_figure(document, sale_of_some(document, share, draws))


def test_so_it_does_with_reserves():
    offers = {"regulation_capacity": 10, "spinning_capacity": 15}
    document = market(fixed(110), plant("Coal", cost=10, **offers), plant("Gas", cost=40, **offers))
    document["reserves"] = {"spinning": {"requirement": 20}}
    whole, split = assert_a_split_changes_no_competitive_figure(document, sale(0.3, "Coal", "Gas"), "reserves")
    assert split.summary.production_cost == approx(whole.summary.production_cost) == 95 * 10 + 15 * 40


def test_so_it_does_under_uncertain_rain():
    whole, split = (solved_after(lake(), *changes, model="hydro_planning") for changes in ([], [sale(0.3, "Lake")]))
    assert split.summary.expected_cost == approx(whole.summary.expected_cost)


def test_every_field_of_a_unit_is_either_shared_or_known_not_to_go_by_size():
    whatever_the_size = {
        *("name", "firm", "technology", "kind", "node", "availability", "must_run", "marginal_cost", "cost_exponent"),
        *("efficiency", "can_stop", "downstream", "conversion", "delay", "standing_loss", "initially_on"),
        *("min_up_hours", "min_down_hours"),
    }
    assert Unit.model_fields.keys() - whatever_the_size == {*SHARED_FIELDS, "cost_slope", "reservoir"}
    assert Reservoir.model_fields.keys() - {"end_value", "cyclic"} == {*LEVELS}


@pytest.mark.parametrize("exponent", [0.5, 1, 3])
def test_each_part_of_a_rising_cost_curve_produces_its_share(exponent):
    document = market(fixed(16), plant("Gas", cost=5, cost_slope=0.1, cost_exponent=exponent))
    result = solved_after(document, sale(0.25, "Gas"))
    assert result.periods.price == approx([5 + 0.1 * 16**exponent])
    assert (result.units["Gas"].output, result.units["Gas (Buyer)"].output) == (approx([12]), approx([4]))


def test_selling_half_of_a_monopoly_makes_a_duopoly():
    document = market(linear(), plant("Only", cost=10, firm="A"))
    assert solved_after(document, sale(0.5, "Only"), model="cournot").periods.price == approx([40])


def test_a_share_of_a_river_runs_through_the_buyers_own_stations():
    change = sale(0.25, "Mid", "Top")
    below = {unit.name: unit.downstream for unit in after(RIVER, change).units if unit.downstream}
    assert below == {"Top": "Mid", "Mid": "Foot", "Top (Buyer)": "Mid (Buyer)", "Mid (Buyer)": "Foot"}
    _, split = assert_a_split_changes_no_competitive_figure(RIVER, change)
    assert split.firms["Buyer"].output == approx([0, 0.25 * (20 + 10)])


def test_a_station_is_not_split_without_those_above_it():
    fault = refusal(after, RIVER, sale(0.5, "Gas", "Foot"))
    assert fault.pointer == "/changes/0/units/1" and "receives water from 'Mid', 'Top'" in fault.detail
    assert after(RIVER, sale(1, "Foot")).units[2].firm == "Buyer"


def test_the_new_parts_have_names_that_no_unit_has():
    long = "x" * 200
    document = market(fixed(1), plant("Gas"), plant(long), plant(long[:-1]))
    names = [unit.name for unit in after(document, sale(0.5, "Gas", "Gas"), sale(0.5, "Gas", long, long[:-1])).units]
    assert names[3:] == ["Gas (Buyer)", "Gas (Buyer 2)", long[:192] + " (Buyer)", long[:190] + " (Buyer 2)"]


@pytest.mark.parametrize("share", np.linspace(0.01, 0.99, 15).tolist())
def test_a_full_reservoir_whose_max_is_a_sum_stays_within_it(share):
    full = dam("Dam", {"initial": 100, "max": {"sum": {"room": 3}, "plus": 10}})
    changed = after(market(fixed(1), full, series={"room": [30]}), sale(share, "Dam"))
    assert all(by_period(changed, unit.reservoir.max) == [unit.reservoir.initial] for unit in changed.units)


@pytest.mark.parametrize(("share", "words"), [(0, "greater than 0"), (1.5, "less than"), (1e-300, "cost_slope larger")])
def test_a_share_that_does_not_fit_is_refused(share, words):
    fault = refusal(after, market(fixed(1), plant("Gas", cost_slope=1, cost_exponent=2)), sale(share, "Gas"))
    assert fault.pointer == "/changes/0/share" and words in fault.detail
