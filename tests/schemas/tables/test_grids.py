"""Merged cells and the formats of workbooks. fleet.xls was written by xlwt, and fleet.ods by odfpy."""

import io
import zipfile
from datetime import date, datetime
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from schemas.tables import ImportOptions, Upload, read_market
from tests.schemas.tables.reading import FIXED, refusal, series, units

HERE = Path(__file__).parent


def workbook(rows, *merged, epoch=None):
    book, buffer = Workbook(), io.BytesIO()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["fleet.xls", "fleet.ods"])
def test_other_formats_give_the_same_market(name):
    market = read_market([Upload("workbook", name, (HERE / name).read_bytes())], FIXED, ImportOptions()).market
    fleet = [(unit.name, unit.firm, unit.capacity, unit.marginal_cost) for unit in market.units]
    assert fleet == [("Coal", "Süd", 1200, 30), ("Gas", "Süd", 400, 60.5)]
    assert (market.periods.start, market.periods.hours) == ("2030-01-01T00:00:00+00:00", 0.5)
    assert market.series == {"load": [900, 1000.5], "wind": [0.5, 0.25]}


def test_a_failed_formula_in_an_ods_file_does_not_become_a_default():
    failed = (
        b'office:value-type="string" office:string-value="" calcext:value-type="error" '
        b'xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(HERE / "fleet.ods") as sound, zipfile.ZipFile(buffer, "w") as broken:
        for name in sound.namelist():
            broken.writestr(name, sound.read(name).replace(b'office:value-type="float" office:value="60.5"', failed))
    assert "row 3, column 'marginal_cost': The cell holds the error" in refusal(units, buffer.getvalue())


def test_a_merged_firm_owns_each_row():
    rows = [["Our fleet"], ["firm", "name", "capacity"], ["North", "A", 1], [None, "B", 2], ["South", "C", 3]]
    assert [unit.firm for unit in units(workbook(rows, "A1:C1", "A3:A4")).market.units] == ["North", "North", "South"]


def test_a_merged_number_is_refused():
    rows = [["name", "capacity", "min_output"], ["A", 5, 2], ["B", 5]]
    assert "row 3, column 'min_output': A merged number" in refusal(units, workbook(rows, "C2:C3"))


def test_a_merged_date_holds_for_each_hour():
    rows = [["date", "hour", "load"], [date(2030, 1, 1), 23, 1], [None, 24, 2], [date(2030, 1, 2), 1, 3]]
    market = series(workbook(rows, "A2:A3")).market
    assert (market.periods.start, market.series) == ("2030-01-01T22:00:00+00:00", {"load": [1, 2, 3]})


def test_a_merged_unit_holds_for_each_column():
    rows = [["period", "wind", "load"], [None, "GW"], [1, 2, 3]]
    assert series(workbook(rows, "A1:A2", "B2:C2")).market.series == {"wind": [2000], "load": [3000]}


def test_a_unit_in_a_merged_heading_is_pointed_out():
    rows = [["period", "Power (GW)"], [None, "wind", "load"], [1, 2, 3]]
    assert "column 'load': A unit in a title" in series(workbook(rows, "A1:A2", "B1:C1")).warnings[0]


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_date_cells_in_either_calendar(epoch):
    rows = [["time", "load"], [datetime(2030, 1, 1, 23, 45), 1], [datetime(2030, 1, 2), 2]]
    periods = series(workbook(rows, epoch=epoch)).market.periods
    assert (periods.start, periods.hours) == ("2030-01-01T23:45:00+00:00", 0.25)
