"""The check of the surface finds each kind of break, and lets additions pass."""

import inspect
from argparse import ArgumentParser
from functools import reduce
from operator import getitem
from types import SimpleNamespace
from typing import Literal

import orjson
import pytest
from pydantic import create_model
from pydantic_settings import BaseSettings

from schemas import comparison, request
from schemas.models import competitive
from solvers import registry, studies
from solvers.models import cournot
from tests.promises.surface import application, commands, python_names, routes, settings

GONE = object()
NUMBER = {"type": "number"}
JOBS = ("paths", "/v1/jobs")


def shape(name, *path):
    return ("components", "schemas", name, *path)


def field(owner, name, *path):
    return shape(owner, "properties", name, *path)


@pytest.fixture(scope="module")
def app():
    return application()


def http_breaks(app, edits):
    document = orjson.loads(orjson.dumps(app.openapi()))
    for (*path, last), value in edits.items():
        parent = reduce(getitem, path, document)
        if value is GONE:
            del parent[last]
        else:
            parent[last] = value(parent[last]) if callable(value) else value
    before = routes.described(SimpleNamespace(openapi=app.openapi, routes=[]))
    return set(routes.breaks(before, routes.described(SimpleNamespace(openapi=lambda: document, routes=[]))))


def without(unwanted):
    return lambda items: [item for item in items if unwanted not in str(item)]


def requiring(name):
    return lambda names: [*names, name]


@pytest.mark.parametrize(
    ("edits", "found"),
    [
        ({("paths", "/healthz"): GONE}, "GET /healthz is gone"),
        ({(*JOBS, "post"): GONE}, "POST /v1/jobs is gone"),
        ({(*JOBS, "get", "parameters"): without("'name': 'limit'")}, "GET /v1/jobs: query limit is gone"),
        ({(*JOBS, "post", "parameters"): without("Idempotency-Key")}, "POST /v1/jobs: header Idempotency-Key is gone"),
        (
            {(*JOBS, "get", "parameters"): lambda given: [each | {"required": True} for each in given]},
            "GET /v1/jobs: query limit is now required",
        ),
        ({(*JOBS, "post", "responses", "202"): GONE}, "POST /v1/jobs: 202 application/json is gone"),
        ({(*JOBS, "post", "responses", "202", "headers"): GONE}, "POST /v1/jobs: 202 Location is gone"),
        (
            {(*JOBS, "post", "requestBody", "content", "multipart/form-data"): GONE},
            "POST /v1/jobs: body multipart/form-data is gone",
        ),
        ({field("Reservoir", "end_value"): GONE}, "Reservoir.end_value is gone"),
        ({shape("Firm", "required"): requiring("conduct")}, "Firm.conduct is now required"),
        (
            {field("Firm", "rating"): NUMBER, shape("Firm", "required"): requiring("rating")},
            "Firm.rating is new and required",
        ),
        ({field("Unit", "kind", "enum"): without("storage")}, "Unit.kind has lost =storage"),
        ({field("Periods", "hours"): NUMBER}, "Periods.hours has lost []number"),
        ({shape("AnyRequest", "oneOf"): without("ScreensRequest")}, "ScreensRequest.model has lost =screens"),
        ({field("Scenario", "changes", "items", "oneOf"): without("Transfer")}, "Transfer.op has lost =transfer"),
        ({field("FittedCurve", "exponent"): GONE}, "FittedCurve.exponent is gone"),
        ({field("Job", "status", "enum"): without("cancelled")}, "Job.status has lost =cancelled"),
        ({field("Job", "progress"): {"anyOf": [NUMBER, {"type": "null"}]}}, "Job.progress may now be null"),
        ({shape("Job", "required"): without("error")}, "Job.error may now be left out"),
        ({field("Job", "links"): NUMBER}, "Job.links is no longer JobLinks"),
    ],
)
def test_a_break_of_the_http_api_is_found(app, edits, found):
    assert found in http_breaks(app, edits)


def test_new_routes_fields_and_values_and_a_renamed_schema_are_no_break(app):
    edits = {
        ("paths", "/v1/more"): app.openapi()["paths"]["/v1/jobs"],
        field("Reservoir", "depth"): NUMBER,
        field("Job", "cost"): NUMBER,
        shape("Job", "required"): requiring("cost"),
        field("Unit", "kind", "enum"): requiring("tidal"),
        shape("Reservoir", "required"): [],
        shape("Paths"): app.openapi()["components"]["schemas"]["JobLinks"],
        shape("JobLinks"): GONE,
        field("Job", "links", "$ref"): "#/components/schemas/Paths",
    }
    assert http_breaks(app, edits) == set()


def test_a_route_that_the_document_leaves_out_is_missed_too(app):
    without_pages = routes.described(SimpleNamespace(openapi=app.openapi, routes=[]))
    assert "GET /docs is gone" in routes.breaks(routes.described(app), without_pages)


