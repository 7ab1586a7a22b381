"""Small networks whose answers can be worked out by hand."""

from itertools import pairwise

import numpy as np
import pytest

from schemas.faults import InfeasibleMarketError
from solvers.network import optimum
from tests.markets import (
    approx,
    competitive,
    dam,
    fixed,
    given_prices,
    isoelastic,
    line,
    linear,
    network,
    plant,
    refusal,
    store,
)

COAL, GAS = plant("Coal", 200, 20, node="West"), plant("Gas", 200, 50, node="East")


def two_zones(*lines, load=100, units=(COAL, GAS), **fields):
    return network({"West": None, "East": fixed(load)}, list(lines), *units, **fields)


def triangle(load, *units, weak=30):
    """A third of what Plant sends to Town goes round by Side, over the weak line."""
    ends = (("Plant", "Town", 500), ("Plant", "Side", weak), ("Side", "Town", 500))
    lines = [line(*each, reactance=1) for each in ends]
    return network({"Plant": None, "Side": None, "Town": fixed(load)}, lines, *units)


def prices(result):
    return {name: node.price.tolist() for name, node in result.nodes.items()}


@pytest.fixture(params=["shift factors", "angles"])
def statement(request, monkeypatch):
    """Each test runs on both statements of the load flow."""
    if request.param == "angles":
        monkeypatch.setattr(optimum, "WORK_PER_CELL", 0)
        monkeypatch.setattr(optimum, "LEAST_WORK", 0)
    return request.param


def test_a_full_line_parts_the_prices_and_earns_their_difference(statement):
    result = competitive(two_zones(line("West", "East", 40, reactance=1), load=[30, 100], count=2))
    tie, summary = result.lines["West-East"], result.summary
    assert statement in result.provenance.method
    assert prices(result) == {"West": approx([20, 20]), "East": approx([20, 50])}
    assert (tie.flow, tie.shadow_price, tie.rent) == (approx([30, 40]), approx([0, 30]), approx(1200))
    assert (summary.congestion_rent, summary.producer_surplus) == (approx(1200), approx(0))
    assert summary.welfare == approx(summary.consumer_surplus + 1200)
    assert result.periods.price == approx([20, 50]) and result.warnings == []


def test_a_loop_can_price_a_node_above_every_cost(statement):
    result = competitive(triangle(120, plant("Coal", 200, 20, node="Plant"), plant("Gas", 200, 50, node="Town")))
    assert prices(result) == {"Plant": approx([20]), "Side": approx([80]), "Town": approx([50])}
    assert result.lines["Plant-Side"].shadow_price == approx([90])
    assert "above every unit's cost at 'Side'" in result.warnings[0]


def test_a_price_above_the_cap_is_explained_and_not_clipped(statement):
    result = competitive(triangle(120, plant("Coal", 200, 20, node="Plant")))
    assert result.nodes["Town"].unserved == approx([30]) and result.nodes["Side"].price == approx([1980])
    assert "above the cap at 'Side'" in result.warnings[1]


def test_a_negative_price_is_explained_and_not_clipped(statement):
    market = triangle(120, plant("Coal", 200, 20, node="Plant"), plant("Gas", 200, 50, node="Town"), weak=500)
    market["lines"][2]["capacity"] = 30
    result = competitive(market)
    assert result.nodes["Side"].price == approx([-10]) and "negative at 'Side'" in result.warnings[0]


def test_losses_and_costs_are_paid_where_the_power_arrives():
    result = competitive(two_zones(line("West", "East", 40, loss=0.2, cost=4), load=[30, 100], count=2))
    assert result.nodes["East"].price == approx([30, 50]) and result.lines["West-East"].flow == approx([37.5, 40])
    assert result.lines["West-East"].shadow_price == approx([0, 16])
    assert result.summary.production_cost == approx(77.5 * 20 + 68 * 50)
    assert result.summary.welfare == approx(130 * 1000 - result.summary.production_cost - 77.5 * 4)


