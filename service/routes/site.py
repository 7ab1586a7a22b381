"""The home page, the API reference and the probe."""

from importlib.resources import files
from pathlib import Path
from typing import Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.staticfiles import StaticFiles

from schemas import VERSION
from schemas.fields import Output
from solvers.registry import MODELS

router = APIRouter(tags=["service"])

HOME = Path(str(files("service") / "home"))
SWAGGER_UI = Path(str(files("fastapi_swagger.resources")))
ASSETS = {
    path.name: path
    for folder in (HOME, SWAGGER_UI)
    for path in folder.iterdir()
    if path.suffix in (".css", ".js", ".svg")
}
# Inline styles are for Swagger UI, and for a report that the home page opens as a blob, which inherits this policy.
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With no-cache a browser asks whether a file has changed, so an upgrade never mixes old scripts with a new page.
HEADERS = {"Content-Security-Policy": POLICY, "X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache"}


class Health(Output):
    """The sign that the API's process is alive."""

    status: Literal["ok"]
    """Always `ok`."""
    version: str
    """Version of nashgrid."""


def _file(path: Path, request: Request) -> Response:
    response = StaticFiles().file_response(path, path.stat(), request.scope)
    response.headers.update(HEADERS)
    return response


@router.get("/", include_in_schema=False)
def home(request: Request) -> Response:
    return _file(HOME / "index.html", request)


@router.get("/docs", include_in_schema=False)
def reference(request: Request) -> Response:
    return _file(HOME / "docs.html", request)


@router.get("/favicon.ico", include_in_schema=False)
def icon(request: Request) -> Response:
    """Browsers ask for it beside every page that names no icon."""
    return _file(HOME / "icon.svg", request)


@router.get("/assets/workbook-models.json", include_in_schema=False)
async def workbook_models() -> list[dict[str, str]]:
    """The models that need nothing but a market."""
    return [
        {"name": model.name, "question": model.question}
        for model in MODELS.values()
        if {name for name, field in model.request.model_fields.items() if field.is_required()} - {"model"} == {"market"}
    ]


@router.get("/assets/{name}", include_in_schema=False)
def asset(name: str, request: Request) -> Response:
    if name not in ASSETS:
        raise HTTPException(404)
    return _file(ASSETS[name], request)


@router.get("/healthz")
async def health() -> Health:
    """Answers while the process is alive. It asks neither the database nor the broker."""
    return Health(status="ok", version=VERSION)
