"""A unit in a header is converted, refused or pointed out."""

import pytest

from schemas.tables import ImportOptions, read_market, with_tables
from tests.schemas.tables.reading import ONE_HOUR, refusal, series, units, upload

UNCERTAIN = [
    *("(1000 MW)", "[1,000 MW]", "1000 MW", "(100 kW)", "(m3/s)", "(m³/s)", "(hm3)", "cfs", "(MVA)", "(GJ)", "(MWth)"),
    *("(MW) x1000", "(MW) (thousands)", "in thousand MW", "(GW) (MW)", "(GWh/month)", "(MW, 000s)", "(MW) (1000)"),
    *("(mil MWh)", "(0.1 MW)", "(万kW)", "(MU)", "netGW"),
    *("(Mio. kWh)", "(% of peak)", "(k€/MWh)", "(x1000)"),
    *("(Dth)", "(MMcf)", "(BCM)", "(Nm3)", "(EJ)", "(GWd)", "(GWhr)", "GWhrs", "(MVAh)", "(Tonnes)", "(ГВт)", "mmcf"),
]


def load(header, below=""):
    text = f"period;{header}\n{below}1;2\n2;3"
    rest = {"demand": {"kind": "fixed", "load": header}, "price_cap": 500}
    imported = read_market([upload("series", text)], rest, ImportOptions())
    return imported.market.series[header], imported.warnings


def observations(headers):
    return with_tables({}, [upload("observations", f"{headers}\n30;5;2;4")], ImportOptions())


def outputs(header, name="Coal"):
    request = {"market": ONE_HOUR | {"units": [{"name": name, "capacity": 5}]}}
    return with_tables(request, [upload("outputs", f"period;{header}\n1;2")], ImportOptions())


@pytest.mark.parametrize(
    ("unit", "megawatts"),
    [
        *[(unit, 1000) for unit in ("x1000 MW", "× 1,000 MW", "10³ MW", "10^6 kW", "'000 MW", "thousand MWh")],
        *[("gigawatts", 1000), ("in Gigawatt-hours", 1000), ("million kWh", 1000), ("kWh/h", 0.001)],
        *[("GWh/day", 1000 / 24), ("MWh per week", 1 / 168), ("MWmed", 1)],
    ],
)
def test_a_certain_unit_is_converted(unit, megawatts):
    assert load(f"Load ({unit})") == (pytest.approx([2 * megawatts, 3 * megawatts], rel=1e-14), [])


def test_full_width_brackets_hold_a_unit_too():
    assert units("name,capacity \uff08GW\uff09\nA,2").market.units[0].capacity == 2000


@pytest.mark.parametrize("unit", UNCERTAIN)
def test_an_uncertain_unit_is_refused_where_it_is_used(unit):
    assert f"series.csv, row 1, column 'Load {unit}': The unit" in refusal(load, f"Load {unit}")
    assert f"column 'Output A {unit}': The unit" in refusal(observations, f"price;load;Output A {unit};driver gas")


@pytest.mark.parametrize(
    "header",
    [
        *("Load (North)", "Load (2030)", "Load (DE-LU)", "Load (N)", "Load (North/South)", "Load (Zone 1)"),
        *("Load (North) [MW]", "Actual Total Load [MW] - Bulgaria (BG)", "load_MW_actual", "Coal 600 MW (MW)"),
        *("Load +5% (MW)", "Thermal load", "Europe", "load_2000"),
        *("Load (DK1)", "Load (South-East 2030)", "Load (Bavaria) (MW)"),
    ],
)
def test_other_words_are_part_of_the_name(header):
    assert load(header) == ([2, 3], [])


@pytest.mark.parametrize("header", ["Load (furlongs)", "Load (t/h)", "Load (W)", "Load (-)"])
def test_what_may_be_a_unit_is_pointed_out(header):
    (warning,) = load(header)[1]
    assert warning.startswith(f"series.csv, row 1, column '{header}'")


@pytest.mark.parametrize("unit", ["GL", "TAF", "PS", "Mt", "Quads", "AC-FT", "Rs/Unit", "Furlongs"])
def test_a_capital_letter_does_not_make_a_unit_a_name(unit):
    doubt = f"({unit})': '{unit}' is no known unit, so the numbers were read as MW."
    assert f"series.csv, row 1, column 'Load {doubt}" in load(f"Load ({unit})")[1][0]
    assert f"column 'Output A {doubt}" in observations(f"price;load;Output A ({unit});driver gas")[1][0]
    assert "This unit is not known" in refusal(units, f"name,Capacity ({unit})\nA,1")


