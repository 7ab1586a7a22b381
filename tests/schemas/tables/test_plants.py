"""Rivers, ramps and starts, in the units that people keep them in."""

import io

import pytest
from openpyxl import Workbook
from pytest import approx

from schemas.series import SeriesReader
from schemas.tables import ImportOptions, read_market
from tests.schemas.tables.reading import ONE_HOUR, refusal, units, upload

TWO_PERIODS = ONE_HOUR | {"periods": {"count": 2, "hours": 4}}


def lake(header, cell, conversion=2.5):
    """A station that has all it needs, and this column."""
    columns = {"name": "Lake", "kind": "hydro", "capacity": 100, "conversion": conversion, "inflow": 0, "initial": 0}
    columns = {name: value for name, value in columns.items() if not header.startswith(name)} | {header: cell}
    return ";".join(columns) + "\n" + ";".join(map(str, columns.values()))


def coal(header, cell, capacity=400):
    return f"name;capacity;can_stop;{header}\nCoal;{capacity};yes;{cell}"


def only_unit(text):
    imported = units(text)
    assert imported.warnings == []
    return imported.market.units[0]


def with_series(fleet, series):
    return read_market([upload("units", fleet), upload("series", series)], TWO_PERIODS, ImportOptions())


@pytest.mark.parametrize(
    ("unit", "cell"),
    [
        *[(unit, 40) for unit in ("(m³/s)", "[m3/s]", "(cumecs)", "m3/s", "in cumecs", "(m^3/sec)", "m3s", "(m³ s⁻¹)")],
        *[("(cubic metres per second)", 40), ("(l/s)", 40_000), ("(hm³/day)", 3.456), ("(cfs)", 1412.5867)],
    ],
)
def test_a_flow_is_converted_by_the_stations_conversion(unit, cell):
    assert only_unit(lake(f"inflow {unit}", cell)).inflow == approx(100)
    assert only_unit(lake(f"min_release {unit}", cell)).min_release == approx(100)


@pytest.mark.parametrize(
    "unit", ["(hm³)", "(hm3)", "(Mm³)", "Mm3", "(million m³)", "million m3", "(10⁶ m³)", "(Mio. m³)"]
)
def test_a_volume_is_converted_exactly(unit):
    # 3.6 hm³ feed 1 m³/s for 1,000 hours.
    assert only_unit(lake(f"initial {unit}", 3.6)).reservoir.initial == 2500
    assert only_unit(lake(f"reservoir.max {unit}", 7.2)).reservoir.max == 5000


@pytest.mark.parametrize(
    ("unit", "cell"), [("(MW per m³/s)", 1.8), ("(MW/(m³/s))", 1.8), ("[MW/cumec]", 1.8), ("(kWh/m³)", 0.5)]
)
def test_a_conversion_may_be_an_energy_equivalent(unit, cell):
    assert only_unit(lake(f"conversion {unit}", cell)).conversion == 1.8


@pytest.mark.parametrize("header", ["inflow (m³/s)", "min_release (cumecs)", "initial (hm³)", "final (Mm3)"])
def test_water_without_a_conversion_is_refused_by_name_and_cell(header):
    said = refusal(units, lake(header, 5, conversion=""))
    assert f"units.csv, row 2, column '{header}'" in said and "'Lake' needs a conversion" in said


RIVER = """name,kind,capacity,conversion,downstream,inflow,initial (hm³),max
Upper,hydro,100,2,Lower,Snow,3.6,Flood curve
Lower,hydro,50,0.5,,Snow,0,Flood curve"""
SNOW = "period,Snow (m³/s),Flood curve (Mm³)\n1,10,3.6\n2,30,7.2"


def test_stations_share_a_series_of_water():
    imported = with_series(RIVER, SNOW)
    column = SeriesReader(imported.market).column
    assert [column(unit.inflow).tolist() for unit in imported.market.units] == [[20, 60], [5, 15]]
    assert column(imported.market.units[1].reservoir.max) == approx([500, 1000])
    assert imported.warnings == []


def test_a_row_of_units_may_state_water():
    series = "period,Snow,Flood curve\n,m3/s,Mm³\n1,10,3.6\n2,30,7.2"
    assert with_series(RIVER, series).market.units[0].inflow.sum == {"Snow": 2}
    fleet = "name,kind,capacity,conversion,inflow,initial,delay\n,,MW,MW/(m³/s),m³/s,hm³,h\nLake,hydro,9,2,5,3.6,0"
    assert (only_unit(fleet).inflow, only_unit(fleet).reservoir.initial) == (10, 2000)


