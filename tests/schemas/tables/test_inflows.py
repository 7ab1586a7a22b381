"""Records of inflows become hydrologies."""

import io
from calendar import monthrange
from datetime import date, timedelta

import pytest
from openpyxl import Workbook, load_workbook
from pytest import approx

from schemas.tables import ImportOptions, Upload, market_workbook, read_market, template_workbook
from tests.schemas.tables.inflow_records import (
    APRIL,
    ENGLISH,
    FROM_APRIL,
    MONTHS,
    NUMBERS,
    PORTUGUESE,
    RECORD,
    SPANISH,
    YEARS,
    flow,
    inflows,
    lake,
    long,
    market,
    read,
    split,
    text,
    wide,
    with_sheets,
    year_of,
)
from tests.schemas.tables.reading import refusal


def test_each_year_is_an_equally_likely_hydrology_and_the_market_has_their_mean():
    imported = read(wide())
    assert (inflows(imported), imported.warnings) == (RECORD, [])
    assert [each.probability for each in imported.market.hydrologies] == [1 / 3] * 3
    assert imported.market.series == {"Laja": year_of(1999)}
    assert (imported.read[0].role, imported.read[0].rows) == ("inflows", 3)


def with_totals():
    rows = [[year, *year_of(year), 2000, 7] for year in YEARS]
    header = ["ANO", *PORTUGUESE, "Total", "MÉDIA"]
    last = [["MLT", *range(14)], ["Mínimo", *range(14)], ["Fonte: ONS"]]
    return text(["Energia natural afluente em MWmédios"], [], header, *rows[:2], header, rows[2], *last)


SAME_RECORD = {
    "Spanish": wide("Año (MW)", SPANISH),
    "Portuguese, with a title, totals and a note": with_totals(),
    "numbers": wide(months=NUMBERS),
    "no corner": "MWmed\n" + wide("", NUMBERS),
    "decimal commas": wide(separator=";").replace(".", ","),
    "last year first": wide(years=YEARS[::-1]),
    "units in each header": wide("Year", [f"{month} (MW)" for month in ENGLISH]),
    "a row of units": wide("Year").replace("Dec\n", "Dec\n" + ",MW médio" * 12 + "\n"),
    "a row of dashes": wide().replace("Dec\n", "Dec\n-" + ",-" * 12 + "\n"),
    "a size in a title": "Laja 400 MW\nUnit: MWmed\nPrinted,2024-03-01\n" + wide("Year"),
    "dates": long("date,Laja (MW)", "{}-{:02}-01".format),
    "no header over the dates": long(",Laja (MW)", "{}-{:02}".format),
    "day first": long("fecha,caudal (MW)", "01/{1:02}/{0}".format),
    "month first": long("date,value (MW)", "{1}/1/{0}".format),
    "month and year": long("mês,ENA (MWmed)", "{1:02}/{0}".format),
    "six digits": long("yyyymm,Laja (MW)", "{}{:02}".format),
    "month names": long("mes,Laja (MW)", lambda year, month: f"{SPANISH[month - 1][:3]}-{year % 100:02}"),
    "month ends": long("date,Laja (MW)", lambda year, month: date(year, month, monthrange(year, month)[1])),
    "a date among the titles": "Report,\nPrinted,2024-03-01\n" + long("date,Laja (MW)", "{}-{:02}".format),
    "year and month": long("year,month,Laja (MW)", "{},{}".format),
    "by month": long("year,month,Laja (MW)", "{},{}".format, sorted(MONTHS, key=lambda each: each[1])),
    "backwards": long("year,month,Laja (MW)", "{},{}".format, MONTHS[::-1]),
    "months by alphabet": long(
        "year,month,Laja (MW)",
        lambda year, month: f"{year},{ENGLISH[month - 1]}",
        sorted(MONTHS, key=lambda each: (each[0], SPANISH[each[1] - 1])),
    ),
    "a column of units": long("año,mes,unidad,estación,valor", lambda y, m: f"{y},{SPANISH[m - 1]},MW,LAJA"),
    "a total each year": long("year,month,Laja (MW)", "{},{}".format).replace("1999,1,", "1998,Total,5\n1999,1,"),
}


@pytest.mark.parametrize("name", SAME_RECORD)
def test_a_record_reads_the_same_however_it_is_kept(name):
    imported = read(SAME_RECORD[name])
    assert (inflows(imported), imported.warnings) == (RECORD, [])


HYDROLOGICAL = [(year + (month > 12), (month - 1) % 12 + 1) for year in YEARS[:2] for month in range(4, 16)]


