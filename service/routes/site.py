"""The home page and the probe."""

from typing import Literal

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from schemas import VERSION
from schemas.fields import Output

router = APIRouter(tags=["service"])

HOME_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>nashgrid</title>
<h1>nashgrid</h1>
<p>Certified equilibria of electricity markets.
Start with the <a href="/docs">API reference</a> or the <a href="/v1/examples">examples</a>.</p>
</html>
"""


class Health(Output):
    """The sign that the API's process is alive."""

    status: Literal["ok"]
    """Always `ok`."""
    version: str
    """Version of nashgrid."""


@router.get("/", include_in_schema=False)
async def home() -> HTMLResponse:
    return HTMLResponse(HOME_PAGE)


@router.get("/healthz")
async def health() -> Health:
    """Answers while the process is alive. It asks neither the database nor the broker."""
    return Health(status="ok", version=VERSION)