def test_a_series_of_volumes_is_spread_over_each_period():
    market = with_series(lake("inflow", "Snow"), "period,Snow (hm³)\n1,0.144\n2,0").market
    assert SeriesReader(market).column(market.units[0].inflow) == approx([25, 0])


def test_a_sum_of_flows_is_converted_with_its_constant():
    imported = with_series(lake("inflow (m³/s)", "0.5*Snow + 4"), SNOW)
    assert SeriesReader(imported.market).column(imported.market.units[0].inflow) == approx([22.5, 47.5])
    assert "its factor in a sum applies as well" in imported.warnings[0]


def test_units_in_json_may_name_a_column_of_water():
    def inflow(**more):
        unit = {"name": "Lake", "kind": "hydro", "capacity": 9, "inflow": "Snow", "reservoir": {"initial": 0}} | more
        return read_market([upload("series", SNOW)], TWO_PERIODS | {"units": [unit]}, ImportOptions()).market

    assert inflow(conversion=3).units[0].inflow.sum == {"Snow (m³/s)": 3}
    assert "column 'Snow (m³/s)': 'Snow (m³/s)' is in m³/s, so 'Lake' needs a conversion" in refusal(inflow)


@pytest.mark.parametrize(
    ("fleet", "series", "said"),
    [
        (lake("inflow", "Snow", ""), SNOW, "units.csv, row 2, column 'inflow': 'Snow (m³/s)' is in m³/s, so 'Lake'"),
        (lake("inflow", "2*Snow", ""), SNOW, "'Lake' needs a conversion"),
        (lake("inflow", "Snow + 4"), SNOW, "The constant may be water or energy"),
        (lake("inflow (m³/s)", "Snow"), "Snow\n1\n2", "State the unit in the series' own header"),
        (lake("max", "Snow"), SNOW, "a reservoir's level needs hm³ or MWh"),
        (lake("min_output", "Snow"), SNOW, "column 'Snow (m³/s)': The unit"),
        (lake("inflow", "Snow"), "Inflows in m³/s\nperiod,Snow\n1,1\n2,2", "may state a unit of water"),
        (lake("inflow", "Snow (GL)"), "Snow (GL)\n1\n2", "may state a unit of water"),
        (lake("inflow", "Snow 1000 m3/s"), "Snow 1000 m3/s\n1\n2", "may state a unit of water"),
        (lake("inflow", "Snow"), "period,Snow (MW)\n,m3/s\n1,1\n2,2", "may state a unit of water"),
        (lake("inflow", "Snow"), "period,Snow (m3/s)\n1,1\n2,-2", "series.csv, row 3, column 'Snow (m3/s)'"),
    ],
)
def test_a_series_is_never_taken_for_megawatts_where_it_may_be_water(fleet, series, said):
    assert said in refusal(with_series, fleet, series)


def test_only_a_cyclic_reservoir_may_lack_its_initial_level():
    text = "name,kind,capacity,inflow,reservoir.initial,reservoir.max,cyclic\nLake,hydro,9,1,,50,"
    assert only_unit(text + "yes").reservoir.cyclic
    assert "row 2, column 'reservoir.initial': This field is required" in refusal(units, text + "no")


