"""Results as tables and files, without a service."""

import csv
import io
import json
from collections import Counter
from datetime import datetime, timedelta, timezone

import openpyxl
import pyarrow.csv
import pyarrow.parquet
import pytest
from pytest import approx

from schemas.comparison import Digest
from schemas.examples import EXAMPLES
from service.exports import Horizon, comparison_file, result_workbook, table_file, tables_of, workbook
from service.exports.shapes import parts_of, singular_of
from solvers.registry import MODELS, solve, validate_request
from solvers.studies import Outcome, compare
from tests.support.networks import pocket
from tests.support.requests import DUOPOLY_PRICE, duopoly, over_hours, unverifiable


def short_year():
    """The bundled year, without most of its hours."""
    request = EXAMPLES["synthetic-year"].request()
    hours = request["market"]["periods"]["count"]

    def cut(part):
        if isinstance(part, dict):
            return {name: cut(value) for name, value in part.items()}
        return [cut(item) for item in (part[:48] if len(part) == hours else part)] if isinstance(part, list) else part

    request = cut(request)
    request["market"]["periods"]["count"] = 48
    return request


REQUESTS = {name: example.request for name, example in EXAMPLES.items()} | {
    "competitive": lambda: duopoly("competitive"),
    "best_response": unverifiable,
    "integer": lambda: EXAMPLES["evening-ramp"].request() | {"options": {"commitment": "integer"}},
    "summary": lambda: duopoly(options={"detail": "summary"}),
}


def solved(request):
    return json.loads(solve(validate_request(request)).to_json()), Horizon.of(request)


def rows_of(request, table, units=True):
    return list(csv.DictReader(io.StringIO(table_file(*solved(request), table, "csv", units).decode())))


def parquet_of(content):
    return pyarrow.parquet.read_table(io.BytesIO(content))


def sheets_of(content):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(content))}


def numbers_in(part):
    if isinstance(part, dict | list | tuple):
        return [number for item in (part.values() if isinstance(part, dict) else part) for number in numbers_in(item)]
    return [part] if type(part) in (int, float) else []


def with_periods(count, **periods):
    request = over_hours(count)
    request["market"]["periods"] |= periods
    request["market"]["currency"] = "EUR"
    return request


def test_every_model_is_tried():
    assert {request()["model"] for request in REQUESTS.values()} == set(MODELS)


@pytest.mark.parametrize("name", REQUESTS)
def test_no_number_of_a_result_is_lost(name):
    result, horizon = solved(REQUESTS[name]())
    written = Counter()
    for table in tables_of(result, horizon).values():
        file = parquet_of(table_file(result, horizon, table.name, "parquet"))
        assert len(set(file.column_names)) == file.num_columns and file.num_rows == table.rows
        written.update(numbers_in(file.select(list(table.values)).to_pydict()))
    assert Counter(numbers_in(result)) - written == Counter()


@pytest.mark.parametrize("name", REQUESTS)
def test_no_number_is_lost_from_the_workbook_or_the_csv_files(name):
    result, horizon = solved(short_year() if name == "synthetic-year" else REQUESTS[name]())

    def rounded(part):
        return Counter(float(f"{number:.16g}") for number in numbers_in(part))

    assert rounded(result) - rounded(sheets_of(result_workbook(result, horizon))) == Counter()
    files = [io.BytesIO(table_file(result, horizon, table, "csv")) for table in tables_of(result, horizon)]
    written = numbers_in([pyarrow.csv.read_csv(file).to_pydict() for file in files])
    assert Counter(numbers_in(result)) - Counter(written) == Counter()


def test_a_remedy_lists_its_sales_and_each_value_of_its_changes():
    request = EXAMPLES["merger-remedy"].request()
    sales = [(row["unit"], row["buyer"], float(row["megawatts (MW)"])) for row in rows_of(request, "sales")]
    assert sales == [("Estuary 1", "Entrant", 210), ("Ashford 2", "Entrant", 180)]
    assert {row["field"]: row["text"] or row["number"] for row in rows_of(request, "remedy_changes")}.items() >= {
        "/op": "transfer",
        "/units/1": "Estuary 1",
        "/strategic": "true",
    }.items()


def test_periods_have_time_stamps_and_units():
    request = with_periods(3, start="2030-01-01T23:00:00-03:00", hours="length", labels=["a", "b", "c"])
    request["market"]["series"] = {"length": [0.25, 2, 1]}
    rows = rows_of(request, "periods")
    assert list(rows[0])[:6] == ["period", "time", "label", "hours (h)", "price (EUR/MWh)", "demand (MW)"]
    assert [row["time"] for row in rows] == [
        "2030-01-01T23:00:00-03:00",
        "2030-01-01T23:15:00-03:00",
        "2030-01-02T01:15:00-03:00",
    ]
    assert float(rows_of(request, "periods", units=False)[0]["price"]) == approx(DUOPOLY_PRICE)
    file = parquet_of(table_file(*solved(request), "periods", "parquet"))
    assert file["time"][1].as_py() == datetime(2030, 1, 1, 23, 15, tzinfo=timezone(timedelta(hours=-3)))
    assert file.schema.field("price").metadata[b"unit"] == b"EUR/MWh"
    sheet = sheets_of(result_workbook(*solved(request)))["periods"]
    assert [row[1] for row in sheet[:2]] == ["time (UTC-03:00)", datetime(2030, 1, 1, 23)]


