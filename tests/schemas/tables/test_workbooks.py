"""A market comes back from its workbook unchanged."""

import io

import pytest
from openpyxl import load_workbook

from schemas.examples import EXAMPLES
from schemas.market_checks import checked_market
from schemas.tables import ImportOptions, Upload, market_workbook, read_market, template_workbook
from tests.schemas.tables.reading import ONE_HOUR, refusal

REQUESTS = {name: example.request() for name, example in EXAMPLES.items()}
SHORT = {name: r["market"] for name, r in REQUESTS.items() if "market" in r and r["market"]["periods"]["count"] < 400}


def read(workbook):
    return read_market([Upload("workbook", "market.xlsx", workbook)], None, ImportOptions())


@pytest.mark.parametrize("name", SHORT)
def test_an_example_round_trips(name):
    market = checked_market(SHORT[name])
    imported = read(market_workbook(market))
    assert (imported.market, imported.warnings) == (market, [])


@pytest.mark.parametrize(
    "name", ["=1+1", "+A", "-A", "@A", "007", "1.234", " A ", "time", "x (kW)", '"A"', "#N/A", "MW"]
)
def test_odd_names_stay_text(name):
    store = {"kind": "storage", "pump_capacity": 1, "reservoir": {"initial": 1, "max": [2, 0.1 + 1.2]}}
    document = {
        "name": name,
        "periods": {"count": 2, "hours": [1, 2], "start": "2030-01-01T00:00:00Z", "labels": [name, "b"]},
        "demand": {"kind": "isoelastic", "load": name, "price": 3, "elasticity": -0.5},
        "firms": [{"name": name, "strategic": False}],
        "units": [{"name": name, "firm": name, "capacity": name, **store}],
        "series": {name: [0.1 + 0.2, 2]},
        "reserves": {"spinning": {"requirement": [1, 2], "duration": 0.5}},
        "technologies": [{"name": name, "marginal_cost": 1, "annual_cost": 2}],
        "hydrologies": [{"name": name, "probability": 1, "availability": {name: 0.5}, "series": {name: [0.7, 1 / 3]}}],
    }
    market = checked_market(document)
    workbook = market_workbook(market)
    assert read(workbook).market == market
    assert all(cell.data_type != "f" for sheet in load_workbook(io.BytesIO(workbook)) for row in sheet for cell in row)


def test_owners_that_read_like_none_round_trip():
    firms = [None, "no owner", "NA", "-"]
    units = [{"name": f"U{index}", "firm": firm, "capacity": 1} for index, firm in enumerate(firms)]
    imported = read(market_workbook(checked_market(ONE_HOUR | {"units": units})))
    assert ([unit.firm for unit in imported.market.units], imported.warnings) == (firms, [])


def test_the_template_is_a_market():
    imported = read(template_workbook())
    assert (imported.market.periods.count, len(imported.market.units), imported.warnings) == (4, 4, [])


def test_rivers_ramps_and_starts_round_trip():
    lake = {"kind": "hydro", "capacity": 9, "inflow": {"sum": {"Snow (m³/s)": 2.5}}}
    upper = {"downstream": "2", "conversion": 2.5, "delay": 1, "min_release": [0.5, 1], "reservoir": {"initial": 0}}
    lower = {"conversion": 1, "standing_loss": 0.001, "reservoir": {"cyclic": True, "max": 50}}
    ramps = {"ramp_up": 3, "ramp_down": 0, "initial_output": 0, "initially_on": False}
    starts = {"can_stop": True, "start_cost": 7, "no_load_cost": 2, "min_up_hours": 1.5, "min_down_hours": 4}
    units = [
        lake | upper | {"name": "1"},
        lake | lower | {"name": "2"},
        ramps | starts | {"name": "Coal", "capacity": 5},
    ]
    document = ONE_HOUR | {"periods": {"count": 2}, "units": units, "series": {"Snow (m³/s)": [1, 2]}}
    market = checked_market(document | {"price_floor": -20})
    imported = read(market_workbook(market))
    assert (imported.market, imported.warnings) == (market, [])
    stated = [unit.model_dump(exclude_unset=True) for unit in imported.market.units]
    assert ["conversion" in unit for unit in stated] == [True, True, False]
    assert [unit["reservoir"].get("initial") for unit in stated[:2]] == [0, None]


def years(*series):
    hydrologies = [{"name": str(1998 + at), "probability": 0.25, "series": own} for at, own in enumerate(series)]
    lists = {"rain": [1, 2], "period": [3, 4], "hydrology": [5, 6]}
    return checked_market(ONE_HOUR | {"periods": {"count": 2}, "series": lists, "hydrologies": hydrologies})


FOUR_YEARS = ({"rain": [0, 1], "period": [2, 3]}, {}, {"hydrology": [4, 5]}, {"rain": [6, 7]})


def test_hydrologies_may_each_replace_other_series():
    market = years(*FOUR_YEARS)
    imported = read(market_workbook(market))
    assert (imported.market, imported.warnings) == (market, [])


@pytest.mark.parametrize(
    ("cell", "content", "words"),
    [
        ("C3", None, "row 3, column 'rain': The value is missing"),
        ("A4", "2003", "row 4, column 'hydrology': The sheet 'hydrologies' has none named '2003'"),
        ("B3", 1, "row 3, column 'period': Period 2 of '1998' is due here"),
        ("C1", "rain (GWh)", "No unit is converted in this sheet"),
        ("D1", "rain", "Another column gives this series too"),
    ],
)
def test_a_slip_in_the_series_of_hydrologies_is_named(cell, content, words):
    book, file = load_workbook(io.BytesIO(market_workbook(years(*FOUR_YEARS)))), io.BytesIO()
    book["hydrology series"][cell] = content
    book.save(file)
    assert words in refusal(read, file.getvalue())


def test_the_template_keeps_its_columns_in_place():
    headers = [cell.value.split(" (")[0] for cell in load_workbook(io.BytesIO(template_workbook()))["units"][1]]
    assert " ".join(headers[:24]) == (
        "name firm technology kind capacity availability min_output must_run marginal_cost cost_slope cost_exponent "
        "energy inflow reservoir.initial reservoir.min reservoir.max reservoir.final reservoir.end_value "
        "pump_capacity efficiency regulation_capacity spinning_capacity can_stop node"
    )


def test_the_template_states_no_conversion_for_the_user():
    book, file = load_workbook(io.BytesIO(template_workbook())), io.BytesIO()
    book["units"]["M1"] = "inflow (m³/s)"
    book.save(file)
    assert "'Lake' needs a conversion" in refusal(read, file.getvalue())
