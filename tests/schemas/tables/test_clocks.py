"""Days, months and counted times. Berlin's clocks change on 31 March and 27 October 2030."""

import pytest

from tests.schemas.tables.reading import refusal, series

# 2030 begins 60 years, with 15 leap days, after 1970, which begins on a spreadsheet's day 25,569.
UNIX_2030, SERIAL_2030 = (60 * 365 + 15) * 86_400, 25_569 + 60 * 365 + 15


def table(header, stamps):
    return f"{header};load (GWh)\n" + "".join(f"{stamp};6\n" for stamp in stamps)


def assert_periods(text, start, hours, **options):
    market = series(text, **options).market
    assert (market.periods.start, market.periods.hours) == (start, hours if len(set(hours)) > 1 else hours[0])
    assert market.series["load (GWh)"] == pytest.approx([6000 / length for length in hours], rel=1e-14)


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("date", ["2030-01-01", "2030-02-01", "2030-03-01"]),
        ("date", ["2030-03-01", "2030-02-01", "2030-01-01"]),
        ("month", ["2030-01", "2030-02", "2030-03"]),
        ("month", ["Jan 2030", "February 2030", "Mar-2030"]),
        ("date", ["31.01.2030", "28.02.2030", "31.03.2030"]),
        ("year;month", ["2030;1", "2030;2", "2030;3"]),
        ("from;to", ["2030-01-01;2030-01-31", "2030-02-01;2030-02-28", "2030-03-01;2030-03-31"]),
        ("from;to", ["2030-01-01;2030-02-01", "2030-02-01;2030-03-01", "2030-03-01;2030-04-01"]),
        ("time", ["2030-01-01T00:00+01:00", "2030-02-01T00:00+01:00", "2030-03-01T00:00+01:00"]),
        ("month", [SERIAL_2030 + day for day in (0, 31, 59)]),
        ("timestamp", [UNIX_2030 - 3600 + day * 86_400 for day in (0, 31, 59)]),
    ],
)
def test_months_have_their_own_hours(header, stamps):
    assert_periods(table(header, stamps), "2030-01-01T00:00:00+01:00", [744, 672, 743], timezone="Europe/Berlin")


def test_a_leap_year():
    assert_periods(table("date", ["2028-02", "2028-03"]), "2028-02-01T00:00:00+00:00", [696, 744])
    assert_periods(table("date", ["2028-01-01", "2029-01-01"]), "2028-01-01T00:00:00+00:00", [8784, 8760])


@pytest.mark.parametrize(
    ("header", "stamps", "start", "hours"),
    [
        ("date", ["2030-03-30", "2030-03-31", "2030-04-01"], "2030-03-30T00:00:00+01:00", [24, 23, 24]),
        ("date", ["26.10.2030", "27.10.2030"], "2030-10-26T00:00:00+02:00", [24, 25]),
        ("time", ["2030-03-31T00:00+01:00", "2030-04-01T00:00+02:00"], "2030-03-31T00:00:00+01:00", [23, 24]),
        ("from;to", ["2030-10-26;2030-10-26", "2030-10-27;2030-10-27"], "2030-10-26T00:00:00+02:00", [24, 25]),
        ("from;to", ["2030-10-26;2030-10-27", "2030-10-27;2030-10-28"], "2030-10-26T00:00:00+02:00", [24, 25]),
        ("date", ["2030-03-18", "2030-03-25"], "2030-03-18T00:00:00+01:00", [168, 167]),
    ],
)
def test_days_and_weeks_follow_the_clock(header, stamps, start, hours):
    assert_periods(table(header, stamps), start, hours, timezone="Europe/Berlin")


@pytest.mark.parametrize(
    ("stamps", "missing"),
    [(["2030-01", "2030-02", "2030-04"], "2030-03-01"), (["2030-01-01", "2030-01-02", "2030-01-04"], "2030-01-03")],
)
def test_a_missing_month_or_day_is_refused(stamps, missing):
    assert f"row 4, column 'date': The period of {missing}" in refusal(series, table("date", stamps))


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("time", [f"{SERIAL_2030}.{part}" for part in ("25", "260417", "270833")]),
        ("Start", [SERIAL_2030 + step / 96 for step in (24, 25, 26)]),
        ("Excel date", [f"{SERIAL_2030},{part}" for part in ("25", "2604", "2708")]),
        *[
            (header, [(UNIX_2030 + 6 * 3600 + 900 * step) * per_second for step in range(3)])
            for header, per_second in [("time", 1), ("Unix time", 1), ("Timestamp (ms)", 1000), ("epoch", 10**9)]
        ],
    ],
)
def test_counted_times(header, stamps):
    assert_periods(table(header, stamps), "2030-01-01T06:00:00+00:00", [0.25] * 3)


def test_one_date_gives_no_length():
    assert any("the period lasts one hour" in warning for warning in series(table("date", ["2030-01-01"])).warnings)


def test_a_large_counter_is_no_date():
    periods = series(table("index", [30_000, 30_001])).market.periods
    assert (periods.start, periods.hours) == (None, 1)


@pytest.mark.parametrize("stamps", [[1, 2], ["Jan", "Feb"]])
def test_months_without_a_year_are_pointed_out(stamps):
    warnings = series(table("Month", stamps)).warnings
    assert any("column 'Month': It gives no dates, so each row lasts one hour" in warning for warning in warnings)
