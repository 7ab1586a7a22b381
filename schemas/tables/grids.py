"""The cells of a text file or of a workbook's sheets."""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from schemas.faults import InputError, printable
from schemas.tables.forms import ImportOptions, Upload
from schemas.tables.merges import OdsSheet, ods_sheets, spread_merged
from schemas.tables.sizes import Allowance, TooLargeError, check_table_size

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
XLS_MARK = b"\xd0\xcf\x11\xe0"
SEPARATORS = "\t;|,"


@dataclass
class Grid:
    """Rows as the file has them, so that the first is row 1."""

    upload: Upload
    sheet: str | None = None
    rows: list[list[Any]] = field(default_factory=list)
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def place(self) -> str:
        return printable(self.upload.filename) + (f", sheet '{self.sheet}'" if self.sheet else "")

    def refusal(self, detail: str, row: int | None = None) -> InputError:
        return InputError.at(f"/{self.upload.role}", self.place + (f", row {row}" if row else "") + f": {detail}")

    def check_size(self, cells: int) -> None:
        try:
            check_table_size(cells)
        except TooLargeError as error:
            raise self.refusal(str(error)) from None

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.place}: {text}")


def grids_in(upload: Upload, options: ImportOptions, allowance: Allowance | None = None) -> list[Grid]:
    is_workbook = upload.content.startswith((b"PK\x03\x04", XLS_MARK))
    grids = _sheets(upload, allowance or Allowance()) if is_workbook else [_text_grid(upload, options)]
    for grid in grids:
        grid.rows = [[_trimmed(cell) for cell in row] for row in grid.rows]
    if filled := [grid for grid in grids if any(cell != "" for row in grid.rows for cell in row)]:
        return filled
    raise Grid(upload).refusal("The file is empty.")


def _trimmed(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b") if isinstance(cell, str) else cell


def _text_grid(upload: Upload, options: ImportOptions) -> Grid:
    grid = Grid(upload)
    text = re.sub(r"\r*\n|\r", "\n", _decoded(grid, options.encoding)).rstrip("\x1a")
    if "\0" in text:
        raise grid.refusal("This is neither text nor a workbook. Save it as CSV or as .xlsx.")
    declared = re.match(r'"?sep=(.)"?[ ,;]*(?=\n)', text, re.I)
    text = text[declared.end() :] if declared else text
    try:
        grid.separator = declared[1] if declared else _separator(text, grid.upload.role != "inflows")
        grid.check_size(text.count("\n") + (text.count(grid.separator) if grid.separator else 0))
        for row in _rows(text, grid.separator or "\0"):
            if any(cell.count("\n") > 1 and (grid.separator or "\n") in cell for cell in row) and text.count('"') % 2:
                raise csv.Error("a quotation mark is never closed")
            grid.rows.append(row)
    except csv.Error as error:
        raise grid.refusal(f"Not valid CSV: {error}.", len(grid.rows) + 1) from None
    grid.notes.append(f"Separator: {grid.separator!r}." if grid.separator else "One column.")
    return grid


def _rows(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str, may_be_one_column: bool) -> str | None:
    """The mark that splits most rows alike. The comma comes last, since numbers and titles hold commas too."""
    scores = {}
    for separator in SEPARATORS:
        rows = [row for row in islice(_rows(text[:100_000], separator), 200) if any(row)]
        split = [row for row in rows if len(row) > 1]
        # In one column of decimal commas, or under a title with a comma, only one kind of row splits.
        has_header = not may_be_one_column or any(re.search(r"[^\W\d]", "".join(row)) for row in split)
        if split and has_header and len(rows[-1] if len(split) == 1 else split[-1]) > 1:
            scores[separator] = Counter(map(len, split)).most_common(1)[0][1]
    best = max(scores.values(), default=0)
    return next((mark for mark, score in scores.items() if score == best or score >= max(2, 0.6 * best)), None)


def _decoded(grid: Grid, legacy: str | None) -> str:
    content = grid.upload.content
    encoding = _unicode_form(content) or legacy or _code_page(grid)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        row = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise grid.refusal(f"This is not {printable(encoding)} text. Set `encoding`, or save as UTF-8.", row) from None
    except (LookupError, ValueError):
        raise InputError.at("/encoding", f"No encoding is named '{printable(encoding)}'. Try cp1252.") from None
    grid.notes.append(f"Encoding: {encoding}.")
    return text.lstrip("\ufeff")


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 5:
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(grid: Grid) -> str:
    from charset_normalizer import from_bytes

    lines = [line for line in grid.upload.content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    as_unicode = grid.upload.content.decode(errors="replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_unicode)) > as_unicode.count("\ufffd"):
        row = as_unicode.partition("\ufffd")[0].count("\n") + 1
        raise grid.refusal("The file is UTF-8, but a byte here is not. Retype the row, or set `encoding`.", row)
    # A few accents are too little for a detector, and Western Windows is by far their commonest source.
    is_western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample)
    guess = None if is_western else from_bytes(sample).best()
    encoding = guess.encoding if guess else "cp1252"
    shown = printable(lines[0].decode(encoding, errors="replace"))
    grid.warn(f"The file is not Unicode, and was read as {encoding}: '{shown}'. If that is wrong, set `encoding`.")
    return encoding


def _sheets(upload: Upload, allowance: Allowance) -> list[Grid]:
    from python_calamine import CalamineWorkbook

    try:
        if is_zipped := upload.content.startswith(b"PK"):
            allowance.take_archive(upload.content)
        has_formulas = is_zipped and _has_formulas(upload.content)
        ods = ods_sheets(upload.content) if is_zipped else {}
        book, grids = CalamineWorkbook.from_filelike(io.BytesIO(upload.content)), []
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            if sheet.end:
                allowance.take_sheet(sheet.end[0] + 1, sheet.end[1] + 1)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
            extras = ods.get(name, OdsSheet())
            spread_merged(rows, sheet.merged_cell_ranges or extras.merged)
            for row, index in (place for place in extras.errors if place[0] < len(rows)):
                rows[row].extend([""] * (index + 1 - len(rows[row])))
                rows[row][index] = "#FORMULA FAILED"
            grids.append(Grid(upload, name, rows))
        if has_formulas:
            _mark_failed_formulas(upload.content, grids)
    except TooLargeError as error:
        raise Grid(upload).refusal(str(error)) from None
    except Exception as error:  # A damaged file fails in many ways, in the archive, the XML or the cells.
        raise Grid(upload).refusal(f"The workbook cannot be opened: {printable(str(error))}.") from None
    return grids


def _has_formulas(content: bytes) -> bool:
    """Whether a cell holds an error, or a formula with no saved value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        sheets = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)]
        return any(re.search(rb't="e"|</f>(?!<v>[^<])', archive.read(name)) for name in sheets)


def _mark_failed_formulas(content: bytes, grids: list[Grid]) -> None:
    """The fast reader gives these as empty cells, which would take a default."""
    from openpyxl import load_workbook

    formulas, values = (load_workbook(io.BytesIO(content), read_only=True, data_only=saved) for saved in (False, True))
    for grid in (grid for grid in grids if grid.rows):
        for row, written, saved in zip(grid.rows, formulas[grid.sheet or ""], values[grid.sheet or ""], strict=False):
            for index, (formula, value) in enumerate(zip(written, saved, strict=False)):
                is_unsaved = formula.data_type == "f" and value.value is None and value.data_type == "n"
                if is_unsaved or value.data_type == "e":
                    row.extend([""] * (index + 1 - len(row)))
                    row[index] = "#FORMULA WITHOUT A SAVED VALUE" if is_unsaved else value.value
