"""Serves the application until SIGINT or SIGTERM."""

import gc
import socket
from ipaddress import ip_address

import uvicorn

from service.app import create_app
from service.backend import Backend
from service.webhook_policy import WebhookPolicy
from workers.settings import Settings, SetupError

GRACE_SECONDS = 5


class Server(uvicorn.Server):
    def __init__(self, settings: Settings, backend: Backend) -> None:
        config = uvicorn.Config(
            create_app(backend),
            host=settings.host,
            port=settings.port,
            lifespan="on",
            log_config=None,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        super().__init__(config)
        self._backend = backend

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Those who wait get their job as it stands, and can ask again after the restart.
        self._backend.waiters.release_all()
        await super().shutdown(sockets)


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def serve(settings: Settings) -> None:
    if settings.api_keys is None and not settings.allow_anonymous and not _is_loopback(settings.host):
        raise SetupError(
            f"On '{settings.host}', anyone who reaches this machine could read and delete every job. "
            "Set NASHGRID_API_KEYS to OWNER:KEY, or accept that with --allow-anonymous or NASHGRID_ALLOW_ANONYMOUS=1."
        )
    # Wrong webhook settings get a one-line error here, and a traceback once the server has begun to start.
    WebhookPolicy(settings)
    backend = Backend(settings)
    backend.database.migrate()
    server = Server(settings, backend)
    # Keeps the libraries out of full collections, which stall every request.
    gc.freeze()
    server.run()
