"""Changes and pooling reach each hydrology, as if it were a market of its own."""

import numpy as np
import pytest
from pydantic import BaseModel

from schemas.editing import changed
from schemas.fields import SeriesSum
from schemas.hydrologies import in_hydrology
from schemas.market import Hydrology
from schemas.market_checks import market_faults
from schemas.pooling import bend_prices, pooled
from schemas.series import SeriesReader
from tests.markets import dam, fixed, isoelastic, linear, plant, refusal
from tests.schemas.documents import edited
from tests.support.histories import histories, lake, plan_request
from tests.support.networks import line, network, node

USUAL = {"load": [90, 70], "slope": [1, 2], "rain": [8, 4], "snow": [1, 3], "fuel": [20, 25], "wind": [30, 10]}
USUAL |= {"sold": [0, 0], "strike": [30, 35], "extra": [0, 0]}
YEARS = histories(
    Usual={},
    Dry={"rain": [2, 0], "fuel": [40, 45], "sold": [5, 7]},
    Cold={"load": [95, 120], "slope": [2, 3], "snow": [9, 0], "wind": [3, 5], "strike": [50, 60], "extra": [4, 0]},
)
LEVELS = {"initial": 5, "max": 50}
FLEET = network(
    [node("West", linear("load", "slope")), node("East", fixed("extra"))],
    [line("West", "East", "wind")],
    dam("Top", LEVELS, "snow", firm="A", node="West", downstream="Mid", conversion=2),
    dam("Mid", LEVELS, [1, 2], firm="A", node="West", downstream="Foot"),
    dam("Foot", LEVELS, {"sum": {"rain": 2}, "plus": 1}, firm="B", node="West", conversion=0.5),
    plant("Gas", "wind", "fuel", firm="C", node="East", technology="Gas"),
    count=2,
    firms=[
        {"name": "A", "contracts": "sold", "contract_price": 20},
        {"name": "B", "contracts": [10, 20], "contract_price": "strike"},
        {"name": "C"},
    ],
    series=USUAL,
    hydrologies=YEARS,
)
MERGER = {"op": "merge", "firms": ["A", "B"], "into": "AB"}
NO_TOP = {"op": "remove_unit", "unit": "Top"}
DROUGHT = {"op": "scale", "what": "water", "by": 0.5}
CHANGES = [
    *([{"op": "scale", "what": what, "by": 1.5}] for what in ("load", "water", "capacity", "marginal_cost")),
    [MERGER],
    [MERGER, {"op": "merge", "firms": ["AB", "C"], "into": "AB"}],
    [{"op": "transfer", "units": ["Top"], "to": "C"}, {"op": "elasticity", "value": -0.5}],
    [{"op": "contract", "firm": "B", "contracts": "wind"}, MERGER],
    [NO_TOP],
    [DROUGHT, NO_TOP, DROUGHT, {"op": "remove_unit", "unit": "Mid"}, DROUGHT],
    [{"op": "add_line", "line": line("East", "West", "fuel")}, {"op": "remove_line", "line": "West-East"}],
]


def numbers_in(market):
    """Every value of the market, with each series written out."""
    reader = SeriesReader(market)

    def spelt(value):
        if isinstance(value, SeriesSum | float) or (isinstance(value, str) and value in market.series):
            return reader.column(value).round(9).tolist()
        if isinstance(value, BaseModel):
            return {name: spelt(each) for name, each in value if name not in ("series", "hydrologies")}
        if isinstance(value, list):
            return np.round(value, 9).tolist() if value and isinstance(value[0], float) else list(map(spelt, value))
        return value

    return spelt(market)


def assert_reaches_each_hydrology(market, edit):
    after, own = edit(market), Hydrology(name="own", probability=1)
    assert not list(market_faults(after))
    for was, now in zip([own, *market.hydrologies], [own, *after.hydrologies], strict=True):
        assert numbers_in(in_hydrology(after, now)) == numbers_in(edit(in_hydrology(market, was)))


@pytest.mark.parametrize("changes", CHANGES)
def test_a_change_gives_in_each_hydrology_what_it_would_give_there_alone(changes):
    document = edited("/nodes/0/demand/price", 10, edited("/series/sold", [1, 0], FLEET))
    request = plan_request(document, changes)
    assert_reaches_each_hydrology(request.market, lambda market: changed(market, request.changes))
    assert request.market == plan_request(document).market


def test_contracts_that_only_one_hydrology_has_go_into_the_merger():
    after = plan_request(FLEET, [MERGER]).changed_market()
    merged, dry = after.firms[0], SeriesReader(in_hydrology(after, after.hydrologies[1]))
    assert dry.column(merged.contracts).tolist() == [15, 27]
    assert dry.column(merged.contract_price) == pytest.approx([(100 + 300) / 15, (140 + 700) / 27])


def test_a_change_that_fails_in_one_hydrology_names_it():
    fault = refusal(plan_request, edited("/hydrologies/1/series/sold", [-10, 0], FLEET), [MERGER])
    assert fault.pointer == "/changes/0/firms" and fault.detail.startswith("In the hydrology 'Dry': No one")
    added = {"op": "add_unit", "unit": plant("Sun", availability="sold", node="East")}
    fault = refusal(plan_request, FLEET, [added])
    assert fault.pointer == "/changes" and "'Dry', /market/units/4/availability" in fault.detail


def test_series_that_were_worked_out_do_not_pile_up():
    changes = [{"op": "add_unit", "unit": FLEET["units"][0]}, NO_TOP] * 5
    after = plan_request(FLEET, [NO_TOP, *changes]).changed_market()
    assert len(after.series) == len(USUAL) + 1 and len(after.hydrologies[2].series) == len(YEARS[2]["series"]) + 1


def test_the_last_unit_of_a_technology_that_a_hydrology_names_can_be_removed():
    document = edited("/hydrologies/0/availability", {"Gas": 0.5}, lake())
    after = plan_request(document, [{"op": "remove_unit", "unit": "Gas"}]).changed_market()
    assert after.hydrologies[0].availability == {}


@pytest.mark.parametrize(
    ("west", "east"),
    [
        (fixed("load"), fixed("wind")),
        (fixed(7), fixed("wind")),
        (isoelastic(-0.5, "load", "fuel"), isoelastic(-0.5, "wind")),
        (linear("load", "slope"), fixed("wind")),
        ({"kind": "linear", "load": "load", "price": "fuel", "elasticity": -1, "elasticity_at": "peak"}, linear(50)),
    ],
)
def test_pooling_gives_in_each_hydrology_what_it_would_give_there_alone(west, east):
    market = plan_request(FLEET | {"nodes": [node("West", west), node("East", east)]}).market
    assert_reaches_each_hydrology(market, pooled)


def test_a_load_that_only_one_hydrology_has_is_pooled():
    network = plan_request(FLEET).market
    total = pooled(network)
    assert SeriesReader(in_hydrology(total, total.hydrologies[2])).column(total.demand.load).tolist() == [99, 120]
    assert bend_prices(network).tolist() == [np.inf] * 2
    assert bend_prices(network, draws=True).tolist() == [95 / 2, np.inf]
