"""Puts the HTTP application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.concurrency import run_in_threadpool

from schemas import VERSION
from service.access import Access
from service.backend import Backend
from service.limits import Limits
from service.observing import Observed
from service.openapi import describe
from service.problems import answer_errors_with_problems
from service.routes import catalogue, exports, jobs, markets, probes, site, studies

DESCRIPTION = """Computes equilibria of electricity markets, each with an independent certificate.

Power is in MW, energy in MWh, and prices are per MWh in the market's `currency`. Money totals cover all hours.
A series is one number, a list with one number per period, or the name of a list in `market.series`.
"""


class Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return describe(self)


def create_app(backend: Backend) -> FastAPI:
    """The application, which starts and stops a backend whose database is migrated."""

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        backend.start()
        yield
        await run_in_threadpool(backend.stop)

    app = Application(
        title="nashgrid",
        version=VERSION,
        description=DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.backend = backend
    answer_errors_with_problems(app)
    # The last one added is the first to see a request.
    for layer in (Limits, Access, Observed):
        app.add_middleware(layer, settings=backend.settings)
    for routes in (jobs, exports, markets, studies, catalogue, probes, site):
        app.include_router(routes.router)
    return app
