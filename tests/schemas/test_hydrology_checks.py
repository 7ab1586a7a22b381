"""A market must be sound in each of its hydrologies."""

from copy import deepcopy

import pytest

from schemas import hydrology_checks
from schemas.faults import InputError
from schemas.hydrologies import in_hydrology
from schemas.limits import InputLimits, applying
from schemas.market import Market
from schemas.market_checks import checked_market, extent_of, market_faults
from schemas.varying import named_series
from solvers.registry import validate_request
from tests.markets import dam, isoelastic, plant, refusal, store
from tests.schemas.documents import edited, smallest_example
from tests.support.histories import histories, lake, plan_request
from tests.support.networks import line, network, node

SOUND = {
    **dict.fromkeys(("hours", "load", "price", "slope", "iso load", "iso price", "fixed", "peak", "abroad"), 1),
    **dict.fromkeys(("sold", "strike", "capacity", "share", "least", "cost", "rain", "release", "pump"), 1),
    **dict.fromkeys(("min", "out", "back", "held", "paid"), 1),
    "max": 5,
    "elasticity": -1,
}
# Each field that takes a series names one of its own.
EVERY_FIELD = network(
    [
        node("A", {"kind": "linear", "load": "load", "price": 1, "slope": "slope"}),
        node(
            "B",
            {"kind": "linear", "load": "peak", "price": "price", "elasticity": "elasticity", "elasticity_at": "peak"},
        ),
        node("C", isoelastic(-1, "iso load", "iso price")),
        node("D", {"kind": "price_series", "price": "abroad"}),
        node("E", load_share=1),
    ],
    [line("A", "B", "out", capacity_back="back")],
    plant("P", "capacity", {"sum": {"cost": 2}}, availability="share", min_output="least", node="A", firm="F"),
    dam("H", {"initial": 2, "min": "min", "max": "max"}, inflow="rain", min_release="release", node="A"),
    store("S", pump_capacity="pump", node="A"),
    periods={"count": 2, "hours": "hours"},
    demand={"kind": "fixed", "load": "fixed"},
    firms=[{"name": "F", "contracts": "sold", "contract_price": "strike"}],
    reserves={"spinning": {"requirement": "held"}, "regulation": {"price": "paid"}},
    series={name: [value, value] for name, value in SOUND.items()},
)


def test_every_field_that_names_a_series_is_found():
    assert sorted(name for _, name in named_series(checked_market(EVERY_FIELD))) == sorted(SOUND)


@pytest.mark.parametrize("name", SOUND)
def test_a_hydrology_has_the_faults_of_the_market_in_which_it_is_certain(name):
    for values in ([1, -1], [0, 0], [1, 9], [3, 1.5], [1, 1e15]):
        market = Market.model_validate(EVERY_FIELD | {"hydrologies": histories(Usual={}, Odd={name: values})})
        certain = market_faults(in_hydrology(market, market.hydrologies[1]))
        expected = [f"In the hydrology 'Odd', {fault.pointer}: {fault.detail}" for fault in certain]
        found = list(market_faults(market))
        assert [fault.detail for fault in found] == expected
        assert {fault.pointer for fault in found} <= {f"/market/hydrologies/1/series/{name}"}


@pytest.mark.parametrize(
    ("series", "name", "reason"),
    [
        ({"rain": [1, 2, 3]}, "rain", "3 values, but the market has 2 periods"),
        ({"Rain": [1, 2]}, "Rain", "Did you mean 'rain'?"),
        ({"rain": [1, -2]}, "rain", "/market/units/1/inflow: The series 'rain' must be 0 or more here, but is -2 in"),
        ({"rain": [1, 2], "max": [5, -1], "min": [0, 0]}, "max", "/market/units/1/reservoir/max"),
        ({"rain": [1, 2], "max": [5, 1]}, "max", "must end with 2 MWh"),
        ({"rain": [1, "2"]}, "rain/1", "Must be a number"),
    ],
)
def test_a_fault_points_at_the_hydrologys_list(series, name, reason):
    fault = refusal(plan_request, EVERY_FIELD | {"hydrologies": histories(Usual={}, Odd=series)})
    assert fault.pointer == f"/market/hydrologies/1/series/{name}" and reason in fault.detail


def test_a_fault_of_the_market_itself_is_told_once():
    with pytest.raises(InputError) as refused:
        checked_market(lake(plant("Bad", -1, "rain")))
    assert [fault.pointer for fault in refused.value.faults] == ["/units/2/capacity"]


def test_reactances_may_not_cancel_in_any_hydrology():
    lines = [line("A", "B", reactance=1), line("B", "A", reactance=-1), line("A", "B", "third", name="3", reactance=1)]
    market = network([node("A", isoelastic(-1)), node("B")], lines, series={"third": [5]})
    fault = refusal(checked_market, market | {"hydrologies": histories(Outage={"third": [0]})})
    assert fault.pointer == "/hydrologies/0/series/third" and "singular" in fault.detail


def test_a_market_counts_once_for_each_hydrology_with_series():
    market = lake(hydrologies=histories(Dry={"rain": [0, 0]}, Wet={"rain": [9, 9]}, Usual={}))
    assert extent_of(market) == extent_of(checked_market(market)) == (2, 4)
    with applying(InputLimits(max_cells=8)):
        assert checked_market(market)
        assert "2 periods × 2 units or firms × 3 hydrologies" in refusal(plan_request, market).detail
    with applying(InputLimits(max_cells=7)):
        fault = refusal(checked_market, market)
    assert fault.pointer == "/hydrologies" and "× 2 hydrologies is over the limit of 7" in fault.detail


def test_only_the_parts_that_name_a_replaced_series_are_checked_again(monkeypatch):
    monkeypatch.setattr(hydrology_checks, "MOST_REPEATED_CHECKS", 3)
    assert checked_market(lake(*(plant(f"P{index}") for index in range(9))))
    assert "2 hydrologies × 2 units" in refusal(checked_market, lake(plant("River", "rain"))).detail


def test_a_factor_names_a_units_technology_which_long_run_cannot_use():
    assert plan_request(edited("/hydrologies/0/availability", {"Gas": 0.5}, lake()))
    fault = refusal(plan_request, edited("/hydrologies/0/availability", {"gas": 0.5}, lake()))
    assert fault.pointer == "/market/hydrologies/0/availability/gas" and "Did you mean 'Gas'?" in fault.detail
    request = deepcopy(smallest_example("long_run"))
    request["market"]["units"] = [plant("Old", technology="Peat")]
    request["market"]["hydrologies"] = [{"name": "Dry", "probability": 1, "availability": {"Peat": 0.5}}]
    assert refusal(validate_request, request).pointer == "/market/hydrologies/0/availability/Peat"


def test_long_run_refuses_a_hydrologys_series():
    request = smallest_example("long_run")
    market = request["market"]
    load = [1000] * market["periods"]["count"]
    market |= {"demand": market["demand"] | {"load": "load"}, "series": {"load": load}}
    market["hydrologies"] = histories(Usual={}, Cold={"load": [2 * each for each in load]})
    fault = refusal(validate_request, request)
    assert fault.pointer == "/market/hydrologies/1/series" and "hydro_planning" in fault.detail
