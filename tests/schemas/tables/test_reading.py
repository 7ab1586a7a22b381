"""Files as people save them."""

import io

import pytest
from openpyxl import Workbook

from schemas.tables import ImportOptions, with_tables
from tests.schemas.tables.reading import ONE_HOUR, refusal, series, units, upload


def loads(day, clocks):
    return "time,load\n" + "".join(f"{day} {clock},5\n" for clock in clocks)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,capacity,marginal_cost\nSüd,1200.5,30",
        "name,capacity,marginal_cost\n,-,$\nSüd,1200.5,30",
        "Fleet, 2030\r\n\r\n NAME ;Capacity (MW);Marginal Cost [€/MWh]\r\n;;\r\nSüd;1.200,5;30\r\n",
        "Unit\tCapacity (GW)\tmarginal cost (ct/kWh)\nSüd\t1.2005\t3",
        'name,capacity_kW,marginal_cost\nSüd,"1,200,500",$30',
        "sep=|\nname|capacity|marginal_cost\n|GW|EUR/MWh\nSüd|1,2005|30",
    ],
)
def test_a_fleet_reads_the_same_however_it_is_saved(text, encoding):
    (unit,) = units(text.encode(encoding)).market.units
    assert (unit.name, unit.capacity, unit.marginal_cost) == ("Süd", 1200.5, 30)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name;capacity\nA;1.200", "row 2, column 'capacity': '1.200' may have a decimal or a thousands mark"),
        ("name,capacity\nA,1\n\nB,-1", "units.csv, row 4, column 'capacity': Must be 0 or more"),
        ("name,capacity\nA,", "row 2, column 'capacity': This field is required"),
        ("name,capacity\nA,1\nA,2", "already used at units.csv, row 2"),
        ("name,capacity\nA,1,5", "row 2: It has 3 cells"),
        ("name,capacity (hp)\nA,1", "This unit is not known"),
        ("name,capacity (MWh)\nA,1", "cannot be given in MWh"),
        ("name,capacity\nA,1\nB,2\nTotal,3", "row 4: This row is a total"),
        ("name,capacity,availability (%)\nA,1,0.9", "these may be shares"),
        ("name,capacity\nSüdöl,1\n".encode() + b"\xe9,2", "row 3: The file is UTF-8, but a byte here is not"),
        ("", "The file is empty"),
    ],
)
def test_a_bad_fleet_is_refused_at_its_cell(text, words):
    assert words in refusal(units, text)


def test_the_decimal_option_settles_a_doubtful_number():
    assert units("name;capacity\nA;1.200", decimal="comma").market.units[0].capacity == 1200


@pytest.mark.parametrize("cell", ["#DIV/0!", "=1+1"])
def test_a_failed_formula_does_not_become_a_default(cell):
    book, buffer = Workbook(), io.BytesIO()
    book.active.append(["name", "capacity", "marginal_cost"])
    book.active.append(["A", 1, cell])
    book.save(buffer)
    assert "row 2, column 'marginal_cost': The cell holds the error" in refusal(units, buffer.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "time,load\n2030-01-31T22:00+01:00,1\n2030-01-31T23:00+01:00,2",
        "time,load\n2030-01-31 23:00,2\n2030-01-31 22:00,1",
        "Report\nExported,2030-02-01\n\nTime,LOAD (MW)\n1/31/2030 10:00 PM,1\n1/31/2030 11:00 PM,2",
        "Datum;Anfang;Ende;Load\n31.01.2030;22:00;23:00;1\n31.01.2030;23:00;00:00;2",
        "MTU,load\n31.01.2030 22:00 - 31.01.2030 23:00,1\n31.01.2030 23:00 - 01.02.2030 00:00,2",
        "HourEnding,load\n01/31/2030 23:00,1\n01/31/2030 24:00,2",
        "date,hour,load\n31-Jan-2030,23,1\n31-Jan-2030,24,2",
        "year,month,day,hour,load\n2030,1,31,23,1\n2030,1,31,24,2",
    ],
)
def test_times_read_the_same_however_they_are_spelled(text):
    market = series(text, timezone="Europe/Berlin").market
    assert (market.periods.start, market.periods.hours) == ("2030-01-31T22:00:00+01:00", 1)
    assert market.series[market.demand.load] == [1, 2]


@pytest.mark.parametrize("timezone", [None, "Europe/Berlin"])
@pytest.mark.parametrize(
    ("text", "count"),
    [
        (loads("2022-03-27", ["00:00", "01:00", "03:00", "04:00"]), 4),
        (loads("2022-03-27", ["00:00", "01:00", "02:00", "03:00"]).replace("02:00,5", "02:00,"), 3),
        (loads("2022-10-30", ["01:00", "02:00", "02:00", "03:00"]), 4),
        ("date,hour,load\n" + "".join(f"2022-10-30,{hour},5\n" for hour in range(1, 26)), 25),
        ("date,hour,load\n" + "".join(f"2022-03-27,{hour},5\n" for hour in range(1, 24)) + "2022-03-28,1,5", 24),
    ],
)
def test_days_on_which_the_clocks_change(text, count, timezone):
    imported = series(text, timezone=timezone)
    assert (imported.market.periods.count, imported.market.periods.hours) == (count, 1)
    assert any("daylight saving" in warning for warning in imported.warnings) == (timezone is None)