def cost(header):
    rest = ONE_HOUR | {"units": [{"name": "Gas", "capacity": 5, "marginal_cost": header}]}
    return read_market([upload("series", f"period;{header}\n1;4")], rest, ImportOptions()).warnings


def test_a_fuel_price_is_no_marginal_cost():
    assert "column 'Cost (USD/MMBtu)': The unit" in refusal(cost, "Cost (USD/MMBtu)")
    assert "'Rs/Kg' is no known unit" in cost("Cost (Rs/Kg)")[0]
    assert "'Per Ton' is no known unit" in cost("Cost (USD) (Per Ton)")[0]
    assert cost("Cost (USD)") == cost("Cost (Bavaria) (EUR/MWh)") == []


@pytest.mark.parametrize("unit", ["USD/MMBtu", "EUR/kWh/kW", "Rs/Unit"])
def test_a_unit_is_pointed_out_on_a_field_that_converts_none(unit):
    (warning,) = units(f"name,capacity,cost_slope ({unit})\nA,1,2").warnings
    assert warning.startswith(f"units.csv, row 1, column 'cost_slope ({unit})': '{unit}' is no known unit")


def test_a_percentage_is_no_power():
    assert "row 2, column 'load': '5%' is a percentage" in refusal(series, "period,load\n1,5%")
    assert "row 2, column 'capacity': '50%' is a percentage" in refusal(units, "name,capacity\nA,50%")


def test_an_unused_column_may_have_any_unit():
    imported = series("load,Inflow (m3/s)\n1,2")
    assert (imported.market.series["Inflow (m3/s)"], imported.warnings) == ([2], [])


@pytest.mark.parametrize(("header", "below"), [("Load", "m3/s"), ("Load", "(1000 MW)"), ("Load (MW)", "GW")])
def test_a_row_of_units_is_held_to_the_same_rule(header, below):
    assert f"column '{header}': The unit" in refusal(load, header, f";{below}\n")


def test_a_unit_in_a_title_is_pointed_out():
    assert "column 'load': A unit in a title" in series("All values in GW\nperiod,load\n1,2").warnings[0]
    assert "column 'capacity': A unit in a title" in units("Fleet (kW)\nname,capacity\nA,2").warnings[0]
    assert series("All values in MW\nperiod,load\n1,2").warnings == []


def test_the_length_of_periods_has_a_unit_too():
    assert series("Duration (days),load\n2,5").market.periods.hours == 48
    assert "column 'Duration (%)'" in refusal(series, "Duration (%),load\n20,5")
    assert "column 'Duration (s)'" in series("Duration (s),load\n20,5").warnings[0]
    assert "column 'Duration (D)'" in series("Duration (D),load\n20,5").warnings[0]


@pytest.mark.parametrize(
    ("headers", "column"),
    [
        ("Price (MW);load;output A;driver gas", "Price (MW)"),
        ("price;Load (%);output A;driver gas", "Load (%)"),
        ("price;load;A (%);gas price", "A (%)"),
        ("price;load;A (GJ);gas price", "A (GJ)"),
    ],
)
def test_observations_in_the_wrong_unit_are_refused(headers, column):
    assert f"observations.csv, row 1, column '{column}'" in refusal(observations, headers)


def test_a_cost_driver_may_have_any_unit():
    record = observations("price;load;A;Gas ($/MMBtu)")[0]["observations"]
    assert (record["outputs"], record["cost_drivers"]) == ({"A": [2]}, {"Gas ($/MMBtu)": [4]})


def test_outputs_are_power_or_energy():
    assert outputs("Coal (x1000 MW)") == (outputs("Coal (GW)")[0], [])
    assert "outputs.csv, row 1, column 'Coal (%)'" in refusal(outputs, "Coal (%)")
    assert "column 'Coal (MW) x1000'" in outputs("Coal (MW) x1000")[1][0]


def test_a_size_in_a_units_name_is_no_multiple():
    assert outputs("Coal (1000 MW)", name="Coal (1000 MW)")[0]["outputs"] == {"Coal (1000 MW)": [2]}
