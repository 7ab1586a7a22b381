"""Merged cells, and what the fast reader does not tell of an OpenDocument workbook."""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import iterparse

from schemas.tables.headers import split_header
from schemas.tables.measures import looks_like_unit
from schemas.tables.numbers import readings
from schemas.tables.plant_measures import plant_measure_of

Span = tuple[tuple[int, int], tuple[int, int]]
MERGED_NUMBER = "#MERGED"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


@dataclass
class OdsSheet:
    merged: list[Span] = field(default_factory=list)
    errors: list[tuple[int, int]] = field(default_factory=list)


def spread_merged(rows: list[list[Any]], spans: Iterable[Span]) -> None:
    """Names and dates hold for each row that they span, and units for each column. A number may be a total."""
    filled = {index for row in rows for index, cell in enumerate(row) if cell != ""}
    for (top, left), (bottom, right) in spans:
        if top >= len(rows) or left >= len(rows[top]) or (value := rows[top][left]) == "":
            continue
        is_number = bool(readings(value))
        is_unit = isinstance(value, str) and _is_unit(value.strip("()[]"))
        covered = [index for index in filled if left <= index <= right] if is_number or is_unit else [left]
        # A block at the top of the sheet is a title.
        if not (is_number or is_unit) and not top and right > left:
            continue
        for row in rows[top : bottom + 1]:
            for index in covered:
                row[index] = MERGED_NUMBER if is_number else value
        rows[top][left] = value


def _is_unit(text: str) -> bool:
    return looks_like_unit(text) and (split_header(f"({text})")[0] == "" or bool(plant_measure_of(text)))


def ods_sheets(content: bytes) -> dict[str, OdsSheet]:
    """Nothing for a workbook of another format."""
    sheets: dict[str, OdsSheet] = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" not in archive.namelist():
            return {}
        sheet, row = OdsSheet(), 0
        for _, element in iterparse(archive.open("content.xml")):
            if element.tag == TABLE + "table":
                sheets[element.get(TABLE + "name", "")], sheet, row = sheet, OdsSheet(), 0
            elif element.tag == TABLE + "table-row":
                column = 0
                for cell in element:
                    down, across = (int(cell.get(f"{TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                    if down * across > 1:
                        sheet.merged.append(((row, column), (row + down - 1, column + across - 1)))
                    if cell.get(VALUE_TYPE) == "error":
                        sheet.errors.append((row, column))
                    column += int(cell.get(TABLE + "number-columns-repeated", 1))
                row += int(element.get(TABLE + "number-rows-repeated", 1))
                element.clear()
    return sheets
