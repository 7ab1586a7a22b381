"""Multipart forms: table files, one field of JSON, and the options of the importer."""

import sys
from typing import Any

from fastapi import Request
from starlette.datastructures import FormData, UploadFile

from schemas.faults import InputError, did_you_mean, json_pointer
from schemas.parsing import validate
from schemas.tables import ImportOptions, Upload
from workers.submissions import Submission

MEDIA_TYPE = "multipart/form-data"

MARKET_FILES = {
    "units": "A table with a row for each unit, whose columns are a unit's fields.",
    "firms": "A table with a row for each firm, whose columns are a firm's fields.",
    "nodes": "A table with a row for each node of a network, whose columns are a node's fields.",
    "lines": "A table with a row for each line of a network, whose columns are a line's fields.",
    "series": "Tables with a row for each period. Each column becomes an entry of `market.series`.",
    "inflows": "Records of inflows by year and month. Each year becomes one of `market.hydrologies`.",
    "workbook": "One workbook with such sheets, in place of the other files.",
}
REQUEST_FILES = MARKET_FILES | {
    "observations": "A table of the `observations` of `conduct_test`.",
    "outputs": "A table of the `outputs` of `best_response`, in MW.",
}
FORMS = {
    "market": ("MarketForm", MARKET_FILES, "JSON with the fields of the market that the tables do not give."),
    "request": ("RequestForm", REQUEST_FILES, "JSON with the fields of the request that the tables do not give."),
}


def is_form(request: Request) -> bool:
    return request.headers.get("Content-Type", "").partition(";")[0].strip().lower() == MEDIA_TYPE


async def read_form(request: Request, json_field: str) -> Submission:
    """Raises `InputError`, with the name of a form's field as the pointer."""
    # The JSON field may be as large as a JSON body.
    async with request.form(max_part_size=sys.maxsize) as form:
        return await _submission_in(form, json_field)


def form_schemas() -> dict[str, Any]:
    options = ImportOptions.model_json_schema()["properties"]
    schemas = {}
    for json_field, (title, files, rest) in FORMS.items():
        fields: dict[str, Any] = {json_field: {"type": "string", "description": rest}}
        for role, description in files.items():
            file = {"type": "string", "format": "binary"}
            fields[role] = ({"type": "array", "items": file} if role in ("series", "inflows") else file) | {
                "description": description
            }
        schemas[title] = {
            "title": title,
            "description": f"A {json_field} with tables, as CSV files or workbooks.",
            "type": "object",
            "properties": fields | {name: _as_form_field(option) for name, option in options.items()},
            "required": ["request"] if json_field == "request" else [],
        }
    return schemas


def _as_form_field(option: dict[str, Any]) -> dict[str, Any]:
    """A form has no null: an option is given or left out."""
    kind = next(kind for kind in option.get("anyOf", [option]) if kind.get("type") != "null")
    return {**kind, "description": option["description"]}


async def _submission_in(form: FormData, json_field: str) -> Submission:
    files = FORMS[json_field][1]
    known = [json_field, *files, *ImportOptions.model_fields]
    uploads: list[Upload] = []
    texts: dict[str, bytes] = {}
    for name, part in form.multi_items():
        at, filename = json_pointer(name), part.filename if isinstance(part, UploadFile) else None
        content = await part.read() if isinstance(part, UploadFile) else part.encode()
        if name not in known:
            raise InputError.at(
                at, f"The form has no such field.{did_you_mean(name, known)} It takes {', '.join(known)}."
            )
        if not content and not filename:
            # A browser sends the fields that were left blank.
            continue
        if name in texts:
            raise InputError.at(at, "This field is given twice.")
        if name not in files:
            texts[name] = content
        elif filename is None:
            raise InputError.at(at, f"Send a file with a name, as in curl -F {name}=@{name}.csv.")
        else:
            uploads.append(Upload(role=name, filename=filename or name, content=content))  # type: ignore[arg-type]
    body = texts.pop(json_field, b"")
    if not body and (json_field == "request" or not uploads):
        raise InputError.at(f"/{json_field}", f"This field is required. It takes {FORMS[json_field][2]}")
    if texts and not uploads:
        raise InputError.at(
            json_pointer(next(iter(texts))), "This option is for reading tables, and the form has none."
        )
    options = validate(ImportOptions, {name: text.decode(errors="replace") for name, text in texts.items()})
    return Submission(body, uploads, options)