@pytest.mark.parametrize(
    ("record", "warning"),
    [
        (wide("Año (MW)", SPANISH, 4, split, YEARS[:2]), None),
        (wide("Año (MW)", NUMBERS, 4, lambda year: split(year)[2:], YEARS[:2]), None),
        (wide(first=4, years=YEARS[:2]), "1998 was read as April 1998 to March 1999"),
        (wide(), "The years '1997/98', '2000/01' lack some of the market's 12 months from April"),
        (long("year,month,Laja (MW)", lambda y, m: f"{split(y - (m < 4))},{m}", HYDROLOGICAL), None),
        (long("year,month,Laja (MW)", lambda y, m: f"{y - (m < 4)},{m}", HYDROLOGICAL), "1998 was read as April 1998"),
    ],
)
def test_years_from_april(record, warning):
    imported = read(record, market(periods=APRIL))
    assert inflows(imported) == FROM_APRIL
    assert [warning in each for each in imported.warnings] == ([True] if warning else [])


def test_a_record_from_april_serves_a_market_from_january():
    assert inflows(read(wide(first=4, label=split))) == {"1999": year_of(1999), "2000": year_of(2000)}


def test_a_water_year_from_october_has_the_name_of_its_end():
    record = wide("Water year (MW)", first=10, label=lambda year: year + 1)
    assert inflows(read(record)) == {"1999": year_of(1999), "2000": year_of(2000)}


@pytest.mark.parametrize(
    "periods",
    [
        APRIL | {"start": "2030-03-31T22:00:00Z"},
        {"count": 12, "hours": 720, "labels": SPANISH[3:] + SPANISH[:3]},
        {"count": 12, "hours": [24 * monthrange(2031, month % 12 + 1)[1] for month in range(3, 15)]},
    ],
)
def test_the_market_says_in_which_month_it_begins(periods):
    assert inflows(read(wide(), market(periods=periods))) == FROM_APRIL


def test_a_market_without_periods_takes_the_year_of_the_record():
    imported = read(wide(first=4, label=split, years=YEARS[:2]), market(periods={}))
    periods = imported.market.periods
    assert inflows(imported) == FROM_APRIL
    assert (periods.labels[0], periods.hours[0], periods.hours[10], sum(periods.hours)) == ("Apr", 720, 672, 8760)
    assert "taken to begin in April" in imported.warnings[0]


def test_a_long_horizon_runs_on_into_the_next_years():
    imported = read(wide(), market(periods=APRIL | {"count": 18}))
    assert inflows(imported) == {"1998/99": year_of(1998, 4, 18), "1999/00": year_of(1999, 4, 18)}


def test_the_blocks_of_a_month_share_its_mean_flow():
    periods = APRIL | {"count": 4, "hours": [120, 600, 144, 600]}
    expected = [flow(1998, 4) / 720] * 2 + [flow(1998, 5) / 744] * 2
    assert inflows(read(wide("Year (MWh)"), market(periods=periods)))["1998/99"] == approx(expected)


@pytest.mark.parametrize(
    ("unit", "megawatts"),
    [
        ("MWmês", 1),
        ("GW", 1000),
        ("GWh", 1000 / 730),
        ("GWh/mes", 1000 / 730),
        ("GWh per month", 1000 / 730),
        ("GWh-día", 1000 / 24),
        ("m³/s", 1.5),
        ("m3/seg", 1.5),
        ("l/s", 1.5 / 1000),
        ("hm3", 1.5e6 / (730 * 3600)),
        ("millones de m3", 1.5e6 / (730 * 3600)),
    ],
)
def test_a_unit_is_converted_wherever_it_is_stated(unit, megawatts):
    rest, expected = market(lake(conversion=1.5)), approx([megawatts * each for each in year_of(1999)])
    assert inflows(read(wide(f"Year ({unit})"), rest))["1999"] == expected
    assert inflows(read(f"Caudales en {unit}\n" + wide("Year"), rest))["1999"] == expected
    assert inflows(read(wide("Year"), rest, inflow_unit=unit))["1999"] == expected


def test_the_file_outranks_the_option():
    imported = read(wide(), inflow_unit="GWh")
    assert inflows(imported) == RECORD and "`inflow_unit` was not applied" in imported.warnings[0]


def test_stations_share_a_river_each_by_its_own_conversion():
    imported = read(wide("Year (m³/s)"), market(lake(conversion=2), lake(conversion=3) | {"name": "Lower"}))
    assert [inflows(imported, unit)["1998"][0] for unit in (0, 1)] == [2 * flow(1998, 1), 3 * flow(1998, 1)]


def test_a_series_that_the_market_has_keeps_its_numbers_and_its_unit():
    series = text(["date", "Laja (l/s)"], *([f"2030-{month:02}", 5] for month in range(1, 13)))
    imported = read({"laja.csv": wide("Year (m³/s)"), "series.csv": series}, market(lake(conversion=2), periods={}))
    assert imported.market.series == {"Laja (l/s)": [5] * 12}
    assert inflows(imported)["1998"] == approx([2 * each for each in year_of(1998)])


