"""The OpenAPI document, with requests and results taken from the table of models.

Routes read and write these as bytes, so they name their schemas with the helpers here.
"""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from schemas.study import StudyRequest
from service import forms
from service.access import is_open
from service.problems import MEDIA_TYPE
from solvers.registry import MODELS

SCHEMAS = "#/components/schemas/"

BEARER = {
    "type": "http",
    "scheme": "bearer",
    "description": "A key from `NASHGRID_API_KEYS`. A service that has no keys asks for none.",
}
REFUSALS = {
    401: "The service has API keys, and the request carries none of them.",
    403: "The service has no API keys, and the request comes from another web site or names an unlisted host.",
    413: "The body, or the memory that the work needs, is more than the service takes.",
    429: "The caller has sent too many requests, or has too many jobs queued.",
}

FIRST_REQUEST = {
    "model": "cournot",
    "market": {
        "periods": {"count": 1},
        "demand": {"kind": "linear", "load": 60, "price": 40, "slope": 1},
        "units": [
            {"name": "Coal", "firm": "North", "capacity": 100, "marginal_cost": 10},
            {"name": "Gas", "firm": "South", "capacity": 100, "marginal_cost": 10},
        ],
    },
}


def content(schema: str, media_type: str = "application/json", **extra: Any) -> dict[str, Any]:
    return {"content": {media_type: {"schema": {"$ref": SCHEMAS + schema}, **extra}}}


def file_content(media_type: str) -> dict[str, Any]:
    # Generated clients decode text, and then fail on it if it is described as binary.
    schema = {"type": "string"} if media_type.startswith("text/") else {"type": "string", "format": "binary"}
    return {"content": {media_type.partition(";")[0]: {"schema": schema}}}


def path_header(name: str, description: str) -> dict[str, Any]:
    return {"headers": {name: {"description": description, "schema": {"type": "string"}}}}


def problems(descriptions: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    others = ("default", "Any other error, such as 503 while the service is busy, or 507 on a full disk.")
    described: list[tuple[int | str, str]] = [*descriptions.items(), others]
    return {status: {"description": text, **content("Problem", MEDIA_TYPE)} for status, text in described}


def _body(schema: str, example: Any, form: str | None = None) -> dict[str, Any]:
    media_types = content(schema, example=example)["content"]
    if form is not None:
        media_types |= content(form, forms.MEDIA_TYPE)["content"]
    return {"requestBody": {"required": True, "content": media_types}}


FIRST_STUDY = {
    "market": FIRST_REQUEST["market"],
    "scenarios": [
        {"name": "today"},
        {"name": "merged", "changes": [{"op": "merge", "firms": ["North", "South"], "into": "Both"}]},
    ],
    "runs": [{"model": "cournot"}],
}

REQUEST_BODY = _body("AnyRequest", FIRST_REQUEST, "RequestForm")
MARKET_BODY = _body("Market", FIRST_REQUEST["market"], "MarketForm")
STUDY_BODY = _body("StudyRequest", FIRST_STUDY)


def describe(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        document = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
        schemas = document["components"]["schemas"]
        for name, schema in (_model_schemas() | forms.form_schemas()).items():
            if schemas.setdefault(name, schema) is not schema:
                raise TypeError(f"A model and a route both have a schema named {name}.")
        _restore_descriptions(schemas)
        _describe_access(document)
        app.openapi_schema = document
    return app.openapi_schema


def _describe_access(document: dict[str, Any]) -> None:
    """Keys and limits are checked before the routes, so no route declares them."""
    document["components"]["securitySchemes"] = {"bearer": BEARER}
    for path, operations in document["paths"].items():
        if is_open(path):
            continue
        for operation in operations.values():
            # The empty requirement makes the key optional.
            operation["security"] = [{"bearer": []}, {}]
            refusals = {str(status): response for status, response in problems(REFUSALS).items()}
            refusals["401"] |= path_header("WWW-Authenticate", "The `Bearer` challenge.")
            refusals["429"] |= path_header("Retry-After", "Seconds to wait before trying again.")
            operation["responses"] = dict(sorted((refusals | operation["responses"]).items()))


def _restore_descriptions(schemas: dict[str, Any]) -> None:
    """pydantic drops a field's description when the field's type has the same one."""
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            if "$ref" in field and "description" not in field:
                field["description"] = schemas[field["$ref"].removeprefix(SCHEMAS)].get("description", "")


def _model_schemas() -> dict[str, Any]:
    requests: dict[str, tuple[type[BaseModel], JsonSchemaMode]] = {}
    results: dict[str, tuple[type[BaseModel], JsonSchemaMode]] = {}
    for name, model in MODELS.items():
        requests[name], results[name] = (model.request, "validation"), (model.result, "serialization")
    described = [*requests.values(), *results.values()]
    references, found = models_json_schema([*described, (StudyRequest, "validation")], ref_template=SCHEMAS + "{model}")
    schemas: dict[str, Any] = found["$defs"]
    for title, description, members in (
        ("AnyRequest", "A question for one of the models.", requests),
        ("AnyResult", "The answer of one of the models.", results),
    ):
        mapping = {name: references[member]["$ref"] for name, member in members.items()}
        schemas[title] = {
            "title": title,
            "description": description,
            "oneOf": [{"$ref": reference} for reference in mapping.values()],
            "discriminator": {"propertyName": "model", "mapping": mapping},
        }
    return schemas
