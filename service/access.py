"""Decides who is calling, and turns away those who may not."""

from hashlib import sha256
from hmac import compare_digest

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.other_sites import OtherSites
from service.problems import Problem
from workers.settings import Settings

LOCAL_OWNER = "local"
"""Owns all that is stored while the service has no keys."""

OPEN_PATHS = frozenset({"/", "/docs", "/openapi.json", "/favicon.ico", "/healthz", "/readyz"})


def is_open(path: str) -> bool:
    """The open paths are the ones listed, so that a new route is guarded from the start."""
    return path in OPEN_PATHS or path.startswith("/assets/")


class Keys:
    def __init__(self, owners_by_key: dict[str, str]) -> None:
        self._owners = [(_digest(key), owner) for key, owner in owners_by_key.items()]

    def owner_of(self, key: str) -> str | None:
        """Compares digests, all of them, so the time taken tells nothing of a key's text, length or place."""
        offered = _digest(key)
        matches = [owner for digest, owner in self._owners if compare_digest(digest, offered)]
        return matches[0] if matches else None


class Access:
    """Puts the caller's owner in the request's state, or answers 401 or 403 before any of the body is read."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._keys = None if settings.api_keys is None else Keys(settings.owners_by_key)
        self._other_sites = OtherSites(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not is_open(scope["path"]):
            owner = self._owner_or_refusal(scope["method"], Headers(scope=scope))
            if isinstance(owner, Response):
                await owner(scope, receive, send)
                return
            scope.setdefault("state", {})["owner"] = owner
        await self._app(scope, receive, send)

    def _owner_or_refusal(self, method: str, headers: Headers) -> str | Response:
        if self._keys is None:
            reason = self._other_sites.reason_to_refuse(method, headers)
            return LOCAL_OWNER if reason is None else Problem.of_status(403, reason).response()
        scheme, _, key = headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return _unauthorized("This service needs an API key. Send it as `Authorization: Bearer KEY`.")
        owner = self._keys.owner_of(key.strip(" "))
        return owner or _unauthorized("The API key was not accepted.", ', error="invalid_token"')


def _digest(key: str) -> bytes:
    return sha256(key.encode()).digest()


def _unauthorized(detail: str, error: str = "") -> Response:
    return Problem.of_status(401, detail).response({"WWW-Authenticate": f'Bearer realm="nashgrid"{error}'})
