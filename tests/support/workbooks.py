"""Small workbook files that would take much memory to open."""

import io
import zipfile

from openpyxl import Workbook


def units_workbook(stray=None, styled=None):
    """One unit, with a value in the cell `stray` and only a format in the cell `styled`."""
    book, file = Workbook(), io.BytesIO()
    book.active.append(["name", "capacity"])
    book.active.append(["Coal", 100])
    if stray:
        book.active[stray] = 1
    if styled:
        book.active[styled].number_format = "0.00"
    book.save(file)
    return file.getvalue()


def rewritten(workbook, name, edit):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for member in old.namelist():
            new.writestr(member, edit(old.read(member)) if member == name else old.read(member))
    return file.getvalue()


def padded(megabytes, stated_size=None):
    file = io.BytesIO(units_workbook())
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(megabytes << 20))
        if stated_size:
            archive.getinfo("padding").file_size = stated_size
    return file.getvalue()