def test_a_lossy_line_burns_power_at_a_negative_price_and_says_so():
    units = [plant("Wind", 200, -10, node="West")]
    result = competitive(two_zones(line("West", "East", 100, loss=0.1), load=9, units=units))
    assert (result.lines["West-East"].flow, result.lines["West-East"].counterflow) == (approx([19]), approx([81]))
    assert result.units["Wind"].output == approx([100 - 0.9 * 81]) and "both ways" in result.warnings[0]


def test_parallel_lines_share_by_reactance_and_an_open_one_ties_no_angles(statement):
    lines = line("West", "East", [90, 0], reactance=1), line("East", "West", 100, reactance=3)
    result = competitive(two_zones(*lines, count=2))
    assert (result.lines["West-East"].flow, result.lines["East-West"].flow) == (approx([75, 0]), approx([-25, -100]))


def test_equal_lines_that_are_full_together_have_one_shadow_price(statement):
    result = competitive(two_zones(line("West", "East", 20, reactance=1), line("East", "West", 20, reactance=1)))
    assert [each.shadow_price for each in result.lines.values()] == [approx([30])] * 2


def test_a_line_that_is_only_just_full_leaves_the_lowest_prices(statement):
    result = competitive(two_zones(line("West", "East", 100, reactance=1)))
    assert prices(result) == {"West": approx([20]), "East": approx([20])}
    assert result.lines["West-East"].shadow_price == approx([0])


def test_units_of_equal_cost_share_by_capacity_as_far_as_the_lines_allow(statement):
    units = plant("Big", 300, 20, node="West"), plant("Small", 100, 20, node="East")
    result = competitive(two_zones(line("West", "East", [500, 60], reactance=1), units=units, count=2))
    assert result.units["Big"].output == approx([75, 60])


def test_controllable_lines_carry_the_least_and_share_it_by_capacity():
    lines = line("West", "East", 300), line("East", "West", 100)
    result = competitive(two_zones(*lines))
    assert (result.lines["West-East"].flow, result.lines["East-West"].flow) == (approx([75]), approx([-25]))


def test_a_shortage_is_shared_by_load(statement):
    lines = [line("West", "East", 500, reactance=1)]
    result = competitive(network({"West": fixed(100), "East": fixed(300)}, lines, COAL))
    assert (result.nodes["West"].unserved, result.nodes["East"].unserved) == (approx([50]), approx([150]))


def test_each_island_clears_alone_and_an_empty_one_rests_at_the_cheapest_cost(statement):
    result = competitive(network({"West": fixed(10), "East": fixed(300), "Rock": None}, [], COAL, GAS))
    assert prices(result) == {"West": approx([20]), "East": approx([1000]), "Rock": approx([20])}
    assert result.periods.price == approx([(10 * 20 + 300 * 1000) / 310])
    assert "No line, unit or demand is at 'Rock'" in result.warnings[1]


def test_a_neighbour_is_not_capped_and_its_trade_is_not_load():
    demands = {"West": fixed(50), "Abroad": given_prices([5, 2000])}
    result = competitive(network(demands, [line("West", "Abroad", 30)], COAL, count=2))
    assert result.nodes["Abroad"].demand == approx([-30, 30]) and result.nodes["Abroad"].price == approx([5, 2000])
    assert (result.summary.energy, result.summary.net_exports) == (approx(100), approx(0))
    assert result.summary.congestion_rent == approx(30 * 15 + 30 * 1980)


def test_trade_far_beyond_the_markets_own_size_is_found():
    demands = {"North": given_prices(10), "West": fixed(1), "South": given_prices(30)}
    lines = [line("North", "West", 1e6), line("West", "South", 2e6)]
    assert competitive(network(demands, lines, plant("Gas", 1, 50, node="West"))).nodes["South"].demand == approx(
        [1e6 - 1]
    )


@pytest.mark.parametrize("vast", [1e9, 1e15])
def test_a_vast_capacity_is_as_good_as_none(vast):
    units = COAL | {"capacity": vast}, GAS | {"capacity": vast}
    result = competitive(two_zones(line("West", "East", [40, vast], reactance=1), units=units, count=2))
    assert result.nodes["East"].price == approx([50, 20]) and result.units["Gas"].output == approx([60, 0])


