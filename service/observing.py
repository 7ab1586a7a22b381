"""Gives each request an id and a line in the log. The query and the other headers are never logged."""

import logging
import re
import time
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.problems import UNEXPECTED, Problem
from workers.logs import request_id
from workers.records import ID, new_id
from workers.settings import Settings

logger = logging.getLogger(__name__)

HEADER = "X-Request-ID"
PLAIN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
RECORD_PATH = re.compile(f"/v1/(?:jobs/(?P<job_id>{ID})|studies/(?P<study_id>{ID}))")
PROBES = ("/healthz", "/readyz", "/metrics")
LONGEST_PATH = 200


class Observed:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get(HEADER, "")
        this_id = offered if PLAIN_ID.fullmatch(offered) else new_id()
        status: int | None = None
        location = None

        async def send_with_id(message: Message) -> None:
            nonlocal status, location
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers[HEADER] = this_id
                status, location = message["status"], headers.get("Location") or headers.get("Content-Location")
            await send(message)

        token, began = request_id.set(this_id), time.perf_counter()
        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            if status is not None:
                raise
            # Answered here, because Starlette's own last resort lies outside this layer and would lose the id.
            logger.exception("A request met an unexpected error")
            await Problem.of_status(500, UNEXPECTED).response()(scope, receive, send_with_id)
        finally:
            _log(scope, status, location, time.perf_counter() - began)
            request_id.reset(token)


def _log(scope: Scope, status: int | None, location: str | None, seconds: float) -> None:
    path = quote(scope["path"][:LONGEST_PATH], errors="replace")
    facts = {"method": scope["method"], "path": path, "status": status, "seconds": round(seconds, 4)}
    if record := RECORD_PATH.match(location or path):
        facts |= {name: value for name, value in record.groupdict().items() if value}
    if owner := scope.get("state", {}).get("owner"):
        facts["owner"] = owner
    level = logging.DEBUG if path in PROBES and status == 200 else logging.INFO
    logger.log(level, "%s %s %s", scope["method"], path, status, extra=facts)
