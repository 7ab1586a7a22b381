"""What is doubtful in a record of inflows is named in a warning, or refused."""

import pytest

from tests.schemas.tables.inflow_records import (
    APRIL,
    MONTHS,
    NUMBERS,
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
    year_of,
)
from tests.schemas.tables.reading import refusal

MAY_1999 = str(flow(1999, 5))
BY_DATE = long("date,Laja (MW)", "{}-{:02}".format)


@pytest.mark.parametrize(
    ("files", "years", "words"),
    [
        (wide().replace(str(flow(2000, 12)), "s/d"), YEARS[:2], "run from January 1998 to November 2000"),
        (wide(years=(1998, 2000)), (1998, 2000), "row 3, column 'Jan': In the record, January 2000 follows December"),
        ({"hist_0.csv": wide()}, YEARS, "read as 'Laja', which is the market's only inflow"),
        ({"hist_0.csv": "Lago Laja\n" + wide()}, YEARS, "By 'Lago Laja', the record was read as 'Laja'"),
        ({"laja.csv": wide(), "maule.csv": wide().replace(MAY_1999, "")}, YEARS, "No unit's inflow is named 'maule"),
    ],
)
def test_what_is_left_out_or_assumed_is_named(files, years, words):
    imported = read(files)
    assert inflows(imported) == {str(year): year_of(year) for year in years}
    assert words in " ".join(imported.warnings)


def test_an_inflow_that_the_record_lacks_is_named():
    imported = read(wide(), market(lake(), lake("Maule"), series={"Maule": [1] * 12}))
    assert "has no 'Maule', so that inflow is the same in every hydrology" in imported.warnings[0]


def test_a_year_of_zeros_is_named():
    imported = read(wide() + text([2001, *[0] * 12]))
    assert "row 5, column 'Jan': A whole year of zeros" in imported.warnings[0]


@pytest.mark.parametrize("mark", ["", "NA", "-", "s/i", "-999", "-9999.0", "-1", "99999", "9999.9", "12*", "80%"])
def test_a_gap_or_a_mark_is_refused_at_its_cell(mark):
    assert "laja.csv, row 3, column 'May': " in refusal(read, wide().replace(MAY_1999, mark))
    assert "laja.csv, row 18, column 'Laja (MW)': " in refusal(read, BY_DATE.replace(MAY_1999, mark))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (wide("Year"), "No unit is stated"),
        ("Central Laja 400 MW\n" + wide("Year"), "No unit is stated"),
        ("Caudales en miles de m3\n" + wide("Year"), "The unit in 'Caudales en miles de m3' is not known"),
        ("Inflows in MW\n" + wide("Year (% MLT)"), "The unit in 'Year (% MLT)' is not known"),
        ("Inflows in MW\n" + wide("Year (GL)"), "The unit in 'Year (GL)' is not known"),
        ("Inflows in MW\nUnit: GWh\n" + wide("Year"), "Both MW and GWh are stated"),
        (wide("Year (m3/s)"), "'Laja dam' needs a conversion"),
        (wide().replace("Feb", "Fbr"), "row 1: No column is headed with February"),
        (wide().replace("Jun,Jul", "Jul,Jun"), "column 'Jul': It follows 'May'"),
        (wide(label=split), "hydrological years, but the months begin with January"),
        (wide("Hydrological year (MW)"), "hydrological years, but the months begin with January"),
        (wide("Año hidrológico (MW)", NUMBERS), "hydrological years, but the months begin with January"),
        (long("water year,month,Laja (MW)", "{},{}".format), "do not show in which month they begin"),
        (wide().replace("1999", "199"), "row 3, column 'Year (MW)': '199' is not a year"),
        (wide().replace("1999", "1998"), "row 3, column 'Jan': Row 2 gives January 1998 for the record too"),
        (wide(years=[1998]) + "Maule\n" + wide(years=[1999]), "row 3: This text stands between rows of numbers"),
        (wide(years=YEARS[:2], separator=";").replace(".5", ".500"), "Set `decimal`"),
        (
            BY_DATE.replace(f"1999-05,{MAY_1999}\n", ""),
            "row 18, column 'Laja (MW)': In 'Laja', June 1999 follows April",
        ),
        (BY_DATE.replace("1999-05", "1999-13"), "row 18, column 'date': '1999-13' is not a date"),
        (long("date,Laja (MW)", "01/{1:02}/{0}".format, MONTHS[:12]), "Set `date_order` to dmy or mdy"),
        (long("date,Laja (MW)", "{}-{:02}".format, MONTHS[3:15]), "needs 12 months from January"),
        (long("date,station,MW", "{}-{:02},Lajas".format), "No unit's inflow is named 'Lajas'. Did you mean 'Laja'?"),
        ({"laja.csv": wide(), "more.csv": BY_DATE}, "give 'Laja' for January 1998. Keep one"),
        (text(["month", *YEARS], ["Jan", 1, 2, 3]), "No record of inflows was found"),
    ],
)
def test_a_record_in_doubt_is_refused_with_its_cause(files, words):
    assert words in refusal(read, files)


@pytest.mark.parametrize(
    ("unit", "rest", "words"),
    [
        ("MW", market(periods={"count": 12}), "the periods must be months"),
        ("MW", market(periods={"count": 52, "hours": 168}), "the periods must be months"),
        ("MW", market(periods=APRIL | {"count": 2, "hours": [744, 672]}), "not the lengths of the months from April"),
        ("MW", market(periods=APRIL | {"start": "2030-04-15T00:00:00Z"}), "start on the first of a month"),
        ("MW", market(periods={"count": "12"}), "/market/periods/count"),
        ("MW", market(hydrologies=[{"name": "Dry", "probability": 1}]), "gives hydrologies too"),
        ("MW", market(lake(marginal_cost="Laja")), "market/units/0/marginal_cost does not take"),
        ("m3/s", market({"name": "Weir", "capacity": "Laja"}), "market/units/0/capacity does not take"),
        ("m3/s", market(lake(conversion=2), series={"Laja": [1] * 12}), "Leave it out of the market's series"),
    ],
)
def test_a_market_that_the_record_does_not_fit_is_refused(unit, rest, words):
    assert words in refusal(read, wide(f"Year ({unit})"), rest)