def test_hours_may_be_a_sum_of_series():
    request = with_periods(2, start="2030-01-01T00:00:00Z", hours={"sum": {"days": 24}, "plus": 1})
    request["market"]["series"] = {"days": [0.5, 2]}
    assert [(row["time"], row["hours (h)"]) for row in rows_of(request, "periods")] == [
        ("2030-01-01T00:00:00+00:00", "13"),
        ("2030-01-01T13:00:00+00:00", "49"),
    ]


def test_nodes_and_lines_have_their_totals_and_units():
    # The East pays 20 for one hour, and 50 for three, in which the line's 40 MW are full.
    market = pocket() | {"periods": {"count": 2, "hours": [1, 3]}, "currency": "EUR"}
    sheets = sheets_of(result_workbook(*solved({"model": "competitive", "market": market})))
    assert sheets["nodes"][0] == ("node", "mean_price (EUR/MWh)", "energy (MWh)", "unserved_energy (MWh)")
    assert sheets["nodes"][2] == approx(("East", 42.5, 330, 0), abs=1e-5)
    assert sheets["lines"][0] == ("line", "net_energy (MWh)", "mean_shadow_price (EUR/MWh)", "rent (EUR)")
    assert sheets["lines"][1] == approx(("West-East", 150, 22.5, 3600))
    assert sheets["lines_by_period"][0][2:] == ("West-East: flow (MW)", "West-East: shadow_price (EUR/MWh)")
    assert next(row[1:3] for row in sheets["summary"] if row[0] == "congestion_rent") == approx((3600, "EUR"))


@pytest.mark.parametrize(
    ("example", "table", "columns"),
    [
        ("load-pocket", "benchmark_nodes_by_period", "node|period|time|hours (h)|price (EUR/MWh)"),
        ("load-pocket-screens", "areas_periods", "area|period|time|hours (h)|load (MW)|supply (MW)|imports (MW)"),
        ("load-pocket-screens", "areas_firms_by_period", "area|firm|period|time|hours (h)"),
    ],
)
def test_what_a_model_adds_by_node_or_area_is_stamped(example, table, columns):
    assert "|".join(rows_of(EXAMPLES[example].request(), table)[0]).startswith(columns)


@pytest.mark.parametrize(
    ("name", "tables"),
    [
        ("shared-river", {"units_by_period": "arrivals (MW)", "units": "water_payments (EUR)"}),
        ("shared-river", {"firms": "water_payments (EUR)"}),
        ("evening-ramp", {"units_by_period": "online (share)", "units": "starts", "periods": "dumped (MW)"}),
        ("evening-ramp", {"summary": "dumped_energy (MWh)|start_cost (EUR)|no_load_cost (EUR)"}),
        ("integer", {"commitment": "gap (share)", "commitment_loss": "los|value (EUR)"}),
    ],
)
def test_rivers_and_starts_have_their_units(name, tables):
    result, horizon = solved(REQUESTS[name]())
    for table, columns in tables.items():
        header = next(csv.reader(io.StringIO(table_file(result, horizon, table, "csv").decode())))
        assert set(columns.split("|")) <= set(header)


@pytest.mark.parametrize(
    ("field", "singular"),
    [("firms", "firm"), ("hydrologies", "hydrology"), ("losses", "loss"), ("buses", "bus"), ("prices", "price")]
    + [(field, None) for field in ("loss", "surplus", "basis", "series", "gain")],
)
def test_only_a_plural_gives_its_name_to_the_column_of_keys(field, singular):
    assert singular_of(field) == singular


def test_periods_beyond_the_calendar_have_no_stamp():
    request = with_periods(2, start="1800-01-01T00:00:00Z", hours=1e9)
    assert [row["time"] for row in rows_of(request, "periods")] == ["1800-01-01T00:00:00+00:00", ""]
    assert sheets_of(result_workbook(*solved(request)))["periods"][1][1] == "1800-01-01 00:00:00+00:00"


def test_each_number_stands_by_its_own_name_and_period():
    request = EXAMPLES["chile-april"].request()
    result, horizon = solved(request)
    sheet = sheets_of(result_workbook(result, horizon))["units_by_period"]
    for row in parquet_of(table_file(result, horizon, "units_by_period", "parquet")).to_pylist():
        unit, period = result["units"][row["unit"]], row["period"]
        assert (row["output"], row["level"]) == (
            unit["output"][period],
            unit["level"][period] if "level" in unit else None,
        )
        assert sheet[period + 1][sheet[0].index(f"{row['unit']}: output (MW)")] == approx(row["output"])
    energies = [float(row["energy"]) for row in rows_of(request, "units", units=False)]
    assert sum(energies) == approx(result["summary"]["energy"])


