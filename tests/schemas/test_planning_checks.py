"""Markets that `hydro_planning` cannot take."""

import numpy as np
import pytest

from schemas.hydrologies import stage_inflows, wetness_classes
from tests.markets import dam, fixed, given_prices, isoelastic, linear, plant, refusal, spread_out, store
from tests.schemas.documents import edited
from tests.support.histories import histories, lake, plan_request
from tests.support.networks import line, network, node

LEVELS = {"initial": 10, "max": 100}


def assert_refused(document, pointer, reason, **options):
    fault = refusal(plan_request, document, **options)
    assert fault.pointer == pointer and reason in fault.detail


def two_nodes(west, east, capacity=40, **fields):
    fields = {"hydrologies": histories(Usual={})} | fields
    nodes, units = [node("West", west), node("East", east)], [plant("A1", firm="A", node="West")]
    return network(nodes, [line("West", "East", capacity)], *units, count=2, **fields)


def test_the_hydrologies_must_be_there_and_their_chances_add_up():
    assert_refused(lake(hydrologies=[]), "/market/hydrologies", "at least one")
    assert_refused(edited("/hydrologies/0/probability", 0.4, lake()), "/market/hydrologies", "add up to 0.9,")
    never = [{"name": "Never", "probability": 0}]
    assert_refused(lake(hydrologies=never), "/market/hydrologies", "add up to 0,", memory=2)
    rounded = plan_request(lake(hydrologies=[{"name": str(year), "probability": 0.012} for year in range(83)]))
    assert list(rounded.dropping_warnings()) == ["The probabilities add up to 0.996, and were scaled to add up to 1."]


def test_one_stage_that_fills_the_classes_is_enough():
    assert plan_request(lake(), memory=2)
    assert plan_request(lake(), memory=2, stage_periods=10**30)
    assert_refused(lake(), "/options/memory", "no stage has more than 2 different", memory=3)
    same_total = lake(hydrologies=histories(Early={"rain": [9, 1]}, Late={"rain": [1, 9]}))
    assert plan_request(same_total, memory=2)
    assert_refused(same_total, "/options/memory", "the same in every stage", memory=2, stage_periods=2)
    assert_refused(two_nodes(None, fixed(5)), "/options/memory", "the same in every stage", memory=2)


@pytest.mark.parametrize("seed", range(5))
def test_the_most_classes_that_are_taken_are_the_most_that_are_filled(seed):
    random = np.random.default_rng(seed)
    chances = np.array([0, *[0.2] * 5])
    years = [
        {"name": str(year), "probability": chance, "series": {"rain": random.integers(0, 4, 2).tolist()}}
        for year, chance in enumerate(chances.tolist())
    ]
    inflows = stage_inflows(plan_request(document := lake(hydrologies=years)).market, 1)
    most = int(max(wetness_classes(stage, chances, 20).max() for stage in inflows)) + 1
    assert plan_request(document, memory=most)
    assert_refused(document, "/options/memory", f"Lower memory to {most},", memory=most + 1)


@pytest.mark.parametrize("demand", [fixed([5, 5]), isoelastic(-2, [5, 5]), given_prices([5, 5])])
def test_cournot_needs_linear_demand(demand):
    document = lake(demand=demand, price_cap=500)
    assert plan_request(document)
    assert_refused(document, "/market/demand/kind", f"linear demand, and this is {demand['kind']}", behaviour="cournot")


def test_cournot_on_a_network_needs_linear_demand_in_each_strategic_units_reach():
    document = two_nodes(fixed(5), linear())
    assert plan_request(document, behaviour="cournot")
    assert_refused(document, "/options/reach", "Give linear demand, or choose", behaviour="cournot", reach="node")
    assert_refused(
        two_nodes(linear(), isoelastic(-2)), "/market/nodes/1/demand/kind", "isoelastic", behaviour="cournot"
    )
    pooled = {"behaviour": "cournot", "pool_nodes": True}
    assert_refused(two_nodes(None, fixed(5)), "/market/nodes/1/demand/kind", "this is fixed", **pooled)


def test_the_reach_is_that_of_the_hydrologies_lines():
    cut = two_nodes(fixed(5), linear(), "tie", series={"tie": [9, 9]}, hydrologies=histories(Cut={"tie": [9, 0]}))
    assert_refused(cut, "/market/nodes/0/demand", "in period 2", behaviour="cournot")


def test_isoelastic_demand_needs_a_cap():
    assert_refused(lake(demand=isoelastic(-2, [5, 5])), "/market/price_cap", "needs a price_cap")
    assert plan_request(lake(demand=linear([50, 50])))


def test_all_hydrologies_share_the_markets_hours():
    document = lake(hours="hours", series={"rain": [1, 1], "hours": [744, 672]})
    assert plan_request(document | {"hydrologies": histories(Usual={"hours": [744, 672]})})
    leap = document | {"hydrologies": histories(Usual={}, Leap={"hours": [744, 696]})}
    assert_refused(leap, "/market/hydrologies/1/series/hours", "Period 2 has 696 hours in the hydrology 'Leap'")


@pytest.mark.parametrize(("usual", "odd", "opened"), [([9, 9], [9, 0], "Odd"), ([9, 0], [9, 9], "Usual")])
def test_a_line_may_vary_but_is_open_in_all_hydrologies_or_none(usual, odd, opened):
    document = two_nodes(None, fixed(5), "tie", series={"tie": usual})
    assert plan_request(document | {"hydrologies": histories(Usual={}, Weak={"tie": [each / 2 for each in usual]})})
    document["hydrologies"] = histories(Usual={}, Odd={"tie": odd})
    assert_refused(document, "/market/hydrologies/1/series/tie", f"open in period 2 in the hydrology '{opened}'")
    assert plan_request(document, pool_nodes=True)
    assert plan_request(edited("/lines/0/capacity_back", 1, document))


@pytest.mark.parametrize(
    ("unit", "field"),
    [(plant("X", ramp_up=0), "ramp_up"), (plant("X", can_stop=True, min_output=9, start_cost=2), "start_cost")],
)
def test_ramps_and_starts_are_refused_unless_they_are_dropped(unit, field):
    assert_refused(lake(unit), f"/market/units/2/{field}", "options.simplify")
    request = plan_request(lake(unit), simplify=True)
    assert request.with_changes_made().market.model_dump() == plan_request(lake(plant("X"))).market.model_dump()
    assert "options.simplify dropped" in next(request.dropping_warnings())


@pytest.mark.parametrize("simplify", [False, True])
def test_delays_and_cycles_are_refused_whatever_is_asked(simplify):
    delayed = lake(dam("X", LEVELS, downstream="Lake", delay=1))
    assert_refused(delayed, "/market/units/2/delay", "river delay of 'X'. Set delay to 0", simplify=simplify)
    assert_refused(lake(dam("X", {"cyclic": True})), "/market/units/2/reservoir/cyclic", "initial", simplify=simplify)


def test_rivers_releases_losses_and_floors_are_taken():
    units = dam("X", LEVELS, downstream="Lake", min_release=1), store("S", standing_loss=0.1)
    assert not list(plan_request(spread_out(lake(*units, price_floor=0))).dropping_warnings())


def test_a_history_that_no_field_names_is_warned_of():
    (warning,) = plan_request(edited("/units/0/inflow", [10, 20], lake())).dropping_warnings()
    assert "No field names the series 'rain'" in warning
    assert not list(plan_request(lake(), [{"op": "remove_unit", "unit": "Lake"}]).dropping_warnings())