def test_lakes_and_batteries_have_a_column_each():
    header = "name,kind,capacity,pump_capacity,inflow,conversion,cyclic,max (hm³),max (MWh)\n"
    rows = "Lake,hydro,9,,1,2,yes,3.6,{}\nBattery,storage,5,5,,,yes,,20\nGas,plant,7,,,,no,,"
    fleet = units(header + rows.format("")).market.units
    assert [unit.reservoir and unit.reservoir.max for unit in fleet] == [2000, 20, None]
    assert "row 2, column 'max (MWh)': Another cell" in refusal(units, header + rows.format(5))


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        *[(f"ramp_up {unit}", 120, "ramp_up", 120) for unit in ("", "(MW/h)", "(MW per hour)", "MW/hr")],
        *[(header, 2, "ramp_up", 120) for header in ("Ramp up (MW/min)", "ramp_up_mw_per_min")],
        ("ramp_down (MW/15 min)", 30, "ramp_down", 120),
        *[("ramp_down (%/h)", cell, "ramp_down", 120) for cell in (30, "30%")],
        ("ramp_down (% of capacity per minute)", "0.5%", "ramp_down", 120),
        ("ramp_down (p.u./h)", 0.3, "ramp_down", 120),
        *[(header, 4, "min_up_hours", 4) for header in ("min_up_hours", "Min up time (hr)", "min_up (h)")],
        ("min_down (min)", 90, "min_down_hours", 1.5),
        *[(f"start_cost {unit}", 900, "start_cost", 900) for unit in ("(EUR)", "(€/start)", "(USD per start)")],
        ("no_load_cost ($/h)", 70, "no_load_cost", 70),
        ("initial_output (GW)", 0.2, "initial_output", 200),
        ("initially_on", "off", "initially_on", False),
    ],
)
def test_ramps_and_starts_take_their_usual_units(header, cell, field, value):
    assert getattr(only_unit(coal(header, cell)), field) == value


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[(f"ramp_up {unit}", 5) for unit in ("(MW)", "(%)", "(MW/period)", "MW/period", "(MWh)", "(h)", "(steps)")],
        *[("ramp_up", "5%"), ("ramp_up (MW/h)", "5%"), ("min_up_hours (periods)", 2), ("min_up_hours", "5%")],
        *[(f"start_cost {unit}", 5) for unit in ("(EUR/MW)", "(k€)", "(EUR/MWh)", "(EUR/h)", "(MMBtu)")],
        *[("no_load_cost (EUR/MWh)", 5), ("no_load_cost (EUR/day)", 5), ("standing_loss (%)", 5)],
        *[("standing_loss (%/month)", 5), ("conversion (m³/s per MW)", 2), ("conversion (%)", 90), ("delay (km)", 2)],
        *[("inflow (hm³)", 5), ("initial (m³/s)", 5), ("initial (m)", 5), ("max (MCM)", 5), ("energy (hm³)", 5)],
    ],
)
def test_a_unit_in_doubt_is_refused(header, cell):
    said = refusal(units, lake(header, cell))
    assert f"column '{header}': " in said and ("Give the column in" in said or "percentage" in said)


def test_an_unknown_unit_below_a_ramp_is_refused():
    assert "The unit 'steps' is not known" in refusal(units, "name,capacity,ramp_up\n,(MW),(steps)\nCoal,5,1")


def test_a_ramp_in_per_cent_needs_one_capacity():
    said = refusal(with_series, coal("ramp_up (%/h)", 30, capacity="size"), "size\n1\n2")
    assert "row 2, column 'ramp_up (%/h)': A ramp in %/h needs a capacity that is one number" in said


def test_a_daily_loss_is_compounded():
    assert (1 - only_unit(lake("standing_loss (%/day)", 12)).standing_loss) ** 24 == approx(0.88)
    assert only_unit(lake("standing_loss", "0.1%")).standing_loss == 0.001


def test_small_percentages_are_in_doubt_in_a_workbook():
    text = lake("standing_loss (%/h)", 0.5)
    imported = units(text)
    assert imported.market.units[0].standing_loss == 0.005 and "read as percentages" in imported.warnings[0]

    book, file = Workbook(), io.BytesIO()
    for row in text.splitlines():
        book.active.append(row.split(";"))
    book.save(file)
    assert "these may be shares" in refusal(units, file.getvalue())


def test_a_delay_in_hours_becomes_periods():
    def delay(header, cell, hours=4):
        fleet = f"name,kind,capacity,inflow,initial,downstream,{header}\nA,hydro,1,1,0,B,{cell}\nB,hydro,1,1,0,,"
        rest = ONE_HOUR | {"periods": {"count": 2, "hours": hours}}
        return read_market([upload("units", fleet)], rest, ImportOptions()).market.units[0].delay

    assert [delay("delay", 8), delay("delay (periods)", 8), delay("delay (h)", 8)] == [8, 8, 2]
    assert delay("delay (min)", 45, hours=0.25) == 3
    assert "6 h is 1.5 periods of 4 h" in refusal(delay, "delay (hours)", 6)
    assert "Give it in periods" in refusal(delay, "delay (h)", 4, hours=[4, 2])