@pytest.mark.parametrize(
    ("example", "table", "columns"),
    [
        ("chile-long-run", "hydrologies_points", "hydrology hours load wholesale_price retail_price"),
        ("colombia-peak", "firms_bid_quantiles", "firm bid probability"),
        ("california-owners", "mergers", "first_firm second_firm hhi_rise hhi_after flagged"),
        ("spain-day", "equilibria", "period hours price price_setter"),
    ],
)
def test_a_list_that_is_not_by_period_is_not_stamped_row_by_row(example, table, columns):
    assert list(rows_of(EXAMPLES[example].request(), table, units=False)[0]) == columns.split()


def test_an_equilibrium_has_the_time_of_its_period():
    request = EXAMPLES["spain-day"].request()
    request["market"]["periods"]["start"] = "1997-01-01T00:00:00Z"
    rows = rows_of(request, "equilibria")
    assert len(rows) > 24 and all(datetime.fromisoformat(row["time"]).hour == int(row["period"]) for row in rows)


def test_units_are_read_from_the_descriptions():
    def headings(record):
        for part in parts_of(record):
            yield from headings(part.record) if part.record else [part.heading]

    numbers = {each for model in MODELS.values() for each in headings(model.result) if each.kind == "number"}
    assert {
        ("withheld", "MW"),
        ("offer_slope", "MW per money/MWh"),
        ("bid_variance", "(money/MWh)^2"),
        ("regulation_price", "money/MW/h"),
        ("capacity_price", "money/MW/year"),
        ("unit_gain", "money"),
        ("level", "MWh"),
        ("lerner", None),
    } <= {(each.name, each.unit) for each in numbers}
    assert [
        each for each in numbers if not each.unit and ("MW" in each.description or "money" in each.description)
    ] == []


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1"])
def test_a_name_like_a_formula_stays_text(name):
    request = with_periods(1, labels=[name])
    request["market"] |= {"name": name, "currency": name}
    request["market"]["units"][0] |= {"name": name, "firm": name}
    row = next(row for row in rows_of(request, "firms_by_period") if row["firm"] != "South")
    assert row["firm"] == row["label"] == f"'{name}"
    assert name in parquet_of(table_file(*solved(request), "units", "parquet"))["unit"].to_pylist()
    book = openpyxl.load_workbook(io.BytesIO(result_workbook(*solved(request))))
    assert name in [cell.value for cell in book["firms"]["A"]]
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []


@pytest.mark.parametrize("name", ['Ñuble, "A"; B', "<r>&</r>", "https://example.org", "007"])
def test_a_name_is_written_as_it_is(name):
    request = duopoly()
    request["market"]["units"][0]["firm"] = name
    assert name in [row["firm"] for row in rows_of(request, "firms")]
    assert name in [row[0] for row in sheets_of(result_workbook(*solved(request)))["firms"]]


def test_the_first_sheet_has_the_certificate_and_the_warnings():
    result, horizon = solved(unverifiable())
    first = [row[:2] for row in next(iter(sheets_of(result_workbook(result, horizon)).values()))]
    assert ("verified", False) in first and dict(first)["verdict"].startswith("NOT VERIFIED")
    assert [text for label, text in first if label == "warning"] == result["warnings"] != []


def test_a_table_too_large_for_a_sheet_goes_on_in_others(monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    monkeypatch.setattr(workbook, "MOST_COLUMNS", 3)
    result, horizon = solved(over_hours(3))
    sheets = [rows for name, rows in sheets_of(result_workbook(result, horizon)).items() if "units_by" in name]
    assert [(len(rows), len(rows[0])) for rows in sheets] == [(3, 3), (3, 3), (2, 3), (2, 3)]
    assert {(rows[0][2], row[0]): row[2] for rows in sheets for row in rows[1:]} == approx(
        {(f"{name}: output (MW)", at): unit["output"][at] for name, unit in result["units"].items() for at in range(3)}
    )


def test_a_comparison_is_written_in_each_format():
    comparison = compare(
        [
            Outcome("base", "cournot", "cournot", "succeeded", None, None, Digest(mean_price=40, profit={"A: B": 9})),
            Outcome("-10% water", "cournot", "cournot", "succeeded", None, None, Digest(mean_price=35)),
        ]
    )
    rows = list(csv.DictReader(io.StringIO(comparison_file(comparison, "csv", currency="EUR")[0].decode())))
    assert (rows[1]["scenario"], rows[1]["mean_price_change (EUR/MWh)"]) == ("'-10% water", "-5")
    assert rows[0]["profit: A: B (EUR)"] == "9"
    assert parquet_of(comparison_file(comparison, ".parquet")[0]).to_pydict() == comparison.columns()
    assert sheets_of(comparison_file(comparison, "xlsx")[0])["comparison"][2][0] == "-10% water"
