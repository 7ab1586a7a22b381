from pathlib import Path

import pytest

from schemas.faults import InputError
from schemas.limits import InputLimits, applying
from schemas.tables import ImportOptions, Upload, read_market
from schemas.tables.grids import grids_in
from tests.support.workbooks import padded, rewritten, units_workbook

HERE = Path(__file__).parent


def rows_in(content, megabytes=1):
    with applying(InputLimits(max_body_mb=megabytes)):
        return grids_in(Upload(role="units", filename="units", content=content), ImportOptions())[0].rows


def test_a_megabyte_allows_32768_cells():
    assert len(rows_in(units_workbook(stray="AF1024"))) == 1024
    with pytest.raises(InputError, match="row 1,025 and column 32"):
        rows_in(units_workbook(stray="AF1025"))


def test_a_far_cell_with_only_a_format_is_free():
    assert rows_in(units_workbook(styled="XFD1048576")) == [["name", "capacity"], ["Coal", 100]]


def test_cells_without_a_reference_take_the_place_of_their_row():
    row = b'<row r="9000">' + b"<c/>" * 9 + b"<c><v>1</v></c></row></sheetData>"
    workbook = rewritten(units_workbook(), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", row))
    with pytest.raises(InputError, match="row 9,000 and column 10"):
        rows_in(workbook)


def test_repeated_cells_of_an_opendocument_sheet_count():
    row = (
        b'<table:table-row table:number-rows-repeated="900"><table:table-cell table:number-columns-repeated="900" '
        b'office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    workbook = rewritten((HERE / "fleet.ods").read_bytes(), "content.xml", lambda x: x.replace(b"</table:table>", row))
    with pytest.raises(InputError, match="column 900"):
        rows_in(workbook)


def test_the_cells_of_an_old_excel_file_count():
    with pytest.raises(InputError, match="A sheet reaches"):
        rows_in((HERE / "fleet.xls").read_bytes(), megabytes=0.0001)


@pytest.mark.parametrize("stated_size", [None, 10])
def test_the_unzipped_size_counts_whatever_the_file_states(stated_size):
    with pytest.raises(InputError, match=r"Once unzipped.* over the limit of 1 MB\."):
        rows_in(padded(2, stated_size))


def test_the_workbooks_of_a_market_count_together():
    uploads = [Upload(role=role, filename=f"{role}.xlsx", content=padded(2)) for role in ("units", "series")]
    with applying(InputLimits(max_body_mb=3)), pytest.raises(InputError, match=r"series\.xlsx: Once unzipped"):
        read_market(uploads, None, ImportOptions())
