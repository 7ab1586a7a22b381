"""`hydro_planning` under changes, pooling and studies."""

from solvers.studies import compare
from tests.markets import approx, attempt, dam, fixed, linear, plant
from tests.solvers.test_studies import MERGER, outcomes_of, study
from tests.support.histories import histories, lake
from tests.support.networks import line, network, node

PLAN = {"model": "hydro_planning", "options": {"tolerance": 1e-6}}
# The town takes 50 MW. Its river gives 10 or 60 and stores nothing, and gas at 30 comes over a line of 20 MW.
TOWN = network(
    [node("Field"), node("Town", fixed(50))],
    [line("Field", "Town", 20)],
    dam("River", {"initial": 0, "max": 0}, inflow="rain", firm="A", node="Town"),
    plant("Gas", 100, 30, firm="B", node="Field"),
    count=2,
    series={"rain": [35, 35]},
    hydrologies=histories(Dry={"rain": [10, 10]}, Wet={"rain": [60, 60]}),
)


def compared(market, runs, *scenarios):
    return compare(list(outcomes_of(study(market=market, runs=runs, scenarios=[{"name": "today"}, *scenarios]))))


def test_a_new_line_ends_the_risk_of_shortage_that_foresight_does_not_see():
    built = {"name": "line", "changes": [{"op": "add_line", "line": line("Field", "Town", 20, name="Second")}]}
    table = compared(TOWN, [PLAN, {"model": "competitive"}], built)
    assert table.verified == [True] * 4
    assert table.shortage_probability == [approx(0.75), None, approx(0), None]
    assert table.shortage_probability_change == [0, None, approx(-0.75), None]
    assert table.unserved_energy == approx([20, 0, 0, 0])
    assert table.expected_cost_change == [0, None, approx(20 * (30 - 1000)), None]
    assert table.energy[::2] == approx([80, 100]) and table.production_cost[::2] == approx([600, 1200])
    assert table.mean_price[0] == approx(500) and table.profit["A"][0] == approx(10 * 1000)
    assert table.hhi == approx([5000] * 4)
    lacking = "markup", "consumer_surplus", "producer_surplus", "welfare", "congestion_rent", "load_weighted_price"
    assert {table.columns()[name][0] for name in lacking} == {None}


def test_more_water_is_more_in_each_history():
    """A drought still leaves 10 MW unserved. The market's own inflow, doubled, would leave none."""
    table = compared(TOWN, [PLAN], {"name": "wetter", "changes": [{"op": "scale", "what": "water", "by": 2}]})
    assert (table.shortage_probability[1], table.unserved_energy[1]) == approx((0.75, 10))


def test_rounded_probabilities_are_scaled():
    rounded = TOWN | {"hydrologies": [year | {"probability": 0.497} for year in TOWN["hydrologies"]]}
    assert attempt("hydro_planning", rounded).summary.shortage_probability == approx(0.75)


def test_a_merger_under_one_history_is_the_merger_under_cournot():
    market = lake(demand=linear([100, 120]), hydrologies=histories(Usual={}))
    strategic = PLAN | {"options": PLAN["options"] | {"behaviour": "cournot"}}
    table = compared(market, [strategic, {"model": "cournot"}], MERGER)
    assert table.mean_price_change[2] == approx(table.mean_price_change[3], 0.1) and table.mean_price_change[2] > 5
    assert table.profit_change["A"][2] == approx(table.profit_change["A"][3], 5)


def two_towns(poor_load):
    """The pooled line is the sum of the towns' demand until the price reaches `poor_load`. Drought gives about 70."""
    return network(
        [node("Rich", linear(100)), node("Poor", linear("poor"))],
        [line("Rich", "Poor")],
        dam("River", {"initial": 0, "max": 0}, inflow="rain", capacity=500, node="Rich"),
        series={"rain": [100], "poor": [100]},
        hydrologies=histories(Dry={"rain": [20], "poor": [poor_load]}, Wet={"rain": [190]}),
    )


def test_a_pooled_plan_is_not_verified_if_a_drought_passes_the_bend():
    sound, bent = (attempt("hydro_planning", two_towns(load), pool_nodes=True) for load in (90, 60))
    assert sound.certificate.verified and sound.hydrologies["Dry"].price == approx([85], 0.2)
    assert bent.periods.price[0] < 60 and "only up to a price of 60" in bent.certificate.failed_checks["premises"]


def test_a_pooled_plan_in_summary_has_the_same_verdict_and_no_lists():
    bent = attempt("hydro_planning", two_towns(60), pool_nodes=True, detail="summary").model_dump()
    plain = attempt("hydro_planning", lake(), detail="summary").model_dump()
    assert not bent["certificate"]["verified"]
    assert (bent.keys(), bent["hydrologies"]["Dry"].keys()) == (plain.keys(), plain["hydrologies"]["Dry"].keys())