def test_a_surplus_takes_linear_demand_to_any_price():
    units = [plant("Nuclear", 500, 10, node="West", must_run=True)]
    result = competitive(network({"West": None, "East": linear(100, 0.01)}, [line("West", "East", 1e9)], *units))
    assert result.nodes["West"].price == approx([-40_000])


def test_a_store_behind_a_line_moves_energy_through_it_in_time(statement):
    battery = store("Battery", 50, 0.8, node="East")
    result = competitive(
        two_zones(line("West", "East", 60, reactance=1), load=[20, 150], units=(COAL, GAS, battery), count=2)
    )
    assert result.units["Battery"].output == approx([-40, 32]) and result.nodes["East"].price == approx([40, 50])
    assert result.units["Battery"].water_value == approx([50, 50])


def test_peak_shaving_levels_the_load_of_all_nodes():
    units = COAL, dam("Dam", {"initial": 40, "final": 0}, node="West")
    market = network({"West": fixed([10, 60]), "East": fixed([50, 20])}, [line("West", "East", 99)], *units, count=2)
    assert competitive(market, hydro="peak_shaving").units["Dam"].output == approx([10, 30])


@pytest.mark.parametrize(
    ("detail", "parts"), [("units", (True, True)), ("firms", (True, False)), ("summary", (False, False))]
)
def test_detail_trims_lines_and_then_nodes(detail, parts):
    result = competitive(two_zones(line("West", "East", 40)), detail=detail)
    assert (result.nodes is not None, result.lines is not None) == parts


def test_rounded_load_shares_are_scaled_and_the_result_says_so():
    market = network(dict.fromkeys(("West", "East", "South")), [line("West", "South", 99)], COAL, GAS, price_cap=99)
    market |= {"demand": fixed(90), "nodes": [node | {"load_share": 0.33} for node in market["nodes"]]}
    result = competitive(market)
    assert result.nodes["South"].demand == approx([30]) and "adds up to 0.99" in result.warnings[0]


def test_power_that_cannot_leave_names_its_node_its_lines_and_its_period(statement):
    units = plant("Nuclear", [30, 100], node="West", must_run=True), GAS
    market = two_zones(line("West", "East", 40, reactance=1), units=units, count=2)
    fault = refusal(competitive, market, error=InfeasibleMarketError)
    assert fault.pointer == "/market/nodes/0"
    assert all(words in fault.detail for words in ("period 2", "60 MW", "'West'", "'West-East'", "'Nuclear' (100 MW)"))


def test_a_store_that_cannot_be_filled_names_the_line():
    battery = store("Battery", 50, 1, node="East", reservoir={"initial": 0, "final": 50})
    market = two_zones(line("West", "East", 10), load=0, units=(COAL, battery), count=2)
    fault = refusal(competitive, market, error=InfeasibleMarketError)
    assert fault.pointer == "/market/units/1/reservoir"
    assert all(words in fault.detail for words in ("period 2", "30 MWh short", "'West-East'"))


def test_isoelastic_demand_that_nothing_can_reach_needs_a_cap():
    market = network({"West": None, "East": isoelastic(-1)}, [line("West", "East", [50, 0])], COAL, count=2)
    fault = refusal(competitive, market)
    assert fault.pointer == "/market/price_cap" and "period 2" in fault.detail


def test_few_limits_of_a_long_chain_enter_the_program(monkeypatch):
    names, watched = [f"N{at}" for at in range(400)], []
    lines = [line(*ends, 70 if ends[0] == "N7" else 500, reactance=1) for ends in pairwise(names)]
    units = COAL | {"node": "N0"}, GAS | {"node": "N399"}
    watch = optimum.ShiftFactors.watch
    monkeypatch.setattr(optimum.ShiftFactors, "watch", lambda *given: (watched.append(given[1]), watch(*given)))
    result = competitive(network(dict.fromkeys(names) | {"N399": fixed([50, 100])}, lines, *units, count=2))
    assert result.nodes["N8"].price == approx([20, 50])
    assert np.flatnonzero(np.any(watched, axis=(0, 1))).tolist() == [7]