def daily(unit):
    days = [date(1999, 12, 30) + timedelta(count) for count in range(370)]
    header = f"id_subsistema;nom_subsistema;ena_data;ena_bruta_{unit};ena_armazenavel_{unit}"
    return text([header], *([f"LJ;LAJA;{day};{day.day};0"] for day in days))


def test_days_are_averaged_or_added_up_and_part_of_a_month_is_not_used():
    lengths = [monthrange(2000, month)[1] for month in range(1, 13)]
    assert inflows(read(daily("mwmed"), inflow_column="ena_bruta")) == {"2000": [(days + 1) / 2 for days in lengths]}
    energy = [days * (days + 1) / 2 / 730 for days in lengths]
    assert inflows(read(daily("MWh"), inflow_column="ena_bruta_MWh")) == {"2000": approx(energy)}
    assert "Set `inflow_column`" in refusal(read, daily("mwmed"))


def doubled(year):
    return [2 * each for each in year_of(year)]


SEVERAL = {
    "a column each": text(
        ["date", "Ñuble (MW)", "Laja (MW)"], *([f"{y}-{m:02}", 2 * flow(y, m), flow(y, m)] for y, m in MONTHS)
    ),
    "long": text(
        ["station", "year", "month", "inflow (MW)"],
        *([name, y, m, by * flow(y, m)] for y, m in MONTHS for name, by in (("Laja", 1), ("NUBLE", 2))),
    ),
    "wide, by the units' names": text(
        ["Central", "Año (MW)", *SPANISH],
        *(["Laja dam", year, *year_of(year)] for year in YEARS),
        *(["Ñuble dam", year, *doubled(year)] for year in YEARS),
    ),
    "files": {
        "caudales_nuble.csv": text(["Year (MW)", *ENGLISH], *([year, *doubled(year)] for year in YEARS)),
        "Laja.csv": wide(),
    },
    "sheets": with_sheets(
        Workbook(),
        {
            "Laja": [["date", "MW"], *([date(y, m, 1), flow(y, m)] for y, m in MONTHS)],
            "Ñuble (MW)": [[None, *range(1, 13)], *([year, *doubled(year)] for year in YEARS)],
        },
    ),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_reservoirs(name):
    files = SEVERAL[name] if name == "files" else {"record": SEVERAL[name]}
    imported = read(files, market(lake(), lake("Ñuble", inflow="inflow Ñuble")))
    assert (inflows(imported), imported.warnings) == (RECORD, [])
    assert inflows(imported, 1) == {str(year): doubled(year) for year in YEARS}


def test_a_record_may_come_as_a_file_for_each_year():
    files = {
        f"{year}.csv": long("date,Laja (MW)", "{}-{:02}".format, MONTHS[12 * at :][:12])
        for at, year in enumerate(YEARS)
    }
    assert inflows(read(files)) == RECORD


def test_a_reservoir_without_an_inflow_takes_the_record_of_its_name():
    assert inflows(read(wide(), market(lake(inflow=None) | {"name": "Laja"}))) == RECORD


def test_a_workbook_takes_a_record_and_its_market_round_trips():
    book = load_workbook(io.BytesIO(template_workbook()))
    del book["series"]
    book["units"]["M2"], book["units"]["F5"] = "Lake", 0.3
    rows = [["Year", *ENGLISH], *([year, *year_of(year)] for year in YEARS)]
    upload = Upload("workbook", "market.xlsx", with_sheets(book, {"inflows Lake (MW)": rows}))
    imported = read_market([upload], {"demand": {"load": 900}}, ImportOptions())
    assert inflows(imported) == RECORD
    again = read_market([Upload("workbook", "again.xlsx", market_workbook(imported.market))], None, ImportOptions())
    assert again.market == imported.market


def test_another_sheet_named_inflows_does_not_stop_a_workbook():
    book = with_sheets(load_workbook(io.BytesIO(template_workbook())), {"Inflows": [["guess", 3]]})
    imported = read_market([Upload("workbook", "market.xlsx", book)], None, ImportOptions())
    assert not imported.market.hydrologies and "This sheet was not read" in imported.warnings[0]


def test_a_misspelt_station_or_column_is_refused_with_the_choices():
    assert "named 'NUBLE'. Did you mean 'Nubles'?" in refusal(read, SEVERAL["long"], market(lake(), lake("Nubles")))
    record = long("date,station,flow (MW),natural (MW)", "{}-{:02},Laja,0".format)
    assert inflows(read(record, inflow_column="Natural")) == RECORD
    assert "may be any of 'flow (MW)', 'natural (MW)'" in refusal(read, record, inflow_column="naturl")