def command_line(command="solve", **edits):
    given = {"input": {"nargs": "?"}, "--port": {"type": int}, "--as": {"choices": ["csv", "json"]}}
    given |= {"--series": {"action": "append"}, "--check": {"action": "store_true"}}

    def main(words):
        parser = ArgumentParser()
        solve = parser.add_subparsers().add_parser(command)
        for name, options in (given | edits).items():
            if options is not GONE:
                solve.add_argument(name, **options)
        parser.parse_args(words)

    return commands.described(main)


@pytest.mark.parametrize(
    ("edits", "found"),
    [
        ({"--more": {}, "--port": {"type": float}, "--as": {}}, []),
        ({"command": "run"}, ["nashgrid solve is gone"]),
        ({"--port": GONE}, ["nashgrid solve --port is gone"]),
        ({"--port": {"type": int, "required": True}}, ["nashgrid solve --port is now required"]),
        ({"--more": {"required": True}}, ["nashgrid solve --more is new and required"]),
        ({"--as": {"choices": ["csv"]}}, ["nashgrid solve --as has lost =json"]),
        ({"--series": {}}, ["nashgrid solve --series has lost []string"]),
        ({"--check": {}}, ["nashgrid solve --check has lost null"]),
        ({"input": GONE}, ["nashgrid solve argument 1 is gone"]),
        ({"input": {}}, ["nashgrid solve argument 1 is now required", "nashgrid solve argument 1 has lost null"]),
    ],
)
def test_a_break_of_the_command_line_is_found(edits, found):
    assert list(commands.breaks(command_line(), command_line(**edits))) == found


class Prefixed(BaseSettings, env_prefix="NASHGRID_"):
    pass


def variables(**edits):
    fields = {"port": (int, 8000), "log_format": (Literal["json", "text"], "json")} | edits
    kept = {name: declared for name, declared in fields.items() if declared is not GONE}
    return settings.described(create_model("Settings", __base__=Prefixed, **kept))


@pytest.mark.parametrize(
    ("edits", "found"),
    [
        ({"more": (int, 1), "port": (float, 1)}, []),
        ({"port": GONE}, ["NASHGRID_PORT is gone"]),
        ({"port": (int, ...)}, ["NASHGRID_PORT is now required"]),
        ({"more": (int, ...)}, ["NASHGRID_MORE is new and required"]),
        ({"log_format": (Literal["json"], "json")}, ["NASHGRID_LOG_FORMAT has lost =text"]),
    ],
)
def test_a_break_of_the_settings_is_found(edits, found):
    assert list(settings.breaks(variables(), variables(**edits))) == found


def names_in(owner, with_imports=False):
    module = inspect.getmodule(owner)
    return {module.__name__: python_names.of_module(module, with_imports)}


def options(**fields):
    return create_model("Options", __base__=request.Options, **fields)


@pytest.mark.parametrize(
    ("owner", "name", "value", "found"),
    [
        (studies, "compare", GONE, "solvers.studies.compare is gone"),
        (studies, "Case", GONE, "solvers.studies.Case is gone"),
        (studies, "SWEPT_FIELDS", GONE, "solvers.studies.SWEPT_FIELDS is gone"),
        (cournot, "solve", GONE, "solvers.models.cournot.solve is gone"),
        (comparison.Comparison, "columns", GONE, "schemas.comparison.Comparison.columns is gone"),
        (registry, "solve", 1, "solvers.registry.solve: it can no longer be called"),
        (registry, "solve", lambda request: 0, "solvers.registry.solve: progress is gone"),
        (registry, "solve", lambda request, report=0: 0, "solvers.registry.solve: progress is gone"),
        (registry, "solve", lambda request, progress: 0, "solvers.registry.solve: progress is now required"),
        (
            registry,
            "solve",
            lambda request, progress=0, *, more: 0,
            "solvers.registry.solve: more is new and required",
        ),
        (
            cournot,
            "solve",
            lambda progress, request: 0,
            "solvers.models.cournot.solve: its arguments no longer begin with request, progress",
        ),
        (request, "Options", options(tolerance=(float, ...)), "schemas.request.Options: tolerance is now required"),
        (competitive, "CompetitiveOptions", options(), "schemas.models.competitive.CompetitiveOptions: hydro is gone"),
        (
            request,
            "Request",
            create_model("Request", __base__=request.Request, options=(competitive.CompetitiveOptions, None)),
            "schemas.request.Request.options no longer takes Options",
        ),
    ],
)
def test_a_break_in_python_is_found(monkeypatch, owner, name, value, found):
    before = names_in(owner)
    if value is GONE:
        monkeypatch.delattr(owner, name)
    else:
        monkeypatch.setattr(owner, name, value)
    assert found in set(python_names.breaks(before, names_in(owner, with_imports=True)))


def test_a_module_that_is_gone_is_found():
    assert list(python_names.breaks(names_in(studies), names_in(registry))) == ["solvers.studies is gone"]


def test_new_names_and_optional_arguments_are_no_break_in_python(monkeypatch):
    before = names_in(studies)
    monkeypatch.setattr(studies, "more", 1, raising=False)
    monkeypatch.setattr(studies, "compare", lambda outcomes=(), more=0, *, further=0: 0)
    assert list(python_names.breaks(before, names_in(studies, with_imports=True))) == []
