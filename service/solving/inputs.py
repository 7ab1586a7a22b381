"""Makes one request or study of a file, the tables beside it and the flags."""

import json
import sys
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from schemas.faults import InputError
from schemas.parsing import read_json
from schemas.tables import ImportOptions, Upload, with_tables
from service.solving.errors import SolveError
from service.solving.flags import TABLE_ROLES, flag_of

# Zip (.xlsx, .ods) and OLE (.xls), so that a workbook is known on standard input too.
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Question:
    document: dict[str, Any]
    body: bytes
    warnings: list[str]
    """What was noticed while reading tables."""

    @property
    def is_study(self) -> bool:
        return _is_study(self.document)


def input_paths(arguments: Namespace) -> list[Path]:
    tables = [path for role in TABLE_ROLES for path in getattr(arguments, role)]
    return tables if arguments.request == "-" else [Path(arguments.request), *tables]


def read_question(arguments: Namespace) -> Question:
    source = Path(arguments.request)
    body = sys.stdin.buffer.read() if arguments.request == "-" else source.read_bytes()
    uploads = [Upload(role, path.name, path.read_bytes()) for role in TABLE_ROLES for path in getattr(arguments, role)]
    document: Any = {}
    if body.startswith(WORKBOOK_STARTS):
        if arguments.model is None:
            raise SolveError("A workbook holds only a market. Name the model, as in --model cournot.")
        uploads.insert(0, Upload("workbook", source.name, body))
    elif source.suffix.lower() in (".csv", ".tsv"):
        flags = "--units, --firms, --nodes, --lines, --series or --inflows"
        raise SolveError(f"{source} is one table. Give it as {flags}, beside a request in JSON.")
    elif not isinstance(document := read_json(body), dict):
        raise InputError.at("", "A request must be a JSON object.")
    if (uploads or arguments.market) and _has_markets_throughout(document):
        raise SolveError("Tables and --market make the study's market, but every scenario has one of its own.")
    flagged = _with_flags(document, arguments)
    options = _import_options(arguments, has_tables=bool(uploads))
    if not uploads and flagged == document:
        return Question(document, body, [])
    completed, warnings = with_tables(flagged, uploads, options) if uploads else (flagged, [])
    return Question(completed, json.dumps(completed).encode(), warnings)


def _is_study(document: dict[str, Any]) -> bool:
    return "runs" in document or ("model" not in document and not document.keys().isdisjoint({"scenarios", "grid"}))


def _has_markets_throughout(document: dict[str, Any]) -> bool:
    scenarios = document.get("scenarios")
    if not (scenarios and isinstance(scenarios, list)):
        return False
    return all(isinstance(each, dict) and (each.get("market") or each.get("market_id")) for each in scenarios)


def _with_flags(document: dict[str, Any], arguments: Namespace) -> dict[str, Any]:
    if _is_study(document) and (arguments.model or arguments.options):
        raise SolveError("A study names its models and options in `runs`. Leave out --model and --options.")
    flagged = document | ({"model": arguments.model} if arguments.model else {})
    for name in ("options", "market"):
        if (text := getattr(arguments, name)) is not None:
            given = document.get(name, {})
            # A field of the wrong type stays, to be refused with its pointer.
            flagged[name] = given | _json_object(name, text) if isinstance(given, dict) else given
    return flagged


def _json_object(flag: str, text: str) -> dict[str, Any]:
    try:
        fields = read_json(text)
    except InputError as error:
        raise SolveError(f"--{flag}: {error}") from None
    if not isinstance(fields, dict):
        raise SolveError(f"--{flag}: Give a JSON object.")
    return fields


def _import_options(arguments: Namespace, has_tables: bool) -> ImportOptions:
    values = {name: getattr(arguments, f"import_{name}") for name in ImportOptions.model_fields}
    given = {name: value for name, value in values.items() if value is not None}
    if given and not has_tables:
        raise SolveError(f"{flag_of(next(iter(given)))} says how to read a table, and none is given.")
    try:
        return ImportOptions.model_validate(given)
    except ValidationError as invalid:
        faults = (f"{flag_of(str(error['loc'][0]))}: {error['msg']}" for error in invalid.errors())
        raise SolveError("\n".join(faults)) from None
