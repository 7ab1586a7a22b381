"""Records of inflows in several layouts. Most hold `flow`, which tells each number's year and month."""

import io

from schemas.hydrologies import in_hydrology
from schemas.series import SeriesReader
from schemas.tables import ImportOptions, Upload, read_market

ENGLISH = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
SPANISH = [
    "Enero",
    "Febrero",
    "Marzo",
    "Abril",
    "Mayo",
    "Junio",
    "Julio",
    "Agosto",
    "Setiembre",
    "Octubre",
    "Noviembre",
    "Diciembre",
]
PORTUGUESE = ["JAN", "FEV", "MARÇO", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ"]
NUMBERS = [str(month) for month in range(1, 13)]
YEARS = (1998, 1999, 2000)
MONTHS = [(year, month) for year in YEARS for month in range(1, 13)]
APRIL = {"count": 12, "hours": 730, "start": "2030-04-01T00:00:00-04:00"}


def flow(year, month):
    """Month 13 is January of the next year."""
    return 100 * (year + (month - 1) // 12 - 1990) + (month - 1) % 12 + 1.5


def year_of(year, first=1, months=12):
    return [flow(year, month) for month in range(first, first + months)]


RECORD = {str(year): year_of(year) for year in YEARS}
FROM_APRIL = {"1998/99": year_of(1998, 4), "1999/00": year_of(1999, 4)}


def lake(name="Laja", **fields):
    return {"name": f"{name} dam", "kind": "hydro", "capacity": 9, "inflow": name, "reservoir": {"initial": 0}} | fields


def market(*units, **fields):
    periods = {"count": 12, "hours": 730, "start": "2030-01-01T00:00:00Z"}
    demand = {"kind": "fixed", "load": 1}
    return {"periods": periods, "demand": demand, "price_cap": 9, "units": list(units or [lake()])} | fields


def text(*rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows) + "\n"


def wide(corner="Year (MW)", months=ENGLISH, first=1, label=str, years=YEARS, separator=","):
    header = [corner, *months[first - 1 :], *months[: first - 1]]
    return text(header, *([label(year), *year_of(year, first)] for year in years), separator=separator)


def long(header, row, months=MONTHS):
    return text([header], *([row(year, month), flow(year, month)] for year, month in months))


def split(year):
    return f"{year}/{(year + 1) % 100:02}"


def read(files, rest=None, **options):
    files = files if isinstance(files, dict) else {"laja.csv": files}
    uploads = [
        Upload("series" if name == "series.csv" else "inflows", name, file.encode() if isinstance(file, str) else file)
        for name, file in files.items()
    ]
    return read_market(uploads, rest or market(), ImportOptions(**options))


def inflows(imported, unit=0):
    """By hydrology, the MW that reach the unit."""
    read = imported.market
    return {
        each.name: SeriesReader(in_hydrology(read, each)).column(read.units[unit].inflow).tolist()
        for each in read.hydrologies
    }


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_sheets(book, sheets):
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)
