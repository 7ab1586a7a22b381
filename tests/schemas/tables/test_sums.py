"""Sums of series, typed into a cell."""

import pytest

from schemas.market_checks import checked_market
from schemas.tables import ImportOptions, Upload, market_workbook, read_market
from tests.schemas.tables.reading import refusal, upload

REST = {"demand": {"kind": "fixed", "load": 1}, "price_cap": 500}
FUELS = "gas;co2;hard coal;DE-LU;gas + 1;gas 2;101\n20;30;8;40;5;6;7\n"


def read(cell, series=FUELS, header="marginal_cost", rest=None, **options):
    tables = [upload("units", f"name;capacity;{header}\nA;100;{cell}\n"), upload("series", series)]
    return read_market(tables, REST | (rest or {}), ImportOptions(**options))


def cost(*given, **options):
    return read(*given, **options).market.model_dump()["units"][0]["marginal_cost"]


@pytest.mark.parametrize(
    ("cell", "factors", "plus"),
    [
        ("1.9*gas + 0.38*co2 + 3", {"gas": 1.9, "co2": 0.38}, 3),
        ("1,9*gas+0,38*co2+3", {"gas": 1.9, "co2": 0.38}, 3),
        ("1,925 × Gas − 0,5", {"gas": 1.925}, -0.5),
        ("=3 + Hard_Coal*2.5 - co2", {"hard coal": 2.5, "co2": -1}, 3),
        ("(gas + 0.2*co2 + 1) / 0.5", {"gas": 2, "co2": 0.4}, 2),
        ("-gas", {"gas": -1}, 0),
        ("gas*2", {"gas": 2}, 0),
        ("gas + 2", {"gas": 1}, 2),
        ("gas + GAS", {"gas": 2}, 0),
        ("90%*DE-LU + 1e-3 + 1E+1", {"DE-LU": 0.9}, 10.001),
        ('2*"101" + 101*"gas + 1"', {"101": 2, "gas + 1": 101}, 0),
    ],
)
def test_a_sum_is_read_as_people_type_it(cell, factors, plus):
    assert cost(cell) == {"sum": factors, "plus": plus}


@pytest.mark.parametrize(
    ("cell", "name"), [("gas + 1", "gas + 1"), ("Gas+1", "gas + 1"), ("de-lu", "DE-LU"), ("hard - coal", "hard coal")]
)
def test_the_name_of_a_series_stays_a_name(cell, name):
    assert cost(cell) == name


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.9*gaz", "no list named 'gaz'. Did you mean 'gas'?"),
        ("1.925*gas", "'1.925' may have a decimal or a thousands mark"),
        ("1.9*gas + 0,4*co2", "Both decimal marks"),
        ("gas*co2", "only by a number"),
        ("2/gas", "only by a number"),
        ("gas/0", "divides by 0"),
        ("gas +", "ends too soon"),
        ("gas ** 2", "goes wrong at '*'"),
        ("2*(gas + 1", "never closed"),
        ("(" * 2000 + "gas", "nested too deeply"),
        ("2*3", "names no series"),
        ("2*gas-3", "spaces around a minus"),
        ("1.9 gas", "Write a sum as"),
        ("gas + 5%", "5% must multiply a series"),
        ("co2 + 0.5*101", "101 may be a number or a series"),
        ("gas - 2", "may be a sum or the name of a series"),
        ("1e300*1e300*gas", "finite"),
    ],
    ids=lambda text: text[:20],
)
def test_a_doubtful_sum_is_refused_at_its_cell(cell, cause):
    said = refusal(read, cell)
    assert "units.csv, row 2, column 'marginal_cost': " in said and cause in said


def test_the_decimal_option_settles_a_factor():
    assert [cost("1.925*gas", decimal=mark)["sum"]["gas"] for mark in ("point", "comma")] == [1.925, 1925]


def test_a_factor_may_turn_any_unit_into_the_fields():
    fuels = "Gas (EUR/GJ);CO2 (EUR/t)\n6;30\n"
    imported = read("7.2*gas + 0.4*CO2 (EUR/t)", fuels)
    assert imported.market.units[0].marginal_cost.sum == {"Gas (EUR/GJ)": 7.2, "CO2 (EUR/t)": 0.4}
    assert (imported.market.series, imported.warnings) == ({"Gas (EUR/GJ)": [6], "CO2 (EUR/t)": [30]}, [])
    assert "is not known" in refusal(read, "gas + 3", fuels)


def test_a_conversion_before_a_factor_is_pointed_out():
    imported = read("2*gas", "gas (ct/kWh)\n3\n")
    assert imported.market.series == {"gas (ct/kWh)": [30]}
    assert "its factor in a sum applies after that" in imported.warnings[0]


def test_a_constant_under_a_header_that_converts_is_refused():
    assert "its constant is in doubt" in refusal(read, "2*gas + 0.3", header="marginal_cost (ct/kWh)")


def test_a_gap_in_a_term_is_refused():
    assert "series.csv, row 3, column 'co2': The value is missing" in refusal(read, "2*co2", "gas;co2\n1;2\n1;\n")


def test_a_sum_in_the_json_finds_its_columns():
    rest = {"demand": {"kind": "fixed", "load": {"sum": {"north": 0.5, "south": 1}}}}
    market = read("5", "North (GW);South (MW)\n2;30\n", rest=rest).market
    assert market.demand.load.sum == {"North (GW)": 0.5, "South (MW)": 1}
    assert market.series == {"North (GW)": [2000], "South (MW)": [30]}


@pytest.mark.parametrize("name", ["gas", "2", "a + b", 'say "x"', " e\u0301 ", "1.2340*load - 2", "x (kW)", "-", "1e"])
def test_a_sum_comes_back_from_a_workbook_exactly(name):
    sums = [
        {"sum": {"load": 1.234}, "plus": -2},
        {"sum": {name: -(0.1 + 0.2), "load": 0}, "plus": 2},
        {"sum": {name: 1}},
        {"sum": {name: 1e-20, "load": 123.456}, "plus": 1e14},
    ]
    costs = [*sums[:3], name]
    market = checked_market(
        {
            "name": "1,5",
            "periods": {"count": 2, "hours": {"sum": {"load": 0.5}, "plus": 0.25}},
            "demand": {"kind": "fixed", "load": sums[3]},
            "price_cap": 9,
            "units": [{"name": f"U{at}", "capacity": 1, "marginal_cost": each} for at, each in enumerate(costs)],
            "series": {name: [1, 2], "load": [3, 4]},
        }
    )
    imported = read_market([Upload("workbook", "market.xlsx", market_workbook(market))], None, ImportOptions())
    assert (imported.market, imported.warnings) == (market, [])