def test_energy_in_quarter_hours_becomes_power():
    market = series("time,load [MWh]\n2030-01-01 00:00,10\n2030-01-01 00:15,20").market
    assert (market.periods.hours, market.series) == (0.25, {"load [MWh]": [40, 80]})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (loads("2022-03-20", ["00:00", "01:00", "03:00", "04:00"]), "row 4, column 'time': This time is 2 h after"),
        (loads("2022-10-20", ["01:00", "02:00", "02:00"]), "row 4, column 'time': This time repeats"),
        (loads("01/02/2030", ["00:00", "01:00"]), "Set `date_order` to dmy or mdy"),
        ("hour,load\n1,5\n2,\n3,5", "row 3, column 'load': The value is missing"),
        ("hour,load\n1,5\n3,5", "a period is missing"),
        ("hour,load\n1,5\n2,-5", "series.csv, row 3, column 'load'"),
    ],
)
def test_bad_series_are_refused_at_their_cell(text, words):
    assert words in refusal(series, text)


def test_a_gap_in_an_unused_column_is_only_a_warning():
    imported = series("load,forecast\n1,\n2,3")
    assert imported.market.series == {"load": [1, 2]}
    assert "row 2, column 'forecast'" in imported.warnings[0]


def test_files_must_cover_the_same_periods():
    later = loads("2030-01-02", ["00:00", "01:00"]).replace("load", "wind")
    assert "This period starts at" in refusal(series, loads("2030-01-01", ["00:00", "01:00"]), later)


def test_observations_keep_their_hours():
    text = "Time,Price,Load (GW),Output A,driver gas\n" + "".join(f"2030-01-01 0{h}:00,30,1,9,4\n" for h in (0, 1, 5))
    document, warnings = with_tables({}, [upload("observations", text)], ImportOptions())
    assert document["observations"] == {
        **{"price": [30] * 3, "load": [1000] * 3, "hour": [0, 1, 5]},
        **{"outputs": {"A": [9] * 3}, "cost_drivers": {"gas": [4] * 3}},
    }
    assert "3 hours" in warnings[0]


def test_outputs_are_matched_to_units():
    request = {"market": ONE_HOUR | {"units": [{"name": "Coal", "capacity": 5}]}}
    document, _ = with_tables(request, [upload("outputs", "COAL (kW)\n2000")], ImportOptions())
    assert document["outputs"] == {"Coal": [2]}


def test_firms_that_differ_only_in_spelling_are_pointed_out():
    assert "count as two firms" in units("name,firm,capacity\nA,North,1\nB,NORTH,1").warnings[0]


@pytest.mark.parametrize("header", ["firm", "Owner"])
def test_a_unit_left_without_a_firm_is_pointed_out(header):
    imported = units(f"name,{header},capacity\nA,North,1\nB,,1\n\nC, ,1\nD,,1")
    assert [unit.firm for unit in imported.market.units] == ["North", None, None, None]
    assert imported.warnings == [
        f"units.csv, row 3, column '{header}': The cell is empty, so the unit has no owner and takes the price. "
        "The same holds in rows 5, 6. Name the firm, or write 'no owner'."
    ]


def test_many_units_without_a_firm_give_one_short_warning():
    (warning,) = units("name,firm,capacity\n" + "".join(f"U{index},,1\n" for index in range(50))).warnings
    assert "11, 12 and 39 more." in warning


@pytest.mark.parametrize("text", ["name,firm,capacity\nA,No owner,1", "name,capacity\nA,1"])
def test_a_unit_may_have_no_owner_on_purpose(text):
    imported = units(text)
    assert (imported.market.units[0].firm, imported.warnings) == (None, [])


@pytest.mark.parametrize("mark", ["-", "n/a", "None"])
def test_a_mark_for_a_gap_is_pointed_out_as_a_firm(mark):
    (warning,) = units(f"name,firm,capacity\nA,North,1\nB,{mark},1\nC,{mark},1").warnings
    assert warning.startswith(f"units.csv, row 3, column 'firm': '{mark}' was read as the name of a firm.")


@pytest.mark.parametrize("header", ["label", "period", "name"])
def test_a_total_is_no_period(header):
    assert f"row 4, column '{header}': This row is a total" in refusal(series, f"{header},load\n1,1\n2,2\nTotal,3")


@pytest.mark.parametrize("name", ["Subtotal", "Total North", "Grand Total"])
def test_a_total_among_the_units_is_pointed_out(name):
    assert f"row 4: '{name}' was read as a unit" in units(f"name,capacity\nA,1\nB,2\n{name},3\nC,4").warnings[0]
