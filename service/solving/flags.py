"""The arguments of `nashgrid solve`."""

from argparse import ArgumentParser
from pathlib import Path

from schemas.tables import ImportOptions
from schemas.tables.forms import Role

TABLE_ROLES: dict[Role, str] = {
    "workbook": "the market of a request or a study",
    "units": "the market's units",
    "firms": "the market's firms",
    "nodes": "the nodes of the market's network",
    "lines": "the lines of the market's network",
    "series": "the market's series; may be repeated",
    "inflows": "a record of inflows, whose years become the market's hydrologies; may be repeated",
    "observations": "the observations of conduct_test",
    "outputs": "the outputs of best_response",
}


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def add_flags(solve: ArgumentParser) -> None:
    solve.add_argument("request", metavar="INPUT", help="a request or study in JSON, a workbook, or - for stdin")
    solve.add_argument("--server", metavar="URL", help="solve on this service, not on this machine")

    output = solve.add_argument_group("output")
    output.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="a .json, .html, .xlsx, .csv or .parquet file"
    )
    output.add_argument("--table", metavar="NAME", help="the table for .csv or .parquet (periods); CSV without -o")
    output.add_argument("--no-units", action="store_true", help="leave units out of a CSV's headers")

    request = solve.add_argument_group("fields that complete or replace those of the input")
    request.add_argument("--model", metavar="NAME", help="the model, which a workbook needs")
    request.add_argument("--options", metavar="JSON", help="the model's options")
    request.add_argument("--market", metavar="JSON", help="fields of the market, such as demand and price_cap")

    tables = solve.add_argument_group("tables, as CSV files or workbooks")
    for role, holds in TABLE_ROLES.items():
        tables.add_argument(flag_of(role), type=Path, action="append", default=[], metavar="FILE", help=holds)

    reading = solve.add_argument_group("how tables are read")
    for name, option in ImportOptions.model_fields.items():
        meaning = (option.description or "").replace("%", "%%")
        reading.add_argument(flag_of(name), dest=f"import_{name}", metavar=name.upper(), help=meaning)
