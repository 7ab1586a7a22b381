"""The tables of a plan under unknown rain. Every number here is its own, so that none can stand in another's place."""

import csv
import io
from itertools import count

import openpyxl

from service.exports import Horizon, result_workbook, table_file, tables_of

QUANTILES = ("lowest", "p05", "p25", "p50", "p75", "p95", "highest")
PERIODS = {"count": 2, "hours": [744, 672], "start": "2030-01-01T00:00:00Z"}
HORIZON = Horizon.of({"market": {"currency": "USD", "periods": PERIODS}})
NUMBERS = count(100)


def lists(*names):
    return {name: [next(NUMBERS), next(NUMBERS)] for name in names}


def with_spread(name):
    return lists(name) | {f"{name}_quantiles": lists(*QUANTILES)}


PLAN = {
    "model": "hydro_planning",
    "warnings": [],
    "standard_errors": {"expected_cost": 7, "mean_price": 0.5, "shortage_probability": 0.01},
    "periods": with_spread("price") | lists("demand"),
    "nodes": {"North": with_spread("price")},
    "reservoirs": {name: with_spread("level") | with_spread("water_value") for name in ("Lake", "Pond")},
    # As many points as there are periods.
    "water_value_curves": [{"unit": "Lake", "period": 1, "wetness": 0} | lists("level", "water_value")],
    "hydrologies": {
        year: {"cost": next(NUMBERS), **lists("price"), "reservoirs": {"Lake": lists("level"), "Pond": lists("level")}}
        for year in ("1998", "1999")
    },
}


def rows_of(table):
    return list(csv.DictReader(io.StringIO(table_file(PLAN, HORIZON, table, "csv").decode())))


def test_quantiles_stand_beside_their_mean_in_its_unit():
    for name in QUANTILES:
        assert float(rows_of("periods")[1][f"price_{name} (USD/MWh)"]) == PLAN["periods"]["price_quantiles"][name][1]
        node = rows_of("nodes_by_period")[0]
        assert float(node[f"price_{name} (USD/MWh)"]) == PLAN["nodes"]["North"]["price_quantiles"][name][0]
        row, pond = rows_of("reservoirs_by_period")[3], PLAN["reservoirs"]["Pond"]
        assert (row["reservoir"], row["period"]) == ("Pond", "1")
        assert float(row[f"level_{name} (MWh)"]) == pond["level_quantiles"][name][1]
        assert float(row[f"water_value_{name} (USD/MWh)"]) == pond["water_value_quantiles"][name][1]


def test_a_curve_goes_by_level_and_each_point_says_whose_it_is():
    (curve,) = PLAN["water_value_curves"]
    columns = ("unit", "period", "time", "wetness", "level (MWh)", "water_value (USD/MWh)")
    assert [[row[name] for name in columns] for row in rows_of("water_value_curves")] == [
        ["Lake", "1", "2030-02-01T00:00:00+00:00", "0", str(level), str(value)]
        for level, value in zip(curve["level"], curve["water_value"], strict=True)
    ]


def test_a_replay_is_by_hydrology_reservoir_and_period():
    levels = {
        (row["hydrology"], row["reservoir"], int(row["period"])): float(row["level (MWh)"])
        for row in rows_of("hydrologies_reservoirs_by_period")
    }
    assert levels == {
        (year, name, period): level
        for year, replay in PLAN["hydrologies"].items()
        for name, reservoir in replay["reservoirs"].items()
        for period, level in enumerate(reservoir["level"])
    }
    assert float(rows_of("hydrologies_by_period")[2]["price (USD/MWh)"]) == PLAN["hydrologies"]["1999"]["price"][0]


def test_each_standard_error_has_the_unit_of_its_figure():
    assert rows_of("standard_errors") == [
        {"expected_cost (USD)": "7", "mean_price (USD/MWh)": "0.5", "shortage_probability": "0.01"}
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(result_workbook(PLAN, HORIZON)))["standard_errors"]
    assert list(sheet.values)[2][:3] == ("mean_price", 0.5, "USD/MWh")
    assert "standard_errors" not in tables_of(PLAN | {"standard_errors": {}}, HORIZON)
